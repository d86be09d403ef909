"""A sample of numeric rows, with what is known exactly about each column, and perhaps a group for each row."""

import math
from collections.abc import Sequence
from typing import Any, ClassVar, Self

from robustsketch.arrays import ArrayLike, Packed, np
from robustsketch.bounds.families import Family
from robustsketch.errors import DataError, UsageError
from robustsketch.queries.groups import Groups
from robustsketch.queries.inputs import Key, Keys, key_bytes, key_column, number_columns
from robustsketch.queries.lemma import Count
from robustsketch.queries.sketch import Sketch
from robustsketch.sampling import loops
from robustsketch.sampling.sample import KEY, NUMBER
from robustsketch.sampling.sizing import Sizing
from robustsketch.structs import struct
from robustsketch.summariser import Arrays, Settings, require
from robustsketch.text import decode


@struct
class Extent:
    """Of all the values that a column has had, sampled or not."""

    count: int = 0
    least: float = math.inf
    most: float = -math.inf

    def add(self, values: Packed) -> None:
        self.include(Extent(*loops.values.extent(values)))

    def include(self, other: "Extent") -> None:
        self.count += other.count
        self.least, self.most = min(self.least, other.least), max(self.most, other.most)


class NumericSketch(Sketch):
    _all_needed: ClassVar[bool] = True

    def __init__(self, sizing: Sizing, family: Family, width: int, grouped: bool) -> None:
        super().__init__(sizing, family, [NUMBER] * width + [KEY] * grouped)
        self._width, self._grouped = width, grouped
        self._whole = [Extent() for _ in range(width)]
        self._sampled_extents: list[Extent] | None = None
        self._members: Groups | None = None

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

    def _take(self, columns: Sequence[Any]) -> None:
        super()._take(columns)
        for extent, column in zip(self._whole, () if self._sample.skimmed else columns, strict=False):
            extent.add(column)

    @property
    def _extents(self) -> list[Extent]:
        """Of the stream or, if it was skimmed, only of the sample."""
        if self._sample.skimmed and self._sampled_extents is None:
            self._sampled_extents = [Extent() for _ in self._whole]
            for extent, column in zip(self._sampled_extents, self._sample.usable, strict=False):
                extent.add(column)
        return self._sampled_extents or self._whole

    @property
    def _knows_extents(self) -> bool:
        return not self._sample.skimmed or self._lemma.exact

    def _lacks(self, field: int) -> bool:
        """Whether some usable records are known to lack the field."""
        return self._extents[field].count < (self._lemma.used if self._sample.skimmed else self.seen)

    def _dump(self) -> tuple[Settings, Arrays]:
        settings, arrays = super()._dump()
        extents = [[extent.count, extent.least, extent.most] if extent.count else None for extent in self._whole]
        return settings | {"extents": extents}, arrays

    @classmethod
    def _restore(cls, settings: Settings, arrays: Arrays) -> Self:
        sketch = super()._restore(settings, arrays)
        if sketch._sample.skimmed:
            return sketch
        for extent, saved, column in zip(sketch._whole, settings["extents"], arrays[: sketch._width], strict=True):
            extent.include(Extent(int(saved[0]), float(saved[1]), float(saved[2])) if saved else Extent())
            sampled = Extent()
            sampled.add(column)
            fits = extent.least <= sampled.least and sampled.most <= extent.most and sampled.count <= extent.count
            finite = not extent.count or -math.inf < extent.least <= extent.most < math.inf
            require(
                fits and finite and (sampled.count == len(column) or not cls._all_needed), "values are out of range"
            )
        return sketch

    def _finish_merge(self, first: Self, second: Self, from_first: int) -> None:
        for extent, *parts in zip(self._whole, first._whole, second._whole, strict=True):
            for part in parts:
                extent.include(part)

    def _borrow(self, other: Sketch, columns: Sequence[int]) -> None:
        assert isinstance(other, NumericSketch)
        self._whole = [other._whole[index] for index in columns[: self._width]]
        if self._all_needed and any(map(other._lacks, columns[: self._width])):
            raise DataError("some of its records lack one of these fields, so it can answer quantiles only")
        super()._borrow(other, columns)

    def _forget(self) -> None:
        super()._forget()
        self._members = self._sampled_extents = None

    @property
    def _by_group(self) -> Groups:
        if not self._grouped:
            raise UsageError("this sketch has no groups; make it with grouped=True")
        if self._members is None:
            self._members = Groups(self._sample)
        return self._members

    def _groups(self, most: int | None) -> dict[str, Count]:
        return {decode(key): self._lemma.count(size) for (key,), size in self._by_group.largest(most)}

    def _column(self, index: int, group: Key | None) -> Packed:
        column: Packed = self._sample.usable[index]
        return column if group is None else loops.values.take(column, self._by_group.rows((key_bytes(group),)))
