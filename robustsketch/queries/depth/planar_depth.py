"""The exact depth of a point in the plane.

A line through the point turns through half a circle. Each other point changes sides once, and the depth is the
least that either side ever holds. Floats order the changes; integers settle those that floats cannot.
"""

from functools import cached_property

from robustsketch.arrays import Bools, Floats, Ints, np
from robustsketch.queries.depth.exact import as_integers

# Two subtractions and a division each round once, so slopes further apart than this are in the right order.
_SLOPE_ERROR = 2.0**-49
_STEEPEST, _FLATTEST = 1e290, 1e-290


class Sweep:
    """`at_most` comes quickly and is nearly always the depth. `depth()` is always."""

    def __init__(self, points: Floats, center: Floats) -> None:
        self._center = center
        dx, dy = points[:, 0] - center[0], points[:, 1] - center[1]
        others = np.flatnonzero((dx != 0) | (dy != 0))
        self._coincident, self._total = len(points) - len(others), len(others)
        if self._coincident:
            points, dx, dy = points[others], dx[others], dy[others]
        self._points = points
        slopes = np.where(dy == 0, -_STEEPEST, np.clip(-dx / dy, -_STEEPEST, _STEEPEST))
        slopes[np.abs(slopes) < _FLATTEST] = 0
        if not (np.isfinite(dx).all() and np.isfinite(dy).all()):
            slopes[:] = 0

        self._order = np.argsort(slopes)
        self._slopes = slopes = slopes[self._order]
        self._upper = np.where(dy == 0, dx > 0, dy > 0)[self._order]
        # Entry i is how many lie ahead of the line once it has passed i points.
        self._ahead: Ints = self._upper.sum() + np.concatenate([[0], np.cumsum(1 - 2 * self._upper)])
        apart = np.diff(slopes) > _SLOPE_ERROR * np.maximum(np.abs(slopes[1:]), np.abs(slopes[:-1])) + 2 * _FLATTEST
        self._gaps = np.flatnonzero(np.concatenate([[True], apart, [True]])[: self._total + 1])
        sides = self._smaller_side(self._ahead[self._gaps])
        self._thinnest = int(self._gaps[sides.argmin()])
        self.at_most = self._coincident + int(sides.min())

    def _smaller_side(self, ahead: Ints) -> Ints:
        return np.minimum(ahead, self._total - ahead)

    def shallow_direction(self) -> Floats:
        """A normal u for which about `at_most` points p have u·p ≥ u·center."""
        gap = self._thinnest
        if 0 < gap < self._total:
            before, after = self._slopes[gap - 1], self._slopes[gap]
            slope = float(np.clip(before / 2 + after / 2, before - 9 * abs(before) - 1, before + 9 * abs(before) + 1))
            slope = after - abs(after) - 1 if before == -_STEEPEST else slope
            normal = np.array([-1.0, -slope])
        else:
            normal = np.array([0.0, -1.0 if gap else 1.0])
        return normal if 2 * self._ahead[gap] <= self._total else -normal

    @cached_property
    def doubtful(self) -> tuple[Ints, Ints]:
        """The places of the points in runs of near ties that could dip below `at_most`, and the run of each."""
        least = self.at_most - self._coincident
        starts, stops = self._gaps[:-1], self._gaps[1:]
        uppers = np.diff(np.concatenate([[0], np.cumsum(self._upper)])[self._gaps])
        lowest = np.minimum(self._ahead[starts] - uppers, self._total - self._ahead[starts] - (stops - starts - uppers))
        run = np.repeat(np.arange(len(starts)), stops - starts)
        places = np.flatnonzero((lowest < least)[run])
        return places, run[places]

    def depth(self) -> int:
        places, runs = self.doubtful
        if not len(places):
            return self.at_most
        ranks = self._exact_ranks(self._points[self._order[places]])
        order = np.lexsort((ranks, runs))
        upper: Bools = self._upper.copy()
        upper[places] = upper[places[order]]
        ahead = upper.sum() + np.cumsum(1 - 2 * upper)
        passed = places[:-1][np.diff(ranks[order]) != 0]
        return min(self.at_most, self._coincident + int(self._smaller_side(ahead[passed]).min(initial=self._total)))

    def _exact_ranks(self, points: Floats) -> Ints:
        """Equal for points on one line through the center, and increasing with the slope."""
        distinct, inverse = np.unique(np.ascontiguousarray(points).view(np.complex128).ravel(), return_inverse=True)
        x = as_integers(np.append(distinct.real, self._center[0]))
        y = as_integers(np.append(distinct.imag, self._center[1]))
        dx, dy = x[:-1] - x[-1], y[:-1] - y[-1]
        # Two different slopes differ by at least 1/(dy₁·dy₂), so this many bits keep them apart.
        shift = 2 * int(np.abs(dy).max()).bit_length()
        level = -(int(np.abs(dx).max()) + 1) << shift
        keys = [(-run << shift) // rise if rise else level for run, rise in zip(dx.tolist(), dy.tolist(), strict=True)]
        rank_of = {key: rank for rank, key in enumerate(sorted(set(keys)))}
        ranks: Ints = np.array([rank_of[key] for key in keys])[inverse]
        return ranks
