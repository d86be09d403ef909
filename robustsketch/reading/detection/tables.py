"""Choosing how rows split into cells, and building the layout of a table."""

import re
from dataclasses import replace
from typing import NamedTuple

from robustsketch.reading.detection.head import Line, lines_of
from robustsketch.reading.detection.headers import (
    NO_HEADER,
    Evidence,
    Header,
    Row,
    find_header,
    numeric_columns,
    usual_width,
)
from robustsketch.reading.formats import format_for
from robustsketch.reading.formats.base import Layout, Malformed
from robustsketch.reading.request import InputOptions, Request
from robustsketch.reading.values.spellings import is_number
from robustsketch.text import decode, plural, quote

# In order of preference: a comma is the likeliest of them to be part of a value.
DELIMITERS = "\t;|,"


class Detected(NamedTuple):
    """The records begin at `start`."""

    layout: Layout
    start: int = 0
    notes: tuple[str, ...] = ()


class Table(NamedTuple):
    """One way of splitting the head."""

    layout: Layout
    rows: list[Row]
    header: Header
    comments: list[Line]

    @property
    def width(self) -> int:
        return len(self.rows[self.header.row].cells) if self.header.evidence else usual_width(self.rows)

    @property
    def regularity(self) -> float:
        """The share of the rows that have the table's width."""
        width = self.width
        return sum(len(row.cells) == width for row in self.rows) / max(len(self.rows), 1)

    @property
    def number_count(self) -> int:
        return sum(is_number(cell) for row in self.rows[-20:] for cell in row.cells[:200])


def delimited(delimiter: str) -> Layout:
    return Layout("tsv" if delimiter == "\t" else "csv", delimiter=delimiter, quoting=True, comments="evident")


def split_as(layout: Layout, data: bytes, start: int, request: Request, options: InputOptions) -> Table:
    parser = format_for(layout)
    rows, comments = [], []
    for line in lines_of(parser, data, start):
        try:
            if line.text.startswith(b"#") and parser.is_comment(line.text):
                comments.append(line)
            elif any(cell.strip() for cell in parser.split(line.text)):
                rows.append(Row(parser.split(line.text), line))
        except Malformed:
            continue
    width = usual_width(rows)
    while rows and rows[0].line.text.startswith(b"#") and len(rows[0].cells) != width:
        comments.append(rows.pop(0).line)
    header = NO_HEADER if options.header is False else find_header(rows, request.names or request.likely_names)
    if options.header and rows and header.evidence < Evidence.TYPES:
        header = Header(next(i for i, row in enumerate(rows) if len(row.cells) >= width), Evidence.NAMES)
    # Where the guess is weak, taking a record for a header is the worse mistake, unless names are needed.
    if header.evidence == Evidence.LOOKS and not (
        request.names or (request.pick_numbers and not request.keys) or request.whole == "record"
    ):
        header = NO_HEADER
    return Table(layout, rows, header, comments)


def best_delimited(data: bytes, request: Request, options: InputOptions) -> Table | None:
    tables = [
        table
        for delimiter in DELIMITERS
        if delimiter.encode() in data and (table := split_as(delimited(delimiter), data, 0, request, options)).width > 1
    ]

    def merit(table: Table) -> tuple[int, float]:
        return table.header.evidence if table.header.evidence >= Evidence.TYPES else 0, table.regularity

    return max(tables, key=merit, default=None)


def finish(table: Table, data: bytes, start: int, options: InputOptions) -> Detected:
    # Only a guarded table has a use for its numeric columns.
    numeric = numeric_columns(table.rows, min(table.width, 63)) if options.guarded else ()
    layout = replace(table.layout, width=table.width, numeric=sum(1 << place for place in numeric))
    if not table.header.evidence:
        return Detected(_named_by_comment(table, layout) if options.header is None else layout, start)
    cells, line = table.rows[table.header.row]
    spaced = len(cells) > 1 and layout.delimiter != " " and all(cell.startswith(b" ") for cell in cells[1:] if cell)
    layout = replace(
        layout,
        names=tuple(decode(cell).strip() for cell in cells),
        # A header of numbers cannot be told from a record if it comes again.
        header="" if all(map(is_number, cells)) else decode(line.text),
        preamble=decode(data[line.start : line.end]),
        padded=spaced and layout.format in ("csv", "tsv"),
    )
    notes = []
    if table.header.row:
        notes.append(
            f"passed over {plural(table.header.row, 'line')} above the header, from "
            f"{quote(table.rows[0].line.text, 40)}; --no-header reads every line"
        )
    if table.header.evidence == Evidence.LOOKS and len(table.rows) > 1:
        notes.append(f"took {quote(line.text, 40)} for a header; --no-header reads it as a record")
    return Detected(layout, line.end, tuple(notes))


def _named_by_comment(table: Table, layout: Layout) -> Layout:
    """`# x,y` right above the numbers, as NumPy writes it."""
    above = [line for line in table.comments if table.rows and line.end == table.rows[0].line.start]
    if not above or layout.width < 2:
        return layout
    try:
        cells = format_for(layout).split(above[0].text.lstrip(b"# \t"))
    except Malformed:
        return layout
    if len(cells) != layout.width or any(map(is_number, cells)):
        return layout
    names = tuple(decode(cell).strip() for cell in cells)
    return replace(layout, names=names, preamble=decode(above[0].text) + "\n")


def declared(data: bytes, lines: list[Line]) -> Detected | None:
    """A log that names its own columns: Zeek's `#fields`, or `#Fields:` in the W3C format."""
    end = next((line.start for line in lines if not line.text.startswith(b"#")), len(data))
    for line in lines:
        if line.start < end and (match := re.match(rb"#fields\t|#Fields: +", line.text)):
            rest = decode(line.text[match.end() :])
            names = tuple(rest.split("\t") if "\t" in rest or match[0].endswith(b"\t") else rest.split())
            kind = "tsv" if b"\t" in line.text else "fields"
            return Detected(Layout(kind, names, preamble=decode(data[:end]), delimiter="\t", width=len(names)), end)
    return None
