"""Finding the header among a table's first rows."""

import re
from collections import Counter
from collections.abc import Sequence
from enum import IntEnum
from itertools import pairwise
from typing import NamedTuple

from robustsketch.lazy import lazy_pattern
from robustsketch.reading.detection.head import Line
from robustsketch.reading.fields import fold
from robustsketch.reading.values.spellings import cell_text, is_missing, is_number
from robustsketch.text import decode

MOST_ROWS_ABOVE = 30
_ROWS_TYPED = 40
_COLUMNS_TYPED = 200
_NAME = lazy_pattern(r"[^\W\d][\w ./()%#-]{0,63}")


class Row(NamedTuple):
    cells: list[bytes]
    line: Line


class Evidence(IntEnum):
    NONE = 0
    LOOKS = 1  # all is text, and the row reads like names
    TYPES = 2  # text stands above numbers
    NAMES = 3  # it holds a name that was asked for


class Header(NamedTuple):
    row: int
    evidence: Evidence


NO_HEADER = Header(-1, Evidence.NONE)


def usual_width(rows: Sequence[Row]) -> int:
    widths = Counter(len(row.cells) for row in rows)
    return max(widths, key=lambda width: (widths[width], width), default=0)


def is_word(cell: bytes) -> bool:
    return not is_number(cell) and not is_missing(cell_text(cell))


def find_header(rows: Sequence[Row], wanted: Sequence[str]) -> Header:
    for find, evidence in ((_by_types, Evidence.TYPES), (_by_looks, Evidence.LOOKS)):
        if (index := find(rows)) is not None:
            guess = Header(index, evidence)
            break
    else:
        guess = NO_HEADER
    named = _by_names(rows, wanted)
    # A name that stands below a sure header is a value, and one that stands above it is part of a title.
    if guess.evidence == Evidence.TYPES and (_holds(rows[guess.row], wanted) or (named or 0) > guess.row):
        return Header(guess.row, Evidence.NAMES if _holds(rows[guess.row], wanted) else guess.evidence)
    return guess if named is None else Header(named, Evidence.NAMES)


def _holds(row: Row, wanted: Sequence[str]) -> int:
    return len({fold(name) for name in wanted} & {fold(decode(cell)) for cell in row.cells if len(cell) < 400})


def _by_names(rows: Sequence[Row], wanted: Sequence[str]) -> int | None:
    if not wanted:
        return None
    width = usual_width(rows)
    scores = [(_holds(row, wanted), len(row.cells) >= width) for row in rows[:MOST_ROWS_ABOVE]]
    return scores.index(max(scores)) if scores and max(scores)[0] else None


def numeric_columns(rows: Sequence[Row], width: int) -> list[int]:
    columns = []
    for place in range(min(width, _COLUMNS_TYPED)):
        cells = [row.cells[place] for row in rows[-_ROWS_TYPED:] if place < len(row.cells)]
        numbers = sum(map(is_number, cells))
        # The header itself is one of the words.
        if numbers and numbers >= sum(map(is_word, cells)):
            columns.append(place)
    return columns


def _by_types(rows: Sequence[Row]) -> int | None:
    """The fullest row above the first number, among those that have words where the numbers will be."""
    # Records often end in delimiters that the header lacks.
    filled_widths = [max((i + 1 for i, cell in enumerate(row.cells) if cell.strip()), default=0) for row in rows]
    width = min(usual_width(rows), max(filled_widths, default=0))
    numeric = numeric_columns([row for row in rows if len(row.cells) >= min(width, 2)], width)
    candidates = []
    for index, row in enumerate(rows[:MOST_ROWS_ABOVE]):
        cells = [row.cells[place] for place in numeric if place < len(row.cells)]
        if len(row.cells) < width:
            continue
        if _are_years(row.cells):
            return index
        if any(map(is_number, cells)):
            break
        if any(is_word(cell) and not (width == 1 and cell.lstrip()[:1].isdigit()) for cell in cells):
            set_apart = index > 0 and rows[index - 1].line.end < row.line.start
            filled = sum(bool(cell.strip()) for cell in row.cells)
            # One column has no width to tell a title by, so there the line next to the numbers wins.
            candidates.append((filled, set_apart, index if width == 1 else -index, index))
    else:
        return None
    return max(candidates)[-1] if candidates else None


def _are_years(cells: list[bytes]) -> bool:
    years = [int(cell) for cell in cells if re.fullmatch(rb" *(19|20)[0-9][0-9] *", cell)]
    in_order = len(years) > 1 and all(abs(a - b) == 1 for a, b in pairwise(years))
    return in_order and len(years) == sum(map(is_number, cells)) < len(cells)


def _by_looks(rows: Sequence[Row]) -> int | None:
    width = usual_width(rows)
    index = next((i for i, row in enumerate(rows[:MOST_ROWS_ABOVE]) if len(row.cells) >= width), None)
    if index is None or width < 2:
        return None
    names = rows[index].cells
    if len(set(names)) < len(names) or not all(_NAME.fullmatch(cell_text(name)) for name in names):
        return None
    below = (row.cells for row in rows[index + 1 :] if row.cells != names)
    return None if any(a == b for cells in below for a, b in zip(cells, names, strict=False)) else index
