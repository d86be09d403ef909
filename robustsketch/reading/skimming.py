"""`--skim`: every record is counted, and only those that the sampler takes are parsed."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from robustsketch.arrays import Ints
from robustsketch.errors import DataError
from robustsketch.reading.batches import Batch, Columns, Scan, Texts, Unparsed, Workspace
from robustsketch.reading.formats import format_for
from robustsketch.reading.formats.base import clean
from robustsketch.reading.parsing import NO_LIMIT, BlockParser
from robustsketch.reading.request import Request
from robustsketch.reading.selection import Selection
from robustsketch.reading.tally import Tally

Starts = NDArray[np.int32]


class SkimParser(BlockParser):
    """A batch has a row for every record, which the tally counts as used, and a last column with its verdict.

    A row that is not usable has NaN for each number and empty text for each key. The digest of a thinned stretch has
    rows for its survivors only.
    """

    def __init__(self, selection: Selection, tally: Tally, source: str, *, kernel: int | None = 0) -> None:
        layout = selection.format.layout
        # Records of a regular expression are lines, which the scanner can count even where it cannot read them.
        framing = format_for(replace(layout, format="lines")) if layout.format == "regex" else selection.format
        super().__init__(Selection(framing, Request()), tally, source, kernel=kernel)
        self._sampled = Tally()
        self.reader = BlockParser(selection, self._sampled, source, kernel=kernel)

    def workspace(self, block_bytes: int) -> Workspace:
        return self.reader.workspace(block_bytes)

    def scan(self, block: memoryview, start: int, final: bool, space: Workspace, limit: int = NO_LIMIT) -> Scan:
        if self.plan is None:
            return self._frame(block, start, final, space, limit)
        from robustsketch.reading.scanner._native import mark_block

        limit, outputs = min(limit, space.capacity), (space.capacity, space.doubts, space.marks(block))
        return Scan(*mark_block(self.plan, self.kernel or 0, block, start, final, limit, *outputs))

    def settle(self, block: memoryview, scan: Scan, space: Workspace) -> Batch:
        if scan.records is not None:
            columns = self._finish(block, space, scan.rows, scan.doubts, self.line)
            self.line, self._tally.used = self.line + scan.lines, self._tally.used + scan.records
            return Batch(scan.rows, [], columns)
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

        count = len(space.numbers) + len(space.spans) + 1
        return Batch(size, [], [Unparsed(parse, index, size, len(block)) for index in range(count)])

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
            locate_marks(self.kernel or 0, marks, rows, starts)
            return starts

        return starts_of

    def _is_record(self, record: memoryview, line: int) -> bool:
        try:
            return self.selection.format.is_record(clean(bytes(record)))
        except DataError as error:
            raise DataError(f"line {self.line + line}: {error}") from None

    def _parse(self, block: memoryview, starts: Starts, space: Workspace, stop: int, next_line: int) -> Columns:
        reader, count = self.reader, len(starts)
        if reader.plan is not None:
            doubts = reader.scan_natively(block, 0, True, space, count, starts, space.verdicts).doubts
        else:
            data, doubts = bytes(block), count
            ends = [reader.selection.format.record_end(data, start, final=True) for start in starts.tolist()]
            space.doubts[:count, 0], space.doubts[:count, 1], space.doubts[:count, 2] = np.arange(count), starts, ends
        if doubts:
            newlines = np.flatnonzero(np.frombuffer(block, dtype=np.uint8) == ord("\n"))
            space.doubts[:doubts, 3] = newlines.searchsorted(space.doubts[:doubts, 1]) - newlines.searchsorted(stop)
        return self._finish(block, space, count, doubts, next_line)

    def _finish(self, block: memoryview, space: Workspace, count: int, doubts: int, line: int) -> Columns:
        """The columns of the records that were scanned. The doubtful ones' line numbers count from `line`."""
        numbers, spans, verdicts = space.numbers[:, :count], space.spans[:, :count], space.verdicts[:count]
        rewritten: list[Any] = [None] * len(spans)
        if doubts:
            self.reader.line = line
            rewritten = list(self.reader.read_doubts(block, space, doubts, verdicts))
            self._tally.first_malformed = self._tally.first_malformed or self._sampled.first_malformed
            self._tally.first_bad_cell = self._tally.first_bad_cell or self._sampled.first_bad_cell
        unusable = np.flatnonzero(verdicts)
        numbers[:, unusable], spans[:, unusable] = np.nan, 0
        for column in rewritten if doubts else ():
            column[unusable] = b""
        return [*numbers, *(Texts(block, *column) for column in zip(spans, rewritten, strict=True)), verdicts]
