"""k-means, k-median and k-center, from a coreset."""

from dataclasses import dataclass

from robustsketch.arrays import np
from robustsketch.summaries.coresets import centers
from robustsketch.summaries.coresets.clustering import ClusterCoreset
from robustsketch.summaries.coresets.reductions import REACH, WEIGHT


@dataclass(frozen=True)
class Clusters:
    """The heaviest first. `cost` is an estimate, except for k-center, where it is an upper bound on the radius."""

    centers: tuple[tuple[float, ...], ...]
    weights: tuple[float, ...]
    cost: float


def find_clusters(summary: ClusterCoreset) -> Clusters:
    records = summary.tree.coreset
    points, weights, objective = records[:WEIGHT], records[WEIGHT], summary.objective
    if not len(weights):
        return Clusters((), (), 0.0)
    found = centers.solve(points, weights, summary.clusters, objective)
    owners, squares = centers.assign(points, found)
    masses = np.bincount(owners, weights, found.shape[1])
    squares = (np.sqrt(squares) + records[REACH]) ** 2 if objective == "center" else squares
    order = sorted(np.flatnonzero(masses), key=lambda index: (-masses[index], found[:, index].tolist()))
    cost = centers.cost(squares, weights, objective)
    return Clusters(tuple(map(tuple, found.T[order].tolist())), tuple(masses[order].tolist()), cost)
