"""The records that a sampler has kept, as columns."""

from array import array
from collections.abc import Sequence
from typing import Any

from robustsketch.arrays import Array, Places, np
from robustsketch.errors import DataError
from robustsketch.native import values
from robustsketch.reading.batches import Column
from robustsketch.summaries import memory
from robustsketch.summaries.sample.keys import Keys, as_objects
from robustsketch.summaries.sample.samplers import Picks, Sampler
from robustsketch.text import byte_size

# The kinds of column. A TEXT column is a list of bytes, and each of the others is an array with that type code.
NUMBER, POSITION, KEY, VERDICT, TEXT = "d", "q", "i", "b", "O"
_KEY_BYTES_A_ROW = 16


def taken(column: Any, rows: Places) -> Any:
    return values.take(column, rows) if isinstance(column, array | memoryview) else column.take(rows)


def _codes(column: Any, rows: Places, keys: Keys) -> Any:
    """Text that is still in its block has `only`, and need not be copied."""
    return column.only(rows).codes(keys) if hasattr(column, "only") else keys.code_keys(column.take(rows).tolist())


def _written(kept: Any, slots: Places | None, new: Any) -> Any:
    """The column, with the new values in those slots or else at its end."""
    if slots is not None and isinstance(kept, list):
        for slot, text in zip(slots, new, strict=True):
            kept[slot] = text
    elif slots is not None:
        values.put(kept, slots, new)
    elif isinstance(kept, list):
        kept.extend(new)
    else:
        try:
            kept.frombytes(memoryview(new).cast("B"))
        except BufferError:  # someone still holds a view of it
            return _written(kept[:], slots, new)
    return kept


def _as_array(column: Any) -> Array:
    return as_objects(column) if isinstance(column, list) else np.asarray(column)


class Sample:
    """Columns that grow with the sample.

    A KEY column holds codes, and has its place in `keys`.
    A `skimmed` sample has unusable records too, which a last column of nonzero verdicts marks.
    """

    def __init__(self, sampler: Sampler, kinds: Sequence[str], skimmed: bool = False) -> None:
        self.sampler, self.kinds, self.skimmed = sampler, list(kinds), skimmed
        self.stored: list[Any] = [[] if kind == TEXT else array(kind) for kind in kinds]
        self.keys = {place: Keys() for place, kind in enumerate(kinds) if kind == KEY}
        self._usable: list[Any] | None = None
        self._row_bytes = row_bytes(kinds)
        self._text_at_most = self._live_key_bytes = 0

    @property
    def usable(self) -> list[Any]:
        """As `stored`, but of the usable records only."""
        if not self.skimmed:
            return self.stored
        if self._usable is None:
            *columns, verdicts = self.stored
            if self.count_of(0) < len(verdicts):
                rows = values.places_within(verdicts, 0, 0)
                columns = [
                    [each[row] for row in rows] if isinstance(each, list) else values.take(each, rows)
                    for each in columns
                ]
            self._usable = columns
        return self._usable

    @property
    def columns(self) -> list[Array]:
        """As `usable`, for NumPy."""
        return list(map(_as_array, self.usable))

    def count_of(self, verdict: int) -> int:
        return bytes(self.stored[-1]).count(verdict)

    @property
    def planned_bytes(self) -> int:
        return (self.sampler.capacity or 0) * self._row_bytes

    def written_out(self) -> list[Array]:
        """As `stored`, for NumPy, and with keys as bytes."""
        pairs = enumerate(self.stored)
        return [
            self.keys[place].decoded(column) if place in self.keys else _as_array(column) for place, column in pairs
        ]

    def refilled(self, sampler: Sampler, written_out: Sequence[Array]) -> "Sample":
        """A sample with the same kinds of column, and other records."""
        sample = Sample(sampler, self.kinds, self.skimmed)
        for place, column in enumerate(written_out if sampler.size else ()):
            new = sample.keys[place].code_keys(column.tolist()) if place in sample.keys else column
            _written(sample.stored[place], None, new)
        return sample

    def narrowed(self, places: Sequence[int]) -> "Sample":
        """Some of the columns, to answer from but not to add to."""
        count = len(self.stored)
        places = [place % count for place in [*places, *[-1] * self.skimmed]]
        sample = Sample(self.sampler, [self.kinds[place] for place in places], self.skimmed)
        sample.stored = [self.stored[place] for place in places]
        sample.keys = {new: self.keys[places[new]] for new in sample.keys}
        return sample

    def add(self, batch: Sequence[Column]) -> list[Picks]:
        picks = self.sampler.offer(len(batch[0]))
        if not picks:
            return picks
        self._usable = None
        for rows, slots in picks:
            for place, (kept, column) in enumerate(zip(self.stored, batch, strict=True)):
                new = _codes(column, rows, self.keys[place]) if place in self.keys else taken(column, rows)
                self.stored[place] = _written(kept, slots, new)
        self._text_at_most += sum(column.nbytes for kind, column in zip(self.kinds, batch, strict=True) if kind == TEXT)
        self._check_memory()
        return picks

    def _check_memory(self) -> None:
        size, key_bytes = self.sampler.size, sum(keys.byte_count() for keys in self.keys.values())
        near_limit = size * self._row_bytes + self._text_at_most + key_bytes > memory.allowance()
        # Forgetting evicted keys takes a pass over the sample, so it waits until there may be many.
        if near_limit or key_bytes > 1.5 * self._live_key_bytes + _KEY_BYTES_A_ROW * size:
            for place, keys in self.keys.items():
                keys.keep_only(self.stored[place])
            self._live_key_bytes = sum(keys.byte_count() for keys in self.keys.values())
        if not near_limit:
            return
        self._text_at_most = sum(sum(map(len, column)) for column in self.stored if isinstance(column, list))
        # The margin keeps a sample that is close to the limit from being measured at every batch.
        if size * self._row_bytes + self._text_at_most + self._live_key_bytes > 0.9 * memory.allowance():
            raise DataError(
                f"the sample has reached the memory limit ({byte_size(memory.allowance())}, a third of "
                "what there is); ask for a larger epsilon, the sharp bound or a smaller size"
            )


def row_bytes(kinds: Sequence[str]) -> int:
    """The memory that one sampled record takes, apart from the bytes of its text."""
    return sum(memory.TEXT_OVERHEAD if kind == TEXT else array(kind).itemsize for kind in kinds)
