"""What the counters alone say of every group at once, which spares most groups a full answer.

Each interval is certain, and holds the group's full answer. A group that has missed records is left out.
"""

import math
from collections.abc import Callable
from fractions import Fraction

from robustsketch.queries import buckets
from robustsketch.queries.answers import End
from robustsketch.summaries.counters.partitions import Partition
from robustsketch.summaries.counters.table import Entry
from robustsketch.summaries.sample.keys import Key
from robustsketch.summaries.sample.numeric import NumericSample

Ends = dict[Key, tuple[float, float]]


def _by_group(summary: NumericSample, ends_of: Callable[[Entry], tuple[End, End]]) -> Ends:
    table, found = summary.table(summary.grouped), Ends()
    if table is not None and summary.grouped:
        for code, key in table.keyed(table.reaching(0)):
            if not (entry := table.entry_at(code)).missed:
                low, high = ends_of(entry)
                if low is not None and high is not None and math.isfinite(high - low):
                    found[key] = low, high
    return found


def quantiles(summary: NumericSample, level: Fraction, field: int, interpolate: bool) -> Ends:
    weighted = summary.weighted
    return _by_group(summary, lambda entry: buckets.quantile_ends(entry.run(field), 0, level, weighted, interpolate))


def statistics(summary: NumericSample, name: str, field: int) -> Ends:
    def ends_of(entry: Entry) -> tuple[End, End]:
        moments = entry.moments(field)
        # A deviation of 0 may be one that has underflowed.
        value = moments.deviation or None if name == "stddev" else moments.mean
        value = moments.weight if name == "count" else moments.sum if name == "sum" else value
        return value, value

    return _by_group(summary, ends_of)


def counts(summary: NumericSample, shape: Partition, as_share: bool) -> Ends:
    """Of a range that was named before any of the group's records came."""

    def ends_of(entry: Entry) -> tuple[End, End]:
        outside, inside = entry.cells(shape) or (0, 0)
        value = None if not 0 < entry.weight == outside + inside else inside / entry.weight if as_share else inside
        return value, value

    return _by_group(summary, ends_of)
