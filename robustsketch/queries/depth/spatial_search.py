"""A deep point in three or more dimensions: iterated Radon points, refined by the ellipsoid method."""

from robustsketch.arrays import Floats, RandomGenerator, np
from robustsketch.queries.depth.candidates import middle, spread, thinned
from robustsketch.queries.depth.frames import evening_map

_RADON_POINTS, _RADON_LEVELS = 2000, 6
_STEERING_POINTS = 12_000
_MOST_STEPS = 600
_PRODUCTS_AT_ONCE = 400_000


def radon_point(points: Floats, random: RandomGenerator) -> Floats:
    """Clarkson, Eppstein, Miller, Sturtivant and Teng: d + 2 points give way to one inside both their Radon halves."""
    dims = points.shape[1]
    for _ in range(_RADON_LEVELS):
        groups = points[random.integers(len(points), size=(_RADON_POINTS, dims + 2))]
        shifted = groups - groups[:, :1]
        shifted /= np.abs(shifted).max(axis=(1, 2), keepdims=True) + 1e-300
        lifted = np.concatenate([shifted, np.ones((_RADON_POINTS, dims + 2, 1))], axis=2)
        weights = np.maximum(np.linalg.qr(lifted, mode="complete")[0][:, :, -1], 0)
        points = np.einsum("gp,gpd->gd", weights / weights.sum(axis=1, keepdims=True), groups)
    return middle(points)


def shallowest(
    offsets: Floats, matrix: Floats, normals: Floats, random: RandomGenerator, rounds: int
) -> tuple[int, Floats]:
    """The fewest points found in a half-space through the origin, and its normal. The depth is at most that.

    `normals` are tried first, and then random ones around the best, in the coordinates of `matrix`.
    """
    dims = offsets.shape[1]
    mapped = offsets @ matrix
    mapped = np.nan_to_num(mapped / (np.abs(mapped).max(axis=1, keepdims=True) + 1e-300))
    columns = np.ascontiguousarray(mapped.T, dtype=np.float32)
    tries = np.vstack([-mapped.mean(axis=0), np.linalg.solve(matrix, normals.T).T, random.normal(size=(24, dims))])
    fewest, best = len(offsets) + 1, tries[-1]
    for round_number in range(rounds):
        tries = tries[np.isfinite(tries).all(axis=1) & tries.any(axis=1)]
        tries /= np.abs(tries).max(axis=1, keepdims=True)
        for some in np.array_split(tries, 1 + len(tries) * len(offsets) // _PRODUCTS_AT_ONCE):
            # The tolerance counts a point on the boundary for both sides, as closed half-spaces do.
            products = some.astype(np.float32) @ columns
            for side, inside in ((1, products >= -1e-6 * dims), (-1, products <= 1e-6 * dims)):
                for normal, count in zip(some, map(np.count_nonzero, inside), strict=True):
                    if count < fewest:
                        fewest, best = int(count), side * normal
        tries = best + random.normal(size=(16, dims)) * 0.6 ** (round_number % 8)
    return fewest, matrix @ best


def deep_candidates(points: Floats) -> list[Floats]:
    """The Radon point, and the deepest that refining it found."""
    random = np.random.default_rng(0)
    few = thinned(points, _STEERING_POINTS)
    origin, scale, dims = middle(few), spread(few), points.shape[1]
    scaled = np.clip((few - origin) / scale, -1e100, 1e100)
    center = start = radon_point(scaled, random)

    # The ellipsoid is center + axes·(the unit ball). It starts around most of the points.
    matrix = evening_map(scaled - center)
    axes = np.linalg.inv(matrix).T * np.quantile(np.linalg.norm((scaled - center) @ matrix, axis=1), 0.75)
    normals = np.eye(dims)
    visited = []
    for taken in range(1, min(12 * dims * dims, _MOST_STEPS)):
        if taken % (2 * dims) == 0:
            matrix = evening_map(scaled - center)
        count, normal = shallowest(scaled - center, matrix, normals[-24:], random, rounds=3)
        visited.append((count, center))
        normals = np.vstack([normals, normal])
        stretch = axes.T @ normal
        if not 0 < np.linalg.norm(stretch) < np.inf:
            break
        stretch /= np.linalg.norm(stretch)
        step = axes @ stretch
        center = center - step / (dims + 1)
        axes = dims / np.sqrt(dims**2 - 1) * (axes + (np.sqrt((dims - 1) / (dims + 1)) - 1) * np.outer(step, stretch))
    deepest = [point for _, point in sorted(visited, key=lambda pair: pair[0])[-3:]]
    found = [origin + scale * point for point in (start, center, *deepest)]
    return [point for point in found if np.isfinite(point).all()]
