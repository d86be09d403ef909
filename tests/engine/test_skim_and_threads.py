import gzip
import re
from pathlib import Path
from random import Random

import numpy as np
import pytest
from support import seq, standard_scores

from robustsketch.native import kernel_names
from robustsketch.reading.scanning import parsing
from robustsketch.summaries.sample.samplers import Reservoir

VALUES = np.random.default_rng(0).exponential(100, 30_000).round(2)
KEYS = np.random.default_rng(1).choice(["a", "b", "c"], len(VALUES), p=[0.6, 0.3, 0.1])
USABLE = np.arange(len(VALUES)) % 5 > 1
DIRTY = "k,v,w\n" + "".join(
    f"{key},{value},{n % 9}\n" if usable else f",{'oops' * (n % 5)},1\n"
    for n, (key, value, usable) in enumerate(zip(KEYS, VALUES, USABLE, strict=True))
)
COMMANDS = [
    "quantiles",
    "quantiles -f v --by k --where w!=3",
    "range-count -f v",
    "heavy-hitters -f k",
    "center-point -f v",
    "sample -f k",
]


@pytest.mark.parametrize("command", COMMANDS)
def test_a_short_stream_is_answered_as_without_skim(rs, command):
    text = DIRTY[:9000].rpartition("\n")[0]
    plain, skimmed = (rs(f"{command} {flag} --json", text).report for flag in ("", "--skim --state s"))
    assert rs(f"{command} --load s --json").report == skimmed
    assert skimmed.pop("skim") is True
    assert skimmed | {"sample": None} == plain | {"sample": None}


@pytest.mark.parametrize("source", ["in", "-"])
def test_intervals_hold_with_unusable_records_in_the_sample(rs, source):
    Path("in").write_text(DIRTY)
    for seed in range(6):
        options = f"--skim -k 6000 --seed {seed} --json {source}"
        result = rs(f"quantiles -f v {options}", DIRTY)
        assert result.report["records"] == sum(result.counts) == 30_000
        assert result.counts == pytest.approx((18_000, 6000, 6000, 0), rel=0.12)
        rows = result.report["rows"]
        assert (rows[0]["low"], rows[-1]["high"]) == (None, None)
        for row in rows:
            assert (
                (row["low"] or 0)
                <= np.quantile(VALUES[USABLE], row["q"], method="inverted_cdf")
                <= (row["high"] or 1e9)
            )
        [row] = rs(f"range-count -f v --range :50 {options}", DIRTY).report["rows"]
        assert row["low"] <= np.sum(VALUES[USABLE] <= 50) <= row["high"]
        for row in rs(f"heavy-hitters -f k {options}", DIRTY).report["rows"]:
            assert row["low"] <= np.sum(KEYS[USABLE] == row["key"]) <= row["high"]


def test_the_table_says_what_is_no_longer_exact(rs):
    assert "min and max are estimates" in rs("quantiles --skim -k 50", seq(999)).out


@pytest.mark.parametrize("source", ["in", "-"])
def test_long_records_are_not_favoured(rs, source):
    text = "n,note\n" + "".join(f'{n},"{"long" * 100}\n9,9"\n' if n % 2 else f"{n},x\n" for n in range(6000))
    Path("in").write_text(text)
    result = rs(f"sample --skim -k 1500 --seed 2 --json {source}", text)
    assert (result.report["records"], len(result.report["rows"])) == (6000, 1500)
    assert abs(standard_scores(sum("long" in record for record in result.column("record")), 1500, 0.5)) < 4.5


def test_a_counted_file_has_only_its_sample_parsed(rs, monkeypatch):
    parsed, usual = [], parsing.read_record
    monkeypatch.setattr(
        parsing, "read_record", lambda selection, record: parsed.append(record) or usual(selection, record)
    )
    Path("in").write_text(seq(20_000))
    assert rs(r"quantiles --regex '(\pN+)' --skim -k 100 --json in").report["records"] == 20_000
    assert len(parsed) == 100


def test_a_sampled_fault_is_quoted_with_its_line(rs):
    assert "line 4: 'oops'" in rs("quantiles --skim", "1\n\n2\noops\n3\n").err
    assert rs("quantiles --skim -f absent", '{"v":1}\n').code == 2
    assert rs("quantiles --skim --strict", "1\n").code == 2


def test_skimmed_states_keep_to_themselves(rs):
    for name, flag in (("a", "--skim"), ("b", "--skim"), ("plain", "")):
        rs(f"quantiles -k 300 {flag} --state {name}", seq(1000))
    assert rs("quantiles --state a --json", seq(1000)).report["skim"] is True
    assert rs("range-count --load a --load b --json").report["records"] == 3000
    assert "--skim" in rs("merge a plain --save c").err
    assert "--skim" in rs("quantiles --skim --state plain", "1\n").err


