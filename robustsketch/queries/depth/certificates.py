"""Proved lower bounds on the depth of the origin among unit vectors. Every test leaves room for rounding."""

import heapq
from itertools import count, product

from robustsketch.arrays import Array, Bools, Floats, np
from robustsketch.queries.depth.frames import DIRECTION_ERROR

MOST_CONE_DIMS = 5
_CONE_WORK = 220_000_000
_WORK_OF_A_SPLIT = 40_000
_MOST_HALVINGS = 40
# A product with a generator starts within DIRECTION_ERROR, and each halving rounds it once more.
_MARGIN = 2 * DIRECTION_ERROR + _MOST_HALVINGS * 2.0**-24
_MOST_SIMPLEX_POINTS = 4_000_000


def by_cones(units: Floats, enough: int) -> int:
    """Covers all normals with cones, each spanned by d generators, and keeps halving the worst.

    A point on the positive side of every generator is in the half-space of every normal in the cone. The search
    stops once `enough` is proved, or its work is spent.
    """
    dims = units.shape[1]
    columns = np.ascontiguousarray(units.T, dtype=np.float32)
    heap: list[tuple[int, int, int, int, int, Floats, Array]] = []
    serial = count()

    def add(generators: Floats, products: Array, above: int, below: int, halvings: int) -> None:
        positive, negative = products.min(axis=0) > _MARGIN, products.max(axis=0) < -_MARGIN
        # The opposite cone is covered by the same products.
        above, below = above + int(np.count_nonzero(positive)), below + int(np.count_nonzero(negative))
        undecided = products.compress(~(positive | negative), axis=1)
        heapq.heappush(heap, (min(above, below), next(serial), above, below, halvings, generators, undecided))

    for others in product((1, -1), repeat=dims - 1):
        signs = np.array([1, *others], dtype=np.float32)
        add(np.diag(signs).astype(np.float64), columns * signs[:, None], 0, 0, 0)
    work = 0
    while heap[0][0] < enough and heap[0][4] < _MOST_HALVINGS and work < _CONE_WORK:
        *_, above, below, halvings, generators, products = heapq.heappop(heap)
        work += products.size + _WORK_OF_A_SPLIT
        rays = generators / np.sqrt((generators * generators).sum(axis=1))[:, None]
        ends = divmod(int((rays @ rays.T).argmin()), dims)
        generator, row = (generators[ends[0]] + generators[ends[1]]) / 2, (products[ends[0]] + products[ends[1]]) / 2
        for end in ends:
            half, half_products = generators.copy(), products.copy()
            half[end], half_products[end] = generator, row
            add(half, half_products, above, below, halvings + 1)
    return int(heap[0][0])


def by_simplices(units: Floats) -> int:
    """Counts disjoint simplices that hold the origin: a half-space through it has a corner of each."""
    dims = units.shape[1]
    random = np.random.default_rng(0)
    corners = np.linalg.svd(np.eye(dims + 1) - 1 / (dims + 1))[0][:, :dims]
    found = work = 0
    for _ in range(40):
        if len(units) <= dims or work > _MOST_SIMPLEX_POINTS:
            break
        work += len(units)
        # One point from near each corner of a regular simplex is likely to surround the origin.
        rotation = np.linalg.qr(random.normal(size=(dims, dims)))[0]
        alignment = units @ (corners @ rotation).T
        nearest = alignment.argmax(axis=1)
        groups = [np.flatnonzero(nearest == corner) for corner in range(dims + 1)]
        size = min(min(map(len, groups)), _MOST_SIMPLEX_POINTS // (dims + 1) ** 2)
        best_first = [rows[np.argsort(-alignment[rows, corner])[:size]] for corner, rows in enumerate(groups)]
        simplices = np.stack(best_first, axis=1)
        holding = simplices[_hold_origin(units[simplices])]
        found += len(holding)
        units = np.delete(units, holding.ravel(), axis=0)
    return found


def _hold_origin(simplices: Floats) -> Bools:
    """Whether the origin's barycentric weights are positive, by more than any error could undo."""
    total, corners, _ = simplices.shape
    matrices = np.concatenate([simplices, np.ones((total, corners, 1))], axis=2)
    invertible = np.abs(np.linalg.det(matrices)) > 1e-300
    matrices[~invertible] = np.eye(corners)
    inverses = np.linalg.inv(matrices)
    # With X·A = I − E for the true A, the true inverse is within ‖X‖·‖E‖/(1 − ‖E‖) of X.
    size = np.abs(inverses).sum(axis=2).max(axis=1, initial=0)
    residual = np.abs(inverses @ matrices - np.eye(corners)).sum(axis=2).max(axis=1, initial=0)
    slip = residual + size * corners * DIRECTION_ERROR
    holding: Bools = invertible & (slip < 0.5) & (inverses[:, -1].min(axis=1, initial=np.inf) > 2 * size * slip)
    return holding
