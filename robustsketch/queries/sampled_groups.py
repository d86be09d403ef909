"""The sample's answers for every group at once, in the order of `Groups.places`. A check of many groups needs these."""

from collections.abc import Iterator
from fractions import Fraction
from functools import cache, partial
from itertools import pairwise

from robustsketch.arrays import Ints, np
from robustsketch.queries.answers import Counted, End, from_sample
from robustsketch.queries.quantiles import at_level, places_of
from robustsketch.queries.ranges import sampled_cells
from robustsketch.summaries.counters.partitions import Grid, Partition, cell_count
from robustsketch.summaries.sample.numeric import NumericSample


def counts_by_group(summary: NumericSample, partition: Partition) -> Iterator[list[tuple[Counted, Counted]]]:
    """For each bin of a grid, or for a shape: how many of each group's records are in it, and how many it has."""
    places, count = summary.groups(summary.grouped).places, cache(partial(from_sample, summary))
    cells, sizes = sampled_cells(summary, partition), list(map(count, np.bincount(places).tolist()))
    for cell in range(cell_count(partition)) if isinstance(partition, Grid) else [1]:
        inside = np.bincount(places[cells == cell], minlength=len(sizes))
        yield list(zip(map(count, inside.tolist()), sizes, strict=True))


def quantiles_by_group(
    summary: NumericSample, q: Fraction, field: int, interpolate: bool
) -> tuple[list[int], list[End], list[End]]:
    """The groups' places, lows and highs. Those that are known to lack the field are left out."""
    column, places = np.asarray(summary.column(field, ())), summary.groups(summary.grouped).places
    ordered = column.take(places.astype(np.min_scalar_type(places.max(initial=0))).argsort(kind="stable"))
    sizes: Ints = np.bincount(places)
    starts = np.cumsum(sizes) - sizes
    for start, stop in pairwise([*starts.tolist(), len(ordered)]):
        ordered[start:stop].sort()  # with NaNs last
    sizes -= np.bincount(places[np.isnan(column)], minlength=len(sizes))
    groups = np.flatnonzero(sizes >= summary.lemma.exact)
    starts, sizes = starts[groups], sizes[groups]
    if summary.lemma.exact and interpolate:
        exact: list[End] = [
            at_level(ordered[start : start + size], q, True) for start, size in zip(starts, sizes.tolist(), strict=True)
        ]
        return groups.tolist(), exact, exact
    distinct = np.flatnonzero(np.bincount(sizes))
    ranks = np.array([places_of(summary, q, size, size, interpolate) for size in distinct.tolist()]).reshape(-1, 2)
    ends: list[list[End]] = []
    for rank, extreme in zip(ranks[distinct.searchsorted(sizes)].T, summary.extremes(field), strict=True):
        found = ordered.take(starts + rank - 1, mode="clip").astype(object)
        found[(rank < 1) | (rank > sizes)] = extreme
        ends.append(found.tolist())
    return groups.tolist(), ends[0], ends[1]
