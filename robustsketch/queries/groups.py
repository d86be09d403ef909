"""Answers for every group at once, in the order of `Groups.places`, and the sizes of groups."""

from fractions import Fraction
from functools import cache
from itertools import pairwise

from robustsketch.arrays import Bools, Ints, np
from robustsketch.bounds.lemma import Count
from robustsketch.queries.quantiles import End, at_level, places_of
from robustsketch.summaries.sample.numeric import NumericSample
from robustsketch.text import decode


def group_sizes(summary: NumericSample, most: int | None = None) -> dict[str, Count]:
    """The largest first."""
    return {decode(key): summary.lemma.count(size) for (key,), size in summary.groups.largest(most)}


def counts_by_group(summary: NumericSample, rows: Bools) -> list[tuple[Count, Count]]:
    """How many of a group's records are like those rows of the sample, and how many it has."""
    places, count = summary.groups.places, cache(summary.lemma.count)
    sizes = np.bincount(places)
    inside = np.bincount(places[rows], minlength=len(sizes))
    return list(zip(map(count, inside.tolist()), map(count, sizes.tolist()), strict=True))


def quantiles_by_group(
    summary: NumericSample, q: Fraction, field: int, interpolate: bool
) -> tuple[list[int], list[End], list[End]]:
    """The groups' places, lows and highs. Those that are known to lack the field are left out."""
    column, places = np.asarray(summary.column(field, None)), summary.groups.places
    ordered = column.take(places.astype(np.min_scalar_type(len(summary.groups))).argsort(kind="stable"))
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
