"""`--skim`: every record is counted, and only those that the sampler takes are parsed."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from robustsketch.arrays import Ints
from robustsketch.errors import DataError
from robustsketch.reading.batches import Batch, Scan, Texts, Workspace
from robustsketch.reading.formats import format_for
from robustsketch.reading.formats.base import clean
from robustsketch.reading.parsing import NO_LIMIT, BlockParser
from robustsketch.reading.request import Request
from robustsketch.reading.scanner.native import USED
from robustsketch.reading.selection import Selection
from robustsketch.reading.tally import Tally

Columns = list[NDArray[Any]]


class _Unparsed:
    """One column of records that have not been read. The sampler's taking of rows is what reads them."""

    def __init__(self, parse: Callable[[Ints], Columns], index: int, count: int, nbytes: int) -> None:
        self._parse, self._index, self._count, self.nbytes = parse, index, count, nbytes

    def __len__(self) -> int:
        return self._count

    def take(self, rows: Ints, /) -> NDArray[Any]:
        return self._parse(rows)[self._index]


class SkimParser(BlockParser):
    """A batch has a row for every record, which the tally counts as used, and a last column with its verdict.

    A row that is not usable has NaN for each number and empty text for each key.
    """

    def __init__(self, selection: Selection, tally: Tally, source: str, *, kernel: int | None = 0) -> None:
        layout = selection.format.layout
        # Records of a regular expression are lines, which the scanner can count though it cannot read them.
        framing = format_for(replace(layout, format="lines")) if layout.format == "regex" else selection.format
        super().__init__(Selection(framing, Request()), tally, source, kernel=kernel)
        self._sampled = Tally()
        self._reader = BlockParser(selection, self._sampled, source, kernel=kernel)
        self._wanted = selection

    def workspace(self, block_bytes: int) -> Workspace:
        return self._reader.workspace(block_bytes)

    def scan(self, block: memoryview, start: int, final: bool, space: Workspace, limit: int = NO_LIMIT) -> Scan:
        if self.plan is not None:
            return self.scan_natively(block, start, final, space, limit, space.starts)
        scan = self._frame(block, start, final, space, limit)
        space.starts[: scan.rows] = space.doubts[: scan.rows, 1]
        return scan

    def settle(self, block: memoryview, scan: Scan, space: Workspace) -> Batch:
        starts, next_line = space.starts[: scan.rows], self.line + scan.lines
        if scan.doubts:
            doubts = space.doubts[: scan.doubts].tolist()
            starts = np.delete(
                starts, [row for row, start, stop, line in doubts if not self._is_record(block[start:stop], line)]
            )
        self.line = next_line
        self._tally.used += len(starts)
        latest: list[tuple[Ints, Columns]] = []

        def parse(rows: Ints) -> Columns:
            if not latest or latest[0][0] is not rows:
                latest[:] = [(rows, self._parse(block, starts.take(rows), space, scan.stop, next_line))]
            return latest[0][1]

        count = len(self._wanted.numbers) + self._wanted.text_count + 1
        return Batch(len(starts), [], [_Unparsed(parse, index, len(starts), len(block)) for index in range(count)])

    def _is_record(self, record: memoryview, line: int) -> bool:
        try:
            return self.selection.format.is_record(clean(bytes(record)))
        except DataError as error:
            raise DataError(f"line {self.line + line}: {error}") from None

    def _parse(
        self, block: memoryview, starts: NDArray[np.int32], space: Workspace, stop: int, next_line: int
    ) -> Columns:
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
        texts = [Texts(block, *column).take(np.arange(count)) for column in zip(spans, rewritten, strict=True)]
        for column in texts:
            column[unusable] = b""
        return [*numbers, *texts, verdicts]