@pytest.mark.parametrize("options", ["", "--counters 0", "--skim"])
@pytest.mark.parametrize("files", ["big", "big small big", "a.gz b.gz c.gz"])
def test_a_seed_gives_one_answer_on_any_number_of_threads(rs, files, options):
    Path("big").write_text(seq(900_000))
    Path("small").write_text(seq(9))
    for name, count in (("a", 50_000), ("b", 9), ("c", 20_000)):
        Path(f"{name}.gz").write_bytes(gzip.compress(seq(count).encode(), 1))
    reports = [
        rs(f"quantiles -k 5000 --seed 1 --threads {count} {options} --json {files}").report for count in (1, 2, 5)
    ]
    assert reports[0] == reports[1] == reports[2]
    assert reports[0]["records"] == {"big": 900_000, "big small big": 1_800_009}.get(files, 70_009)


def test_archives_on_threads_keep_their_order_and_their_errors(rs):
    for name, text in {"a": "k,v\nx,1\n", "b": "k,v\ny,2\nz,oops\n"}.items():
        Path(name).write_bytes(gzip.compress(text.encode()))
    assert rs("sample a b a").out == "k,v\nx,1\ny,2\nz,oops\nx,1\n"
    assert "b, line 3" in rs("quantiles a b").err
    Path("b").write_bytes(Path("b").read_bytes()[:-3])
    assert "b: the gzip data is truncated" in rs("quantiles a b").err


@pytest.mark.parametrize(("usable", "readings"), [(600_000, 1), (400_000, 2)])
def test_a_guess_at_a_files_length_never_changes_the_sample(rs, monkeypatch, usable, readings):
    monkeypatch.setattr("os.urandom", Random(usable).randbytes)
    usual, guesses = Reservoir.expect, []
    monkeypatch.setattr(Reservoir, "expect", lambda self, length: guesses.append(length) or usual(self, length))
    Path("in").write_text("".join(f"{n:06}\n" if n < usable else "     -\n" for n in range(600_000)))
    report = rs("quantiles -k 20000 --counters 0 -q 0.1,0.5,0.9,0.99 --json in").report
    assert (len(guesses), guesses[0]) == (readings, pytest.approx(0.85 * 600_000, rel=0.01))
    assert (report["records"], report["used"], report["sample"]["size"]) == (600_000, usable, 20_000)
    assert [row["value"] / usable for row in report["rows"]] == pytest.approx([0.1, 0.5, 0.9, 0.99], abs=0.016)


@pytest.mark.skipif(not kernel_names(), reason="with no C scanner, a skimmed file is counted first")
@pytest.mark.parametrize(("records", "readings"), [(600_000, 1), (300_000, 2)])
def test_a_skimmed_file_is_read_again_if_too_few_survive(rs, monkeypatch, records, readings):
    monkeypatch.setattr("os.urandom", Random(records).randbytes)
    usual, guesses = Reservoir.expect, []
    monkeypatch.setattr(Reservoir, "expect", lambda self, length: guesses.append(length) or usual(self, length))
    Path("in").write_text("".join(f"{n:06}\n" for n in range(records)) + "\n" * (600_000 - records))
    report = rs("quantiles --skim --threads 1 -k 20000 -q 0.1,0.5,0.9,0.99 --json in").report
    # Only a second reading goes without thinning.
    assert guesses == [0] * (readings - 1)
    assert (report["records"], report["used"], report["sample"]["size"]) == (records, records, 20_000)
    assert [row["value"] / records for row in report["rows"]] == pytest.approx([0.1, 0.5, 0.9, 0.99], abs=0.016)


@pytest.mark.parametrize(("usable", "readings"), [(300_000, 1), (200_000, 2)])
def test_thinned_keys_are_all_counted_and_fairly_sampled(rs, monkeypatch, usable, readings):
    monkeypatch.setattr("os.urandom", Random(usable).randbytes)
    usual, guesses = Reservoir.expect, []
    monkeypatch.setattr(Reservoir, "expect", lambda self, length: guesses.append(length) or usual(self, length))
    keys = ("abcd"[4 * n // usable] if n < usable else "" for n in range(300_000))
    Path("in").write_text("k,v\n" + "".join(f"{key},{'1' * 20}\n" for key in keys))
    result = rs("heavy-hitters -f k --threads 1 -k 20000 --counters 0 --json in")
    assert guesses == [0] * (readings - 1)
    assert (result.counts, result.report["sample"]["size"]) == ((usable, 300_000 - usable, 0, 0), 20_000)
    assert abs(standard_scores(np.array(result.column("share")) * 20_000, 20_000, 1 / 4)).max() < 4.5


def test_thinned_records_keep_their_order_and_their_faults(rs, monkeypatch):
    monkeypatch.setattr("os.urandom", Random(0).randbytes)
    Path("in").write_text("k,v\n" + "".join(f"key{n % 2},{n if n % 1000 else 'oops'}\n" for n in range(1, 500_001)))
    header, *lines = rs("sample --skim --threads 1 -k 9000 --where k=key1 in in").out.splitlines()
    values = np.array([int(line.removeprefix("key1,")) for line in lines])
    assert (header, np.count_nonzero(np.diff(values) <= 0)) == ("k,v", 1)
    assert abs(standard_scores(len(values), 9000, 0.5)) < 4.5
    line = re.search(r"line (\d+): 'oops'", rs("quantiles --skim --threads 1 -k 9000 -f v in").err)[1]
    assert int(line) % 1000 == 1
