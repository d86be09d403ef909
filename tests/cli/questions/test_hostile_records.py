"""No record blinds an alert or stops later runs, and a check holds only if it is known to."""

import gzip
import json
import os
import time
from pathlib import Path
from random import Random

import numpy as np
import pytest
from support import feed, seq, start

ALERT = "quantiles -f ms -q max --check 'max<250' --state s --json log"
LOGS = {
    "csv": ("path,ms\n", "/a,{}\n"),
    "tsv": ("path\tms\n", "/a\t{}\n"),
    "jsonl": ("", '{{"path":"/a","ms":{}}}\n'),
    "logfmt": ("", "path=/a ms={}\n"),
}
NOISE = [
    b'"/x,3',
    b'"/x\t3',
    b'/x",3',
    b"ms,path",
    b"ms\tpath",
    b"#fields\tms\tpath",
    b"sep=;",
    b'/x,"1,234"',
    b'/x,"1,5"',
    b"/x,5ms",
    b"/x\t1,5",
    b'{"ms":"1,234"}',
    b'{"ms":"1,5"}',
    b"ms=1,5",
    b"ms=5%",
    b'[{"ms":',
    b"{",
    b"Starting up, version 2",
    b"\xff\xfe\0x\0y\0z\0",
    b"PAR1\x15\x04" + bytes(range(1, 9)) * 50 + b"\xff",
    b"\x1f\x8b\x08",
    b"a\rb\rc\rd",
]


def append(data, name="log"):
    with open(name, "ab") as file:
        file.write(data if isinstance(data, bytes) else data.encode())


@pytest.mark.parametrize("where", ["later", "top of a new file", "above a new header"])
@pytest.mark.parametrize("kind", LOGS)
def test_a_line_costs_only_itself(rs, kind, where):
    header, row = LOGS[kind]
    for number, noise in enumerate(NOISE):
        os.mkdir(str(number))
        os.chdir(str(number))
        append(header + row.format(1) + row.format(2))
        assert rs(ALERT).code == 0
        if where != "later":
            os.rename("log", "log.1")
        append(noise + b"\n" + header.encode() * (where == "above a new header"))
        # With an even number there is a run that sees the noise alone.
        assert number % 2 or rs(ALERT).code in (0, 3, 4), noise
        append(row.format(900.125) * 40 + row.format(7))
        result = rs(ALERT)
        assert (result.code, result.column("value")) == (3, [900.125]), (noise, result.err)
        assert result.report["used"] in (43, 44), noise
        os.chdir("..")


@pytest.mark.parametrize("options", ["--state s", "--check 'max<9999'", "--skim --state s", "--every 9999"])
def test_two_stray_quotes_do_not_swallow_the_rows_between_them(rs, options):
    append('path,ms\n/a,1\n"/x,3\n' + "/a,900\n" * 500 + '/y",3\n')
    assert rs(f"quantiles -f ms -q p50 --json {options} log").counts == (502, 0, 1, 0)


def test_a_cell_of_several_lines_is_still_one(rs):
    append('ms,note\n1,plain\n2,"Traceback, most recent last\n  at a, line 3\n\n""quoted"", and more\n"\n3,plain\n')
    result = rs(ALERT)
    assert (result.code, result.counts, result.err) == (0, (3, 0, 0, 0), "")


def test_an_open_quote_is_waited_for_only_so_long(rs):
    append('path,ms\n/a,1\n"/x\n')
    waiting = rs(ALERT)
    assert (waiting.code, "1 line is not read yet" in waiting.report["checks"][0]["reason"]) == (4, True)
    os.utime("log", (time.time() - 61,) * 2)
    assert rs(ALERT).counts == (1, 0, 1, 0)
    append('"/y\n' + "words\n" * 1000)
    assert rs(ALERT).counts == (1, 1000, 2, 0)


def test_a_live_pipe_gives_up_on_an_open_quote():
    with start(["quantiles", "-f", "ms", "--every", "200ms", "--check", "max<250", "--json"]) as process:
        feed(process, 'path,ms\n/a,1\n"/x\n')
        results = []
        while not (report := json.loads(process.stdout.readline()))["malformed"]:
            results.append(report["checks"][0]["result"])
        assert (results[-1], report["used"]) == ("unsettled", 1)
        process.communicate()


def test_a_log_may_change_its_format_or_its_columns(rs):
    for number, text in enumerate(["path,ms\n/a,1\n", "ms,path\n2,/a\n", "ms,size,path\n3,9,/a\n", '{"ms":4}\n'], 1):
        append(text)
        result = rs(ALERT)
        assert (result.code, result.counts, result.column("value")) == (0, (number, 0, 0, 0), [number])
        os.rename("log", f"log.{9 - number}")


@pytest.mark.parametrize(
    ("first", "then"), [("path,ms\n/a,1\n", "path,size\n/a,1\n"), ('{"ms":1}\n', '{"took":1}\n'), ("ms=1\n", "oops\n")]
)
@pytest.mark.parametrize("reset", ["", "--reset --if-empty ok"])
def test_new_records_that_are_all_unusable_settle_nothing(rs, first, then, reset):
    append(first)
    assert rs(f"{ALERT} {reset}").code == 0
    os.rename("log", "log.1")
    append(then)
    result = rs(f"{ALERT} {reset}")
    assert (result.code, "none of the 1 new record is usable" in result.err) == (4, True)
    assert rs(f"{ALERT} {reset}").code == 0


