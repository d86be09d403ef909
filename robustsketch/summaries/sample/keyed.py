"""A sample of keys, sized to tell those with a given share of the stream from those a little below it."""

from fractions import Fraction
from typing import Unpack

from robustsketch.bounds import families, sizes
from robustsketch.bounds.lemma import as_written
from robustsketch.errors import UsageError
from robustsketch.summaries.counters.counters import Counters
from robustsketch.summaries.sample.columns import KEY
from robustsketch.summaries.sample.sizing import Sizing, SizingOptions
from robustsketch.summaries.sample.summary import SampleSummary
from robustsketch.summaries.summary import check_width


class KeySample(SampleSummary):
    """A key has so many `fields`. With `grouped`, that many more come before them, and name its group."""

    kind = "heavy-hitters"

    def __init__(
        self, *, threshold: float | Fraction, fields: int, grouped: int = 0, **options: Unpack[SizingOptions]
    ) -> None:
        if not 0 < threshold <= 1:
            raise UsageError(f"threshold must be above 0 and at most 1, not {float(threshold):g}")
        self.threshold = as_written(threshold)
        sizing = Sizing.of(options, epsilon=float(self.threshold / 4), bound="sharp", threshold=float(threshold))
        shape = {"threshold": float(threshold), "fields": check_width("fields", fields)}
        family = sizing.family(families.singletons())
        if grouped:
            # The ranges are then a group, a key in a group, and the rest of that group.
            family, shape["grouped"] = family.over_fields(3), check_width("grouped", grouped)
        self.grouped = grouped
        super().__init__(shape, sizing, family, [KEY] * (grouped + fields))

    def _new_counters(self, budget: int) -> Counters:
        return Counters(budget, 0, [*[self.grouped] * bool(self.grouped), self.widths[1]])

    def _achieved_epsilon(self) -> float:
        size, threshold = self.sample.sampler.size, float(self.threshold)

        def needed(epsilon: float) -> int:
            return sizes.sharp_heavy_hitters(self.family.log_size, epsilon, self.sizing.delta, threshold)

        if size >= needed(self.sizing.epsilon):
            return self.sizing.epsilon
        epsilon = sizes.epsilon_for(size, needed, threshold)
        return epsilon if epsilon < threshold else max(threshold, super()._achieved_epsilon())
