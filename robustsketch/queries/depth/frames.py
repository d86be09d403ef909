"""The directions from a center to the other points, in coordinates in which they are evenly spread.

Depth does not change under an invertible linear map, nor when a point moves along its ray from the center.
"""

from robustsketch.arrays import Floats, np
from robustsketch.queries.depth.candidates import thinned

# No coordinate of a direction is further than this from its true value, even as a 32-bit float.
DIRECTION_ERROR = 2e-7


def _unit_rows(vectors: Floats) -> Floats:
    vectors = vectors / np.abs(vectors).max(axis=1, keepdims=True)
    units: Floats = vectors / np.sqrt(np.einsum("ij,ij->i", vectors, vectors))[:, None]
    return units


def evening_map(offsets: Floats) -> Floats:
    """A matrix W that spreads the directions of `offsets @ W` evenly, by Tyler's iteration.

    It is triangular with no zero on its diagonal, so it is invertible however it was rounded.
    """
    dims = offsets.shape[1]
    few = thinned(offsets, 300 * dims)
    few = few[few.any(axis=1) & np.isfinite(few).all(axis=1)]
    lengths = [np.median(np.abs(axis[axis != 0])) if axis.any() else 1.0 for axis in few.T]
    matrix = np.diag(1 / np.clip(lengths, 1e-300, 1e300))
    for _ in range(12 if len(few) > dims else 0):
        units = _unit_rows(few @ matrix)
        units = units[np.isfinite(units).all(axis=1)]
        # The ridge keeps a direction that no point takes from being stretched without end.
        scatter = units.T @ units * (dims / max(len(units), 1)) + 0.05 * np.eye(dims)
        wider = np.triu(matrix @ np.linalg.inv(np.linalg.cholesky(scatter)).T)
        if not (np.isfinite(wider).all() and wider.diagonal().all()):
            break
        matrix = wider
    return matrix


def directions(offsets: Floats) -> tuple[Floats, int]:
    """Unit vectors within DIRECTION_ERROR of the true ones, and the number of points at the center.

    Each entry of `offsets` must be correctly rounded. A point whose direction is less sure is left out.
    """
    away = offsets.any(axis=1)
    offsets, matrix = offsets[away], evening_map(offsets)
    mapped = offsets @ matrix
    error = (np.abs(offsets) @ np.abs(matrix)).max(axis=1) * (offsets.shape[1] + 2) * 2.0**-52 + 1e-290
    length = np.abs(mapped).max(axis=1)
    sure = np.isfinite(length) & (error < length * DIRECTION_ERROR / 4)
    return _unit_rows(mapped[sure]), int((~away).sum())
