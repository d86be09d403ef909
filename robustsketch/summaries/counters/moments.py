"""Sums that keep their rounding errors, so that 1e17 + 1 - 1e17 is 1, and a deviation far from zero is right."""

import math
from array import array
from typing import NamedTuple

from robustsketch.arrays import Floats, Packed, np
from robustsketch.native import counts


class Moments(NamedTuple):
    """Of some weighted values. `offsets` and `squares` sum their differences from an `origin` near the mean."""

    weight: float = 0.0
    total: float = 0.0
    total_error: float = 0.0
    origin: float = 0.0
    offsets: float = 0.0
    squares: float = 0.0
    squares_error: float = 0.0

    @classmethod
    def of(cls, values: Packed) -> "Moments":
        floats = array("d", cls())
        counts.add_moments(floats, values, None, None)
        return cls(*floats)

    @property
    def sum(self) -> float:
        return self.total + self.total_error

    @property
    def spread(self) -> float:
        """The sum of the squared differences from the mean."""
        return (
            max(self.squares + self.squares_error - self.offsets * (self.offsets / self.weight), 0.0)
            if self.weight
            else 0.0
        )

    @property
    def mean(self) -> float | None:
        return self.sum / self.weight if self.weight else None

    @property
    def deviation(self) -> float | None:
        return math.sqrt(self.spread / (self.weight - 1)) if self.weight > 1 else None


FLOATS = len(Moments._fields)


def merged(first: Floats, second: Floats) -> Floats:
    """Each has a row of moments for each group. This is Chan's rule, written for the first one's origin."""
    a, b = Moments(*first.T), Moments(*second.T)
    with np.errstate(all="ignore"):
        step = b.origin - a.origin
        squares = b.squares + step * (2 * b.offsets + step * b.weight)
        total, lost = _two_sum(a.total, b.total)
        squares, squares_lost = _two_sum(a.squares, squares)
        errors = a.total_error + b.total_error + lost, a.squares_error + b.squares_error + squares_lost
        offsets = a.offsets + b.offsets + step * b.weight
        both = np.column_stack([a.weight + b.weight, total, errors[0], a.origin, offsets, squares, errors[1]])
    return np.where(first[:, :1] == 0, second, np.where(second[:, :1] == 0, first, both))


def _two_sum(first: float, second: float) -> tuple[float, float]:
    total = first + second
    taken = total - first
    return total, (first - (total - taken)) + (second - taken)
