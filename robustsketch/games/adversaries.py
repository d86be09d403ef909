"""The strategies against a uniform sample. Each object plays one game."""

import math
from typing import Any

from robustsketch.arrays import Floats, np
from robustsketch.bounds.dimensions import Search
from robustsketch.games.game import View

PHASES = 62


def _over_represented(view: View, first: int) -> bool:
    """Whether the records from position `first` on have at least their share of the sample."""
    kept = int(np.count_nonzero(view.positions >= first))
    return kept > 0 and kept * view.seen >= (view.seen - first) * len(view.positions)


class Phases:
    """Spends one bit of a float on each phase, so that all over-represented values end up below one threshold."""

    def __init__(self, length: int) -> None:
        self._length, self._phase, self._first = length, 0, 0
        # Positive floats are in the order of their bit patterns. The first midpoint is 2.0.
        self._low, self._high = 2**61, 3 * 2**61

    def __call__(self, view: View) -> Floats:
        middle = (self._low + self._high) // 2
        if self._phase:
            self._low, self._high = (
                (middle, self._high) if _over_represented(view, self._first) else (self._low, middle)
            )
        self._phase, self._first = self._phase + 1, view.seen
        copies = max(self._length * self._phase // PHASES - view.seen, 1)
        return np.full(copies, np.int64((self._low + self._high) // 2).view(np.float64))


class Bisect:
    """Ben-Eliezer and Yogev's attack: each record is above all that were sampled, and below all that were not.

    Their Figure 3 cuts the working range in proportion to the chance of being sampled, and `halving` in the middle.
    `out_of_room_at` is the number of records after which no integer was left in the range, if that happened.
    """

    def __init__(self, length: int, size: int, bits: int, *, reservoir: bool, halving: bool) -> None:
        self._length, self._size, self._reservoir, self._halving = length, size, reservoir, halving
        self._low, self._high, self._last = 0, 2**bits + 1, 0
        self.out_of_room_at: int | None = None

    def __call__(self, view: View) -> Any:
        if view.seen:
            sampled = bool((view.positions == view.seen - 1).any())
            self._low, self._high = (self._last, self._high) if sampled else (self._low, self._last)
        room = self._high - self._low
        if room < 2:
            self.out_of_room_at = view.seen
            return [self._last] * (self._length - view.seen)
        chance = self._size / (view.seen + 1 if self._reservoir else self._length)
        share = 0.5 if self._halving else min(max(chance, math.log(self._length) / self._length), 0.999)
        self._last = self._high - min(max(room * round(share * 2**32) >> 32, 1), room - 1)
        return self._last


class Tree:
    """Alon et al., Theorem 13.1: walks a shattered tree, to a set that holds just the points that were passed over.

    In a game longer than the tree is deep, each point is sent many times and judged by its share of the sample.
    """

    def __init__(self, search: Search, depth: int, length: int) -> None:
        self._search, self._depth, self._length = search, depth, length
        self._family, self._level, self._first, self._point = search.system.everything, 0, 0, ""

    def __call__(self, view: View) -> list[str]:
        if self._level:
            members = self._search.system.members[self._point]
            self._family &= ~members if _over_represented(view, self._first) else members
        self._point = self._search.root(self._family, self._depth - self._level)
        self._level, self._first = self._level + 1, view.seen
        return [self._point] * max(self._length * self._level // self._depth - view.seen, 1)
