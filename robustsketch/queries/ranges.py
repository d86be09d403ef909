"""How many records lie in a range, and histograms."""

from dataclasses import dataclass
from itertools import pairwise, product

from robustsketch.arrays import Floats, np
from robustsketch.bounds.lemma import Count
from robustsketch.errors import UsageError
from robustsketch.queries.shapes import Shape, inside
from robustsketch.summaries.sample.numeric import NumericSample

MOST_BINS = 100_000


@dataclass(frozen=True)
class Bin(Count):
    """One (from, to) for each dimension. `to` belongs to the next bin, if there is one."""

    edges: tuple[tuple[float, float], ...]


def count(summary: NumericSample, shape: Shape, group: str | None) -> Count:
    """With a group, only its records are counted, and `share` is of them."""
    if shape.dims != summary.width:
        raise UsageError(f"the range has {shape.dims} dimensions and the records have {summary.width}")
    columns = [np.asarray(summary.column(axis, group)) for axis in range(summary.width)]
    return summary.lemma.count(int(np.count_nonzero(inside(shape, columns))), len(columns[0]))


def histogram(summary: NumericSample, bins: int, log: bool, group: str | None) -> list[Bin]:
    check_bins(bins, summary.width)
    if not summary.extents[0].size:
        return []
    edges = [_edges(summary, axis, bins, log) for axis in range(summary.width)]
    shape = [len(axis_edges) - 1 for axis_edges in edges]
    places = [
        edges[axis][1:-1].searchsorted(summary.column(axis, group), side="right") for axis in range(summary.width)
    ]
    sampled = np.bincount(np.ravel_multi_index(places, shape), minlength=int(np.prod(shape)))
    cells = product(*(pairwise(axis_edges.tolist()) for axis_edges in edges))
    return [
        Bin(**vars(summary.lemma.count(count, len(places[0]))), edges=cell)
        for count, cell in zip(sampled.tolist(), cells, strict=True)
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
