"""`key=value` pairs, among which other words are passed over."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from robustsketch.lazy import lazy_pattern
from robustsketch.reading.formats.base import Cell, Format, Locator, Malformed, check_width
from robustsketch.text import decode

_TOKEN = lazy_pattern(rb'(?=[^ \t])(?:([^ \t="]++)=)?+(?:"((?:[^"\\]++|\\.)*+)(")?|([^ \t]*+))', re.DOTALL)
_ESCAPE = lazy_pattern(rb'\\(["\\nrt])')
_ESCAPED = {b"n": b"\n", b"r": b"\r", b"t": b"\t"}


class Token(NamedTuple):
    """A word or a quoted string, with its key if it has one. A quote that is left open makes it `cut`."""

    key: bytes | None
    value: bytes
    quoted: bool
    cut: bool


def tokens(line: bytes, start: int = 0) -> Iterator[Token]:
    for count, match in enumerate(_TOKEN.finditer(line, start), 1):
        check_width(count)
        key, quoted, closing, word = match.groups()
        yield Token(key, word, False, False) if quoted is None else Token(key, quoted, True, closing is None)


def pairs(line: bytes) -> dict[bytes, bytes]:
    found = {}
    for key, value, quoted, cut in tokens(line):
        if key is not None:
            if cut:
                raise Malformed("a quote is not closed")
            escaped = quoted and b"\\" in value
            found[key] = _ESCAPE.sub(lambda match: _ESCAPED.get(match[1], match[1]), value) if escaped else value
    if not found:
        raise Malformed("it has no key=value pair")
    return found


class Logfmt(Format):
    keyed = True

    def cells(self, line: bytes, locators: Sequence[Locator]) -> list[Cell]:
        found = pairs(line)
        return [found.get(locator.name) for locator in locators]

    def field_names(self, records: Sequence[bytes]) -> list[str]:
        names: dict[bytes, bytes] = {}
        for record in records:
            try:
                names.update(pairs(record))
            except Malformed:
                continue
        return [decode(name) for name in names]
