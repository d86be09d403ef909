"""A deep point in the plane, by cutting planes.

The points of a given depth form a convex region. A polygon around it is cut down, at each step, along the direction
in which its centroid is shallowest.
"""

from fractions import Fraction
from itertools import combinations

from robustsketch.arrays import Floats, np
from robustsketch.queries.depth.candidates import middle, nearest, obvious, spread, thinned
from robustsketch.queries.depth.planar_depth import Sweep

_CUTS, _CUTS_IF_SHALLOW = 16, 200
_NEIGHBOURS, _NEIGHBOURS_IF_SHALLOW = 2, 64
_SEGMENT_POINTS = 500
_FEW_POINTS, _SMALL_SAMPLE, _GUESSING_POINTS = 12, 1000, 3000


def deepest_in_plane(points: Floats) -> tuple[Floats, int]:
    """A deep point and its exact depth."""
    search = _Search(points)
    for candidate in obvious(points):
        search.consider(candidate)
    central = search.best
    last = search.cut_down()
    # Where points repeat or line up, the region has no area, and lies on the points themselves.
    small = len(points) <= _SMALL_SAMPLE
    for tried, row in enumerate(nearest(points, last, _NEIGHBOURS_IF_SHALLOW)):
        if tried >= _NEIGHBOURS and not (small or search.shallow):
            break
        search.consider(points[row])
    search.settle_put_off()
    if small or search.shallow:
        distinct = np.unique(points, axis=0)
        for candidate in _roundings(last) + (_crossings(distinct) if len(distinct) <= _FEW_POINTS else []):
            search.consider(candidate)
        search.settle_put_off()
    if small and search.shallow:
        for candidate in _between(points[nearest(points, last, len(points) // 3 + 2)], points):
            search.consider(candidate)
    if search.best is not central:
        search.prefer_short()
    return search.best, search.depth


class _Search:
    def __init__(self, points: Floats) -> None:
        self.points = np.asfortranarray(points)
        self.best, self.depth = points[0], 0
        self._promised = -(-len(points) // 3)
        self._tried: set[bytes] = set()
        # Candidates that need integer arithmetic on many points, with their depth as a subset shows it.
        self._put_off: list[tuple[float, Floats]] = []

    @property
    def shallow(self) -> bool:
        return self.depth < self._promised and all(guess < 0.45 * len(self.points) for guess, _ in self._put_off)

    def consider(self, candidate: Floats) -> None:
        if candidate.tobytes() not in self._tried:
            self._sweep(candidate)

    def _sweep(self, candidate: Floats) -> Sweep:
        sweep = Sweep(self.points, candidate)
        if candidate.tobytes() not in self._tried and sweep.at_most > self.depth:
            if len(sweep.doubtful[0]) > 4 * _GUESSING_POINTS:
                share = Sweep(thinned(self.points, _GUESSING_POINTS), candidate).depth() / _GUESSING_POINTS
                self._put_off.append((share * len(self.points), candidate))
            else:
                self._keep_if_deeper(candidate, sweep.depth())
        self._tried.add(candidate.tobytes())
        return sweep

    def _keep_if_deeper(self, candidate: Floats, depth: int) -> None:
        if depth > self.depth:
            self.best, self.depth = candidate, depth

    def settle_put_off(self) -> None:
        error = 0.04 * len(self.points)
        for guess, candidate in sorted(self._put_off, key=lambda pair: -pair[0]):
            if guess > self.depth + (-error if self.depth < self._promised else error / 2):
                self._keep_if_deeper(candidate, Sweep(self.points, candidate).depth())
        self._put_off.clear()

    def prefer_short(self) -> None:
        """A point of few digits is easier to read, if it is as deep."""
        for digits in (4, 7):
            short = np.array([float(f"{x:.{digits}g}") for x in self.best])
            if np.array_equal(short, self.best) or not np.isfinite(short).all():
                return
            sweep = Sweep(self.points, short)
            if (
                sweep.at_most >= self.depth
                and len(sweep.doubtful[0]) < _GUESSING_POINTS
                and sweep.depth() >= self.depth
            ):
                self.best, self.depth = short, sweep.depth()

    def cut_down(self) -> Floats:
        """Returns the last centroid. The polygon is kept in units of each axis's spread, around the median."""
        origin, scale = middle(self.points), spread(self.points)
        scaled = np.asfortranarray(np.clip((self.points - origin) / scale, -1e150, 1e150))
        axes = np.array([[1.0, 0], [0, 1], [-1, 0], [0, -1]])
        right, top, left, bottom = (self._reach(scaled, axis) for axis in axes)
        polygon = np.array([[-left, -bottom], [right, -bottom], [right, top], [-left, top]])
        last = origin
        for cut in range(_CUTS_IF_SHALLOW):
            enough = cut >= _CUTS and not self.shallow and len(scaled) > 20_000
            if enough or not len(polygon) or right < -left or top < -bottom:
                break
            candidate = origin + scale * _centroid(polygon)
            if not np.isfinite(candidate).all() or (cut and np.array_equal(candidate, last)):
                break
            last = candidate
            normal = self._sweep(candidate).shallow_direction()
            normal = normal / np.abs(normal).max() * (scale / scale.max())
            polygon = _clip(polygon, normal, self._reach(scaled, normal))
        return last

    def _reach(self, scaled: Floats, normal: Floats) -> float:
        """How far along `normal` a point can lie and still be deeper than the best so far."""
        place = len(scaled) - min(max(self.depth + 1, self._promised), len(scaled))
        return float(np.partition(scaled[:, 0] * normal[0] + scaled[:, 1] * normal[1], place)[place])


def _clip(polygon: Floats, normal: Floats, reach: float) -> Floats:
    beyond = polygon[:, 0] * normal[0] + polygon[:, 1] * normal[1] - reach
    kept = []
    for here in range(len(polygon)):
        there = (here + 1) % len(polygon)
        if beyond[here] <= 0:
            kept.append(polygon[here])
        if min(beyond[here], beyond[there]) < 0 < max(beyond[here], beyond[there]):
            kept.append(
                polygon[here] + (polygon[there] - polygon[here]) * (beyond[here] / (beyond[here] - beyond[there]))
            )
    return np.array(kept).reshape(-1, 2)


def _centroid(polygon: Floats) -> Floats:
    first = polygon[0]
    near, far = polygon[1:-1] - first, polygon[2:] - first
    areas = np.abs(near[:, 0] * far[:, 1] - near[:, 1] * far[:, 0])
    if not 0 < areas.sum() < np.inf:
        return polygon.min(axis=0) / 2 + polygon.max(axis=0) / 2  # type: ignore[no-any-return]
    centroid: Floats = first + ((near + far) * (areas / areas.sum())[:, None]).sum(axis=0) / 3
    return centroid


def _roundings(point: Floats) -> list[Floats]:
    """A region that is a single point is often at round coordinates, which the cuts only come close to."""
    fractions, exponents = np.frexp(point)
    rounded = [np.ldexp(np.round(fractions * 2.0**bits), exponents - bits) for bits in (40, 24, 12)]
    return [candidate for candidate in [*rounded, np.round(point * 2**20) / 2**20] if np.isfinite(candidate).all()]


def _crossings(points: Floats) -> list[Floats]:
    """Where segments between the points cross: the corners of every region of depth."""
    exact = [(Fraction(x), Fraction(y)) for x, y in points.tolist()]
    found = []
    for ((ax, ay), (bx, by)), ((cx, cy), (dx, dy)) in combinations(combinations(exact, 2), 2):
        if turn := (bx - ax) * (dy - cy) - (by - ay) * (dx - cx):
            along = ((cx - ax) * (dy - cy) - (cy - ay) * (dx - cx)) / turn
            across = ((cx - ax) * (by - ay) - (cy - ay) * (bx - ax)) / turn
            if 0 < along < 1 and 0 < across < 1:
                found.append(np.array([float(ax + along * (bx - ax)), float(ay + along * (by - ay))]))
    return found


def _between(near: Floats, anywhere: Floats) -> Floats:
    """Points on segments. Where the data is on a line but for rounding, one of them may round the right way."""
    random = np.random.default_rng(0)
    starts, ends = (points[random.integers(len(points), size=_SEGMENT_POINTS)] for points in (near, anywhere))
    steps = random.random((_SEGMENT_POINTS, 1)) / 2
    between: Floats = starts * (1 - steps) + ends * steps
    return between
