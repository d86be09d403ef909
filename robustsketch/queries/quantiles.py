"""Values at ranks, and ranks of values."""

import math
from bisect import bisect_right
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Unpack

from robustsketch.arrays import ArrayLike
from robustsketch.bounds import families
from robustsketch.bounds.families import Family
from robustsketch.errors import UsageError
from robustsketch.queries.inputs import Key, Keys, as_written, check_width
from robustsketch.queries.lemma import Count
from robustsketch.queries.numeric import NumericSketch
from robustsketch.sampling.ranked import Ranked
from robustsketch.sampling.sizing import Sizing, SizingOptions


@dataclass(frozen=True)
class Quantile:
    """The stream's q-quantile lies from `low` to `high`. None stands for what the sample cannot tell."""

    q: float
    value: float | None
    low: float | None
    high: float | None


@dataclass(frozen=True)
class Rank:
    """The share of the stream at or below `value` lies from `low` to `high`."""

    value: float
    rank: float | None
    low: float
    high: float


def quantile_family(sizing: Sizing, fields: int, grouped: bool = False) -> Family:
    family = sizing.family(families.thresholds()).over_fields(fields)
    if grouped:
        family = family.by_group()
    # Some records may lack one of several fields, and that cannot be known before the sample is sized.
    return family.within_parts() if grouped or fields > 1 else family


class Quantiles(NumericSketch):
    """Quantiles of one or more fields, from one sample of rows.

    With probability 1 − δ every interval holds, at every moment, against an adversary who watches the
    sample. The intervals rest on this project's own proof; the default sample size is a published one.

    >>> sketch = Quantiles()
    >>> sketch.update([12, 7, 30, 9])
    >>> sketch.quantile(0.5)
    Quantile(q=0.5, value=9.0, low=9.0, high=9.0)
    """

    _all_needed = False
    _kind = "quantiles"

    def __init__(self, *, fields: int = 1, grouped: bool = False, **sizing: Unpack[SizingOptions]) -> None:
        chosen = Sizing.of(sizing)
        super().__init__(chosen, quantile_family(chosen, check_width("fields", fields), grouped), fields, grouped)
        self._latest: tuple[tuple[int, Key | None], Ranked] | None = None

    @property
    def _shape(self) -> dict[str, Any]:
        return {"fields": self._width, "grouped": self._grouped}

    def update(self, values: ArrayLike, groups: Keys = None) -> None:
        """Takes in a value or an array of them: with several fields, a row or an array of rows."""
        self._update(values, groups)

    def groups(self, most: int | None = None) -> dict[str, Count]:
        """The sampled groups with their numbers of records, the largest first."""
        return self._groups(most)

    def quantile(
        self, q: float | Fraction, *, field: int = 0, group: Key | None = None, interpolate: bool = False
    ) -> Quantile:
        """The smallest value with ⌈qn⌉ values at or below it; or R's type 7, with `interpolate`."""
        if not 0 <= q <= 1:
            raise UsageError(f"a quantile must be from 0 to 1, not {q}")
        level = as_written(q)
        values = self._sorted(field, group)
        extent = self._extents[field]
        least, most = (extent.least, extent.most) if extent.count and self._knows_extents else (None, None)
        value = _at_level(values, level, interpolate) if len(values) else None
        if group is None and level in (0, 1) and self._knows_extents:
            value = most if level else least
        elif not self._holds_all(field, group):
            # An interpolated value lies between two neighbours, each within one rank of q.
            slack = 1 / max(len(values), 1) if interpolate else 0
            part = self._part(field, group)
            first = self._lemma.quantile_places(max(float(level) - slack, 0), part)[0]
            last = self._lemma.quantile_places(min(float(level) + slack, 1), part)[1]
            low = values[first - 1] if first >= 1 else least
            high = values[last - 1] if last <= len(values) else most
            if value is not None and level in (0, 1):
                # The true extreme is at least as extreme as the sampled one.
                low, high = (value, high) if level else (low, value)
            return Quantile(float(level), value, low, high)
        return Quantile(float(level), value, value, value)

    def rank(self, value: float, *, field: int = 0, group: Key | None = None) -> Rank:
        """The share of the values that are at or below `value`."""
        if math.isnan(value):
            raise UsageError("NaN has no rank")
        values = self._sorted(field, group)
        extent = self._extents[field]
        below = bisect_right(values, value)
        rank = below / len(values) if len(values) else None
        beyond = self._knows_extents and not extent.least <= value < extent.most
        if rank is not None and (beyond or self._holds_all(field, group)):
            return Rank(value, rank, rank, rank)
        part = self._part(field, group)
        low, high = self._lemma.share(below) if part is None else self._lemma.share_within(below, part)
        return Rank(value, rank, low, high)

    def _part(self, field: int, group: Key | None) -> int | None:
        """How many sampled records the question is about, or None if it is about every record."""
        whole = group is None and not self._sample.skimmed and not self._lacks(field)
        return None if whole else len(self._sorted(field, group))

    def _holds_all(self, field: int, group: Key | None) -> bool:
        return self._lemma.exact or (group is None and len(self._sorted(field, None)) == self._whole[field].count > 0)

    def _sorted(self, field: int, group: Key | None) -> Ranked:
        if not 0 <= field < self._width:
            raise UsageError(f"field must be from 0 to {self._width - 1}, not {field}")
        if self._latest is None or self._latest[0] != (field, group):
            self._latest = None  # so that two sorted copies are never held at once
            self._latest = (field, group), Ranked(self._column(field, group))
        return self._latest[1]

    def _forget(self) -> None:
        super()._forget()
        self._latest = None


def _at_level(values: Ranked, level: Fraction, interpolate: bool) -> float:
    if not interpolate:
        return values[max(math.ceil(level * len(values)), 1) - 1]
    place = level * (len(values) - 1)
    below, above = Fraction(values[math.floor(place)]), Fraction(values[math.ceil(place)])
    return float(below + (above - below) * (place - math.floor(place)))
