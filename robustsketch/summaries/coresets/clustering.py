"""k-means, k-median and k-center of a stream."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any, Self

from robustsketch.arrays import Floats, np
from robustsketch.errors import UsageError
from robustsketch.summaries.coins import Coins
from robustsketch.summaries.coresets.centers import Objective
from robustsketch.summaries.coresets.merge_reduce import MergeReduce
from robustsketch.summaries.coresets.reductions import REACH, WEIGHT, by_grid, by_sensitivity
from robustsketch.summaries.coresets.rows import check_model, saved_matrix, stacked
from robustsketch.summaries.model import Model
from robustsketch.summaries.summary import Arrays, Settings, require

MOST_CLUSTERS = 1000
# Chosen by measurement: see docs/models.md.
_POINTS_A_CLUSTER, _FEWEST_CLUSTERS_SIZED_FOR, _LEAF_FACTOR = 2, 5, 6
# Far past any weight or reach that a reduction gives, and short of what would overflow a cost.
_LIGHTEST, _FARTHEST = 1e-50, 1e120


class ClusterCoreset(Model):
    """A small weighted set of points, which keeps the far ones that a uniform sample misses."""

    kind = "cluster"

    def __init__(self, *, clusters: int, dims: int, objective: Objective = "means", epsilon: float = 0.1) -> None:
        check_model(dims, epsilon)
        if not 1 <= clusters <= MOST_CLUSTERS or objective not in ("means", "median", "center"):
            raise UsageError(f"clusters must be from 1 to {MOST_CLUSTERS:,}, and the objective means, median or center")
        super().__init__({"clusters": clusters, "dims": dims, "objective": objective, "epsilon": epsilon}, (dims, 0))
        self.clusters, self.objective = clusters, objective
        size = math.ceil(_POINTS_A_CLUSTER * max(clusters, _FEWEST_CLUSTERS_SIZED_FOR) / min(epsilon, 0.25) ** 2)
        reduce = by_grid if objective == "center" else partial(by_sensitivity, objective=objective)
        self.tree = MergeReduce(dims + 2, _LEAF_FACTOR * size, partial(reduce, size=size, clusters=clusters))

    def coreset(self) -> tuple[Floats, Floats]:
        """The points that are kept, one a row, and their weights."""
        records = self.tree.coreset
        return records[:WEIGHT].T, records[WEIGHT]

    def _absorb(self, columns: Sequence[Any]) -> None:
        count = len(columns[0])
        self.tree.add(stacked([*columns, np.ones(count), np.zeros(count)]), self._coins)

    def _contents(self) -> tuple[Settings, Arrays]:
        return {}, [records.ravel() for records in (self.tree.leaf, *self.tree.levels)]

    def _fill(self, contents: Settings, arrays: Arrays) -> None:
        leaf, *levels = (saved_matrix(array, self.widths[0], 2) for array in arrays)
        records = np.hstack([leaf, *levels])
        weights, reaches = records[WEIGHT], records[REACH]
        # The weights add up to the records, but for rounding.
        require(((weights >= _LIGHTEST) & (weights <= 2.0 * self.seen)).all(), "the weights are impossible")
        require(bool(len(weights)) == bool(self.seen), "the count of points is impossible")
        require(((reaches >= 0) & (reaches <= _FARTHEST)).all(), "values are out of range")
        self.tree.include(leaf, levels, self._coins)

    def _include(self, part: Self, coins: Coins) -> None:
        self.tree.include(part.tree.leaf, part.tree.levels, coins)
