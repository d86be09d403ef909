"""The sharp lemma, applied to the sample in hand."""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from robustsketch.bounds.intervals import conditional_interval, rank_interval, share_interval

_SLOPE_STEPS = 8


@dataclass(frozen=True)
class Count:
    """How many records of the stream: an estimate, and bounds that hold with probability 1 − δ."""

    count: int
    low: int
    high: int
    share: float


def as_written(share: float | Fraction) -> Fraction:
    """0.07 is meant as 7/100, not as the float just above it."""
    return share if isinstance(share, Fraction) else Fraction(repr(float(share)))


class Lemma:
    """Intervals from a sample of `size` records out of `seen`. A `part` is a number of sampled records.

    If the stream was skimmed, `usable` is the part that shares are of.
    """

    def __init__(self, size: int, seen: int, log_family: float, delta: float, usable: int | None = None) -> None:
        self.size, self.seen, self.usable = size, seen, usable
        self.used = size if usable is None else usable
        self._terms = size, log_family, delta
        self._shares: dict[int, tuple[float, float]] = {}
        self._places: dict[tuple[float, int | None], tuple[int, int]] = {}

    @property
    def exact(self) -> bool:
        return self.size == self.seen

    def share(self, sampled: int) -> tuple[float, float]:
        if sampled not in self._shares:
            self._shares[sampled] = share_interval(sampled / max(self.size, 1), *self._terms)
        return self._shares[sampled]

    def share_within(self, sampled: int, part: int) -> tuple[float, float]:
        return conditional_interval(self.share(sampled), self.share(part - sampled))

    def share_of_used(self, sampled: int) -> tuple[float, float]:
        return self.share(sampled) if self.usable is None else self.share_within(sampled, self.usable)

    def count(self, sampled: int, part: int | None = None) -> Count:
        share = sampled / max(self.used if part is None else part, 1)
        if self.exact:
            return Count(sampled, sampled, sampled, share)
        low, high = self.share(sampled)
        # The sampled records are known for certain, in the range and out of it.
        least = max(math.floor(low * self.seen), sampled)
        most = min(math.ceil(high * self.seen), self.seen - (self.size - sampled))
        return Count(min(max(round(sampled * self.seen / max(self.size, 1)), least), most), least, most, share)

    @property
    def everything(self) -> Count:
        return Count(self.seen, self.seen, self.seen, 1.0) if self.usable is None else self.count(self.usable)

    def quantile_places(self, q: float, part: int | None) -> tuple[int, int]:
        """The places in the sorted sample, from 1, between which the stream's q-quantile lies.

        A place outside the sample means that the sample gives no bound on that side.
        """
        if (q, part) not in self._places:
            self._places[q, part] = self._whole_places(q) if part is None else self._part_places(q, part)
        return self._places[q, part]

    def _whole_places(self, q: float) -> tuple[int, int]:
        low, high = rank_interval(q, *self._terms)
        return math.ceil(low * self.size), math.floor(high * self.size) + 1

    def _part_places(self, q: float, part: int) -> tuple[int, int]:
        low = first_reaching(lambda count: self.share_within(count, part)[1], q, part)
        high = first_reaching(lambda count: self.share_within(count, part)[0], math.nextafter(q, 2), part)
        return low, high


def first_reaching(share: Callable[[int], float], target: float, most: int) -> int:
    """The least count at which a rising share reaches the target, or `most` + 1.

    The share is dear to work out and nearly a straight line, so following its slope beats halving.
    """
    low, high = 0, most + 1
    count, slope, before = round(target * most), 1 / max(most, 1), None
    for _ in range(_SLOPE_STEPS):
        if low == high:
            break
        count = min(max(count, low), high - 1)
        value = share(count)
        low, high = (low, count) if value >= target else (count + 1, high)
        if before and value != before[1]:
            slope = (value - before[1]) / (count - before[0])
        count, before = count + math.ceil((target - value) / slope), (count, value)
    return bisect_left(range(most + 1), True, low, high, key=lambda count: share(count) >= target)
