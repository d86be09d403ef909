"""The ranges that can be counted. All are closed, and membership is worked out in 64-bit floats."""

import math
from collections.abc import Sequence
from dataclasses import astuple, dataclass
from itertools import pairwise, product
from typing import Any

from robustsketch.arrays import Bools, Floats, Ints, np
from robustsketch.errors import UsageError

Side = tuple[float | None, float | None]
_OPEN = (-math.inf, math.inf)


def _check_finite(name: str, numbers: Sequence[float]) -> None:
    if not len(numbers) or not all(map(math.isfinite, numbers)):
        raise UsageError(f"{name} must be finite numbers, at least one")


@dataclass(frozen=True, init=False)
class Box:
    """One (low, high) for each dimension, so `Box((3, 5))` is an interval. None leaves an end open."""

    sides: tuple[Side, ...]

    def __init__(self, *sides: Side) -> None:
        if not sides or not all(isinstance(side, tuple | list) and len(side) == 2 for side in sides):
            raise UsageError("a box takes one (low, high) for each dimension, as in Box((3, 5))")
        object.__setattr__(self, "sides", tuple((low, high) for low, high in sides))
        if not all(low <= high for low, high in self._ends):
            raise UsageError("a range's low end must not be above its high end")

    @property
    def _ends(self) -> list[tuple[float, float]]:
        return [(-math.inf if low is None else low, math.inf if high is None else high) for low, high in self.sides]

    @property
    def dims(self) -> int:
        return len(self.sides)

    def _holds(self, columns: Sequence[Floats]) -> Bools:
        inside = np.ones(len(columns[0]), dtype=bool)
        for column, (low, high) in zip(columns, self._ends, strict=True):
            inside &= (column >= low) & (column <= high)
        return inside


@dataclass(frozen=True)
class Ball:
    """The points within `radius` of `center`, by Euclidean distance."""

    center: Sequence[float]
    radius: float

    def __post_init__(self) -> None:
        _check_finite("a ball's center", self.center)
        if not 0 <= self.radius < math.inf:
            raise UsageError("a ball's radius must be finite and not negative")

    @property
    def dims(self) -> int:
        return len(self.center)

    def _holds(self, columns: Sequence[Floats]) -> Bools:
        if self.radius == 0:
            return Box(*((x, x) for x in self.center))._holds(columns)
        # Scaling by a power of two is exact, and keeps the squares from overflowing or vanishing.
        radius, exponent = math.frexp(self.radius)
        squares = np.zeros(len(columns[0]))
        with np.errstate(over="ignore", under="ignore"):
            for column, x in zip(columns, self.center, strict=True):
                squares += np.ldexp(column - x, -exponent) ** 2
        return squares <= radius * radius


@dataclass(frozen=True)
class HalfSpace:
    """The points x with normal·x ≤ offset."""

    normal: Sequence[float]
    offset: float

    def __post_init__(self) -> None:
        _check_finite("a half-space's coefficients", [*self.normal, self.offset])
        if not any(self.normal):
            raise UsageError("a half-space needs a coefficient that is not zero")

    @property
    def dims(self) -> int:
        return len(self.normal)

    def _holds(self, columns: Sequence[Floats]) -> Bools:
        exponent = math.frexp(max(map(abs, self.normal)))[1] + self.dims.bit_length()
        total = np.zeros(len(columns[0]))
        with np.errstate(over="ignore", under="ignore"):
            for column, weight in zip(columns, self.normal, strict=True):
                total += column * math.ldexp(weight, -exponent)
            inside: Bools = total <= np.ldexp(float(self.offset), -exponent)
        return inside


Shape = Box | Ball | HalfSpace


def inside(shape: Shape, columns: Sequence[Floats]) -> Bools:
    """For each point, whether the shape holds it. The shapes are public, and this is not."""
    return shape._holds(columns)


@dataclass(frozen=True)
class Grid:
    """The bins of a histogram, by their edges on each axis. The last bin takes in its upper edge too."""

    edges: tuple[tuple[float, ...], ...]

    @property
    def bins(self) -> list[tuple[tuple[float, float], ...]]:
        return list(product(*map(pairwise, self.edges)))


# What records are sorted by as they pass. A shape has two cells: 0 is outside it, and 1 inside.
Partition = Shape | Grid


def cell_count(partition: Partition) -> int:
    return math.prod(len(axis) - 1 for axis in partition.edges) if isinstance(partition, Grid) else 2


def cells_of(partition: Partition, columns: Sequence[Floats]) -> Ints:
    if not isinstance(partition, Grid):
        return inside(partition, columns).astype(np.int64)
    places = [np.searchsorted(axis[1:-1], x, side="right") for axis, x in zip(partition.edges, columns, strict=True)]
    return np.asarray(np.ravel_multi_index(places, [len(axis) - 1 for axis in partition.edges]))


def described(shape: Shape) -> list[Any]:
    """As JSON can hold it."""
    if isinstance(shape, Box):
        return [
            "box",
            *(
                [
                    None if end is None or end == open_end else float(end)
                    for end, open_end in zip(side, _OPEN, strict=True)
                ]
                for side in shape.sides
            ),
        ]
    vector, number = astuple(shape)
    return ["ball" if isinstance(shape, Ball) else "halfspace", list(map(float, vector)), float(number)]


def shape_from(description: list[Any]) -> Shape:
    """Shapes that come from here are equal if they mean the same, and can be the keys of a dictionary."""
    kind, *parts = description
    if kind == "box":
        return Box(*parts)
    return {"ball": Ball, "halfspace": HalfSpace}[kind](tuple(parts[0]), parts[1])
