"""A uniformly random set of positions in a stream of known length, drawn a stretch at a time as the stream comes."""

import numpy as np

from robustsketch.arrays import Ints
from robustsketch.sampling.coins import Coins

# Enough to be worth the calls, and few enough to stay in the processor's cache.
_PICKS_A_STRETCH = 1 << 15


class Subset:
    """Positions count from 0. The stretches do not depend on how the positions are asked for."""

    def __init__(self, length: int, count: int, coins: Coins) -> None:
        self._length, self._wanted, self._coins = length, count, coins
        self._drawn_to = 0
        self._due: Ints = np.empty(0, dtype=np.int64)

    def next_below(self, end: int) -> Ints:
        """The positions below `end` that have not been handed out yet, in increasing order."""
        pieces = [self._due]
        while self._wanted and self._drawn_to < end:
            pieces.append(self._draw_stretch())
        due = np.concatenate(pieces) if len(pieces) > 1 else self._due
        ready = due.searchsorted(end)
        self._due = due[ready:]
        return due[:ready]

    def _draw_stretch(self) -> Ints:
        start, left = self._drawn_to, self._length - self._drawn_to
        stretch = min(left * _PICKS_A_STRETCH // self._wanted, left)
        count = self._coins.hypergeometric(stretch, left - stretch, self._wanted) if stretch < left else self._wanted
        self._drawn_to, self._wanted = start + stretch, self._wanted - count
        return self._coins.subset(stretch, count) + start
