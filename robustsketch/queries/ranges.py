"""How many records lie in a range, and histograms."""

import math
from dataclasses import dataclass
from functools import lru_cache, partial

from robustsketch.arrays import Floats, Ints, np
from robustsketch.bounds.lemma import Count
from robustsketch.errors import UsageError
from robustsketch.queries.answers import Counted, counted, from_sample
from robustsketch.queries.buckets import rounding, weight_within
from robustsketch.summaries.counters.partitions import Grid, Partition, cell_count, cells_of, interval_of
from robustsketch.summaries.sample.keys import Key
from robustsketch.summaries.sample.numeric import NumericSample

MOST_BINS = 100_000


@dataclass(frozen=True)
class Bin(Count):
    """One (from, to) for each dimension. `to` belongs to the next bin, if there is one."""

    edges: tuple[tuple[float, float], ...]


def counts(summary: NumericSample, partition: Partition, group: Key) -> list[Counted]:
    """Those of a grid's bins, or the one of a shape."""
    if not isinstance(partition, Grid) and partition.dims != summary.width:
        raise UsageError(f"the range has {partition.dims} dimensions and the records have {summary.width}")
    cells = range(cell_count(partition)) if isinstance(partition, Grid) else [1]

    in_sample: list[int] = []

    def sampled(cell: int) -> int:
        if not in_sample:
            in_sample.extend(
                np.bincount(sampled_cells(summary, partition, group), minlength=cell_count(partition)).tolist()
            )
        return in_sample[cell]

    if (table := summary.table(len(group))) is None:
        return [from_sample(summary, sampled(cell)) for cell in cells]
    entry, answers = table.entry(group), []
    named = entry.cells(partition) or [0.0] * cell_count(partition)
    # The records that came before the range was named, if it ever was, may be in any cell.
    unsorted = entry.weight - sum(named)
    if unsorted <= rounding(summary.seen, entry.weight, *named):
        unsorted = 0.0
    spans = _spans(partition) if unsorted and summary.width == 1 else None
    for place, cell in enumerate(cells):
        low, high = named[cell], named[cell] + unsorted
        if spans:
            within, touching = weight_within(entry.run(0), *spans[place])
            low, high = max(low, within), min(high, touching)
        answers.append(counted(summary, low, high + entry.missed, partial(sampled, cell)))
    return answers


def sampled_cells(summary: NumericSample, partition: Partition, group: Key = ()) -> Ints:
    return cells_of(partition, [np.asarray(summary.column(axis, group)) for axis in range(summary.width)])


@lru_cache(64)
def _spans(partition: Partition) -> list[tuple[float, float]]:
    """The closed interval of each cell that is counted, in one dimension."""
    if isinstance(partition, Grid):
        *inner, (last,) = partition.bins
        return [*((start, math.nextafter(stop, -math.inf)) for ((start, stop),) in inner), last]
    return [interval_of(partition)]


def grid(summary: NumericSample, bins: int, log: bool) -> Grid | None:
    """Equal steps from the least value to the greatest. None if there are no records."""
    check_bins(bins, summary.width)
    if not summary.extents[0].size:
        return None
    return Grid(tuple(tuple(_edges(summary, axis, bins, log).tolist()) for axis in range(summary.width)))


def _edges(summary: NumericSample, axis: int, bins: int, log: bool) -> Floats:
    least, most = summary.extents[axis].least, summary.extents[axis].most
    if log:
        column = np.asarray(summary.column(axis, ()))
        first = least if least > 0 else float(column[column > 0].min(initial=most))
        inner = np.geomspace(first, most, bins + 1)[:-1] if first > 0 else np.empty(0)
        # Twelve digits put 10 and 100 where they belong, and not a rounding error above.
        inner = np.array([first, *(float(f"{edge:.12g}") for edge in inner[1:])])
    else:
        inner = 2 * np.linspace(least / 2, most / 2, bins + 1)[1:-1]
    between = np.unique(inner[(inner > least) & ((inner < most) | (log and least <= 0 < most))])
    return np.concatenate([[least], between, [most]])


def check_bins(bins: int, dims: int) -> None:
    if not 1 <= bins <= MOST_BINS or bins**dims > MOST_BINS or dims > 16:
        raise UsageError(f"a histogram has from 1 to {MOST_BINS:,} bins in all, in at most 16 dimensions")
