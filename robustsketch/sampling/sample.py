"""The records that a sampler has kept, as columns."""

from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np
from numpy.typing import DTypeLike, NDArray

from robustsketch.arrays import Ints
from robustsketch.errors import DataError
from robustsketch.sampling import memory
from robustsketch.sampling.samplers import Picks, Sampler
from robustsketch.text import byte_size


class Column(Protocol):
    """One field of a batch. An array is one; so is text that is copied only for the rows taken."""

    @property
    def nbytes(self) -> int: ...

    def __len__(self) -> int: ...

    def take(self, rows: Ints, /) -> NDArray[Any]: ...


class Sample:
    """Columns that grow with the sample, up to the sampler's capacity. Object columns hold bytes.

    A `skimmed` sample has unusable records too, which a last column of nonzero verdicts marks.
    """

    def __init__(self, sampler: Sampler, dtypes: Sequence[DTypeLike], skimmed: bool = False) -> None:
        self.sampler, self.skimmed = sampler, skimmed
        self._usable: list[NDArray[Any]] | None = None
        self._columns = [np.empty(0, dtype=dtype) for dtype in dtypes]
        self._row_bytes = row_bytes(dtypes)
        self._text_at_most = 0

    @classmethod
    def holding(cls, sampler: Sampler, columns: Sequence[NDArray[Any]], skimmed: bool = False) -> "Sample":
        sample = cls(sampler, [column.dtype for column in columns], skimmed)
        sample._columns = list(columns)
        return sample

    @property
    def stored(self) -> list[NDArray[Any]]:
        return [column[: self.sampler.size] for column in self._columns]

    @property
    def columns(self) -> list[NDArray[Any]]:
        """Of the usable records."""
        if not self.skimmed:
            return self.stored
        if self._usable is None:
            *columns, verdicts = self.stored
            self._usable = [column[verdicts == 0] for column in columns] if verdicts.any() else columns
        return self._usable

    @property
    def planned_bytes(self) -> int:
        return (self.sampler.capacity or 0) * self._row_bytes

    def add(self, batch: Sequence[Column]) -> list[Picks]:
        picks = self.sampler.offer(len(batch[0]))
        if not picks:
            return picks
        self._usable = None
        self._make_room()
        pairs = list(zip(self._columns, batch, strict=True))
        for rows, slots in picks:
            for kept, column in pairs if len(rows) else ():
                # `put` writes in order, which assignment to an array of indices does not promise.
                kept.put(slots, column.take(rows))
        self._text_at_most += sum(column.nbytes for kept, column in pairs if kept.dtype.hasobject)
        self._check_memory()
        return picks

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
        self._text_at_most = sum(sum(map(len, column)) for column in self.stored if column.dtype.hasobject)
        # The margin keeps a sample that is close to the limit from being measured at every batch.
        if rows + self._text_at_most > 0.9 * memory.allowance():
            raise DataError(
                f"the sample has reached the memory limit ({byte_size(memory.allowance())}, a third of "
                "what there is); ask for a larger epsilon, the sharp bound or a smaller size"
            )


def row_bytes(dtypes: Sequence[DTypeLike]) -> int:
    """The memory that one sampled record takes, apart from the bytes of its text."""
    return sum(memory.TEXT_OVERHEAD if np.dtype(kind).hasobject else np.dtype(kind).itemsize for kind in dtypes)
