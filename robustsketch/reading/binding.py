"""Giving every input of a run the same fields."""

import re
from dataclasses import field, replace
from typing import NamedTuple

from robustsketch.errors import DataError, RobustSketchError
from robustsketch.reading import review
from robustsketch.reading.batches import Batch
from robustsketch.reading.blocks import OVERLONG
from robustsketch.reading.codings import Coding
from robustsketch.reading.detection.detect import detect
from robustsketch.reading.detection.head import lines_of
from robustsketch.reading.detection.tables import Detected
from robustsketch.reading.formats import format_for
from robustsketch.reading.formats.base import Format, Layout
from robustsketch.reading.inputs import Input
from robustsketch.reading.numbers import Note
from robustsketch.reading.request import InputOptions, Request
from robustsketch.reading.selection import Selection, numeric_fields, select
from robustsketch.sampling.loops import values
from robustsketch.structs import struct


@struct
class Found:
    """The fields that the input turned out to have. `asked` and `asked_keys` are how they were named.

    `layout` and `coding` are for writing records out again. `coding` is None where the inputs' differ.
    """

    numbers: list[str] = field(default_factory=list)
    keys: list[str] = field(default_factory=list)
    asked: list[str] = field(default_factory=list)
    asked_keys: list[str] = field(default_factory=list)
    kinds: list[str | None] = field(default_factory=list)
    units: list[str | None] = field(default_factory=list)
    layout: Layout | None = None
    coding: Coding | None = None

    def unit(self, index: int) -> str | None:
        return self.units[index] if index < len(self.units) else None

    def label(self, index: int) -> str:
        """A numeric field's name, with its unit if it has one."""
        return self.numbers[index] + (f" ({unit})" if (unit := self.unit(index)) else "")

    def described(self) -> list[dict[str, str | None]]:
        return [{"field": name, "unit": self.unit(index)} for index, name in enumerate(self.numbers)]

    def include_coding(self, coding: Coding | None) -> None:
        kinds = {each and (each.encoding or "utf-8", each.carriage_returns) for each in (self.coding, coding)}
        self.coding = self.coding if len(kinds) == 1 else None

    def check_layout(self, layout: Layout | None) -> None:
        """Raises if whole records of this layout could not stand under the header that is known."""
        known = self.layout
        if known and layout and known.names and layout.names:  # noqa: SIM102
            if (layout.names, layout.delimiter) != (known.names, known.delimiter):
                raise DataError("its columns are not those read before, so its rows cannot share their header")


class Bound(NamedTuple):
    selection: Selection
    start: int


class Binder:
    """`found` is empty until an input has had a record, unless an earlier run has filled it."""

    def __init__(self, request: Request, options: InputOptions, note: Note, found: Found) -> None:
        self.request, self.options, self.found, self._note = request, options, found, note
        # For each field that no record has had yet, the message that lists the real ones.
        self.unseen: dict[str, str] = {}
        self.header_only: Layout | None = None
        self._selection: Selection | None = None
        if found.layout is not None:
            self.request = replace(
                request, numbers=tuple(found.asked), keys=tuple(found.asked_keys), pick_numbers=False
            )

    def bind(self, given: Input, name: str, head: bytes, *, whole_input: bool) -> Bound | None:
        """None if the input has no records."""
        layout, start, notes = Detected(given.place.layout) if given.place.layout else self._detect(head, given.earlier)
        parser = format_for(layout)
        records = [line.text for line in lines_of(parser, head, start) if _may_be_record(parser, line.text)]
        if self.request.whole == "record":
            self.found.check_layout(layout)
        if not records and whole_input and OVERLONG not in head:
            if layout.names and self.request.fields:
                select(parser, records, self.request, self.options, self._note)
            self.header_only = layout
            return None
        request = self.request
        if request.pick_numbers:
            picked = numeric_fields(parser, records, request, self._note) if records else ("1",)
            request = replace(request, numbers=request.numbers + picked, pick_numbers=False)
        selection = select(parser, records, request, self.options, self._note, self.found.kinds, given.place.marks)
        for note in notes:
            self._note(f"{name}: {note}")
        self.request, self._selection = request, selection
        self._remember(selection, given, unseen=selection.unseen if records else {})
        if not whole_input:
            review.note_unseen(self.unseen, self._note)
        return Bound(selection, start)

    def _remember(self, selection: Selection, given: Input, unseen: dict[str, str]) -> None:
        found, given.place.layout = self.found, selection.format.layout
        if found.layout is None:
            found.numbers, found.keys = selection.number_labels, selection.key_labels
            found.asked, found.asked_keys = list(self.request.numbers), list(self.request.keys)
            found.layout, found.coding = selection.format.layout, given.place.coding
            self.unseen = dict(unseen)
        self.unseen = {label: message for label, message in self.unseen.items() if label in unseen}

    def _detect(self, head: bytes, earlier: Layout | None) -> Detected:
        try:
            detected = detect(head, self.request, self.options)
        except DataError:
            if earlier is None or not _continues(earlier, head):
                raise
            return Detected(earlier)
        return Detected(earlier) if earlier and not detected.layout.names and _continues(earlier, head) else detected

    def can_bind(self, given: Input, head: bytes) -> bool:
        """For a live stream: whether these few lines show a record with the wanted fields."""
        if self.request.wants_numbers and not re.search(b"[0-9]", head):
            return False
        trial = Binder(self.request, self.options, lambda _: None, replace(self.found))
        try:
            return trial.bind(replace(given, place=replace(given.place)), "", head, whole_input=True) is not None
        except RobustSketchError as error:
            self._note(f"waiting for more input, since so far {error}")
            return False

    def observe(self, batch: Batch, given: Input) -> None:
        """Takes note of what a batch has shown of the fields."""
        found, styles = self.found, [style for _, style in self._selection.numbers] if self._selection else []
        found.kinds, found.units = [style.kind for style in styles], [style.unit for style in styles]
        given.place.marks = [style.mark for style in styles]
        if self.unseen and batch.size and not self.options.skim:
            columns = zip(found.numbers, batch.numbers, strict=True)
            for label in [label for label, column in columns if values.extent(column)[0]] + found.keys:
                self.unseen.pop(label, None)


def _may_be_record(parser: Format, line: bytes) -> bool:
    try:
        return parser.is_record(line)
    except DataError:
        return False  # it is raised again once the line's number is known


def _continues(earlier: Layout, head: bytes) -> bool:
    """Whether these are more rows of a table whose header came before."""
    if not earlier.names:
        return False
    parser = format_for(earlier)
    widths = [len(row) for row in parser.rows([line.text for line in lines_of(parser, head)])]
    return 2 * widths.count(earlier.width) > len(widths)
