"""Merge and reduce, for any kind of coreset. A set of records is a matrix with one column for each."""

from collections.abc import Callable

from robustsketch.arrays import Floats, np
from robustsketch.summaries.coins import Coins

Reduce = Callable[[Floats, Coins], Floats]


class MergeReduce:
    """A binary counter of coresets. Each reduction throws its coins after its input is fixed, which is why an
    adversary who has seen every earlier coreset gains nothing (Braverman et al., Theorem 1.1).
    """

    def __init__(self, height: int, leaf_size: int, reduce: Reduce) -> None:
        self._leaf_size, self._reduce = leaf_size, reduce
        self._empty: Floats = np.empty((height, 0))
        self._waiting = [self._empty]
        self._waiting_count = 0
        self.levels: list[Floats] = []

    @property
    def leaf(self) -> Floats:
        """The records that have not been through a reduction."""
        self._waiting = [np.hstack(self._waiting)]
        return self._waiting[0]

    @property
    def coreset(self) -> Floats:
        return np.hstack([*self.levels[::-1], self.leaf])

    def add(self, records: Floats, coins: Coins) -> None:
        self._waiting.append(records)
        self._waiting_count += records.shape[1]
        if self._waiting_count >= self._leaf_size:
            waiting, full = self.leaf, self._waiting_count // self._leaf_size * self._leaf_size
            self._waiting, self._waiting_count = [waiting[:, full:].copy()], self._waiting_count - full
            for first in range(0, full, self._leaf_size):
                self.carry(self._reduce(waiting[:, first : first + self._leaf_size], coins), 0, coins)

    def carry(self, coreset: Floats, level: int, coins: Coins) -> None:
        while coreset.shape[1]:
            self.levels += [self._empty] * (level + 1 - len(self.levels))
            if not self.levels[level].shape[1]:
                self.levels[level] = coreset
                return
            coreset = self._reduce(np.hstack([self.levels[level], coreset]), coins)
            self.levels[level], level = self._empty, level + 1

    def include(self, leaf: Floats, levels: list[Floats], coins: Coins) -> None:
        """Takes in another tree."""
        for level, coreset in enumerate(levels):
            self.carry(coreset, level, coins)
        self.add(leaf, coins)
