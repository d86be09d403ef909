"""The records that a sampler has kept, as columns."""

from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np
from numpy.typing import DTypeLike, NDArray

from robustsketch.arrays import Ints
from robustsketch.errors import DataError
from robustsketch.sampling import memory
from robustsketch.sampling.samplers import Sampler
from robustsketch.text import byte_size


class Column(Protocol):
    """One field of a batch. An array is one; so is text that is copied only for the rows taken."""

    @property
    def nbytes(self) -> int: ...

    def __len__(self) -> int: ...

    def take(self, rows: Ints, /) -> NDArray[Any]: ...


class Sample:
    """Columns that grow with the sample, up to the sampler's capacity. Object columns hold bytes."""

    def __init__(self, sampler: Sampler, dtypes: Sequence[DTypeLike]) -> None:
        self.sampler = sampler
        self._columns = [np.empty(0, dtype=dtype) for dtype in dtypes]
        self._row_bytes = row_bytes(dtypes)
        self._text_at_most = 0

    @classmethod
    def holding(cls, sampler: Sampler, columns: Sequence[NDArray[Any]]) -> "Sample":
        sample = cls(sampler, [column.dtype for column in columns])
        sample._columns = list(columns)
        return sample

    @property
    def columns(self) -> list[NDArray[Any]]:
        return [column[: self.sampler.size] for column in self._columns]

    @property
    def planned_bytes(self) -> int:
        return (self.sampler.capacity or 0) * self._row_bytes

    def add(self, batch: Sequence[Column]) -> None:
        picks = self.sampler.offer(len(batch[0]))
        if not picks:
            return
        self._make_room()
        for kept, column in zip(self._columns, batch, strict=True):
            for rows, slots in picks:
                kept[slots] = column.take(rows)
            if kept.dtype.hasobject:
                self._text_at_most += column.nbytes
        self._check_memory()

    def _make_room(self) -> None:
        size, room = self.sampler.size, len(self._columns[0])
        if size <= room:
            return
        room = max(size, 2 * room)
        room = min(room, self.sampler.capacity or room)
        for index, column in enumerate(self._columns):
            self._columns[index] = np.empty(room, dtype=column.dtype)
            self._columns[index][: len(column)] = column

    def _check_memory(self) -> None:
        rows = self.sampler.size * self._row_bytes
        if rows + self._text_at_most <= memory.allowance():
            return
        self._text_at_most = sum(sum(map(len, column)) for column in self.columns if column.dtype.hasobject)
        # The margin keeps a sample that is close to the limit from being measured at every batch.
        if rows + self._text_at_most > 0.9 * memory.allowance():
            raise DataError(
                f"the sample has reached the memory limit ({byte_size(memory.allowance())}, a third of "
                "what there is); ask for a larger epsilon, the sharp bound or a smaller size"
            )


def row_bytes(dtypes: Sequence[DTypeLike]) -> int:
    """The memory that one sampled record takes, apart from the bytes of its text."""
    return sum(memory.TEXT_OVERHEAD if np.dtype(kind).hasobject else memory.NUMBER_BYTES for kind in dtypes)