def test_a_filter_that_matches_nothing_is_a_zero_unless_its_field_is_gone(rs):
    command = "heavy-hitters -f path --where 'status>=500' --check 'count<2' --state s --reset log"
    for line, code in [("status=200", 0), ("status=404", 0), ("code=500", 4), ("status=5%\nstatus=6%", 4)]:
        append(f"path=/a {line}\n")
        assert rs(command).code == code, line
    append("path=/a status=500\n" * 2)
    assert rs(command).code == 3
    assert rs("heavy-hitters -f path --where 'status>900' log").code == 1


def test_a_damaged_copy_leaves_a_check_unsettled_and_the_log_read(rs):
    append('{"ms":1}\n')
    rs(ALERT)
    append("".join(f'{{"ms":2,"n":{n}}}\n' for n in range(20_000)))
    Path("log.1.gz").write_bytes(gzip.compress(Path("log").read_bytes())[:-9000])
    os.utime("log.1.gz", (1, 1))
    Path("log").write_text('{"ms":99}\n')
    result = rs(ALERT)
    assert (result.code, result.column("value"), "log.1.gz" in result.err) == (4, [99], True)


@pytest.mark.parametrize(
    ("command", "good", "bad"), [("cluster --clusters 1", "1 2", "1e200 2"), ("sparsify", "a b 2", "a c -1")]
)
def test_a_value_that_a_model_cannot_take_is_malformed(rs, command, good, bad):
    append(f"{good}\n{bad}\n{good}\n")
    assert rs(f"{command} log").code == 1
    assert rs(f"{command} --state s --json log").counts == (2, 0, 1, 0)


@pytest.mark.parametrize(("choice", "code"), [("", 4), ("ok", 0), ("unsettled", 4), ("violated", 3)])
def test_what_no_records_mean_can_be_chosen(rs, choice, code):
    flag = f"--if-empty {choice}" * bool(choice)
    assert rs(f"quantiles --check 'p99<250' {flag}").code == code
    assert rs(f"quantiles --check 'p99<250' --where '1>9' {flag}", "1\n").code == code
    assert rs(f"range-count --range 9: --check 'count<1' {flag}").code == (code if choice else 0)
    assert rs(f"quantiles --check 'p99<250' --state s {flag}", "1\n").code == 0
    assert rs(f"quantiles --check 'p99<250' --state s {flag}").code == (code if choice else 0)
    assert rs(f"quantiles --check 'p99<1' --state s {flag}").code == 3
    assert rs("quantiles --if-empty ok").code == 2


@pytest.mark.parametrize(
    ("command", "code"),
    [
        ("quantiles -f ms --by k --check 'p50<250'", 4),
        ("quantiles -f ms --by k --check 'p50<10000'", 0),
        ("range-count -f ms --by k --range 250: --check 'share<50%'", 4),
        ("heavy-hitters -f ms --threshold 0.001 --check 'share>50%'", 3),
    ],
)
def test_a_group_that_the_sample_may_have_missed_is_checked_too(rs, command, code):
    result = rs(f"{command} -k 2000 --counters 0 --seed 1 --quiet --json", "k,ms\n" + "a,1\n" * 100_000 + "b,9999\n")
    assert result.code == code
    assert not code or "may have been missed" in result.report["checks"][0]["reason"]


@pytest.mark.parametrize("command", ["quantiles --check 'p50<250'", "range-count --range 250: --check 'share<50%'"])
def test_a_flood_of_groups_does_not_hide_one_from_a_check(rs, command):
    text = "k,ms\nb,9999\n" + "".join(f"g{n},1\n" for n in range(5000))
    command += " -f ms --by k -k 50 --seed 1"
    assert (rs(command, text).code, rs(f"{command} --counters 20kB", text).code) == (3, 4)


def test_an_alert_counts_the_groups_that_broke_it(rs):
    text = "k,a,b\n" + "".join(f"g{n},{n},{n + 10}\n" for n in range(100))
    assert "violated for 20 groups" in rs("quantiles --by k --check 'max<90'", text).err
    assert "violated for 5 groups" in rs("range-count -f a --by k --range 95: --check 'count<1'", text).err


@pytest.mark.parametrize("options", ["", "--interpolate", "-k 900 --seed 1", "-k 900 --seed 1 --interpolate"])
@pytest.mark.parametrize("level", ["min", "p50", "p90", "max"])
@pytest.mark.parametrize("counters", ["", "--counters 0"])
def test_a_check_of_all_groups_goes_by_their_printed_intervals(rs, options, level, counters):
    options += f" {counters}"
    random = Random(level)
    values = [(f"g{int(random.paretovariate(1))}", random.randint(0, 999), random.random() < 0.9) for _ in range(3000)]
    text = "k,a,b\n" + "".join(f"{key},{value if has else ''},1\n" for key, value, has in values)
    rows = [
        row for row in rs(f"quantiles --by k -q {level} {options} --json", text).report["rows"] if row["field"] == "a"
    ]
    for limit in (100, 500, 950):
        broken = int(np.sum([row["low"] is not None and row["low"] >= limit for row in rows]))
        told = rs(f"quantiles --by k {options} --check 'a:{level}<{limit}'", text).err
        assert f"violated for {broken} group" in told if broken else "violated" not in told


def test_an_interrupted_run_settles_nothing():
    with start(["quantiles", "--check", "max<9999", "--json"]) as process:
        feed(process, seq(500))
        process.terminate()
        assert json.loads(process.communicate()[0])["checks"][0]["result"] == "unsettled"
