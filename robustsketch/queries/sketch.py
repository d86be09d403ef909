"""What every sampling sketch shares: a sample, the promise it was sized for, and the intervals it gives."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

from robustsketch.arrays import np
from robustsketch.bounds.families import LONGEST_STREAM, Family
from robustsketch.bounds.intervals import achieved_epsilon
from robustsketch.errors import DataError, UsageError
from robustsketch.queries.lemma import Lemma
from robustsketch.sampling.coins import Coins
from robustsketch.sampling.sample import KEY, TEXT, VERDICT, Sample, row_bytes
from robustsketch.sampling.samplers import Bernoulli, Reservoir, Sampler
from robustsketch.sampling.sizing import Sizing
from robustsketch.summariser import Arrays, Settings, Summariser, require

SAVED_SIZING = ("epsilon", "delta", "bound", "size", "cardinality", "ldim", "sampler", "length", "rate")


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


class Sketch(Summariser):
    def __init__(self, sizing: Sizing, family: Family, kinds: Sequence[str]) -> None:
        super().__init__(sizing.seed)
        if sizing.skim:
            family, kinds = family.within_parts(), [*kinds, VERDICT]
        self._sizing, self._family = sizing, family
        self._sample = Sample(sizing.new_sampler(family, row_bytes(kinds)), kinds, sizing.skim)
        self._known: Lemma | None = None

    @property
    def seen(self) -> int:
        """How many records the sketch has taken in."""
        return self._sample.sampler.seen

    @property
    def info(self) -> SampleInfo:
        """The sample, and what it promises."""
        sampler, sizing = self._sample.sampler, self._sizing
        exact = sampler.size == sampler.seen
        epsilon = sizing.epsilon if exact else max(sizing.epsilon, self._achieved_epsilon())
        outright = sizing.size is not None or sizing.rate is not None
        bound = "sharp" if outright else sizing.bound
        return SampleInfo(sampler.name, bound, sampler.capacity, sampler.size, exact, epsilon, sizing.delta)

    def _achieved_epsilon(self) -> float:
        return achieved_epsilon(self._sample.sampler.size, self._family.log_size, self._sizing.delta)

    def _take(self, columns: Sequence[Any]) -> None:
        self._forget()
        self._sample.add(columns)

    def _forget(self) -> None:
        """Drops whatever was worked out from the sample as it was."""
        self._known = None

    @property
    def _lemma(self) -> Lemma:
        if self._known is None:
            sampler = self._sample.sampler
            sampler.check_complete()
            usable = self._sample.count_of(0) if self._sample.skimmed else None
            self._known = Lemma(sampler.size, sampler.seen, self._family.log_size, self._sizing.delta, usable)
        return self._known

    @property
    def _widths(self) -> tuple[int, int]:
        texts = sum(kind in (TEXT, KEY) for kind in self._sample.kinds)
        return len(self._sample.kinds) - self._sample.skimmed - texts, texts

    def _expect(self, count: int) -> None:
        sampler = self._sample.sampler
        if isinstance(sampler, Reservoir):
            sampler.expect(count)

    def _stop_expecting(self) -> bool:
        sampler = self._sample.sampler
        return isinstance(sampler, Reservoir) and sampler.stop_expecting()

    def _survival_rate(self, count: int) -> float:
        sampler = self._sample.sampler
        return sampler.survival_rate(count) if isinstance(sampler, Reservoir) else 1

    def _stand_for(self, count: int) -> bool:
        self._forget()
        sampler = self._sample.sampler
        return isinstance(sampler, Reservoir) and sampler.stand_for(count)

    def _unusable(self) -> tuple[int, int, int]:
        size = self._sample.sampler.size
        if not (self._sample.skimmed and size):
            return 0, 0, 0
        counts = [self._sample.count_of(verdict) for verdict in (1, 2, 3)]
        # Rounding the running totals keeps the estimates adding up to the records.
        totals = [round(self.seen * sum(counts[first:]) / size) for first in range(3)]
        return totals[0] - totals[1], totals[1] - totals[2], totals[2]

    def _use(self, coins: Coins) -> None:
        self._sample.sampler.coins = coins
        self._seeded |= coins.seed is not None

    @property
    @abstractmethod
    def _shape(self) -> dict[str, Any]:
        """The constructor's own arguments."""

    @property
    def _sizing_options(self) -> dict[str, Any]:
        return {name: getattr(self._sizing, name) for name in SAVED_SIZING} | {"_skim": self._sizing.skim}

    def _dump(self) -> tuple[Settings, Arrays]:
        sampler = self._sample.sampler
        if not isinstance(sampler, Reservoir | Bernoulli):
            raise UsageError("a uniform sample is for one stream of known length, so it cannot be saved")
        rate = sampler.rate if isinstance(sampler, Bernoulli) else None
        counts = {"capacity": sampler.capacity, "rate": rate, "seen": sampler.seen}
        return {"shape": self._shape, "sizing": self._sizing_options, **counts}, self._sample.written_out()

    @classmethod
    def _restore(cls, settings: Settings, arrays: Arrays) -> Self:
        sketch = cls(**settings["shape"], **settings["sizing"])
        capacity, rate, seen, size = settings["capacity"], settings["rate"], settings["seen"], len(arrays[0])
        require(type(seen) is int and size <= seen < LONGEST_STREAM // 2, "the count of records is impossible")
        sampler: Sampler
        if rate is None:
            require(
                type(capacity) is int and capacity > 0 and size == min(capacity, seen), "the sample's size is wrong"
            )
            sampler = Reservoir(capacity, Coins())
        else:
            require(1e-18 <= rate <= 1, "the rate is impossible")
            sampler = Bernoulli(rate, Coins())
        shapes = [(column.dtype, size) for column in sketch._sample.written_out()]
        require([(array.dtype, len(array)) for array in arrays] == shapes, "the columns do not fit the sketch")
        sampler.seen, sampler.size = seen, size
        sketch._sample = sketch._sample.refilled(sampler, arrays)
        return sketch

    def _merged(self, other: Self, coins: Coins) -> Self:
        from robustsketch.sampling.merging import merge_samplers

        if self._sample.skimmed != other._sample.skimmed:
            raise DataError("only one of them was made with --skim")
        if self._sample.kinds != other._sample.kinds:
            raise DataError("they do not have the same fields")
        sampler, mine, theirs = merge_samplers(self._sample.sampler, other._sample.sampler, coins)
        smaller = self if self._sample.sampler.capacity == sampler.capacity else other
        merged = type(self)(**smaller._shape, **smaller._sizing_options)
        pairs = zip(self._sample.written_out(), other._sample.written_out(), strict=True)
        merged._sample = self._sample.refilled(
            sampler, [np.concatenate([a.take(mine), b.take(theirs)]) for a, b in pairs]
        )
        merged._finish_merge(self, other, len(mine))
        return merged

    def _finish_merge(self, first: Self, second: Self, from_first: int) -> None:
        """For what a sketch knows beyond its sample, whose first `from_first` rows came from `first`."""
        return

    def _borrow(self, other: "Sketch", columns: Sequence[int]) -> None:
        """Answers from some columns of a sample that was taken for another question."""
        self._sample = other._sample.narrowed(columns)
        self._family = max(self._family, other._family, key=lambda family: family.log_size)
        self._seeded, self._lineage = other._seeded, other._lineage
