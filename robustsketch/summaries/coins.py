"""Random bits that cannot be predicted from the samples made with them."""

import os
from typing import Any

from robustsketch.arrays import Array, Floats, Places, np
from robustsketch.native import draws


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

    def words(self, count: int) -> Array:
        return np.frombuffer(self.bytes(8 * count), dtype="<u8")

    def uniform(self, count: int) -> Floats:
        """Multiples of 2^-53 in [0, 1)."""
        return (self.words(count) >> np.uint64(11)).view(np.int64).astype(np.float64) * 2.0**-53

    def gaps(self, rate: float, count: int) -> Places:
        return draws.gaps(self.bytes, rate, count)

    def subset(self, population: int, count: int) -> Places:
        return draws.subset(self.bytes, population, count)

    def hypergeometric(self, first: int, second: int, count: int) -> int:
        return draws.hypergeometric(self.bytes, first, second, count)


class Dice:
    """One uniform number for each record, in an order that does not depend on how records are batched."""

    def __init__(self, coins: Coins) -> None:
        self._coins = coins
        self._ready = np.empty(0)
        self._run = 256

    def __getstate__(self) -> dict[str, Any]:
        """A copy or a pickle must not foretell the original's numbers. A seed foretells them anyway."""
        return vars(self if self._coins.seed is not None else Dice(self._coins))

    def peek(self, count: int) -> Floats:
        while len(self._ready) < count:
            self._ready = np.concatenate([self._ready, self._coins.uniform(self._run)])
            self._run = min(2 * self._run, 1 << 16)
        return self._ready[:count]

    def next(self, count: int) -> Floats:
        numbers, self._ready = self.peek(count), self._ready[count:]
        return numbers
