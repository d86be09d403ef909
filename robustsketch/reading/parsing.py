"""From a block to a batch: the scanner settles what it can, and Python the rest."""

from itertools import islice

import numpy as np

from robustsketch.errors import DataError
from robustsketch.reading.batches import Batch, Scan, Texts, Workspace
from robustsketch.reading.blocks import OVERLONG
from robustsketch.reading.formats.base import Malformed, clean
from robustsketch.reading.records import Dropped, Row, read_record
from robustsketch.reading.scanner import kernel_names
from robustsketch.reading.scanner.native import compile_plan
from robustsketch.reading.selection import Selection
from robustsketch.reading.tally import Tally
from robustsketch.text import quote

# Python holds this many rows as objects at a time.
_ROWS_AT_ONCE = 4096
_PYTHON_ROWS = 1 << 16
NO_LIMIT = 2**31 - 1


class BlockParser:
    """`scan` may run on any thread. `settle` must be called in the order of the input.

    `kernel` is a place in `kernel_names`, or None for Python alone.
    """

    def __init__(
        self, selection: Selection, tally: Tally, source: str, *, strict: bool = False, kernel: int | None = 0
    ) -> None:
        self.selection = selection
        self.line = 1
        self.plan: object | None = None
        self._tally, self._source, self._strict = tally, source, strict
        self._kernel = kernel if kernel_names() else None
        self._planned_for: object = None
        self._replan()

    def _replan(self) -> None:
        """A plan made before a column's style was decided is still right, but leaves more to Python."""
        states = [style.state for style in self.selection.styles]
        if self._kernel is not None and states != self._planned_for:
            self.plan, self._planned_for = compile_plan(self.selection), states

    def workspace(self, block_bytes: int) -> Workspace:
        return Workspace(len(self.selection.numbers), self.selection.text_count, block_bytes)

    def scan(self, block: memoryview, start: int, final: bool, space: Workspace, limit: int = NO_LIMIT) -> Scan:
        """Stops at the block's end, at a record that runs past it, with `space` full, or after `limit` records."""
        if self.plan is None:
            return self._frame(block, start, final, space, limit)
        from robustsketch.reading.scanner._native import scan_block

        outputs = space.numbers, space.spans, space.doubts
        return Scan(*scan_block(self.plan, self._kernel or 0, block, start, final, limit, space.capacity, *outputs))

    def _frame(self, block: memoryview, start: int, final: bool, space: Workspace, limit: int) -> Scan:
        """With no scanner, every record is doubtful."""
        data = bytes(block)
        spans = list(islice(self.selection.format.spans(data, start, final), min(space.capacity, _PYTHON_ROWS, limit)))
        if not spans:
            return Scan(start, 0, 0, 0, 0, 0)
        space.doubts[: len(spans), 0] = np.arange(len(spans))
        space.doubts[: len(spans), 1:] = spans
        stop = spans[-1].newline + 1
        return Scan(stop, len(spans), len(spans), data.count(b"\n", start, stop), 0, 0)

    def settle(self, block: memoryview, scan: Scan, space: Workspace) -> Batch:
        numbers, spans = space.numbers[:, : scan.rows], space.spans[:, : scan.rows]
        rewritten = [None] * len(spans)
        if scan.doubts:
            kept = np.ones(scan.rows, dtype=bool)
            texts = np.empty(spans.shape[:2], dtype=object)
            for first in range(0, scan.doubts, _ROWS_AT_ONCE):
                doubts = space.doubts[first : min(first + _ROWS_AT_ONCE, scan.doubts)]
                read = [self._read(bytes(block[start:stop]), line) for _, start, stop, line in doubts.tolist()]
                kept[doubts[:, 0]] = [row is not None for row in read]
                rows = doubts[kept[doubts[:, 0]], 0]
                if len(rows):
                    numbers.T[rows] = [row.numbers for row in read if row]
                    texts.T[rows] = np.array([row.texts for row in read if row], dtype=object)
                    spans[:, rows] = 0
            numbers, spans, rewritten = numbers[:, kept], spans[:, kept], list(texts[:, kept])
            self._replan()
        self.line += scan.lines
        self._tally.used += numbers.shape[1]
        self._tally.missing += scan.missing
        self._tally.filtered += scan.filtered
        columns = [Texts(block, *column) for column in zip(spans, rewritten, strict=True)]
        return Batch(numbers.shape[1], list(numbers), columns)

    def _read(self, record: bytes, line: int) -> Row | None:
        tally = self._tally
        try:
            row = read_record(self.selection, record)
        except Malformed as fault:
            tally.malformed += 1
            tally.first_malformed = tally.first_malformed or self._describe(record, line, fault)
            return None
        except DataError as error:
            raise DataError(f"line {self.line + line}: {error}") from None
        if isinstance(row, Dropped):
            tally.missing += row is Dropped.MISSING
            tally.filtered += row is Dropped.FILTERED
            return None
        if row.faults:
            tally.bad_cells += len(row.faults)
            tally.first_bad_cell = tally.first_bad_cell or self._describe(record, line, row.faults[0])
        return row

    def _describe(self, record: bytes, line: int, fault: Malformed) -> str:
        shown = quote(clean(record.removeprefix(OVERLONG)))
        description = f"line {self.line + line}: {fault}" + ("" if shown in str(fault) else f": {shown}")
        if self._strict:
            raise DataError(description)
        return f"{self._source}, {description}"
