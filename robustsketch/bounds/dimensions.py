"""The Littlestone and VC dimensions of a finite family. A subfamily is an integer with a bit for each set."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from robustsketch.bounds.set_systems import SetSystem

DEFAULT_BUDGET = 5_000_000


class OutOfBudget(Exception):
    pass


class Bounds(NamedTuple):
    """Both ends are proved."""

    low: int
    high: int

    def __str__(self) -> str:
        return str(self.low) if self.low == self.high else f"{self.low} to {self.high}"


class Search:
    """`budget` counts the splitting of a subfamily by a point, weighted by the family's size."""

    def __init__(self, system: SetSystem, budget: int = DEFAULT_BUDGET) -> None:
        self.system, self.budget = system, budget
        self._cost = 1 + len(system.sets) // 512
        self._points = list(dict.fromkeys(system.members.values()))
        self._known: dict[int, Bounds] = {}

    def _spend(self, steps: int) -> None:
        self.budget -= steps * self._cost
        if self.budget < 0:
            raise OutOfBudget

    def _splits(self, family: int, points: Iterable[int], least: int) -> list[int]:
        """The smaller side of each different split that leaves `least` sets on both, the most even first."""
        sides = {
            min(side := family & point, family ^ side, key=lambda part: (part.bit_count(), part)) for point in points
        }
        return sorted((side for side in sides if side.bit_count() >= least), key=lambda side: (-side.bit_count(), side))

    def shatters_tree(self, family: int, depth: int, points: list[int] | None = None) -> bool:
        """Whether the Littlestone dimension is at least `depth`. A tree of that depth needs 2^depth sets."""
        size = family.bit_count()
        low, high = self._known.get(family) or (min(size - 1, 1), size.bit_length() - 1)
        if not low < depth <= high:
            return depth <= low
        points = self._points if points is None else points
        self._spend(len(points) + 4)
        splits = self._splits(family, points, 1)
        found = False
        for side in splits:
            if side.bit_count() < 1 << (depth - 1):
                break
            if found := all(self.shatters_tree(part, depth - 1, splits) for part in (side, family ^ side)):
                break
        self._known[family] = Bounds(depth, high) if found else Bounds(low, depth - 1)
        return found

    def dimension_of(self, family: int) -> int:
        """The Littlestone dimension, and -1 for no sets. Raises OutOfBudget."""
        depth = -1
        while self.shatters_tree(family, depth + 1):
            depth += 1
        return depth

    def root(self, family: int, depth: int) -> str:
        """A point at the root of a shattered tree of this depth, which must be known to exist."""
        for point, members in sorted(self.system.members.items(), key=lambda item: -_smaller_side(family, item[1])):
            if all(self._is_known(side, depth - 1) for side in (family & members, family & ~members)):
                return point
        raise AssertionError("no tree of this depth has been found")

    def _is_known(self, family: int, depth: int) -> bool:
        known = self._known.get(family)
        return depth <= (known.low if known else min(family.bit_count() - 1, 1))

    def _shatters_points(self, cells: list[int], points: list[int], more: int) -> bool:
        """Whether `more` of the points split every one of the cells in every way."""
        if more == 0:
            return True
        self._spend(len(points) * (len(cells) + 1) // 2 + 4)
        useful = [point for point in points if all(_smaller_side(cell, point) >> (more - 1) for cell in cells)]
        # A point that is too uneven to come next cannot come later either.
        for index, point in enumerate(useful[: len(useful) - more + 1]):
            halves = [half for cell in cells for half in (cell & point, cell & ~point)]
            if self._shatters_points(sorted(halves, key=int.bit_count), useful[index + 1 :], more - 1):
                return True
        return False

    def _climb(self, holds: Callable[[int], bool], high: int) -> Bounds:
        low = 0
        try:
            while low < high and holds(low + 1):
                low += 1
        except OutOfBudget:
            return Bounds(low, high)
        return Bounds(low, low)

    def littlestone(self) -> Bounds:
        """A path that is always in, or always out, needs a set with that many points in it, or out of it."""
        sizes, points = list(map(len, self.system.sets)), len(self.system.members)
        high = min(len(sizes).bit_length() - 1, max(sizes), points - min(sizes))
        return self._climb(lambda depth: self.shatters_tree(self.system.everything, depth), high)

    def vc(self, at_most: int) -> Bounds:
        return self._climb(lambda count: self._shatters_points([self.system.everything], self._points, count), at_most)


def _smaller_side(family: int, point: int) -> int:
    inside = (family & point).bit_count()
    return min(inside, family.bit_count() - inside)


def dimensions(system: SetSystem, budget: int = DEFAULT_BUDGET) -> tuple[Bounds, Bounds]:
    """The VC and the Littlestone dimension, each with a budget of its own. The first is never above the second."""
    littlestone = Search(system, budget).littlestone()
    vc = Search(system, budget).vc(littlestone.high)
    return vc, Bounds(max(littlestone.low, vc.low), littlestone.high)
