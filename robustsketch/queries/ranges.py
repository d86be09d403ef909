"""How many records lie in a range, and histograms."""

from dataclasses import dataclass
from itertools import pairwise, product

from robustsketch.arrays import Floats, Ints, np
from robustsketch.bounds.lemma import Count
from robustsketch.errors import UsageError
from robustsketch.summaries.counters.shapes import Shape, inside
from robustsketch.summaries.sample.numeric import NumericSample

MOST_BINS = 100_000
Edges = tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class Bin(Count):
    """One (from, to) for each dimension. `to` belongs to the next bin, if there is one."""

    edges: tuple[tuple[float, float], ...]


def count(summary: NumericSample, shape: Shape, group: str | None) -> Count:
    """With a group, only its records are counted, and `share` is of them."""
    if shape.dims != summary.width:
        raise UsageError(f"the range has {shape.dims} dimensions and the records have {summary.width}")
    points = columns(summary, group)
    return summary.lemma.count(int(np.count_nonzero(inside(shape, points))), len(points[0]))


def columns(summary: NumericSample, group: str | None = None) -> list[Floats]:
    return [np.asarray(summary.column(axis, group)) for axis in range(summary.width)]


def binned(summary: NumericSample, bins: int, log: bool, group: str | None) -> tuple[list[Edges], Ints]:
    """The bins, and for each sampled record the one that it is in."""
    check_bins(bins, summary.width)
    if not summary.extents[0].size:
        return [], np.empty(0, dtype=np.int64)
    edges = [_edges(summary, axis, bins, log) for axis in range(summary.width)]
    places = [
        each[1:-1].searchsorted(column, side="right")
        for each, column in zip(edges, columns(summary, group), strict=True)
    ]
    cells = list(product(*(pairwise(each.tolist()) for each in edges)))
    return cells, np.asarray(np.ravel_multi_index(places, [len(each) - 1 for each in edges]))


def histogram(summary: NumericSample, bins: int, log: bool, group: str | None) -> list[Bin]:
    cells, places = binned(summary, bins, log, group)
    sampled = np.bincount(places, minlength=len(cells)).tolist()
    return [
        Bin(**vars(summary.lemma.count(n, len(places))), edges=cell) for n, cell in zip(sampled, cells, strict=True)
    ]


def _edges(summary: NumericSample, axis: int, bins: int, log: bool) -> Floats:
    least, most = summary.extents[axis].least, summary.extents[axis].most
    if log:
        column = np.asarray(summary.column(axis, None))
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
