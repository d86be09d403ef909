import numpy as np
import pytest
from support import seq

GRID = "".join(f"{x} {y} {z}\n" for x in range(3) for y in range(3) for z in range(3))


def test_ranges_are_closed_and_may_be_open_ended(rs):
    result = rs("range-count --range 3:5 --range :2 --range 9: --range -5:1 --json", seq(10))
    assert result.column("count") == [3, 2, 2, 1]
    assert result.report["rows"][0] == {"range": "3:5", "count": 3, "low": 3, "high": 3, "share": 0.3}


def test_shapes_in_three_dimensions(rs):
    assert rs("range-count --range 0:1,:,2:2 --ball 1,1,1,1 --halfspace 1,1,1,1 -o value", GRID).out == "6\n7\n4\n"


def test_shapes_at_the_ends_of_the_float_range(rs):
    assert (
        rs("range-count --ball 0,2e200 --ball 0,1e-250 --halfspace 1e200,1e300 -o value", "1e200\n3e200\n1e-200\n").out
        == "2\n0\n1\n"
    )


@pytest.mark.parametrize("options", ["--bins 7", "--bins 7 --log"])
@pytest.mark.parametrize("values", [[5], [5, 5], [-3, 0], [-3, 0, 9], [-1e308, 1e308], [1, 1 + 2e-16], range(-5, 999)])
def test_each_record_falls_in_one_bin(rs, options, values):
    result = rs(f"range-count {options} --json", "".join(f"{value!r}\n" for value in values))
    assert sum(result.column("count")) == len(values)
    assert len(set(result.column("range"))) == len(result.column("range"))


def test_bins(rs):
    assert rs("range-count --bins 4 --json", seq(100)).column("count") == np.histogram(range(1, 101), 4)[0].tolist()
    assert rs("range-count --bins 3 --log --json", seq(0, 1000)).column("count") == [1, 9, 90, 901]
    assert rs("range-count --bins 2 -f 1,2 --json", GRID).column("count") == [3, 6, 6, 12]


@pytest.mark.parametrize(
    ("options", "word"),
    [
        ("--range 5:3", "5:3"),
        ("--range 5", "LO:HI"),
        ("--range a:b", "number"),
        ("--ball 1,-1", "radius"),
        ("--halfspace 0,0,1", "zero"),
        ("--range 1:2 --ball 1,2,3", "2 fields"),
        ("--range 1:2", "choose with -f from: 1, 2, 3"),
        ("--bins 0", "bins"),
        ("--bins 1000 -f 1,2,3", "bins"),
        ("--range 1:2 -f 1 --log", "--bins"),
    ],
)
def test_bad_options(rs, options, word):
    result = rs(f"range-count {options}", GRID)
    assert result.code == 2
    assert word in result.err


def test_real_data(rs, data):
    options = "-f latitude,longitude --range 32:42,-125:-114 --ball 61,-150,5 -o value"
    assert rs(f"range-count {options} {data}/earthquakes.csv").out == "4447\n1422\n"
