"""What records are sorted by as they pass: a range or a histogram's grid. Each has cells, which are counted."""

import math
import sys
from collections.abc import Callable, Sequence
from dataclasses import astuple
from itertools import pairwise, product
from typing import Any, NamedTuple

from robustsketch.arrays import Floats, Ints, np
from robustsketch.summaries.counters.shapes import Ball, Box, HalfSpace, Shape, inside

_OPEN = (-math.inf, math.inf)


class Grid(NamedTuple):
    """The bins of a histogram, by their edges on each axis. The last bin takes in its upper edge too."""

    edges: tuple[tuple[float, ...], ...]

    @property
    def bins(self) -> list[tuple[tuple[float, float], ...]]:
        return list(product(*map(pairwise, self.edges)))


# A shape has two cells: 0 is outside it, and 1 inside.
Partition = Shape | Grid


def cell_count(partition: Partition) -> int:
    return math.prod(len(axis) - 1 for axis in partition.edges) if isinstance(partition, Grid) else 2


def cells_of(partition: Partition, columns: Sequence[Floats]) -> Ints:
    if not isinstance(partition, Grid):
        return inside(partition, columns).astype(np.int64)
    places = [np.searchsorted(axis[1:-1], x, side="right") for axis, x in zip(partition.edges, columns, strict=True)]
    return np.asarray(np.ravel_multi_index(places, [len(axis) - 1 for axis in partition.edges]))


def interval_of(shape: Shape) -> tuple[float, float]:
    """The least and the greatest float that a shape of one dimension holds, found by halving. With none, they cross."""
    if isinstance(shape, Box):
        return shape._ends[0]

    def holds(order: int) -> bool:
        return bool(inside(shape, [np.array([_float_at(order)])])[0])

    last = _order_of(sys.float_info.max)
    anchor = _order_of(shape.center[0]) if isinstance(shape, Ball) else -last if shape.normal[0] > 0 else last
    if not holds(anchor):
        return math.inf, -math.inf
    return _float_at(_edge(holds, anchor, -last - 1)), _float_at(_edge(holds, anchor, last + 1))


def _edge(holds: Callable[[int], bool], inner: int, outer: int) -> int:
    while abs(outer - inner) > 1:
        middle = (inner + outer) // 2
        inner, outer = (middle, outer) if holds(middle) else (inner, middle)
    return inner


def _order_of(value: float) -> int:
    """Floats of one sign are in the order of their bits."""
    return int(np.float64(abs(value)).view(np.int64)) * (-1 if value < 0 else 1)


def _float_at(order: int) -> float:
    return math.copysign(float(np.int64(abs(order)).view(np.float64)), order)


def canonical(shape: Shape) -> Shape:
    """Shapes that come from here are equal if they mean the same, and can be the keys of a dictionary."""
    return shape_from(described(shape))


def described(shape: Shape) -> list[Any]:
    """As JSON can hold it."""
    if isinstance(shape, Box):
        return ["box", *(list(map(_described_end, side, _OPEN)) for side in shape.sides)]
    vector, number = astuple(shape)
    return ["ball" if isinstance(shape, Ball) else "halfspace", list(map(float, vector)), float(number)]


def _described_end(end: float | None, open_end: float) -> float | str | None:
    return None if end is None or end == open_end else float(end) if math.isfinite(end) else str(float(end))


def shape_from(description: list[Any]) -> Shape:
    kind, *parts = description
    if kind == "box":
        sides: list[Any] = [[None if end is None else float(end) for end in side] for side in parts]
        return Box(*sides)
    kinds: dict[str, type[Ball | HalfSpace]] = {"ball": Ball, "halfspace": HalfSpace}
    return kinds[kind](tuple(parts[0]), parts[1])
