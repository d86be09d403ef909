"""The first lines of an input, on which every guess is made."""

from typing import NamedTuple

from robustsketch.reading.formats.base import Format, clean
from robustsketch.reading.sources.blocks import OVERLONG

HEAD_LINES = 300
HEAD_BYTES = 1 << 20
_MOST_COMMENTS = 50_000


class Line(NamedTuple):
    text: bytes
    start: int
    end: int


def head_end(data: bytes) -> int | None:
    """Where the head ends, or None if `data` holds less than that. Comments and blank lines do not count."""
    at = count = 0
    for _ in range(_MOST_COMMENTS):
        if at == len(data):
            return None
        count += data[at] not in b"#\r\n"
        at = data.index(b"\n", at) + 1
        # One very long line should not be all that there is to go by.
        if count >= HEAD_LINES or at >= HEAD_BYTES * (1 if count >= 10 else 32):
            break
    return at


def lines_of(parser: Format, data: bytes, start: int = 0) -> list[Line]:
    """The records that are not blank, cleaned. Comments are among them."""
    lines = (
        Line(clean(data[begin:newline]), begin, newline + 1)
        for begin, newline, _ in parser.spans(data, start, final=True)
        if not data.startswith(OVERLONG, begin)
    )
    return [line for line in lines if line.text.strip()]
