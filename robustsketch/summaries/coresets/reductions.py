"""Coresets for clustering. A record is a column: its coordinates, then its weight, then its reach.

The reach is how far the points that a record stands for can be from it. Only k-center keeps track of it.
"""

from robustsketch.arrays import Floats, np
from robustsketch.summaries.coins import Coins
from robustsketch.summaries.coresets.centers import Objective, point_costs, rough_distances, seed

WEIGHT, REACH = -2, -1


def by_sensitivity(records: Floats, coins: Coins, *, size: int, clusters: int, objective: Objective) -> Floats:
    """Keeps each point by a bound on the share of the cost that it could ever have, from a rough clustering."""
    if records.shape[1] <= size:
        return records.copy()
    points, weights = records[:WEIGHT], records[WEIGHT]
    _, owners, squares = seed(points, weights, objective, coins.uniform(clusters + 2), rough_distances(points))
    costs, masses = weights * point_costs(squares, objective), np.bincount(owners, weights)
    shares = weights / masses[owners]
    sensitivities = shares / len(masses)
    if total := costs.sum():
        sensitivities += (costs + shares * np.bincount(owners, costs)[owners]) / total
    chances = np.minimum(sensitivities * (size / sensitivities.sum()), 1)
    kept = np.flatnonzero(coins.uniform(len(chances)) < chances)
    coreset = records[:, kept]
    coreset[WEIGHT] /= chances[kept]
    # Each rough cluster gets its exact weight back, which removes most of the sampling error.
    coreset[WEIGHT] *= masses[owners[kept]] / np.bincount(owners[kept], coreset[WEIGHT])[owners[kept]]
    return coreset


def by_grid(records: Floats, coins: Coins, *, size: int, clusters: int) -> Floats:
    """Keeps one point for each cell of the finest grid that leaves few enough, around farthest-first centers."""
    if records.shape[1] <= size:
        return records.copy()
    points = records[:WEIGHT]
    chosen, owners, squares = seed(points, records[WEIGHT], "center", coins.uniform(2 * clusters))
    offsets, side = points - points[:, chosen[owners]], np.sqrt(squares.max()) / 32 or 1.0
    mixers = coins.words(len(points))[:, None] | np.uint64(1)
    while True:
        cells = (np.rint(offsets / side).astype(np.int64).view(np.uint64) * mixers).sum(axis=0) + owners.view(np.uint64)
        if len(np.unique(cells)) <= max(size, len(chosen)):
            break
        side *= 1.5
    _, kept, cell_of = np.unique(cells, return_index=True, return_inverse=True)
    coreset = records[:, kept]
    coreset[WEIGHT] = np.bincount(cell_of, records[WEIGHT])
    moves = np.sqrt(((points - points[:, kept[cell_of]]) ** 2).sum(axis=0))
    np.maximum.at(coreset[REACH], cell_of, records[REACH] + moves)
    return coreset
