"""Several inputs, one after another, as one stream of batches."""

import os
import re
import threading
from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from robustsketch.errors import DataError, RobustSketchError, UsageError
from robustsketch.reading import units
from robustsketch.reading.batches import Batch
from robustsketch.reading.blocks import BLOCK_BYTES, OVERLONG, Block, Blocks
from robustsketch.reading.codings import Coding, known_encoding
from robustsketch.reading.detection.detect import detect
from robustsketch.reading.detection.head import head_end, lines_of
from robustsketch.reading.formats import format_for
from robustsketch.reading.formats.base import Format, Layout
from robustsketch.reading.numbers import Note
from robustsketch.reading.opening import Opened, open_text
from robustsketch.reading.parsing import BlockParser
from robustsketch.reading.pipeline import Slot, scanned
from robustsketch.reading.request import InputOptions, Request
from robustsketch.reading.selection import Selection, numeric_fields, select
from robustsketch.reading.sources import STANDARD_INPUT, Source, regular_size
from robustsketch.reading.tally import Tally
from robustsketch.text import decode, plural, quote

Batches = Generator[Batch, None, None]


Result = TypeVar("Result")
_LONGEST_TOTAL_ROW = 1000
_TOTAL_ROW = re.compile(rb'(?i)\n"?((?:grand )?totals?:?|sum(?:me)?|gesamt)"?[,;\t| ][^\n]*[\s,;]*\Z')


def _while_waiting(task: Generator[None, None, Result]) -> Generator[Batch, None, Result]:
    """Empty batches keep the caller's clock and progress bar going."""
    try:
        while True:
            next(task)
            yield Batch(0, [], [])
    except StopIteration as done:
        result: Result = done.value
        return result


def _may_be_record(parser: Format, line: bytes) -> bool:
    try:
        return parser.is_record(line)
    except DataError:
        return False  # it is raised again once the line's number is known


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(frozen=True)
class Machinery:
    """How the work is done, which changes no result."""

    threads: int = 1
    kernel: int | None = 0
    block_bytes: int = BLOCK_BYTES


