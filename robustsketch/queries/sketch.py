"""What every sampling sketch shares: a sample, the promise it was sized for, and the intervals it gives."""

from collections.abc import Sequence
from dataclasses import dataclass

from numpy.typing import DTypeLike

from robustsketch.bounds.families import Family
from robustsketch.bounds.intervals import achieved_epsilon
from robustsketch.queries.lemma import Lemma
from robustsketch.sampling.sample import Column, Sample, row_bytes
from robustsketch.sampling.sizing import Sizing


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


class Sketch:
    def __init__(self, sizing: Sizing, family: Family, dtypes: Sequence[DTypeLike]) -> None:
        self._sizing, self._family = sizing, family
        self._sample = Sample(sizing.new_sampler(family, row_bytes(dtypes)), dtypes)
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

    def _add(self, columns: Sequence[Column]) -> None:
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
            self._known = Lemma(sampler.size, sampler.seen, self._family.log_size, self._sizing.delta)
        return self._known
