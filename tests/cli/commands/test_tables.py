"""Tables that are read at a glance."""

import pytest
from support import seq

SPREAD = "".join(f"{'ab'[n % 2]} {1000 + n / 7}\n" for n in range(20_000))


def cells(result):
    return [line.split() for line in result.out.partition("\n\n")[0].splitlines()]


def test_exact_answers_have_no_low_and_high(rs):
    assert cells(rs("quantiles -q p50 -k 10", seq(99))) == [["field", "quantile", "value"], ["1", "p50", "50"]]
    assert cells(rs("range-count --range :9 -k 10", seq(100))) == [["1", "count", "share"], [":9", "9", "9.00%"]]
    assert cells(rs("heavy-hitters -k 10", "a\n" * 99)) == [["line", "count", "share"], ["a", "99", "100.00%"]]
    assert cells(rs("quantiles -q p50 -k 10 --counters 0", seq(99)))[0][-2:] == ["low", "high"]


def test_fields_stand_side_by_side(rs):
    text = "g,x,y\na,1,10\na,2,20\nb,3,30\n"
    assert cells(rs("quantiles -q min,max", text)) == [["quantile", "x", "y"], ["min", "1", "10"], ["max", "3", "30"]]
    assert cells(rs("quantiles -q max --by g", text))[1:] == [["a", "2", "2", "20"], ["b", "1", "3", "30"]]


def test_a_group_has_one_line_unless_its_intervals_are_wide(rs):
    command = "quantiles -q p50 --by 1 -k 50 --seed 1"
    narrow = rs(f"{command} --counters 200kB", SPREAD)
    assert [line[0] for line in cells(narrow)[1:]] == ["a", "b"]
    assert "The true values are within 0." in narrow.out
    assert [line[0] for line in cells(rs(f"{command} --counters 0", SPREAD))[2:4]] == ["low", "high"]


@pytest.mark.parametrize(
    ("options", "footer", "certain"),
    [
        ("", "Exact: the sample holds", True),
        ("-k 50 -q count,max", "Exact: every record used was counted", True),
        ("-k 50 --counters 200kB", "Certain:", True),
        ("-k 50 --counters 0", "Sample of 50: with probability 99%", False),
    ],
)
def test_the_footer_says_how_sure_the_answer_is(rs, options, footer, certain):
    command = f"quantiles -f 2 --seed 1 {options}"
    assert rs(command, SPREAD).out.splitlines()[-1].startswith(footer)
    assert rs(f"{command} --json", SPREAD).report["certain"] is certain
