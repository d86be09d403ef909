"""Several inputs, one after another, as one stream of batches."""

import os
import threading
from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import field
from typing import TYPE_CHECKING, TypeVar

from robustsketch.errors import RobustSketchError, UsageError
from robustsketch.reading import review, units
from robustsketch.reading.batches import Batch
from robustsketch.reading.binding import Binder, Found
from robustsketch.reading.blocks import BLOCK_BYTES, Block, Blocks
from robustsketch.reading.codings import known_encoding
from robustsketch.reading.compression import codec_of
from robustsketch.reading.detection.head import head_end
from robustsketch.reading.digests import Digester
from robustsketch.reading.formats import format_for
from robustsketch.reading.formats.base import Layout
from robustsketch.reading.inputs import Input
from robustsketch.reading.numbers import Note
from robustsketch.reading.opening import open_text, text_from
from robustsketch.reading.parsing import NO_LIMIT, BlockParser
from robustsketch.reading.pipeline import Pace, Slot, scanned_text
from robustsketch.reading.request import InputOptions, Request
from robustsketch.reading.selection import Selection
from robustsketch.reading.sources import Source, Stream, regular_size
from robustsketch.reading.tally import Tally
from robustsketch.structs import frozen_struct
from robustsketch.text import plural

if TYPE_CHECKING:
    from robustsketch.reading.thinning import Thinning

Batches = Generator[Batch, None, None]
Result = TypeVar("Result")
# The head is read and scanned before any other thread starts.
_HEAD_BYTES = 1 << 18


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@frozen_struct
class Machinery:
    """How the work is done. A `live` stream is judged by whatever lines have come.

    With `pause_every`, a batch ends at each multiple of that many records.
    """

    threads: int = 1
    kernel: int | None = 0
    block_bytes: int = BLOCK_BYTES
    live: bool = False
    pause_every: int | None = None
    stop: threading.Event = field(default_factory=threading.Event)


def check_options(options: InputOptions) -> None:
    if options.unit is not None:
        units.kind_of(options.unit)
    if options.encoding is not None:
        known_encoding(options.encoding)
    if options.regex is not None:
        format_for(Layout("regex", regex=options.regex))


def _while_waiting(task: Generator[None, None, Result]) -> Generator[Batch, None, Result]:
    """Empty batches keep the caller's clock and progress bar going."""
    try:
        while True:
            next(task)
            yield Batch(0, [], [])
    except StopIteration as done:
        result: Result = done.value
        return result


