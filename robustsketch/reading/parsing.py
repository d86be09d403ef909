"""From a block to a batch: the scanner settles what it can, and Python the rest."""

from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from robustsketch.arrays import Objects
from robustsketch.errors import DataError
from robustsketch.reading.batches import Batch, Scan, Texts, Workspace
from robustsketch.reading.blocks import OVERLONG
from robustsketch.reading.formats.base import Malformed, clean
from robustsketch.reading.records import Dropped, Row, read_record
from robustsketch.reading.scanner import kernel_names
from robustsketch.reading.scanner.native import FILTERED, MALFORMED, MISSING, USED, compile_plan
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
        # The start of a record whose quoted cell runs on into the next block.
        self.unfinished = b""
        self.plan: object | None = None
        self._tally, self._source, self._strict = tally, source, strict
        self.kernel = kernel if kernel_names() else None
        self._planned_for: object = None
        self._replan()

    def _replan(self) -> None:
        """A plan made before a column's style was decided is still right, but leaves more to Python."""
        states = [style.state for style in self.selection.styles]
        if self.kernel is not None and states != self._planned_for:
            self.plan, self._planned_for = compile_plan(self.selection) or self.plan, states

    def workspace(self, block_bytes: int) -> Workspace:
        return Workspace(len(self.selection.numbers), self.selection.text_count, block_bytes)

    def scan(self, block: memoryview, start: int, final: bool, space: Workspace, limit: int = NO_LIMIT) -> Scan:
        """Stops at the block's end, at a record that runs past it, with `space` full, or after `limit` records."""
        if self.plan is None:
            return self._frame(block, start, final, space, limit)
        return self.scan_natively(block, start, final, space, limit)

    def scan_natively(
        self, block: memoryview, start: int, final: bool, space: Workspace, limit: int, *skim: NDArray[Any]
    ) -> Scan:
        from robustsketch.reading.scanner._native import scan_block

        outputs = space.capacity, space.doubts, space.numbers, space.spans
        return Scan(*scan_block(self.plan, self.kernel or 0, block, start, final, limit, *outputs, *skim))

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
        rewritten: list[Objects | None] = [None] * len(spans)
        if scan.doubts:
            verdicts = np.full(scan.rows, USED, dtype=np.int8)
            texts = self.read_doubts(block, space, scan.doubts, verdicts)
            kept = verdicts == USED
            numbers, spans, rewritten = numbers[:, kept], spans[:, kept], list(texts[:, kept])
        self.line += scan.lines
        self._tally.used += numbers.shape[1]
        self._tally.missing += scan.missing
        self._tally.filtered += scan.filtered
        columns = [Texts(block, *column) for column in zip(spans, rewritten, strict=True)]
        return Batch(numbers.shape[1], list(numbers), columns)

    def read_doubts(self, block: memoryview, space: Workspace, count: int, verdicts: NDArray[np.int8]) -> Objects:
        """Fills in the numbers and the verdicts of the doubtful rows, and returns their text."""
        texts = np.empty((len(space.spans), len(verdicts)), dtype=object)
        for first in range(0, count, _ROWS_AT_ONCE):
            doubts = space.doubts[first : min(first + _ROWS_AT_ONCE, count)]
            read = [self._read(bytes(block[start:stop]), line) for _, start, stop, line in doubts.tolist()]
            verdicts[doubts[:, 0]] = [row if isinstance(row, int) else USED for row in read]
            rows, used = doubts[verdicts[doubts[:, 0]] == USED, 0], [row for row in read if not isinstance(row, int)]
            if used:
                space.numbers.T[rows] = [row.numbers for row in used]
                texts.T[rows] = np.array([row.texts for row in used], dtype=object)
                space.spans[:, rows] = 0
        self._replan()
        return texts

    def _read(self, record: bytes, line: int) -> Row | int:
        """The row, or the verdict on a record that gives none."""
        tally = self._tally
        try:
            row = read_record(self.selection, record)
        except Malformed as fault:
            tally.malformed += 1
            tally.first_malformed = tally.first_malformed or self._describe(record, line, fault)
            return MALFORMED
        except DataError as error:
            raise DataError(f"line {self.line + line}: {error}") from None
        if isinstance(row, Dropped):
            tally.missing += row is Dropped.MISSING
            tally.filtered += row is Dropped.FILTERED
            return FILTERED if row is Dropped.FILTERED else MISSING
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
