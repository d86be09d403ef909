"""The columns that a block's records become."""

import mmap
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from robustsketch.arrays import Codes, Floats, Ints, Objects, Spans
from robustsketch.sampling.keys import Keys, as_objects, copy_spans
from robustsketch.sampling.sample import Column

_MOST_CELLS = 1 << 21


class Texts:
    """A column of text that stays in its block, so that only the sampled rows are ever copied.

    `rewritten` holds the rows that Python has read, and None for the others.
    """

    def __init__(self, block: memoryview, spans: Spans, rewritten: Objects | None = None) -> None:
        self._block, self._spans, self._rewritten = block, spans, rewritten

    def __len__(self) -> int:
        return len(self._spans)

    @property
    def nbytes(self) -> int:
        return len(self._block)

    def in_place(self) -> tuple[memoryview, Ints, Ints] | None:
        """The block, with each row's start and length in it, unless Python has rewritten some."""
        starts, stops = self._spans.T.astype(np.int64)
        return (self._block, starts, stops - starts) if self._rewritten is None else None

    def take(self, rows: Ints, /) -> Objects:
        spans = self._spans.take(rows, axis=0)
        texts = as_objects(copy_spans(self._block, spans))
        if self._rewritten is None:
            return texts
        return np.where(spans[:, 1] == 0, self._rewritten.take(rows), texts)

    def codes(self, rows: Ints, keys: Keys) -> Codes:
        spans = self._spans.take(rows, axis=0)
        codes = keys.codes_in(self._block, spans)
        if self._rewritten is not None:
            elsewhere = spans[:, 1] == 0
            codes[elsewhere] = keys.codes_of(self._rewritten[rows[elsewhere]].tolist())
        return codes


Columns = list[NDArray[Any] | Texts]


class Unparsed:
    """One column of records that have not been read. The sampler's taking of rows is what reads them."""

    def __init__(self, parse: Callable[[Ints], Columns], index: int, count: int, nbytes: int) -> None:
        self._parse, self._index, self._count, self.nbytes = parse, index, count, nbytes

    def __len__(self) -> int:
        return self._count

    def parsed(self, rows: Ints) -> NDArray[Any] | Texts:
        return self._parse(rows)[self._index]

    def take(self, rows: Ints, /) -> NDArray[Any]:
        column = self.parsed(rows)
        return column.take(np.arange(len(rows))) if isinstance(column, Texts) else column

    def codes(self, rows: Ints, keys: Keys) -> Codes:
        column = self.parsed(rows)
        assert isinstance(column, Texts)
        return column.codes(np.arange(len(rows)), keys)


class Batch(NamedTuple):
    """The usable records of a block. Its memory is used again once the next batch is asked for."""

    size: int
    numbers: list[Floats]
    texts: Sequence[Column]


class Workspace:
    """Where a scan writes. Pages that are never reached cost no memory."""

    def __init__(self, number_count: int, text_count: int, block_bytes: int) -> None:
        self.capacity = min(block_bytes // 2 + 1, _MOST_CELLS // max(number_count + text_count, 1))
        self.numbers = _untouched(np.float64, number_count, self.capacity)
        self.spans = _untouched(np.int32, text_count, self.capacity, 2)
        self.picks, self.verdicts = _untouched(np.int32, self.capacity), _untouched(np.int8, self.capacity)
        self._marks = _untouched(np.uint64, 0)
        self.doubts = _untouched(np.int32, self.capacity, 4)

    def marks(self, block: memoryview) -> NDArray[np.uint64]:
        """Room for a bit for each byte."""
        words = len(block) // 64 + 1
        if len(self._marks) < words:
            self._marks = _untouched(np.uint64, 2 * words)
        return self._marks[:words]


def _untouched(dtype: type[np.generic], *shape: int) -> NDArray[Any]:
    # NumPy would ask for huge pages, each of which is all in memory from its first byte on.
    count = int(np.prod(shape))
    pages = mmap.mmap(-1, max(count * np.dtype(dtype).itemsize, 1), flags=mmap.MAP_PRIVATE)
    return np.frombuffer(pages, dtype=dtype, count=count).reshape(shape)


class Scan(NamedTuple):
    """What a scan settled. Each doubtful record has a row set aside, and an entry in the workspace."""

    stop: int
    rows: int
    doubts: int
    lines: int
    missing: int
    filtered: int
    surely_ascii: bool = False
    # Set only if the rows are those that survived thinning.
    records: int | None = None
    gaps_used: int = 0
