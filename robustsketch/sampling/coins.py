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
        """The number of trials up to and including each next success, at the given chance of one."""
        if rate >= 1:
            return np.ones(count)
        failures: Floats = np.floor(np.log(1 - self.uniform(count)) / math.log1p(-rate))
        return failures + 1

    def below(self, limit: int, count: int) -> Ints:
        """Independent integers in [0, limit), made exactly uniform by rejection."""
        mask = np.uint64((1 << (limit - 1).bit_length()) - 1)
        found = np.empty(0, dtype=np.int64)
        while len(found) < count:
            drawn = (self.words(count - len(found)) & mask).view(np.int64)
            found = np.concatenate([found, drawn[drawn <= limit - 1]])
        return found

    def subset(self, population: int, count: int) -> Ints:
        """A uniformly random set of `count` integers below `population`, in increasing order."""
        if 2 * count > population:
            kept = np.ones(population, dtype=bool)
            kept[self.subset(population, population - count)] = False
            return np.flatnonzero(kept)
        chosen = np.empty(0, dtype=np.int64)
        while len(chosen) < count:
            drawn = np.sort(self.below(population, count - len(chosen)))
            merged = np.sort(np.concatenate([chosen, drawn]), kind="stable")
            chosen = merged[np.concatenate([[True], merged[1:] != merged[:-1]])]
        return chosen
