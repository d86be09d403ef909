"""Samplers decide which positions of a stream are kept, and never look at a record.

Each draws its coins ahead in runs of its own, so a seeded sample does not depend on how the stream is
cut into batches.
"""

import math
from abc import ABC, abstractmethod
from array import array
from bisect import bisect_right
from typing import Any, ClassVar, NamedTuple

from robustsketch.arrays import Places
from robustsketch.bounds.families import LONGEST_STREAM
from robustsketch.errors import DataError
from robustsketch.native import draws, values
from robustsketch.summaries.coins import Coins
from robustsketch.summaries.sample.subsets import Subset

_LONGEST_RUN = 1 << 14


class Picks(NamedTuple):
    """Row `rows[i]` of a batch goes to slot `slots[i]` of the sample, or with no slots to its end.

    Where a slot occurs twice, the later row wins.
    """

    rows: Places
    slots: Places | None = None


class Run(NamedTuple):
    """The picks that have been drawn for the positions up to `reach`, which count from 1."""

    positions: Places
    reach: int
    slots: Places | None = None


class Sampler(ABC):
    name: ClassVar[str]
    _run: Run
    # How many of its picks have been handed out.
    _used: int

    def __init__(self, capacity: int | None, coins: Coins) -> None:
        self.capacity = capacity
        self.coins = coins
        self.seen = 0
        self.size = 0
        self._draw_after(0)

    def __getstate__(self) -> dict[str, Any]:
        """A copy or a pickle must not foretell the original's picks. A seed foretells them anyway."""
        return vars(self) if self.coins.seed is not None else vars(self) | self._undrawn()

    def _undrawn(self) -> dict[str, Any]:
        """The attributes as they would be had nothing been drawn past the last record. Drawing anew keeps the law."""
        return {"_run": Run(array("q"), self.seen), "_used": 0}

    def offer(self, count: int) -> list[Picks]:
        """Takes in the next `count` records. The picks are to be applied in order."""
        start, picks = self.seen, []
        end = self.seen = start + count
        while True:
            positions, reach, slots = self._run
            due = slice(self._used, bisect_right(positions, end, self._used))
            if due.stop > due.start:
                rows, self._used = values.shifted(memoryview(positions)[due], -(start + 1)), due.stop
                picks.append(self._append(rows) if slots is None else Picks(rows, slots[due]))
            if reach >= end:
                return picks
            self._run, self._used = self._draw_run(max(reach, start)), 0

    @abstractmethod
    def _draw_run(self, after: int) -> Run: ...

    def _draw_after(self, position: int) -> None:
        self._run, self._used = Run(array("q"), position), 0

    def check_complete(self) -> None:
        """Raises if the sample cannot be relied on at this point of the stream."""
        return

    def _append(self, rows: Places) -> Picks:
        self.size += len(rows)
        return Picks(rows)


