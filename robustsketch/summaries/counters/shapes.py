"""The ranges that can be counted. All are closed, and membership is worked out in 64-bit floats."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from robustsketch.arrays import Bools, Floats, np
from robustsketch.errors import UsageError

Side = tuple[float | None, float | None]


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
        # Scaling down loses the least floats, so it is only for the points that would overflow.
        exponent = math.frexp(max(map(abs, self.normal)))[1]
        inside, overflowed = self._scaled(columns, min(exponent - 1, 0))
        if overflowed.any():
            large = [column[overflowed] for column in columns]
            inside[overflowed] = self._scaled(large, exponent + self.dims.bit_length())[0]
        return inside

    def _scaled(self, columns: Sequence[Floats], exponent: int) -> tuple[Bools, Bools]:
        total = np.zeros(len(columns[0]))
        with np.errstate(all="ignore"):
            for column, weight in zip(columns, self.normal, strict=True):
                total += column * math.ldexp(weight, -exponent)
            return total <= np.ldexp(float(self.offset), -exponent), ~np.isfinite(total)


Shape = Box | Ball | HalfSpace


def inside(shape: Shape, columns: Sequence[Floats]) -> Bools:
    """For each point, whether the shape holds it. The shapes are public, and this is not."""
    return shape._holds(columns)
