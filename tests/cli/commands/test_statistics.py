"""`-q count,sum,mean,stddev`"""

import statistics

import pytest
from support import seq

ALL = "quantiles -q count,sum,mean,stddev -k 10"
TIMES = "t\n1ms\n2ms\n6ms\n"


def test_they_are_exact_although_the_sample_is_small(rs):
    result = rs(f"{ALL} --json", seq(1000))
    expected = pytest.approx([1000, 500_500, 500.5, statistics.stdev(range(1, 1001))], rel=1e-14)
    assert result.column("statistic") == ["count", "sum", "mean", "stddev"]
    assert result.column("low") == result.column("high") == result.column("value") == expected
    assert (result.report["certain"], result.report["sample"]["exact"]) == (True, False)


def test_the_sample_alone_gives_intervals(rs):
    result = rs(f"{ALL} --counters 0 --seed 1 --json", seq(1000))
    assert not result.report["certain"]
    for row, truth in zip(result.report["rows"][1:], [500_500, 500.5, statistics.stdev(range(1, 1001))], strict=True):
        assert row["low"] < truth < row["high"]


def test_a_table_rounds_an_interval_outward(rs):
    command, text = "quantiles -q mean -k 200 --counters 0 --seed 1", "".join(f"{n / 7}\n" for n in range(1000))
    [row] = rs(f"{command} --json", text).report["rows"]
    low, high = rs(command, text).out.splitlines()[1].split()[3:]
    assert row["low"] - 1e-3 < float(low) <= row["low"] and row["high"] <= float(high) < row["high"] + 1e-3
    assert max(len(low), len(high)) <= 7


def test_outputs(rs):
    command = "quantiles -q count,sum,p50"
    assert rs(f"{command} -o value", TIMES).out == "3\n9\n2\n"
    assert rs(f"{command} -o csv", TIMES).out == (
        "field,q,statistic,value,low,high,unit\nt,,count,3,3,3,\nt,,sum,9,9,9,ms\nt,0.5,,2,2,2,ms\n"
    )
    metrics = rs(f"{command} -o prometheus", TIMES).out.splitlines()
    assert 'robustsketch_quantiles_value{field="t",statistic="count"} 3' in metrics
    assert 'robustsketch_quantiles_value_high{field="t",statistic="sum",unit="ms"} 9' in metrics
    table = rs("quantiles -q stddev", TIMES).out
    assert table.splitlines()[1].split() == ["t", "(ms)", "stddev", "2.64575"]
    assert rs("quantiles -q stddev --plot", TIMES).out.endswith(f"\n{table}")


def test_one_value_has_no_deviation(rs):
    assert rs("quantiles -q mean,stddev --json", "5\n").column("value") == [5, None]
    assert rs("quantiles --check 'stddev<1'", "5\n").code == 4


@pytest.mark.parametrize(
    ("check", "code"),
    [
        ("count>=3", 0),
        ("count>3", 3),
        ("sum<0.01s", 0),
        ("t:sum<9", 3),
        ("mean<=3", 0),
        ("stddev<2", 3),
        ("count<1s", 2),
    ],
)
def test_checks(rs, check, code):
    assert rs(f"quantiles --check '{check}'", TIMES).code == code


def test_no_records_count_as_zero_and_have_no_mean(rs):
    assert [rs(f"quantiles --check '{check}'").code for check in ("count>0", "count<1", "mean<1")] == [3, 0, 4]


@pytest.mark.parametrize("check", ["sum<9", "mean<9", "stddev<9"])
def test_a_group_whose_sum_overflows_is_not_passed_over(rs, check):
    command, text = f"quantiles -f x --by g --check '{check}'", "g,x,y\na,1,1\na,2,1\nlone,1,1\n"
    assert rs(command, text).code == 0
    assert rs(command, text + "b,1e308,1\nb,1.5e308,1\n").code in (3, 4)
