"""A uniformly random set of positions in a stream of known length, drawn a stretch at a time as the stream comes."""

from robustsketch.arrays import Places
from robustsketch.native import values
from robustsketch.summaries.coins import Coins

# Enough to be worth the calls, and few enough to stay in the processor's cache.
_PICKS_A_STRETCH = 1 << 15
_LONGEST_STRETCH = 1 << 23


class Subset:
    """`count` of the positions past `after`, up to `length`."""

    def __init__(self, length: int, count: int, coins: Coins, after: int = 0) -> None:
        self.length, self._wanted, self._coins = length, count, coins
        self._drawn_to = after

    def next_stretch(self) -> tuple[Places, int]:
        """Its members, which count from 1, and its last position."""
        start, left = self._drawn_to, self.length - self._drawn_to
        stretch = min(left * _PICKS_A_STRETCH // max(self._wanted, 1), left, _LONGEST_STRETCH)
        count = self._coins.hypergeometric(stretch, left - stretch, self._wanted) if stretch < left else self._wanted
        self._drawn_to, self._wanted = start + stretch, self._wanted - count
        return values.shifted(self._coins.subset(stretch, count), start + 1), self._drawn_to
