"""Values at ranks, and ranks of values."""

import math
from bisect import bisect_right
from dataclasses import dataclass
from fractions import Fraction

from robustsketch.arrays import Floats
from robustsketch.bounds.lemma import as_written
from robustsketch.errors import UsageError
from robustsketch.summaries.sample.numeric import NumericSample
from robustsketch.summaries.sample.ranked import Ranked

End = float | None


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


def quantile(summary: NumericSample, q: float | Fraction, field: int, group: str | None, interpolate: bool) -> Quantile:
    """The smallest value with ⌈qn⌉ values at or below it; or R's type 7, with `interpolate`."""
    if not 0 <= q <= 1:
        raise UsageError(f"a quantile must be from 0 to 1, not {q}")
    level = as_written(q)
    values = summary.ranked(field, group)
    least, most = summary.extremes(field)
    value = at_level(values, level, interpolate) if len(values) else None
    if group is None and level in (0, 1) and summary.knows_extents:
        value = most if level else least
    elif not _holds_all(summary, field, group):
        first, last = places_of(summary, level, len(values), _part(summary, field, group), interpolate)
        low = values[first - 1] if first >= 1 else least
        high = values[last - 1] if last <= len(values) else most
        return Quantile(float(level), value, low, high)
    return Quantile(float(level), value, value, value)


def places_of(
    summary: NumericSample, level: Fraction, size: int, part: int | None, interpolate: bool
) -> tuple[int, int]:
    """The places from 1, among `size` sorted values of the sample, between which the quantile lies."""
    if summary.lemma.exact:
        return (max(math.ceil(level * size), 1),) * 2
    # An interpolated value lies between two neighbours, each within one rank of q.
    slack = 1 / max(size, 1) if interpolate else 0
    # The true extreme is at least as extreme as the sampled one.
    first = size if level == 1 else summary.lemma.quantile_places(max(float(level) - slack, 0), part)[0]
    last = 1 if level == 0 else summary.lemma.quantile_places(min(float(level) + slack, 1), part)[1]
    return first, last


def rank(summary: NumericSample, value: float, field: int, group: str | None) -> Rank:
    """The share of the values that are at or below `value`."""
    if math.isnan(value):
        raise UsageError("NaN has no rank")
    values = summary.ranked(field, group)
    extent = summary.extents[field]
    below = bisect_right(values, value)
    rank = below / len(values) if len(values) else None
    beyond = summary.knows_extents and not extent.least <= value < extent.most
    if rank is not None and (beyond or _holds_all(summary, field, group)):
        return Rank(value, rank, rank, rank)
    part = _part(summary, field, group)
    low, high = summary.lemma.share(below) if part is None else summary.lemma.share_within(below, part)
    return Rank(value, rank, low, high)


def _part(summary: NumericSample, field: int, group: str | None) -> int | None:
    """How many sampled records the question is about, or None if it is about every record."""
    whole = group is None and not summary.sample.skimmed and not summary.lacks(field)
    return None if whole else len(summary.ranked(field, group))


def _holds_all(summary: NumericSample, field: int, group: str | None) -> bool:
    return summary.lemma.exact or (
        group is None and len(summary.ranked(field, None)) == summary.stream_extents[field].size > 0
    )


def at_level(values: Ranked | Floats, level: Fraction, interpolate: bool) -> float:
    if not interpolate:
        return float(values[max(math.ceil(level * len(values)), 1) - 1])
    place = level * (len(values) - 1)
    below, above = Fraction(values[math.floor(place)]), Fraction(values[math.ceil(place)])
    return float(below + (above - below) * (place - math.floor(place)))