class Reservoir(Sampler):
    """Vitter's law: the i-th record is kept with probability k/i, in place of a random one."""

    name = "reservoir"
    capacity: int

    def __init__(self, capacity: int, coins: Coins) -> None:
        super().__init__(capacity, coins)
        self._draw_after(capacity)
        self._foreseen: Subset | None = None

    def _undrawn(self) -> dict[str, Any]:
        if self._foreseen and self.seen < self._foreseen.length:
            rest = Subset(self._foreseen.length, self.capacity - self.size, self.coins, self.seen)
            return super()._undrawn() | {"_foreseen": rest}
        return {"_run": Run(array("q"), max(self.seen, self.capacity)), "_used": 0}

    def expect(self, length: int) -> None:
        """Picks now, of the first `length` records, only those that would be left after the last of them.

        That spares the work on records that would be evicted. Nobody may see the sample before `stop_expecting`.
        """
        if not self.seen and length > self.capacity:
            self._foreseen = Subset(length, self.capacity, self.coins)
            self._draw_after(0)

    def stop_expecting(self) -> bool:
        """Whether the stream fell short. The sample is then still a uniform one of what came, but smaller."""
        short = self._foreseen is not None and self.seen < self._foreseen.length
        if short:
            self.capacity = max(self.size, 1)
            self._draw_after(self.capacity)
        self._foreseen = None
        return short

    def survival_rate(self, length: int) -> float:
        """The share of `length` records to let through at random, for all but certainly enough to fill it."""
        return min((self.capacity + 8 * math.sqrt(self.capacity) + 40) / max(length, 1), 1)

    def stand_for(self, length: int) -> bool:
        """Takes what it was offered as the random survivors of `length` records. Returns whether too few survived."""
        short = self.size < min(self.capacity, length)
        self.capacity = max(self.size, 1) if short else self.capacity
        self.seen = length
        self._draw_after(max(length, self.capacity))
        return short

    def offer(self, count: int) -> list[Picks]:
        filling = 0 if self._foreseen else min(count, self.capacity - self.size)
        return [self._append(values.counting(filling)), *super().offer(count)] if filling else super().offer(count)

    def _draw_run(self, after: int) -> Run:
        """Proposes positions at the run's first rate, then thins them to k/i."""
        if self._foreseen and after < self._foreseen.length:
            return Run(*self._foreseen.next_stretch())
        count, rate = min(max(self.capacity // 4, 16), _LONGEST_RUN), self.capacity / (after + 1)
        proposed = draws.positions(after, self.coins.gaps(rate, count))
        positions, slots = draws.evictions(self.coins.bytes, proposed, rate, self.capacity)
        return Run(positions, proposed[-1], slots)


class Bernoulli(Sampler):
    """Keeps each record on its own, with probability `rate`."""

    name = "bernoulli"

    def __init__(self, rate: float, coins: Coins) -> None:
        super().__init__(None, coins)
        self.rate = rate
        self._run_length = 8

    def _draw_run(self, after: int) -> Run:
        self._run_length = min(2 * self._run_length, _LONGEST_RUN)
        positions = draws.positions(after, self.coins.gaps(self.rate, self._run_length))
        return Run(positions, positions[-1])


class Uniform(Sampler):
    """Keeps a uniformly random set of `capacity` positions of a stream whose length is known."""

    name = "uniform"
    capacity: int

    def __init__(self, capacity: int, length: int, coins: Coins) -> None:
        super().__init__(capacity, coins)
        self.length = length
        self._chosen: Subset | None = None

    def offer(self, count: int) -> list[Picks]:
        if self.seen + count > self.length:
            raise DataError(
                f"the stream has more usable records than its stated length of {self.length:,}; "
                "correct the length, or use the reservoir sampler, which needs none"
            )
        return super().offer(count)

    def _draw_run(self, after: int) -> Run:
        if self._chosen is None:
            self._chosen = Subset(self.length, min(self.capacity, self.length) - self.size, self.coins, after)
        return Run(*self._chosen.next_stretch())

    def _undrawn(self) -> dict[str, Any]:
        return super()._undrawn() | {"_chosen": None}

    def cut_short(self) -> bool:
        """Takes the stream to end here. Returns whether that voids the promise."""
        stated, self.length = self.length, self.seen
        return self.size < self.seen < stated

    def check_complete(self) -> None:
        if self.seen != self.length:
            raise DataError(
                f"the stream has {self.seen:,} usable records, not its stated length of {self.length:,}; "
                "correct the length, or use the reservoir sampler, which needs none"
            )


def merge_samplers(first: Sampler, second: Sampler, coins: Coins) -> tuple[Sampler, Places, Places]:
    """A sampler with the law of one run over both streams, and the slots that it keeps of each part."""
    seen = first.seen + second.seen
    merged: Sampler
    if seen >= LONGEST_STREAM // 2:
        raise DataError("together they have more records than can be counted")
    if isinstance(first, Reservoir) and isinstance(second, Reservoir):
        merged = Reservoir(min(first.capacity, second.capacity), coins)
        size = min(merged.capacity, seen)
        from_first = coins.hypergeometric(first.seen, second.seen, size)
        slots = coins.subset(first.size, from_first), coins.subset(second.size, size - from_first)
    elif isinstance(first, Bernoulli) and isinstance(second, Bernoulli) and first.rate == second.rate:
        merged = Bernoulli(first.rate, coins)
        slots = values.counting(first.size), values.counting(second.size)
    else:
        raise DataError("only reservoirs merge with each other, and Bernoulli samples of one rate")
    merged.seen, merged.size = seen, len(slots[0]) + len(slots[1])
    return merged, *slots
