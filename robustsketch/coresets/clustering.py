"""k-means, k-median and k-center of a stream."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from robustsketch.arrays import Floats
from robustsketch.coresets import centers
from robustsketch.coresets.centers import Objective
from robustsketch.coresets.merge_reduce import MergeReduce
from robustsketch.coresets.reductions import REACH, WEIGHT, by_grid, by_sensitivity
from robustsketch.coresets.rows import check_model, complete_columns, saved_matrix, stacked
from robustsketch.errors import UsageError
from robustsketch.sampling.coins import Coins
from robustsketch.summariser import Arrays, Model, Settings, require

MOST_CLUSTERS = 1000
# Chosen by measurement: see docs/models.md.
_POINTS_A_CLUSTER, _FEWEST_CLUSTERS_SIZED_FOR, _LEAF_FACTOR = 2, 5, 6


@dataclass(frozen=True)
class Clusters:
    """The heaviest first. `cost` is an estimate, except for k-center, where it is an upper bound on the radius."""

    centers: tuple[tuple[float, ...], ...]
    weights: tuple[float, ...]
    cost: float


class Clustering(Model):
    """Clusters a stream through a small weighted coreset, which keeps far points that a uniform sample misses.

    The method's robustness is published. That the cost is within 1 + ε at this coreset size is only measured.

    >>> model = Clustering(clusters=2, dims=1)
    >>> model.update([0, 1, 2, 100])
    >>> model.fit()
    Clusters(centers=((1.0,), (100.0,)), weights=(3.0, 1.0), cost=2.0)
    """

    _kind = "cluster"

    def __init__(
        self,
        *,
        clusters: int,
        dims: int = 2,
        objective: Objective = "means",
        epsilon: float = 0.1,
        seed: int | None = None,
    ) -> None:
        check_model(dims, epsilon)
        if not 1 <= clusters <= MOST_CLUSTERS or objective not in ("means", "median", "center"):
            raise UsageError(f"clusters must be from 1 to {MOST_CLUSTERS:,}, and the objective means, median or center")
        super().__init__(
            {"clusters": clusters, "dims": dims, "objective": objective, "epsilon": epsilon}, (dims, 0), seed
        )
        self._clusters, self._dims, self._objective = clusters, dims, objective
        size = math.ceil(_POINTS_A_CLUSTER * max(clusters, _FEWEST_CLUSTERS_SIZED_FOR) / min(epsilon, 0.25) ** 2)
        reduce = by_grid if objective == "center" else partial(by_sensitivity, objective=objective)
        self._tree = MergeReduce(dims + 2, _LEAF_FACTOR * size, partial(reduce, size=size, clusters=clusters))

    def update(self, points: ArrayLike) -> None:
        """Takes in a point, or an array with one point a row."""
        self._add(complete_columns(points, self._dims))

    def coreset(self) -> tuple[Floats, Floats]:
        """The points that are kept, one a row, and their weights."""
        records = self._tree.coreset
        return records[:WEIGHT].T, records[WEIGHT]

    def fit(self) -> Clusters:
        """There are fewer centers than were asked for if there are fewer distinct points."""
        records = self._tree.coreset
        points, weights = records[:WEIGHT], records[WEIGHT]
        if not len(weights):
            return Clusters((), (), 0.0)
        found = centers.solve(points, weights, self._clusters, self._objective)
        owners, squares = centers.assign(points, found)
        masses = np.bincount(owners, weights, found.shape[1])
        cost = centers.cost(
            (np.sqrt(squares) + records[REACH]) ** 2 if self._objective == "center" else squares,
            weights,
            self._objective,
        )
        order = sorted(np.flatnonzero(masses), key=lambda index: (-masses[index], found[:, index].tolist()))
        return Clusters(tuple(map(tuple, found.T[order].tolist())), tuple(masses[order].tolist()), cost)

    def _absorb(self, columns: Sequence[Any]) -> None:
        count = len(columns[0])
        self._tree.add(stacked([*columns, np.ones(count), np.zeros(count)]), self._coins)

    def _contents(self) -> tuple[Settings, Arrays]:
        return {}, [records.ravel() for records in (self._tree.leaf, *self._tree.levels)]

    def _fill(self, contents: Settings, arrays: Arrays) -> None:
        leaf, *levels = (saved_matrix(array, self._dims + 2) for array in arrays)
        require(all((records[WEIGHT] > 0).all() for records in (leaf, *levels)), "a weight is not positive")
        self._tree.include(leaf, levels, self._coins)

    def _merged(self, other: Self, coins: Coins) -> Self:
        merged = self._empty_merge(other)
        for part in (self, other):
            merged._tree.include(part._tree.leaf, part._tree.levels, coins)
        return merged
