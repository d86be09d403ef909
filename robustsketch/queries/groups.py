"""The sample's rows, sorted into groups by a key of one or more fields."""

import heapq
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from robustsketch.arrays import Codes, Ints
from robustsketch.sampling.sample import Sample

GroupKey = tuple[bytes, ...]


class Groups:
    """`sizes` has an entry for each group, and perhaps zeros for keys that have left the sample."""

    def __init__(self, sample: Sample) -> None:
        self._keys = list(sample.keys.values())
        columns = [sample.columns[place] for place in sample.keys]
        self._of_rows: Codes | Ints = columns[0]
        self._codes: Sequence[Codes | Ints] = [np.arange(len(self._keys[0]))]
        for keys, codes in zip(self._keys[1:], columns[1:], strict=True):
            pairs, self._of_rows = np.unique(self._of_rows.astype(np.int64) * len(keys) + codes, return_inverse=True)
            earlier, latest = np.divmod(pairs, max(len(keys), 1))
            self._codes = [*(known[earlier] for known in self._codes), latest]
        self.sizes = np.bincount(self._of_rows)

    def __len__(self) -> int:
        return int(np.count_nonzero(self.sizes))

    def largest(self, most: int | None = None, at_least: int = 1) -> list[tuple[GroupKey, int]]:
        """Groups of one size go by their keys."""
        groups = np.flatnonzero(self.sizes >= max(at_least, 1))
        if most is not None and 0 < most < len(groups):
            groups = groups[self.sizes[groups] >= np.sort(self.sizes[groups])[-most]]
        pairs = zip(self._keys_of(groups), self.sizes[groups].tolist(), strict=True)
        return heapq.nsmallest(len(groups) if most is None else most, pairs, key=lambda pair: (-pair[1], pair[0]))

    def rows(self, key: GroupKey) -> Ints:
        starts, rows = self._in_order
        group = self._by_key.get(key)
        return rows[:0] if group is None else rows[starts[group] :][: self.sizes[group]]

    def _keys_of(self, groups: Ints) -> list[GroupKey]:
        fields = (keys.texts_of(codes[groups]) for keys, codes in zip(self._keys, self._codes, strict=True))
        return list(zip(*fields, strict=True))

    @cached_property
    def _by_key(self) -> dict[GroupKey, int]:
        groups = np.flatnonzero(self.sizes)
        return dict(zip(self._keys_of(groups), groups.tolist(), strict=True))

    @cached_property
    def _in_order(self) -> tuple[Ints, Ints]:
        """Where each group starts, in the rows sorted by group."""
        # A stable sort of 16-bit numbers is a radix sort.
        few = len(self.sizes) <= 1 << 16
        rows = np.argsort(self._of_rows.astype(np.uint16), kind="stable") if few else np.argsort(self._of_rows)
        return np.cumsum(self.sizes) - self.sizes, rows
