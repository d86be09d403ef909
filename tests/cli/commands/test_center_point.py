import numpy as np
import pytest


def test_the_center_of_a_grid(rs):
    row = rs("center-point --json", "".join(f"{x},{y}\n" for x in (1, 2, 3) for y in (1, 2, 3))).report["rows"][0]
    assert row == {"point": [2, 2], "depth": 5 / 9, "depth_low": 5 / 9, "estimated": False}


@pytest.mark.parametrize("point", ["4", "4 7", "4 7 -1"])
def test_one_repeated_point(rs, point):
    result = rs("center-point --json", f"{point}\n" * 50)
    assert (result.column("point"), result.column("depth_low")) == ([list(map(int, point.split()))], [1])


def test_an_estimate_is_labelled(rs):
    text = "".join(f"{x} {y} {z}\n" for x, y, z in np.random.default_rng(0).normal(size=(2000, 3)))
    assert "(estimate)" in rs("center-point", text).out
    assert rs("center-point -o csv", text).out.startswith("point_1,point_2,point_3,depth,depth_low,estimated\n")


def test_a_center_that_floats_cannot_name_is_noted(rs):
    result = rs("center-point --json", "0 0\n1 1\n0 1\n0.5 0\n")
    assert result.column("depth") == [0.25]
    assert "floats" in result.err


def test_many_fields_are_listed(rs):
    result = rs("center-point", "a,b,c,d\n1,2,3,4\n")
    assert result.code == 2
    assert "a, b, c, d" in result.err
