"""Samplers decide which positions of a stream are kept, and never look at a record.

Each draws its coins ahead in runs of its own, so a seeded sample does not depend on how the stream is
cut into batches.
"""

import math
from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

import numpy as np

from robustsketch.arrays import Floats, Ints
from robustsketch.errors import DataError
from robustsketch.sampling.coins import Coins
from robustsketch.sampling.subsets import Subset

_NONE: Ints = np.empty(0, dtype=np.int64)
_NEVER = 2**62
_LONGEST_RUN = 1 << 14


class Picks(NamedTuple):
    """Row `rows[i]` of a batch goes to slot `slots[i]` of the sample. Where a slot occurs twice, the later row wins."""

    rows: Ints
    slots: Ints | slice


def _positions(after: int, gaps: Floats) -> Ints:
    if gaps.max() < 2**32:
        return np.cumsum(gaps.astype(np.int64)) + after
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
        return Picks(rows, slice(self.size - len(rows), self.size))


class Reservoir(Sampler):
    """Vitter's law: the i-th record is kept with probability k/i, in place of a random one."""

    name = "reservoir"
    capacity: int

    def __init__(self, capacity: int, coins: Coins) -> None:
        super().__init__(capacity, coins)
        # Positions count from 1. Coins have been thrown for those up to `_drawn_to`.
        self._drawn_to = capacity
        self._due = self._slots = _NONE
        self._foreseen: Subset | None = None

    def expect(self, length: int) -> None:
        """Picks now, of the first `length` records, only those that would be left after the last of them.

        That spares the work on records that would be evicted. Nobody may see the sample before `stop_expecting`.
        """
        if not self.seen and length > self.capacity:
            self._foreseen, self._drawn_to = Subset(length, self.capacity, self.coins), length

    def stop_expecting(self) -> bool:
        """Whether the stream fell short. The sample is then still a uniform one of what came, but smaller."""
        short = self._foreseen is not None and self.seen < self._drawn_to
        if short:
            self.capacity = self._drawn_to = max(self.size, 1)
        self._foreseen = None
        return short

    def survival_rate(self, length: int) -> float:
        """The share of `length` records to let through at random, for all but certainly enough to fill it."""
        return min((self.capacity + 8 * math.sqrt(self.capacity) + 40) / max(length, 1), 1)

    def stand_for(self, length: int) -> bool:
        """Takes what it was offered as the random survivors of `length` records. Returns whether too few survived."""
        short = self.size < min(self.capacity, length)
        self.capacity = max(self.size, 1) if short else self.capacity
        self.seen, self._drawn_to, self._due = length, max(length, self.capacity), _NONE
        return short

    def offer(self, count: int) -> list[Picks]:
        start, end = self.seen, self.seen + count
        picks = []
        if self.size < self.capacity and self._foreseen is None:
            picks.append(self._append(np.arange(min(count, self.capacity - self.size))))
        elif self._foreseen is not None and self.size < self.capacity:
            picks.append(self._append(self._foreseen.next_below(end) - start))
        while True:
            if ready := int(self._due.searchsorted(end, side="right")):
                picks.append(Picks(self._due[:ready] - (start + 1), self._slots[:ready]))
                self._due, self._slots = self._due[ready:], self._slots[ready:]
            if self._drawn_to >= end:
                self.seen = end
                return picks
            self._foreseen = None
            self._draw_run(max(self._drawn_to, start))

    def _draw_run(self, after: int) -> None:
        """Proposes positions at the run's first rate, then thins them to k/i."""
        count, rate = min(max(self.capacity // 4, 16), _LONGEST_RUN), self.capacity / (after + 1)
        proposed = _positions(after, self.coins.gaps(rate, count))
        # One coin does both jobs: given that it falls below k, it is uniform over the slots.
        slots = self.coins.floors(proposed.astype(np.float64) * rate)
        kept = slots < self.capacity
        self._drawn_to = int(proposed[-1])
        self._due, self._slots = proposed[kept], slots[kept]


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
        self._chosen: Subset | None = None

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
            self._chosen = Subset(self.length, self.capacity, self.coins)
        return [self._append(self._chosen.next_below(end) - start)]

    def check_complete(self) -> None:
        if self.seen != self.length:
            raise DataError(
                f"the stream has {self.seen:,} usable records, not its stated length of {self.length:,}; "
                "correct the length, or use the reservoir sampler, which needs none"
            )
