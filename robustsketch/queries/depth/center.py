"""A deep point in any dimension, with what is known of its depth."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from robustsketch.arrays import Floats, np
from robustsketch.queries.depth import certificates, flats
from robustsketch.queries.depth.candidates import middle, nearest, obvious
from robustsketch.queries.depth.frames import directions, evening_map
from robustsketch.queries.depth.planar_depth import Sweep
from robustsketch.queries.depth.planar_search import deepest_in_plane
from robustsketch.queries.depth.spatial_search import deep_candidates, shallowest

_JUDGED_POINTS = 40_000


class DeepPoint(NamedTuple):
    """The point's depth, as a number of points, is proved to be from `at_least` to `at_most`."""

    point: Floats
    at_least: int
    at_most: int


def find_center(points: Floats) -> DeepPoint:
    varying = np.flatnonzero((points != points[0]).any(axis=0))
    # Overflow and division by zero are expected at the ends of the float range, and handled where they matter.
    with np.errstate(all="ignore"):
        found = _in_varying_axes(points if len(varying) == points.shape[1] else points[:, varying])
    point = points[0].copy()
    point[varying] = found.point
    return found._replace(point=point + 0.0)


def _in_varying_axes(points: Floats) -> DeepPoint:
    count, dims = points.shape
    if dims <= 2:
        point, depth = deepest_in_plane(points) if dims == 2 else (middle(points), _exact_depth(points, middle(points)))
        return DeepPoint(point, depth, depth)
    if count * dims * dims <= flats.MOST_WORK and (thickness := flats.thickness(points)) < flats.THIN:
        return _in_flat(points, obvious(points) + (deep_candidates(points) if thickness > flats.ROUNDING else []))
    candidates = [*obvious(points), *deep_candidates(points)]
    candidates += list(points[nearest(points, candidates[-1], 2)])
    return _best_certified(
        len(points), np.array(candidates), range(len(candidates)), lambda row, step: points[::step] - candidates[row]
    )


def _exact_depth(points: Floats, point: Floats) -> int:
    if points.shape[1] == 2:
        return Sweep(points, point).depth()
    return int(min((points <= point).all(axis=1).sum(), (points >= point).all(axis=1).sum()))


def _in_flat(points: Floats, extras: list[Floats]) -> DeepPoint:
    """A point of a flat can seldom be written in floats, unless it is one of the data."""
    flat = flats.Flat(points, extras)
    rows = np.vstack([points, *extras])
    if len(flat.axes) <= 2:
        projected = points[:, flat.axes]
        near = nearest(projected, _in_varying_axes(projected).point, 8)
        depths = {row: _exact_depth(projected, rows[row, flat.axes]) for row in [*flat.inside, *near.tolist()]}
        row = max(depths, key=depths.__getitem__)
        return DeepPoint(rows[row], depths[row], depths[row])
    coordinates = flat.offsets(0, 1)
    near = nearest(coordinates, deep_candidates(coordinates)[-1], 5)
    return _best_certified(len(points), rows, [*flat.inside, *near.tolist()], flat.offsets)


def _best_certified(
    count: int, points: Floats, rows: Iterable[int], offsets_from: Callable[[int, int], Floats]
) -> DeepPoint:
    random = np.random.default_rng(0)

    def judge(row: int) -> tuple[int, Floats]:
        few = offsets_from(row, count // _JUDGED_POINTS + 1)
        return shallowest(few, evening_map(few), np.eye(few.shape[1]), random, rounds=12)

    verdicts = {row: judge(row) for row in rows}
    row = max(verdicts, key=lambda row: verdicts[row][0])
    offsets = offsets_from(row, 1)
    at_most = shallowest(offsets, evening_map(offsets), verdicts[row][1][None], random, rounds=8)[0]

    units, coincident = directions(offsets)
    dims, proved = offsets.shape[1], 0
    if dims <= certificates.MOST_CONE_DIMS:
        proved = certificates.by_cones(units, enough=at_most - coincident - len(offsets) // 100)
    if proved < min(at_most - coincident, len(units) // (dims + 1)):
        proved = max(proved, certificates.by_simplices(units))
    return DeepPoint(points[row], coincident + proved, at_most)
