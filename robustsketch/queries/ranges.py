"""How many records lie in a range, and histograms."""

from dataclasses import dataclass
from itertools import pairwise, product
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from robustsketch.arrays import Floats
from robustsketch.bounds import families
from robustsketch.errors import UsageError
from robustsketch.queries.inputs import Key, Keys, check_width
from robustsketch.queries.lemma import Count
from robustsketch.queries.numeric import NumericSketch
from robustsketch.queries.shapes import Shape
from robustsketch.sampling.sizing import Sizing, SizingOptions

MOST_BINS = 100_000


@dataclass(frozen=True)
class Bin(Count):
    """One (from, to) for each dimension. `to` belongs to the next bin, if there is one."""

    edges: tuple[tuple[float, float], ...]


class RangeCounts(NumericSketch):
    """Counts in any number of boxes, balls and half-spaces, chosen before or after the stream.

    With probability 1 − δ every interval holds, at every moment, against an adversary who watches the sample. The
    intervals rest on this project's own proof; the default sample size is a published one.

    >>> from robustsketch import Box
    >>> sketch = RangeCounts()
    >>> sketch.update(range(10))
    >>> sketch.count(Box((3, 5)))
    Count(count=3, low=3, high=3, share=0.3)
    """

    _kind = "range-count"

    def __init__(self, *, dims: int = 1, grouped: bool = False, **sizing: Unpack[SizingOptions]) -> None:
        chosen = Sizing.of(sizing)
        family = chosen.family(families.shapes(check_width("dims", dims)))
        super().__init__(chosen, family.by_group().within_parts() if grouped else family, dims, grouped)

    @property
    def _shape(self) -> dict[str, Any]:
        return {"dims": self._width, "grouped": self._grouped}

    def update(self, points: ArrayLike, groups: Keys = None) -> None:
        """Takes in a point, or an array with one point a row. In one dimension a point is a number."""
        self._update(points, groups)

    def groups(self, most: int | None = None) -> dict[str, Count]:
        """The sampled groups with their numbers of records, the largest first."""
        return self._groups(most)

    def count(self, shape: Shape, *, group: Key | None = None) -> Count:
        """With a group, only its records are counted, and `share` is of them."""
        if shape.dims != self._width:
            raise UsageError(f"the range has {shape.dims} dimensions and the records have {self._width}")
        columns = [np.asarray(self._column(axis, group)) for axis in range(self._width)]
        return self._lemma.count(int(np.count_nonzero(shape._holds(columns))), len(columns[0]))

    def histogram(self, bins: int, *, log: bool = False, group: Key | None = None) -> list[Bin]:
        """`bins` equal steps on each axis, from the exact minimum to the exact maximum.

        With `log` the steps are equal ratios, and one more bin takes whatever is below the least positive value.
        """
        check_bins(bins, self._width)
        if not self._extents[0].count:
            return []
        edges = [self._edges(axis, bins, log) for axis in range(self._width)]
        shape = [len(axis_edges) - 1 for axis_edges in edges]
        places = [
            edges[axis][1:-1].searchsorted(self._column(axis, group), side="right") for axis in range(self._width)
        ]
        sampled = np.bincount(np.ravel_multi_index(places, shape), minlength=int(np.prod(shape)))
        cells = product(*(pairwise(axis_edges.tolist()) for axis_edges in edges))
        return [
            Bin(**vars(self._lemma.count(count, len(places[0]))), edges=cell)
            for count, cell in zip(sampled.tolist(), cells, strict=True)
        ]

    def _edges(self, axis: int, bins: int, log: bool) -> Floats:
        least, most = self._extents[axis].least, self._extents[axis].most
        if log:
            column = np.asarray(self._column(axis, None))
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
