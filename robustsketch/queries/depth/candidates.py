"""Points that are often deep, and that a search through open space would never land on."""

from robustsketch.arrays import Floats, Ints, np

_FEW = 5000


def thinned(points: Floats, count: int) -> Floats:
    """A fixed pseudo-random subset. It only steers a search, so it needs no secret coins."""
    if len(points) <= count:
        return points
    return points[np.random.default_rng(0).choice(len(points), count, replace=False)]


def middle(points: Floats) -> Floats:
    """The coordinate-wise median."""
    low, high = np.sort(points, axis=0)[[(len(points) - 1) // 2, len(points) // 2]]
    median: Floats = np.where(low == high, low, low / 2 + high / 2)
    return median


def spread(points: Floats) -> Floats:
    """A positive length for each axis, which far points do not inflate."""
    few = thinned(points, _FEW)
    distances = np.abs(few / 2 - middle(few) / 2)
    return np.array([np.median(axis[axis > 0]) if axis.any() else 1.0 for axis in distances.T])


def obvious(points: Floats) -> list[Floats]:
    """The center if the points are symmetric, and the most repeated points."""
    distinct, counts = np.unique(thinned(points, _FEW), axis=0, return_counts=True)
    repeated = [distinct[index] for index in np.argsort(-counts, kind="stable")[:3] if counts[index] > 1]
    mean = points.mean(axis=0)
    return [middle(points), *[mean] * bool(np.isfinite(mean).all()), *repeated]


def nearest(points: Floats, center: Floats, count: int) -> Ints:
    """The rows of the distinct points nearest to `center`, in order."""
    distances = np.abs((points - center) / spread(points)).max(axis=1)
    close = np.argsort(distances, kind="stable")[: 100 * count]
    return close[np.sort(np.unique(points[close], axis=0, return_index=True)[1])][:count]