class Reader:
    """When a batch is handed on, `tally`, `found` and the input's place all include it, and nothing after it."""

    def __init__(
        self,
        inputs: Sequence[Input],
        request: Request,
        options: InputOptions,
        note: Note,
        machinery: Machinery | None = None,
        found: Found | None = None,
    ) -> None:
        check_options(options)
        self.inputs, self.options = inputs, options
        self.tally = Tally()
        # Whoever sets this passes every batch through its `survivors`.
        self.thinning: Thinning | None = None
        self.binder = Binder(request, options, note, found or Found())
        self._note = note
        self._machinery = machinery or Machinery()
        self._sources: list[Source] = []
        sizes = [os.fstat(given.source.fd).st_size if given.source else regular_size(given.path) for given in inputs]
        self.total_bytes = None if None in sizes else sum(size or 0 for size in sizes)

    @property
    def bytes_read(self) -> int:
        return sum(source.bytes_read for source in self._sources)

    def batches(self) -> Batches:
        for given in self.inputs:
            if self._machinery.stop.is_set():
                break
            with closing(given.source or Source(given.path)) as source:
                self._sources.append(source)
                try:
                    yield from self._read(given, source)
                except RobustSketchError as error:
                    if isinstance(error, UsageError) and len(self.inputs) == 1:
                        raise
                    joint = ", " if str(error).startswith("line ") else ": "
                    raise type(error)(f"{source.name}{joint}{error}") from None

    def _read(self, given: Input, source: Source) -> Batches:
        machinery, place = self._machinery, given.place
        stream = yield from _while_waiting(self._open(given, source))
        blocks = Blocks(stream, machinery.block_bytes, place.offset, given.finished)
        first = yield from _while_waiting(self._read_head(given, blocks))
        data = bytes(first.data)
        head = data[: head_end(data)]
        whole_input = (first.final or machinery.stop.is_set()) and len(head) == len(data)
        bound = self.binder.bind(given, source.name, head, whole_input=whole_input)
        if bound is None:
            given.read_to_end = first.final
            return

        parser = self._parser(bound.selection, source.name)
        parser.line = place.line + data.count(b"\n", 0, bound.start)
        slot = Slot(parser, blocks.block_bytes)
        slot.block = first._replace(data=first.data[bound.start :])
        yield from self._parse(given, parser, slot)
        if not first.final:
            digester = self._digester(parser) if source.regular and not machinery.pause_every else None
            pays = digester and digester.fit(slot.block.data, slot.space, blocks.block_bytes)
            pace = Pace(machinery.threads, machinery.stop, digester if pays else None)
            with closing(scanned_text(stream, blocks, parser, pace)) as slots:
                for slot in slots:
                    yield from self._parse(given, parser, slot)
        unfinished = parser.unfinished
        self.binder.observe(Batch(0, [], []), given)  # skimmed records are read only after their batch is handed on
        given.read_to_end = slot.block.final and not unfinished
        self.binder.found.include_coding(place.coding)
        if unfinished.count(b"\n") > 1:
            waiting = plural(unfinished.count(b"\n"), "line")
            self._note(f"{source.name}, line {parser.line}: a quote is still open, so {waiting} are not read yet")
        if bound.selection.format.layout.names and bound.selection.numbers:
            review.note_total_row(place.tail, source.name, self._note)

    def _parser(self, selection: Selection, name: str) -> BlockParser:
        if self.options.skim:
            from robustsketch.reading.skimming import SkimParser

            return SkimParser(selection, self.tally, name, kernel=self._machinery.kernel)
        return BlockParser(selection, self.tally, name, strict=self.options.strict, kernel=self._machinery.kernel)

    def _digester(self, parser: BlockParser) -> Digester | None:
        if self.thinning:
            return self.thinning.digester(parser)
        # Any skimmed record may then be taken, and so none could be left out of a digest.
        return None if self.options.skim else Digester(parser)

    def _open(self, given: Input, source: Source) -> Generator[None, None, Stream]:
        request, machinery, place = self.binder.request, self._machinery, given.place
        asked = "".join([self.options.regex or "", *request.fields, *map(str, request.conditions)])
        text_matters = bool(request.keys) or request.whole == "line" or not asked.isascii()

        def note(message: str) -> None:
            self._note(f"{source.name}: {message}")

        def give_up(start: bytes) -> bool:
            return machinery.stop.is_set() or (machinery.live and (b"\n" in start or codec_of(start) is not None))

        if place.offset:
            return text_from(source, place.coding, place.offset, note, text_matters=text_matters)
        stream, place.coding = yield from open_text(
            source, self.options.encoding, note, give_up, text_matters=text_matters
        )
        return stream

    def _read_head(self, given: Input, blocks: Blocks) -> Generator[None, None, Block]:
        """Enough lines to detect by, however the stream happens to deliver them."""
        buffer, data, machinery = bytearray(min(blocks.block_bytes, _HEAD_BYTES)), b"", self._machinery
        while True:
            block = blocks.read(buffer)
            data += block.data
            enough = block.data and (
                head_end(data) is not None or (machinery.live and self.binder.can_bind(given, data))
            )
            if enough or block.final or machinery.stop.is_set():
                return block._replace(data=memoryview(data))
            yield

    def _parse(self, given: Input, parser: BlockParser, slot: Slot) -> Batches:
        block, pause = slot.block, self._machinery.pause_every
        scan, slot.scan = slot.scan if slot.plan is parser.plan or slot.stretch else None, None
        if not block.data and not block.final:
            yield Batch(0, [], [])
            return
        if block.added_newline and given.source is None and self._machinery.stop.is_set():
            # Ctrl-C has ended the writer too, perhaps in the middle of a line.
            whole = bytes(block.data).rfind(b"\n", 0, -1) + 1
            block, scan = block._replace(data=block.data[:whole], added_newline=False), None
        if parser.unfinished:
            block, scan = block._replace(data=memoryview(parser.unfinished + block.data)), None
        start = 0
        while start < len(block.data):
            limit = min(pause - self.tally.records % pause, NO_LIMIT) if pause else NO_LIMIT
            if scan is None or scan.rows + scan.missing + scan.filtered > limit:
                scan = parser.scan(block.data, start, block.final and given.finished, slot.space, limit)
            if scan.stop == start:
                break
            batch = parser.settle(block.data, scan, slot.space)
            given.place.advance(block, scan.stop, parser.line)
            self.binder.observe(batch, given)
            yield batch
            start, scan = scan.stop, None
        parser.unfinished = bytes(block.data[start:])
