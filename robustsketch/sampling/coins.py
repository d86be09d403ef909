"""Random bits that cannot be predicted from the samples made with them."""

import math
import os

import numpy as np
from numpy.typing import NDArray

from robustsketch.arrays import Floats, Ints


class Coins:
    """The operating system's generator or, given a seed, a SHAKE-128 stream that repeats.

    Two streams with one seed and different `label`s are unrelated.
    """

    def __init__(self, seed: int | None = None, label: str = "") -> None:
        self.seed = seed
        self._label = label
        self._draws = 0

    def branch(self, label: str) -> "Coins":
        return Coins(self.seed, f"{self._label}/{label}")

    def bytes(self, count: int) -> bytes:
        if self.seed is None:
            return os.urandom(count)
        from hashlib import shake_128

        self._draws += 1
        return shake_128(f"robustsketch/{self.seed}/{self._label}/{self._draws}".encode()).digest(count)

    def words(self, count: int) -> NDArray[np.uint64]:
        return np.frombuffer(self.bytes(8 * count), dtype="<u8")

    def uniform(self, count: int) -> Floats:
        """Multiples of 2^-53 in [0, 1)."""
        return (self.words(count) >> np.uint64(11)).view(np.int64).astype(np.float64) * 2.0**-53

    def gaps(self, rate: float, count: int) -> Floats:
        """The number of trials up to and including each next success, at the given chance of one.

        A coin's first 16 bits nearly always settle its gap, so the rest is drawn only for those that they do not.
        """
        if rate >= 1:
            return np.ones(count)
        scale = 1 / math.log1p(-rate)
        tops = np.frombuffer(self.bytes(2 * count), dtype="<u2") + 1.0
        failures = np.log(tops * 2.0**-16) * scale
        gaps: Floats = np.floor(failures)
        gaps += 1
        # The coin is less than 1 below `tops`, which adds at most -scale/(tops - 1) to the failures.
        unsure = np.flatnonzero((gaps - failures) * (tops - 1) <= -1.001 * scale)
        gaps[unsure] = np.floor(np.log((tops[unsure] - self.uniform(len(unsure))) * 2.0**-16) * scale) + 1
        return gaps

    def floors(self, limits: Floats) -> Ints:
        """The whole part of a uniform number below each limit. As in `gaps`, 32 bits mostly settle it."""
        coins = np.frombuffer(self.bytes(4 * len(limits)), dtype="<u4")
        steps = limits * 2.0**-32
        lowest = coins * steps
        floors: Ints = lowest.astype(np.int64)
        unsure = np.flatnonzero((lowest + steps).astype(np.int64) != floors)
        floors[unsure] = (coins[unsure] + self.uniform(len(unsure))) * steps[unsure]
        return floors

    def below(self, limit: int, count: int) -> Ints:
        """Independent integers in [0, limit), made exactly uniform by rejection."""
        bits = 32 if limit <= 2**28 else 64
        usable = 2**bits // limit * limit
        found = np.empty(0, dtype=np.int64)
        while len(found) < count:
            drawn = np.frombuffer(self.bytes(bits // 8 * (count - len(found))), dtype=f"<u{bits // 8}")
            drawn = drawn[drawn <= usable - 1]
            found = np.concatenate([found, (drawn - drawn // limit * limit).astype(np.int64)])
        return found

    def subset(self, population: int, count: int) -> Ints:
        """A uniformly random set of `count` integers below `population`, in increasing order."""
        if 2 * count > population:
            kept = np.ones(population, dtype=bool)
            kept[self.subset(population, population - count)] = False
            return np.flatnonzero(kept)
        # The distinct values of independent draws are a uniform set, and stay so when a uniform set is taken away.
        expected = -population * math.log1p(-count / population) if count else 0
        chosen = np.empty(0, dtype=np.int64)
        while len(chosen) < count:
            drawn = self.below(population, int(expected + 2 * math.sqrt(expected) * (count > 64)))
            drawn = np.sort(drawn.astype(np.int32) if population < 2**31 else drawn)
            chosen = drawn[np.concatenate([[True], drawn[1:] != drawn[:-1]])].astype(np.int64)
        return np.delete(chosen, self.subset(len(chosen), len(chosen) - count)) if len(chosen) > count else chosen

    def hypergeometric(self, first: int, second: int, draws: int) -> int:
        """How many of `draws`, made without replacement from both lots, come from the first."""
        # By Hoeffding's inequality, less than e^-72 of the probability lies beyond each end.
        mean, reach = draws * first // max(first + second, 1), 6 * math.isqrt(draws) + 8
        least, most = max(0, draws - second, mean - reach), min(first, draws, mean + reach)
        counts = np.arange(least, most, dtype=np.float64)
        ratios = (first - counts) * (draws - counts) / ((counts + 1) * ((second - draws) + counts + 1))
        logs = np.concatenate([[0], np.cumsum(np.log(ratios))])
        cumulative = np.cumsum(np.exp(logs - logs.max()))
        return least + int(cumulative.searchsorted(self.uniform(1)[0] * cumulative[-1], side="right"))


class Dice:
    """One uniform number for each record, in an order that does not depend on how records are batched."""

    def __init__(self, coins: Coins) -> None:
        self._coins = coins
        self._ready = np.empty(0)
        self._run = 256

    def peek(self, count: int) -> Floats:
        while len(self._ready) < count:
            self._ready = np.concatenate([self._ready, self._coins.uniform(self._run)])
            self._run = min(2 * self._run, 1 << 16)
        return self._ready[:count]

    def next(self, count: int) -> Floats:
        numbers, self._ready = self.peek(count), self._ready[count:]
        return numbers
