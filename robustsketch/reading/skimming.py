"""`--skim`: every record is counted, and only those that the sampler takes are parsed."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from robustsketch.arrays import Codes, Ints
from robustsketch.errors import DataError
from robustsketch.reading.batches import Batch, Scan, Texts, Workspace
from robustsketch.reading.formats import format_for
from robustsketch.reading.formats.base import clean
from robustsketch.reading.parsing import NO_LIMIT, BlockParser
from robustsketch.reading.request import Request
from robustsketch.reading.scanner.native import USED
from robustsketch.reading.selection import Selection
from robustsketch.reading.tally import Tally
from robustsketch.sampling.keys import Keys

Columns = list[NDArray[Any] | Texts]
Starts = NDArray[np.int32]


class _Unparsed:
    """One column of records that have not been read. The sampler's taking of rows is what reads them."""

    def __init__(self, parse: Callable[[Ints], Columns], index: int, count: int, nbytes: int) -> None:
        self._parse, self._index, self._count, self.nbytes = parse, index, count, nbytes

    def __len__(self) -> int:
        return self._count

    def take(self, rows: Ints, /) -> NDArray[Any]:
        column = self._parse(rows)[self._index]
        return column.take(np.arange(len(rows))) if isinstance(column, Texts) else column

    def codes(self, rows: Ints, keys: Keys) -> Codes:
        column = self._parse(rows)[self._index]
        assert isinstance(column, Texts)
        return column.codes(np.arange(len(rows)), keys)


class SkimParser(BlockParser):
    """A batch has a row for every record, which the tally counts as used, and a last column with its verdict.

    A row that is not usable has NaN for each number and empty text for each key.
    """

    def __init__(self, selection: Selection, tally: Tally, source: str, *, kernel: int | None = 0) -> None:
        layout = selection.format.layout
        # Records of a regular expression are lines, which the scanner can count even where it cannot read them.
        framing = format_for(replace(layout, format="lines")) if layout.format == "regex" else selection.format
        super().__init__(Selection(framing, Request()), tally, source, kernel=kernel)
        self._sampled = Tally()
        self._reader = BlockParser(selection, self._sampled, source, kernel=kernel)
        self._wanted = selection

    def workspace(self, block_bytes: int) -> Workspace:
        return self._reader.workspace(block_bytes)

    def stretch_bytes(self, head: memoryview, space: Workspace, block_bytes: int) -> int:
        """Any record may be taken, so none can be left out."""
        return 0

    def scan(self, block: memoryview, start: int, final: bool, space: Workspace, limit: int = NO_LIMIT) -> Scan:
        if self.plan is None:
            return self._frame(block, start, final, space, limit)
        from robustsketch.reading.scanner._native import mark_block

        limit, outputs = min(limit, space.capacity), (space.capacity, space.doubts, space.marks(block))
        return Scan(*mark_block(self.plan, self._kernel or 0, block, start, final, limit, *outputs))

    def settle(self, block: memoryview, scan: Scan, space: Workspace) -> Batch:
        doubts = space.doubts[: scan.doubts].tolist()
        others = [start for _, start, stop, line in doubts if not self._is_record(block[start:stop], line)]
        starts_of, size = self._locator(block, scan, space, others), scan.rows - len(others)
        next_line = self.line = self.line + scan.lines
        self._tally.used += size
        latest: list[tuple[Ints, Columns]] = []

        def parse(rows: Ints) -> Columns:
            if not latest or latest[0][0] is not rows:
                latest[:] = [(rows, self._parse(block, starts_of(rows), space, scan.stop, next_line))]
            return latest[0][1]

        count = len(self._wanted.numbers) + self._wanted.text_count + 1
        return Batch(size, [], [_Unparsed(parse, index, size, len(block)) for index in range(count)])

    def _locator(self, block: memoryview, scan: Scan, space: Workspace, others: list[int]) -> Callable[[Ints], Starts]:
        """Finds where records start, by their rising numbers. The lines that start at `others` are no records."""
        if self.plan is None:
            return np.setdiff1d(space.doubts[: scan.rows, 1], others, assume_unique=True).take
        from robustsketch.reading.scanner._native import locate_marks

        marks = space.marks(block)
        for start in others:
            marks[start // 64] ^= np.uint64(1 << start % 64)

        def starts_of(rows: Ints) -> Starts:
            starts = np.empty(len(rows), dtype=np.int32)
            locate_marks(self._kernel or 0, marks, rows, starts)
            return starts

        return starts_of

    def _is_record(self, record: memoryview, line: int) -> bool:
        try:
            return self.selection.format.is_record(clean(bytes(record)))
        except DataError as error:
            raise DataError(f"line {self.line + line}: {error}") from None

    def _parse(self, block: memoryview, starts: Starts, space: Workspace, stop: int, next_line: int) -> Columns:
        reader, count = self._reader, len(starts)
        verdicts = np.full(count, USED, dtype=np.int8)
        if reader.plan is not None:
            doubts = reader.scan_natively(block, 0, True, space, count, starts, verdicts).doubts
        else:
            data, doubts = bytes(block), count
            ends = [reader.selection.format.record_end(data, start, final=True) for start in starts.tolist()]
            space.doubts[:count, 0], space.doubts[:count, 1], space.doubts[:count, 2] = np.arange(count), starts, ends
        numbers, spans = space.numbers[:, :count], space.spans[:, :count]
        rewritten: list[Any] = [None] * len(spans)
        if doubts:
            newlines = np.flatnonzero(np.frombuffer(block, dtype=np.uint8) == ord("\n"))
            space.doubts[:doubts, 3] = newlines.searchsorted(space.doubts[:doubts, 1]) - newlines.searchsorted(stop)
            reader.line = next_line  # from which those line numbers count back
            rewritten = list(reader.read_doubts(block, space, doubts, verdicts))
            self._tally.first_malformed = self._tally.first_malformed or self._sampled.first_malformed
            self._tally.first_bad_cell = self._tally.first_bad_cell or self._sampled.first_bad_cell
        unusable = np.flatnonzero(verdicts)
        numbers[:, unusable], spans[:, unusable] = np.nan, 0
        for column in rewritten if doubts else ():
            column[unusable] = b""
        return [*numbers, *(Texts(block, *column) for column in zip(spans, rewritten, strict=True)), verdicts]
