"""The records that a sampler has kept, as columns."""

from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np
from numpy.typing import DTypeLike, NDArray

from robustsketch.arrays import Codes, Ints
from robustsketch.errors import DataError
from robustsketch.sampling import memory
from robustsketch.sampling.keys import KEY, Keys
from robustsketch.sampling.samplers import Picks, Sampler
from robustsketch.text import byte_size

_KEY_BYTES_A_ROW = 16


class Column(Protocol):
    """One field of a batch. An array is one; so is text that is copied only for the rows taken."""

    @property
    def nbytes(self) -> int: ...

    def __len__(self) -> int: ...

    def take(self, rows: Ints, /) -> NDArray[Any]: ...


def _codes(column: Any, rows: Ints, keys: Keys) -> Codes:
    """Text that is still in its block has `codes`, and need not be copied."""
    return keys.codes_of(column.take(rows).tolist()) if isinstance(column, np.ndarray) else column.codes(rows, keys)


class Sample:
    """Columns that grow with the sample, up to the sampler's capacity.

    Object columns hold bytes. A KEY column holds codes, and has its place in `keys`.
    A `skimmed` sample has unusable records too, which a last column of nonzero verdicts marks.
    """

    def __init__(self, sampler: Sampler, dtypes: Sequence[DTypeLike], skimmed: bool = False) -> None:
        self.sampler, self.skimmed = sampler, skimmed
        self._usable: list[NDArray[Any]] | None = None
        self._columns = [np.empty(0, dtype=dtype) for dtype in dtypes]
        self.keys = {place: Keys() for place, column in enumerate(self._columns) if column.dtype == KEY}
        self._row_bytes = row_bytes(dtypes)
        self._text_at_most = self._live_key_bytes = 0

    @property
    def dtypes(self) -> list[np.dtype[Any]]:
        return [column.dtype for column in self._columns]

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

    def written_out(self) -> list[NDArray[Any]]:
        """As `stored`, but with keys as bytes."""
        columns = self.stored
        for place, keys in self.keys.items():
            columns[place] = keys.decoded(columns[place])
        return columns

    def refilled(self, sampler: Sampler, written_out: Sequence[NDArray[Any]]) -> "Sample":
        """A sample with the same kinds of column, and other records."""
        sample = Sample(sampler, self.dtypes, self.skimmed)
        sample._columns = list(written_out)
        for place, keys in sample.keys.items():
            sample._columns[place] = keys.codes_of(written_out[place].tolist())
        return sample

    def narrowed(self, places: Sequence[int]) -> "Sample":
        """Some of the columns, to answer from but not to add to."""
        count = len(self._columns)
        places = [place % count for place in [*places, *[-1] * self.skimmed]]
        sample = Sample(self.sampler, [self.dtypes[place] for place in places], self.skimmed)
        sample._columns = [self._columns[place] for place in places]
        sample.keys = {new: self.keys[places[new]] for new in sample.keys}
        return sample

    def add(self, batch: Sequence[Column]) -> list[Picks]:
        picks = self.sampler.offer(len(batch[0]))
        if not picks:
            return picks
        self._usable = None
        self._make_room()
        pairs = list(enumerate(zip(self._columns, batch, strict=True)))
        for rows, slots in picks:
            for place, (kept, column) in pairs if len(rows) else ():
                values = _codes(column, rows, self.keys[place]) if place in self.keys else column.take(rows)
                if isinstance(slots, slice):
                    kept[slots] = values
                else:
                    # `put` writes in order, which assignment to an array of indices does not promise.
                    kept.put(slots, values)
        self._text_at_most += sum(column.nbytes for _, (kept, column) in pairs if kept.dtype.hasobject)
        self._check_memory()
        return picks

    def _make_room(self) -> None:
        size, room = self.sampler.size, len(self._columns[0])
        if size <= room:
            return
        # Past the first few thousand rows, pages that are not reached yet cost nothing, and a copy does.
        room = max(size, room * (2 if room < 1 << 13 or object in self.dtypes else 8))
        room = min(room, self.sampler.capacity or room, max(size, memory.allowance() // self._row_bytes))
        for index, column in enumerate(self._columns):
            self._columns[index] = np.empty(room, dtype=column.dtype)
            self._columns[index][: len(column)] = column

    def _check_memory(self) -> None:
        size, key_bytes = self.sampler.size, sum(keys.nbytes for keys in self.keys.values())
        near_limit = size * self._row_bytes + self._text_at_most + key_bytes > memory.allowance()
        # Forgetting evicted keys takes a pass over the sample, so it waits until there may be many.
        if near_limit or key_bytes > 1.5 * self._live_key_bytes + _KEY_BYTES_A_ROW * size:
            for place, keys in self.keys.items():
                keys.keep_only(self._columns[place][:size])
            self._live_key_bytes = sum(keys.nbytes for keys in self.keys.values())
        if not near_limit:
            return
        self._text_at_most = sum(sum(map(len, column)) for column in self.stored if column.dtype.hasobject)
        # The margin keeps a sample that is close to the limit from being measured at every batch.
        if size * self._row_bytes + self._text_at_most + self._live_key_bytes > 0.9 * memory.allowance():
            raise DataError(
                f"the sample has reached the memory limit ({byte_size(memory.allowance())}, a third of "
                "what there is); ask for a larger epsilon, the sharp bound or a smaller size"
            )


def row_bytes(dtypes: Sequence[DTypeLike]) -> int:
    """The memory that one sampled record takes, apart from the bytes of its text."""
    return sum(memory.TEXT_OVERHEAD if np.dtype(kind).hasobject else np.dtype(kind).itemsize for kind in dtypes)
