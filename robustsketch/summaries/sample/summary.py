"""What every summary that is a sample shares: the sample, the promise it was sized for, and the intervals it gives."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

from robustsketch.arrays import np
from robustsketch.bounds.families import LONGEST_STREAM, Family
from robustsketch.bounds.intervals import achieved_epsilon
from robustsketch.bounds.lemma import Lemma
from robustsketch.errors import DataError, UsageError
from robustsketch.summaries.coins import Coins
from robustsketch.summaries.sample.columns import KEY, TEXT, VERDICT, Sample, row_bytes
from robustsketch.summaries.sample.groups import Groups
from robustsketch.summaries.sample.samplers import Bernoulli, Reservoir, Sampler, merge_samplers
from robustsketch.summaries.sample.sizing import Sizing
from robustsketch.summaries.summary import Arrays, Settings, Summary, require


@dataclass(frozen=True)
class SampleInfo:
    """`epsilon` is the one asked for, or the one that the sample achieves if that is worse."""

    sampler: str
    bound: str
    capacity: int | None
    size: int
    exact: bool
    epsilon: float
    delta: float


class SampleSummary(Summary):
    """`family` is the ranges that may be asked about, and `kinds` are those of the sample's columns."""

    def __init__(self, shape: Settings, sizing: Sizing, family: Family, kinds: Sequence[str]) -> None:
        texts = sum(kind in (TEXT, KEY) for kind in kinds)
        self.shape, self.widths = shape, (len(kinds) - texts, texts)
        if sizing.skim:
            family, kinds = family.within_parts(), [*kinds, VERDICT]
        self.sizing, self.family = sizing, family
        self.sample = Sample(sizing.new_sampler(family, row_bytes(kinds)), kinds, sizing.skim)

    @property
    def seen(self) -> int:
        return self.sample.sampler.seen

    @property
    def info(self) -> SampleInfo:
        sampler, sizing = self.sample.sampler, self.sizing
        exact = sampler.size == sampler.seen
        epsilon = sizing.epsilon if exact else max(sizing.epsilon, self._achieved_epsilon())
        bound = "sharp" if sizing.size is not None or sizing.rate is not None else sizing.bound
        return SampleInfo(sampler.name, bound, sampler.capacity, sampler.size, exact, epsilon, sizing.delta)

    def _achieved_epsilon(self) -> float:
        return achieved_epsilon(self.sample.sampler.size, self.family.log_size, self.sizing.delta)

    @cached_property
    def lemma(self) -> Lemma:
        sampler = self.sample.sampler
        sampler.check_complete()
        usable = self.sample.count_of(0) if self.sample.skimmed else None
        return Lemma(sampler.size, sampler.seen, self.family.log_size, self.sizing.delta, usable)

    @cached_property
    def groups(self) -> Groups:
        if not self.sample.keys:
            raise UsageError("this sketch has no groups; make it with grouped=True")
        return Groups(self.sample)

    def add(self, columns: Sequence[Any]) -> None:
        for worked_out in ("lemma", "groups"):
            vars(self).pop(worked_out, None)
        self.sample.add(columns)

    def unusable(self) -> tuple[int, int, int]:
        size = self.sample.sampler.size
        if not (self.sample.skimmed and size):
            return 0, 0, 0
        counts = [self.sample.count_of(verdict) for verdict in (1, 2, 3)]
        # Rounding the running totals keeps the estimates adding up to the records.
        totals = [round(self.seen * sum(counts[first:]) / size) for first in range(3)]
        return totals[0] - totals[1], totals[1] - totals[2], totals[2]

    def use(self, coins: Coins) -> None:
        self.sample.sampler.coins = coins

    def dump(self) -> tuple[Settings, Arrays]:
        sampler = self.sample.sampler
        if not isinstance(sampler, Reservoir | Bernoulli):
            raise UsageError("a uniform sample is for one stream of known length, so it cannot be saved")
        rate = sampler.rate if isinstance(sampler, Bernoulli) else None
        counts = {"capacity": sampler.capacity, "rate": rate, "seen": sampler.seen}
        return {"shape": self.shape, "sizing": self.sizing.options, **counts}, self.sample.written_out()

    @classmethod
    def restore(cls, settings: Settings, arrays: Arrays) -> Self:
        shape, sizing = settings["shape"], settings["sizing"]
        # These count columns, so another number would be allocated.
        flags = shape.get("grouped", False), sizing.get("_skim", False)
        require(all(isinstance(flag, int) and flag in (0, 1) for flag in flags), "a setting is of the wrong type")
        summary = cls(**shape, **sizing)
        require(summary.shape == shape and summary.sizing.seed is None, "it has a setting that is never saved")
        capacity, rate, seen, size = settings["capacity"], settings["rate"], settings["seen"], len(arrays[0])
        # Samplers draw no position past half the longest stream, and there must be room to go on.
        require(type(seen) is int and size <= seen < LONGEST_STREAM // 4, "the count of records is impossible")
        sampler: Sampler
        if rate is None:
            fits = type(capacity) is int and 0 < capacity < LONGEST_STREAM // 2 and size == min(capacity, seen)
            require(fits, "the sample's size is wrong")
            sampler = Reservoir(capacity, Coins())
        else:
            require(1e-18 <= rate <= 1, "the rate is impossible")
            sampler = Bernoulli(rate, Coins())
        require(sampler.name == summary.sizing.sampler, "its sampler is not the one that it was sized for")
        shapes = [(column.dtype, size) for column in summary.sample.written_out()]
        require([(array.dtype, len(array)) for array in arrays] == shapes, "the columns do not fit the summary")
        if summary.sample.skimmed:
            require(((arrays[-1] >= 0) & (arrays[-1] <= 3)).all(), "a record's verdict is unknown")
        sampler.seen, sampler.size = seen, size
        summary.sample = summary.sample.refilled(sampler, arrays)
        return summary

    def merge(self, other: Self, coins: Coins) -> Self:
        if self.sample.skimmed != other.sample.skimmed:
            raise DataError("only one of them was made with --skim")
        if self.sample.kinds != other.sample.kinds:
            raise DataError("they do not have the same fields")
        sampler, mine, theirs = merge_samplers(self.sample.sampler, other.sample.sampler, coins)
        smaller = self if self.sample.sampler.capacity == sampler.capacity else other
        merged = type(self)(**smaller.shape, **smaller.sizing.options)
        pairs = zip(self.sample.written_out(), other.sample.written_out(), strict=True)
        columns = [np.concatenate([a.take(mine), b.take(theirs)]) for a, b in pairs]
        merged.sample = self.sample.refilled(sampler, columns)
        merged._finish_merge(self, other, len(mine))
        return merged

    def _finish_merge(self, first: Self, second: Self, from_first: int) -> None:
        """For what is known beyond the sample, whose first `from_first` rows came from `first`."""

    def borrow(self, other: "SampleSummary", columns: Sequence[int]) -> None:
        """Answers from some columns of a sample that was taken for another question."""
        self.sample = other.sample.narrowed(columns)
        self.family = max(self.family, other.family, key=lambda family: family.log_size)
