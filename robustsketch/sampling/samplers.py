"""Samplers decide which positions of a stream are kept, and never look at a record.

Each draws its coins ahead in runs of its own, so a seeded sample does not depend on how the stream is
cut into batches.
"""

from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

import numpy as np

from robustsketch.arrays import Floats, Ints
from robustsketch.errors import DataError
from robustsketch.sampling.coins import Coins

_NONE: Ints = np.empty(0, dtype=np.int64)
_NEVER = 2**62
_RUN_BITS = 15
_LONGEST_RUN = 1 << _RUN_BITS


class Picks(NamedTuple):
    """Row `rows[i]` of a batch goes to slot `slots[i]` of the sample. No slot occurs twice."""

    rows: Ints
    slots: Ints


def _positions(after: int, gaps: Floats) -> Ints:
    return np.minimum(np.cumsum(gaps), _NEVER - after).astype(np.int64) + after


class Sampler(ABC):
    name: ClassVar[str]

    def __init__(self, capacity: int | None, coins: Coins) -> None:
        self.capacity = capacity
        self.coins = coins
        self.seen = 0
        self.size = 0

    @abstractmethod
    def offer(self, count: int) -> list[Picks]:
        """Takes in the next `count` records. The picks are to be applied in order."""

    def check_complete(self) -> None:
        """Raises if the sample cannot be relied on at this point of the stream."""
        return

    def _append(self, rows: Ints) -> Picks:
        self.size += len(rows)
        return Picks(rows, np.arange(self.size - len(rows), self.size))


class Reservoir(Sampler):
    """Vitter's law: the i-th record is kept with probability k/i, in place of a random one."""

    name = "reservoir"
    capacity: int

    def __init__(self, capacity: int, coins: Coins) -> None:
        super().__init__(capacity, coins)
        # Positions count from 1. Coins have been thrown for those up to `_drawn_to`.
        self._drawn_to = capacity
        self._due = self._slots = self._evicted_at = _NONE

    def offer(self, count: int) -> list[Picks]:
        start, end = self.seen, self.seen + count
        picks = []
        if self.size < self.capacity:
            picks.append(self._append(np.arange(min(count, self.capacity - self.size))))
        while True:
            if ready := int(self._due.searchsorted(end, side="right")):
                lasting = self._evicted_at[:ready] > end
                picks.append(Picks(self._due[:ready][lasting] - (start + 1), self._slots[:ready][lasting]))
                self._due, self._slots = self._due[ready:], self._slots[ready:]
                self._evicted_at = self._evicted_at[ready:]
            if self._drawn_to >= end:
                self.seen = end
                return picks
            self._draw_run(max(self._drawn_to, start))

    def _draw_run(self, after: int) -> None:
        """Proposes positions at the run's first rate, then thins them to k/i."""
        count = min(max(self.capacity // 4, 16), _LONGEST_RUN)
        proposed = _positions(after, self.coins.gaps(self.capacity / (after + 1), count))
        # One coin does both jobs: given that it falls below k, it is uniform over the slots.
        slots = self.coins.uniform(count) * (proposed * (self.capacity / (after + 1)))
        kept = slots < self.capacity
        self._drawn_to = int(proposed[-1])
        self._due, self._slots = proposed[kept], slots[kept].astype(np.int64)
        self._evicted_at = _next_in_same_slot(self._due, self._slots)


def _next_in_same_slot(positions: Ints, slots: Ints) -> Ints:
    """NumPy does not say which of two writes to one index wins, so the loser is dropped beforehand."""
    keys = np.sort(slots << _RUN_BITS | np.arange(len(slots)))
    repeats = np.flatnonzero((keys[1:] ^ keys[:-1]) < _LONGEST_RUN)
    following = np.full(len(slots), _NEVER)
    following[keys[repeats] & (_LONGEST_RUN - 1)] = positions[keys[repeats + 1] & (_LONGEST_RUN - 1)]
    return following


class Bernoulli(Sampler):
    """Keeps each record on its own, with probability `rate`."""

    name = "bernoulli"

    def __init__(self, rate: float, coins: Coins) -> None:
        super().__init__(None, coins)
        self.rate = rate
        self._drawn_to = 0
        self._run = 16
        self._due = _NONE

    def offer(self, count: int) -> list[Picks]:
        start, end = self.seen, self.seen + count
        picks = []
        while True:
            if ready := int(self._due.searchsorted(end, side="right")):
                picks.append(self._append(self._due[:ready] - (start + 1)))
                self._due = self._due[ready:]
            if self._drawn_to >= end:
                self.seen = end
                return picks
            self._due = _positions(max(self._drawn_to, start), self.coins.gaps(self.rate, self._run))
            self._drawn_to = int(self._due[-1])
            self._run = min(2 * self._run, _LONGEST_RUN)


class Uniform(Sampler):
    """Keeps a uniformly random set of `capacity` positions of a stream whose length is known."""

    name = "uniform"
    capacity: int

    def __init__(self, capacity: int, length: int, coins: Coins) -> None:
        super().__init__(capacity, coins)
        self.length = length
        self._chosen: Ints | None = None

    def offer(self, count: int) -> list[Picks]:
        start, end = self.seen, self.seen + count
        if end > self.length:
            raise DataError(
                f"the stream has more usable records than its stated length of {self.length:,}; "
                "correct the length, or use the reservoir sampler, which needs none"
            )
        self.seen = end
        if self.capacity >= self.length:
            return [self._append(np.arange(count))]
        if self._chosen is None:
            self._chosen = self.coins.subset(self.length, self.capacity)
        return [self._append(self._chosen[self.size : self._chosen.searchsorted(end)] - start)]

    def check_complete(self) -> None:
        if self.seen != self.length:
            raise DataError(
                f"the stream has {self.seen:,} usable records, not its stated length of {self.length:,}; "
                "correct the length, or use the reservoir sampler, which needs none"
            )
