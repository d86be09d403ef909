from pathlib import Path

import numpy as np
import pytest
from support import SHAPES, seq


def test_the_json_contract(rs):
    assert rs("quantiles -q 0.5 --json", seq(4)).out == (
        '{"command": "quantiles", "records": 4, "used": 4, "missing": 0, "malformed": 0, "filtered": 0, "sample": '
        '{"sampler": "reservoir", "bound": "paper", "capacity": 993195, "size": 4, "exact": true, "epsilon": 0.01, '
        '"delta": 0.01}, "certain": true, "fields": [{"field": "1", "used": 4, "unit": null}], '
        '"rows": [{"field": "1", "q": 0.5, "value": 2, "low": 2, "high": 2}]}\n'
    )


def test_levels(rs):
    assert rs("quantiles -q 0.07,p99 -q median,29%,min,max -o value", seq(100)).out.split() == [
        "7",
        "99",
        "50",
        "29",
        "1",
        "100",
    ]
    assert rs("quantiles --json", seq(4)).column("q") == [0, 0.5, 0.9, 0.95, 0.99, 0.999, 1]
    assert rs("quantiles -q 0.5 --interpolate -o value", seq(4)).out == "2.5\n"


def test_ranks(rs):
    assert (
        rs("quantiles --rank 3 --rank -1 -o csv", seq(4)).out
        == "field,value,rank,low,high\n1,3,0.75,0.75,0.75\n1,-1,0,0,0\n"
    )


def test_the_footer_says_what_is_promised(rs):
    assert rs("quantiles", seq(9)).out.endswith("Exact: the sample holds every record used.\n")
    promise = rs("quantiles -e 0.1 --counters 0", seq(20_000)).out.splitlines()[-1]
    assert "probability 99%" in promise
    assert "within 10%" in promise
    assert "knows the seed" in rs("quantiles -e 0.1 --counters 0 --seed 1", seq(20_000)).out


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("counters", ["", "--counters 0"])
def test_printed_intervals_hold_the_true_quantile(rs, shape, counters):
    values = SHAPES[shape](np.random.default_rng(0), 20_001)
    Path("in").write_text("\n".join(map(repr, values.tolist())))
    for seed in range(15):
        report = rs(f"quantiles -e 0.1 --bound sharp --seed {seed} {counters} --json in").report
        assert not report["sample"]["exact"]
        for row in report["rows"]:
            assert row["low"] <= np.quantile(values, row["q"], method="inverted_cdf") <= row["high"]


def test_at_most_sixteen_fields_are_picked(rs):
    result = rs("quantiles -q 0.5 --json", " ".join(f"k{i}={i}" for i in range(20)) + " word=x\n")
    assert result.column("value") == list(range(16))
    assert "k16, k17, k18, k19" in result.err


@pytest.mark.parametrize("text", ["", "\n\n", "a,b\n", "# nothing\n"])
def test_empty_input(rs, text):
    result = rs("quantiles --json", text)
    assert (result.code, result.report["records"], result.report["rows"]) == (0, 0, [])
    assert "no records" in result.err


@pytest.mark.parametrize("text", ["red\ngreen\n", "a b\nc d\n", '{"a":"x"}\n', "-\n-\n"])
def test_nothing_usable(rs, text):
    result = rs("quantiles", text)
    assert (result.code, result.out) == (1, "")


def test_samplers_that_need_a_length(rs):
    Path("in").write_text(seq(5000) + "-\n")
    assert rs("quantiles --sampler uniform -k 100 --json in").report["sample"]["size"] == 100
    assert rs("quantiles --sampler uniform -k 100 --json", seq(5000)).report["used"] == 5000
    assert rs("quantiles --sampler uniform -k 100 -n 6000 in").code == 1
    sample = rs("quantiles --rate 0.1 --seed 1 --json in").report["sample"]
    assert (sample["sampler"], sample["capacity"]) == ("bernoulli", None)
    assert 400 < sample["size"] < 600
    assert sample["epsilon"] > 0.2


@pytest.mark.parametrize(
    "options",
    ["-q 50", "-q p101", "-q 0.5,,1", "--rank x", "-k 0", "-e 2", "--rate 2", "-f 0", "--json -o csv", "--regex '('"],
)
def test_bad_options(rs, options):
    result = rs(f"quantiles {options}", seq(3))
    assert (result.code, result.out) == (2, "")


@pytest.mark.parametrize(
    ("options", "name", "values", "counts"),
    [
        ("-f bytes -q 0,0.5,0.99,1", "apache_combined.log", [35, 12292, 1199558, 69192717], (9331, 669, 0, 0)),
        ("-f request_time -q 0.5,0.99,1", "nginx_timed.jsonl", [0.016, 11.403, 41.139], None),
        ("-f depthError -q 0.5,0.99,1", "earthquakes.csv", [0.7, 31.61, 38742.6], None),
        (r"--regex 'GC pause.*, ([\d.]+) secs' -q 0.5,0.99", "kafka_gc.log", [0.0265163, 0.1641837], None),
        ("-f duration -q 0.5", "zeek_conn.tsv", [5.009511], None),
    ],
)
def test_real_data(rs, data, options, name, values, counts):
    result = rs(f"quantiles {options} --json {data / name}")
    assert (result.column("value"), result.err) == (values, "")
    assert counts in (None, result.counts)
