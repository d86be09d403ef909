"""The count, sum, mean and standard deviation of a field.

They are exact, but for rounding, where every value was counted. Values that were missed may lie anywhere between the
stream's extremes, and the intervals allow for that.
"""

import math
from dataclasses import dataclass

from robustsketch.errors import UsageError
from robustsketch.queries.answers import Answer, Counted, End, clamped, counted, from_sample
from robustsketch.summaries.counters.moments import Moments
from robustsketch.summaries.sample.keys import Key
from robustsketch.summaries.sample.numeric import NumericSample

STATISTICS = ("count", "sum", "mean", "stddev")


@dataclass(frozen=True)
class Statistic:
    """The stream's count, sum, mean or stddev lies from `low` to `high`. None stands for what cannot be told."""

    statistic: str
    value: float | None
    low: float | None
    high: float | None


def statistic(summary: NumericSample, name: str, field: int, group: Key) -> Answer:
    """The standard deviation divides by n − 1. A weight counts as that many records."""
    if name not in STATISTICS:
        raise UsageError(f"a statistic is one of {', '.join(STATISTICS)}, not {name!r}")
    moments, count = _known(summary, field, group)
    if name == "count":
        return Answer(*count)
    weight, missed = moments.weight, count.high - moments.weight
    mean = moments.sum / weight if weight else None
    deviation = math.sqrt(moments.spread / (weight - 1)) if weight > 1 else None
    if not missed:
        value = _finite({"sum": moments.sum, "mean": mean, "stddev": deviation}[name])
        return Answer(value, value, value, count.certain)

    low: End
    high: End
    least, most = summary.extremes(field)
    if name == "stddev":
        value, low = deviation, math.sqrt(moments.spread / max(count.high - 1, 1)) if weight > 1 else 0.0
        high = None if least is None or most is None or summary.weighted else (most - least) / math.sqrt(2)
    elif least is None or most is None:
        value, low, high = mean if name == "mean" or mean is None else mean * count.value, None, None
    elif name == "mean":
        value, low, high = mean, *((moments.sum + missed * end) / count.high for end in (least, most))
    else:
        value = (mean or 0.0) * count.value
        fewest = count.low - weight
        low, high = moments.sum + min(fewest * least, missed * least), moments.sum + max(fewest * most, missed * most)
    low, high = _finite(low), _finite(high)
    return Answer(None if _finite(value) is None else clamped(value, low, high), low, high, count.certain)


def _known(summary: NumericSample, field: int, group: Key) -> tuple[Moments, Counted]:
    """The moments of the values that are known, from the counters or else the sample, and how many there are in all."""
    table = summary.table(len(group))
    entry = table.entry(group) if table is not None else None
    moments = entry.moments(field) if entry else Moments()
    if entry and (summary.weighted or not entry.missed):
        return moments, counted(summary, moments.weight, moments.weight + entry.missed, int)
    sampled = Moments.of(summary.column(field, group))
    if not (group or summary.sample.skimmed):
        count = Counted(size := summary.extents[field].size, size, size)
    elif entry:
        count = counted(summary, moments.weight, moments.weight + entry.missed, lambda: int(sampled.weight))
    else:
        count = from_sample(summary, int(sampled.weight))
    return max(moments, sampled, key=lambda each: each.weight), count


def _finite(value: End) -> End:
    """A sum can overflow, and is then not known."""
    return value if value is not None and math.isfinite(value) else None
