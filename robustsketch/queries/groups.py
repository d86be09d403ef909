"""The sample's rows, sorted into groups by a key."""

import heapq

import numpy as np

from robustsketch.arrays import Ints, Objects


class Groups:
    def __init__(self, keys: Objects) -> None:
        self._codes: dict[bytes, int] = {}
        codes = np.fromiter((self._codes.setdefault(key, len(self._codes)) for key in keys), np.int64, len(keys))
        self._sizes = np.bincount(codes)
        self._starts = np.cumsum(self._sizes) - self._sizes
        self._rows = np.argsort(codes)

    def __len__(self) -> int:
        return len(self._codes)

    def rows(self, key: bytes) -> Ints:
        code = self._codes.get(key)
        return self._rows[:0] if code is None else self._rows[self._starts[code] :][: self._sizes[code]]

    def largest(self, most: int | None) -> list[tuple[bytes, int]]:
        pairs = zip(self._codes, self._sizes.tolist(), strict=True)
        return heapq.nsmallest(len(self) if most is None else most, pairs, key=lambda pair: (-pair[1], pair[0]))
