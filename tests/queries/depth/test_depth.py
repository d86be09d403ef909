"""Depth against brute force in exact arithmetic, and center points where the mean and the median fail."""

from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest

from robustsketch import CenterPoint
from robustsketch.queries.depth import certificates
from robustsketch.queries.depth.center import find_center
from robustsketch.queries.depth.frames import directions
from robustsketch.queries.depth.planar_depth import Sweep


def determinant(rows):
    if not rows:
        return 1
    return sum((-1) ** i * x * determinant([row[:i] + row[i + 1 :] for row in rows[1:]]) for i, x in enumerate(rows[0]))


def brute_depth(points, center):
    offsets = [[Fraction(x) - Fraction(c) for x, c in zip(point, center, strict=True)] for point in points.tolist()]
    scale = max(x.denominator for offset in offsets for x in offset)
    return origin_depth([[int(x * scale) for x in offset] for offset in offsets])


def origin_depth(vectors):
    """The worst half-space can be turned until it rests on d − 1 points; those on it recurse in fewer dimensions."""
    others = [vector for vector in vectors if any(vector)]
    if not others:
        return len(vectors)
    dims, least = len(others[0]), len(others)
    axes = [[int(i == j) for j in range(dims)] for i in range(dims)]
    for basis in combinations(others + axes, dims - 1):
        normal = [(-1) ** i * determinant([row[:i] + row[i + 1 :] for row in basis]) for i in range(dims)]
        if any(normal):
            sides = [sum(a * b for a, b in zip(normal, vector, strict=True)) for vector in others]
            strictly = min(sum(side > 0 for side in sides), sum(side < 0 for side in sides))
            if strictly < least:
                drop = next(i for i, x in enumerate(normal) if x)
                on = [v[:drop] + v[drop + 1 :] for v, side in zip(others, sides, strict=True) if side == 0]
                least = min(least, strictly + origin_depth(on))
    return least + len(vectors) - len(others)


def clusters(random, count, dims):
    corners = np.vstack([np.eye(dims), np.zeros(dims)]) @ random.normal(size=(dims, dims))
    return corners[random.integers(dims + 1, size=count)] + random.normal(0, 1e-6, (count, dims))


def far_fifth(random, count, dims):
    return random.normal(size=(count, dims)) + 1e9 * (random.random((count, 1)) < 0.2)


def rounded_line(random, count, dims):
    return random.random((count, 1)) * np.array([1, 0.1, 0.7, 3.3, 1.9])[:dims]


CLOUDS = {
    "normal": lambda random, count, dims: random.normal(size=(count, dims)),
    "clusters": clusters,
    "curve": lambda random, count, dims: random.random((count, 1)) ** np.arange(1, dims + 1),
    "far-fifth": far_fifth,
    "scales": lambda random, count, dims: random.exponential(size=(count, dims)) * np.logspace(-12, 12, dims),
    "slanted": lambda random, count, dims: (
        random.normal(size=(count, 1)) + 1e-9 * random.exponential(size=(count, dims))
    ),
    "lattice": lambda random, count, dims: random.integers(0, 4, (count, dims)).astype(float),
    "repeated": lambda random, count, dims: random.normal(size=(dims + 1, dims))[random.integers(dims + 1, size=count)],
    "line": lambda random, count, dims: random.integers(0, 1000, (count, 1)) * np.arange(1.0, dims + 1),
    "rounded-line": rounded_line,
    "shares": lambda random, count, dims: random.dirichlet(np.ones(dims), count),
    "huge": lambda random, count, dims: random.uniform(-1, 1, (count, dims)) * 1.7e308,
    "tiny": lambda random, count, dims: random.integers(-50, 50, (count, dims)) * 5e-324,
}


@pytest.mark.parametrize("cloud", CLOUDS)
def test_planar_depth_is_exact(cloud):
    for seed in range(12):
        random = np.random.default_rng(seed)
        points = CLOUDS[cloud](random, int(random.integers(1, 25)), 2)
        for center in (points[0], points[0] / 2 + points[-1] / 2, np.sort(points, axis=0)[len(points) // 2]):
            with np.errstate(all="ignore"):
                assert Sweep(points, center).depth() == brute_depth(points, center), seed


@pytest.mark.parametrize("cloud", CLOUDS)
@pytest.mark.parametrize("count", [30, 3000, 30_000])
def test_a_planar_center_has_a_third_on_every_side(cloud, count):
    points = CLOUDS[cloud](np.random.default_rng(count), count, 2)
    point, at_least, at_most = find_center(points)
    assert 3 * at_least >= count
    assert at_least == at_most == (brute_depth(points, point) if count < 100 else at_most)


@pytest.mark.parametrize("seed", range(8))
def test_the_planar_center_is_about_as_deep_as_any_point(seed):
    points = np.random.default_rng(seed).exponential(size=(40, 2))
    grid = np.stack(np.meshgrid(*[np.linspace(0.3, 1.3, 25)] * 2), axis=-1).reshape(-1, 2)
    assert find_center(points).at_least >= max(Sweep(points, point).depth() for point in grid)


@pytest.mark.parametrize("dims", [1, 2, 3, 4])
def test_symmetric_data_gives_its_center(dims):
    half = np.random.default_rng(dims).integers(-999, 999, (200, dims))
    assert find_center(np.vstack([half, -half]) + 5.0).point.tolist() == [5] * dims


def test_four_points_meet_where_their_diagonals_cross():
    point, depth, _ = find_center(np.array([[0.0, 0], [8, 8], [0, 2], [2, 0]]))
    assert (point.tolist(), depth) == ([1, 1], 2)


@pytest.mark.parametrize("cloud", CLOUDS)
def test_spatial_bounds_hold_the_true_depth(cloud):
    random = np.random.default_rng(1)
    for count, dims in ((3, 3), (22, 3), (11, 4)):
        points = CLOUDS[cloud](random, count, dims)
        point, at_least, at_most = find_center(points)
        assert at_least <= brute_depth(points, point) <= at_most


@pytest.mark.parametrize("seed", range(10))
def test_each_certificate_is_a_lower_bound_at_any_point(seed):
    random = np.random.default_rng(seed)
    points, center = random.normal(size=(24, 3)), random.normal(size=3) * 0.3
    units, _ = directions(points - center)
    truth = brute_depth(points, center)
    assert certificates.by_simplices(units) <= truth
    assert truth - 1 <= certificates.by_cones(units, enough=truth + 1) <= truth


@pytest.mark.parametrize("cloud", [name for name in CLOUDS if name not in ("huge", "tiny", "rounded-line")])
def test_a_spatial_center_is_proved_deep(cloud):
    assert find_center(CLOUDS[cloud](np.random.default_rng(2), 6000, 3)).at_least >= 0.22 * 6000


def test_a_depth_is_proved_even_where_rounding_errors_decide_it():
    """These errors take few values, so many points share planes with the center, and cones cannot count those."""
    assert find_center(rounded_line(np.random.default_rng(2), 6000, 3)).at_least >= 0.1 * 6000


def test_in_many_dimensions_simplices_prove_a_depth():
    sketch = CenterPoint(dims=7)
    sketch.update(np.random.default_rng(0).normal(size=(4000, 7)))
    center = sketch.center()
    assert center.estimated
    assert 0.08 < center.depth_low <= 1 / 8 < 0.4 < center.depth
