"""A sample of numeric rows, with what is known exactly about each column, and perhaps a group for each row."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from robustsketch.arrays import Floats, Ints
from robustsketch.bounds.families import Family
from robustsketch.errors import UsageError
from robustsketch.queries.inputs import Key, Keys, key_bytes, key_column, number_columns
from robustsketch.queries.lemma import Count
from robustsketch.queries.sketch import Sketch
from robustsketch.sampling.sizing import Sizing
from robustsketch.text import decode

MOST_COLUMNS = 1024


@dataclass
class Extent:
    """Of all the values that a column has had, sampled or not."""

    count: int = 0
    least: float = math.inf
    most: float = -math.inf

    def add(self, values: Floats) -> None:
        least = values.min(initial=math.inf)
        if math.isnan(least):
            self.add(values[~np.isnan(values)])
        else:
            self.include(Extent(len(values), float(least), float(values.max(initial=-math.inf))))

    def include(self, other: "Extent") -> None:
        self.count += other.count
        self.least, self.most = min(self.least, other.least), max(self.most, other.most)


def check_width(name: str, width: int) -> int:
    if not 1 <= width <= MOST_COLUMNS:
        raise UsageError(f"{name} must be from 1 to {MOST_COLUMNS}, not {width}")
    return width


class NumericSketch(Sketch):
    _all_needed: ClassVar[bool] = True

    def __init__(self, sizing: Sizing, family: Family, width: int, grouped: bool) -> None:
        super().__init__(sizing, family, [np.float64] * width + [object] * grouped)
        self._width, self._grouped = width, grouped
        self._extents = [Extent() for _ in range(width)]
        self._members: dict[bytes, Ints] | None = None

    def _update(self, values: ArrayLike, groups: Keys) -> None:
        columns = number_columns(values, self._width)
        absent = np.isnan(columns)
        usable = absent.sum(axis=0) < (1 if self._all_needed else self._width)
        if (groups is not None) != self._grouped:
            raise UsageError("pass groups to a sketch made with grouped=True, and to no other")
        batch: list[Any] = list(columns)
        if self._grouped:
            keys = key_column(groups)
            if len(keys) not in (1, len(usable)):
                raise UsageError(f"there are {len(usable)} records and {len(keys)} groups")
            batch.append(np.broadcast_to(keys, usable.shape))
            usable &= batch[-1].astype(bool)
        self._add(batch if usable.all() else [column[usable] for column in batch])

    def _add(self, columns: Sequence[Any]) -> None:
        super()._add(columns)
        for extent, column in zip(self._extents, columns, strict=False):
            extent.add(column)

    def _forget(self) -> None:
        super()._forget()
        self._members = None

    def _group_rows(self) -> dict[bytes, Ints]:
        """The sample's rows for each group, the largest group first."""
        if not self._grouped:
            raise UsageError("this sketch has no groups; make it with grouped=True")
        if self._members is None:
            keys = self._sample.columns[-1].tolist()
            numbering = {key: code for code, key in enumerate(dict.fromkeys(keys))}
            codes = np.fromiter(map(numbering.__getitem__, keys), dtype=np.int64, count=len(keys))
            rows = np.split(np.argsort(codes), np.cumsum(np.bincount(codes))[:-1]) if keys else []
            self._members = dict(sorted(zip(numbering, rows, strict=True), key=lambda pair: (-len(pair[1]), pair[0])))
        return self._members

    def _groups(self) -> dict[str, Count]:
        return {decode(key): self._lemma.count(len(rows)) for key, rows in self._group_rows().items()}

    def _column(self, index: int, group: Key | None) -> Floats:
        column = self._sample.columns[index]
        return column if group is None else column[self._group_rows().get(key_bytes(group), slice(0))]
