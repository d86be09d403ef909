"""CSV and TSV, as RFC 4180 has them and as they are really written."""

import re
from collections.abc import Sequence

from robustsketch.reading.formats.base import (
    Cell,
    Layout,
    Locator,
    Malformed,
    OtherHeader,
    Positional,
    at_places,
    check_width,
)
from robustsketch.reading.limits import LONGEST_RECORD, MOST_FIELDS, MOST_QUOTED_LINES
from robustsketch.text import decode

_DIGIT = re.compile(b"[0-9]")


class Delimited(Positional):
    def __init__(self, layout: Layout) -> None:
        super().__init__(layout)
        self.delimiter = layout.delimiter.encode()
        delimiter = re.escape(self.delimiter)
        padding = b"" if self.delimiter == b" " else b" *+"
        self._opened = re.compile(padding + rb'"((?:[^"]++|"")*+)')
        self._closed = re.compile(b'"' + padding + rb"(?=" + delimiter + rb"|\Z)")
        self._closed_in_block = re.compile(b'"' + padding + rb"(?:\r(?=\n))?(?=[\n" + delimiter + b"])")
        self._unquoted_in_block = re.compile(rb"[^\n" + delimiter + b"]*+")
        self._filler = b' \t"' + self.delimiter

    @property
    def most_cells(self) -> int:
        return len(self.layout.names)

    def record_end(self, data: bytes, start: int, final: bool) -> int | None:
        """A record runs over several lines only if its quotes pair up and it has the table's width.

        Otherwise it is its first line alone, so that a stray quote costs one record. In a guarded table that is
        also so if it would take in other rows, since two stray quotes may pair up.
        """
        first_newline = data.index(b"\n", start)
        if not self.layout.quoting or data.find(b'"', start, first_newline) < 0:
            return first_newline
        end = self._end_by_quotes(data, start, first_newline, final)
        hides = self.layout.guarded and self._hides_rows(data, first_newline, len(data) - 1 if end is None else end)
        return first_newline if hides else end

    def _hides_rows(self, data: bytes, newline: int, end: int) -> bool:
        """Whether the lines after a record's first are too many, or one of them is a row in its own right."""
        for _ in range(MOST_QUOTED_LINES):
            if newline == end:
                return False
            start, newline = newline + 1, data.index(b"\n", newline + 1)
            if self._is_row(data[start:newline]):
                return True
        return True

    def _is_row(self, line: bytes) -> bool:
        """It has paired quotes, the table's width apart from empty cells, and a digit where numbers belong."""
        parts, width, numeric = line.split(b'"'), self.layout.width, self.layout.numeric
        parts[1::2] = [part.replace(self.delimiter, b"") for part in parts[1::2]]
        cells = [cell.strip(b" \r") for cell in b"".join(parts).split(self.delimiter)]
        if len(parts) % 2 == 0 or len(cells) < width or any(cells[width:]):
            return False
        return (
            any(numeric >> place & 1 and _DIGIT.search(cell) for place, cell in enumerate(cells))
            if numeric
            else any(cells)
        )

    def _end_by_quotes(self, data: bytes, start: int, first_newline: int, final: bool) -> int | None:
        at, count, width = start, 0, self.layout.width
        while True:
            count += 1
            if count > (width or MOST_FIELDS):
                return first_newline
            if opened := self._opened.match(data, at):
                if opened.end() == len(data):
                    return None if not final and len(data) - start <= LONGEST_RECORD else first_newline
                cell = self._closed_in_block.match(data, opened.end())
            else:
                cell = self._unquoted_in_block.match(data, at)
            if cell is None:
                return first_newline
            at = cell.end()
            if data[at] == ord("\n"):
                return at if count == (width or count) and at - start <= LONGEST_RECORD else first_newline
            at += 1

    def split(self, line: bytes) -> list[bytes]:
        if self.layout.quoting and b'"' in line:
            return self._split_quoted(line)
        cells = line.split(self.delimiter, MOST_FIELDS)
        check_width(len(cells))
        return [cell.strip(b" ") for cell in cells] if self.layout.padded else cells

    def _split_quoted(self, line: bytes) -> list[bytes]:
        cells: list[bytes] = []
        at = 0
        while at <= len(line):
            opened = self._opened.match(line, at)
            if opened and (closed := self._closed.match(line, opened.end())):
                cells.append(opened[1].replace(b'""', b'"'))
                at = closed.end() + 1
            else:
                stop = line.find(self.delimiter, at)
                cell = line[at:] if stop < 0 else line[at:stop]
                # Logs write tab-separated text with no quoting at all, so there a lone quote is just text.
                if opened and cell.count(b'"') % 2 and self.delimiter != b"\t":
                    raise Malformed("a quote is not closed")
                cells.append(cell.strip(b" ") if self.layout.padded else cell)
                at += len(cell) + 1
            check_width(len(cells))
        return cells

    def cells(self, line: bytes, locators: Sequence[Locator]) -> list[Cell]:
        cells = self.split(line)
        if self.most_cells and len(cells) > self.most_cells:
            # An unquoted delimiter may have shifted every cell after it.
            if any(cell.strip() for cell in cells[self.most_cells :]):
                raise Malformed(
                    f"it has {len(cells)} cells and the header has {self.most_cells}; "
                    "with --no-header, cells are taken by position from rows of any width"
                )
            del cells[self.most_cells :]
        return at_places(cells, locators)

    def is_record(self, line: bytes) -> bool:
        if line.startswith(b"#fields\t") and tuple(decode(line).split("\t")[1:]) != self.layout.names:
            raise OtherHeader(
                "a #fields line names other columns; name the files as arguments in place of joining them"
            )
        return (bool(line.strip(self._filler)) or not self._is_empty_row(line)) and super().is_record(line)

    def _is_empty_row(self, line: bytes) -> bool:
        """In a table of one column, `""` is how a missing value is written."""
        if b'"' not in line:
            return True
        return self.layout.width != 1 and any(not b"".join(row).strip() for row in self.rows([line]))

    def is_comment(self, line: bytes) -> bool:
        """A full row is data even if it starts with #, as a colour or a channel's name does."""
        if super().is_comment(line):
            return True
        return self.layout.width > 1 and sum(map(len, self.rows([line]))) != self.layout.width