class Reader:
    """`selection` is that of the latest input with records, and is set before its first batch."""

    def __init__(
        self,
        paths: Sequence[str],
        request: Request,
        options: InputOptions,
        note: Note,
        machinery: Machinery | None = None,
        stop: threading.Event | None = None,
    ) -> None:
        self.paths = list(paths) or [STANDARD_INPUT]
        self.request, self.options = request, options
        self.tally = Tally()
        self.selection: Selection | None = None
        self.first_layout: Layout | None = None
        self.codings: list[Coding] = []
        self.number_labels: list[str] = []
        self.key_labels: list[str] = []
        self.stop = stop or threading.Event()
        self._note = note
        self._machinery = machinery or Machinery()
        self._last_bytes = b""
        self._sources: list[Source] = []
        self._unseen: dict[str, str] | None = None
        if options.unit is not None:
            units.kind_of(options.unit)
        if options.encoding is not None:
            known_encoding(options.encoding)
        if options.regex is not None:
            format_for(Layout("regex", regex=options.regex))
        sizes = [regular_size(path) for path in self.paths]
        self.total_bytes = None if None in sizes else sum(size or 0 for size in sizes)

    @property
    def bytes_read(self) -> int:
        return sum(source.bytes_read for source in self._sources)

    @property
    def units(self) -> list[str | None]:
        return [style.unit for _, style in self.selection.numbers] if self.selection else []

    def batches(self) -> Batches:
        for path in self.paths:
            if self.stop.is_set():
                break
            with closing(Source(path)) as source:
                self._sources.append(source)
                try:
                    yield from self._read(source)
                except RobustSketchError as error:
                    if isinstance(error, UsageError) and len(self.paths) == 1:
                        raise
                    joint = ", " if str(error).startswith("line ") else ": "
                    raise type(error)(f"{source.name}{joint}{error}") from None

    def _read(self, source: Source) -> Batches:
        opened = yield from _while_waiting(self._open(source))
        self.codings.append(opened.coding)
        blocks = Blocks(opened.stream, self._machinery.block_bytes)
        first = yield from _while_waiting(self._read_head(blocks))
        data = bytes(first.data)
        head = data[: head_end(data)]
        layout, start, notes = detect(head, self.request, self.options)
        for note in notes:
            self._note(f"{source.name}: {note}")
        whole_input = (first.final or self.stop.is_set()) and len(head) == len(data)
        selection = self._select(layout, head, start, whole_input=whole_input)
        if selection is None:
            return
        parser = BlockParser(
            selection, self.tally, source.name, strict=self.options.strict, kernel=self._machinery.kernel
        )
        parser.line += data.count(b"\n", 0, start)
        slot = Slot(parser, blocks.block_bytes)
        slot.block = first._replace(data=first.data[start:])
        unfinished = yield from self._parse(parser, slot, b"")
        if not first.final:
            with closing(scanned(blocks, parser, self._machinery.threads, self.stop)) as slots:
                for slot in slots:
                    unfinished = yield from self._parse(parser, slot, unfinished)
        if layout.names and self.request.numbers and (total := _TOTAL_ROW.search(self._last_bytes)):
            self._note(
                f"{source.name}: the last row looks like a total, and is read as a record unless filtered out; "
                f"--where {quote('1!=' + decode(total[1]))} does that"
            )

    def _open(self, source: Source) -> Generator[None, None, Opened]:
        request = self.request
        asked = "".join([self.options.regex or "", *request.fields, *map(str, request.conditions)])
        return open_text(
            source,
            self.options.encoding,
            lambda message: self._note(f"{source.name}: {message}"),
            lambda _: self.stop.is_set(),
            text_matters=bool(request.keys) or request.whole == "line" or not asked.isascii(),
        )

    def _read_head(self, blocks: Blocks) -> Generator[None, None, Block]:
        """Enough lines to detect by, however the stream happens to deliver them."""
        buffer, data = bytearray(blocks.block_bytes), b""
        while True:
            block = blocks.read(buffer)
            data += block.data
            if block.final or self.stop.is_set() or (block.data and head_end(data) is not None):
                return block._replace(data=memoryview(data))
            yield

    def _select(self, layout: Layout, head: bytes, start: int, *, whole_input: bool) -> Selection | None:
        parser = format_for(layout)
        records = [line.text for line in lines_of(parser, head, start) if _may_be_record(parser, line.text)]
        self._check_same_header(layout)
        if not records and whole_input and OVERLONG not in head and not (layout.names and self.request.fields):
            return None
        if self.request.pick_numbers and not self.request.numbers:
            fields = numeric_fields(parser, records, self.request, self._note) if records else ("1",)
            self.request = replace(self.request, numbers=fields)
        kinds = [style.kind for _, style in self.selection.numbers] if self.selection else []
        selection = select(parser, records, self.request, self.options, self._note, kinds)
        if self._unseen is None:
            self.number_labels, self.key_labels = selection.number_labels, selection.key_labels
            self._unseen = dict(selection.unseen)
        self._unseen = {label: message for label, message in self._unseen.items() if label in selection.unseen}
        if not whole_input:
            for message in self._unseen.values():
                self._note(f"in the first records, {message}")
        self.selection = selection
        return selection

    def _check_same_header(self, layout: Layout) -> None:
        if self.first_layout is None or (self.selection is None and not self.first_layout.names):
            self.first_layout = layout
        elif self.request.whole == "record" and layout.names and self.first_layout.names:  # noqa: SIM102
            if (layout.names, layout.delimiter) != (self.first_layout.names, self.first_layout.delimiter):
                raise DataError("its columns are not those of the first file, so its rows cannot share that header")

    def _parse(self, parser: BlockParser, slot: Slot, unfinished: bytes) -> Generator[Batch, None, bytes]:
        """Returns the start of a record whose quoted cell runs on into the next block."""
        data, _, final = slot.block
        scan, slot.scan = slot.scan if slot.plan is parser.plan else None, None
        if not data and not final:
            yield Batch(0, [], [])
            return unfinished
        self._last_bytes = bytes(data[-_LONGEST_TOTAL_ROW:]) or self._last_bytes
        if unfinished:
            data, scan = memoryview(unfinished + data), None
        start = 0
        while start < len(data):
            scan = scan or parser.scan(data, start, final, slot.space)
            if scan.stop == start:
                break
            batch = parser.settle(data, scan, slot.space)
            if self._unseen:
                self._mark_seen(batch)
            yield batch
            start, scan = scan.stop, None
        return bytes(data[start:])

    def _mark_seen(self, batch: Batch) -> None:
        present = [
            label for label, column in zip(self.number_labels, batch.numbers, strict=True) if not np.isnan(column).all()
        ]
        for label in present + (self.key_labels if batch.size else []):
            (self._unseen or {}).pop(label, None)

    def review(self) -> None:
        """Once the input is read: says what was passed over, and raises if nothing could be used."""
        tally = self.tally
        for label, message in (self._unseen or {}).items():
            if tally.records > tally.malformed and (not tally.used or label in self.number_labels):
                raise UsageError(message)
            self._note(f"in the first records, {message}")
        if tally.records and not tally.used:
            counts = ", ".join(f"{count:,} {name}" for name, count in list(tally.counts().items())[2:] if count)
            first = f"\nThe first malformed is {tally.first_malformed}" if tally.malformed else ""
            raise DataError(f"no usable record among {tally.records:,} ({counts}){first}")
        self.note_faults()
        if self.options.unit and self.units and self.options.unit not in self.units:
            self._note(f"--unit {self.options.unit} changed nothing: it converts values that carry a unit")

    def note_faults(self) -> None:
        tally = self.tally
        if tally.malformed:
            self._note(f"left out {plural(tally.malformed, 'malformed record')}; the first is {tally.first_malformed}")
        if tally.bad_cells:
            self._note(f"left out {plural(tally.bad_cells, 'unreadable value')}; the first is {tally.first_bad_cell}")
