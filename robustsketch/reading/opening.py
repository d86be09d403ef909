"""From a source's raw bytes to a stream of UTF-8 text."""

from collections.abc import Callable, Generator
from typing import NamedTuple

from robustsketch.errors import DataError
from robustsketch.reading.codings import WINDOWS_NOTE, Coding, Recoded, detect_coding, wide_encoding
from robustsketch.reading.compression import Decompressed, codec_of
from robustsketch.reading.foreign import refuse_foreign
from robustsketch.reading.sources import Stream

_START_BYTES = 1 << 16
_MOST_LAYERS = 3


class Opened(NamedTuple):
    stream: Stream
    coding: Coding


class _Rewound:
    """A stream whose first bytes have been looked at."""

    def __init__(self, start: bytes, rest: Stream) -> None:
        self._start, self._rest = memoryview(start), rest

    def readinto(self, view: memoryview, /) -> int | None:
        if not self._start:
            return self._rest.readinto(view)
        piece, self._start = self._start[: len(view)], self._start[len(view) :]
        view[: len(piece)] = piece
        return len(piece)


def _first_bytes(stream: Stream, give_up: Callable[[bytes], bool]) -> Generator[None, None, tuple[bytes, bool]]:
    """Yields while it waits. Returns the bytes, and whether they are the whole stream."""
    view, filled = memoryview(bytearray(_START_BYTES)), 0
    while filled < len(view):
        count = stream.readinto(view[filled:])
        if count == 0:
            return bytes(view[:filled]), True
        filled += count or 0
        if give_up(bytes(view[:filled])):
            break
        yield
    return bytes(view[:filled]), False


def open_text(
    stream: Stream,
    encoding: str | None,
    note: Callable[[str], None],
    give_up: Callable[[bytes], bool],
    *,
    text_matters: bool,
) -> Generator[None, None, Opened]:
    """Unless `text_matters`, a start that is all ASCII is taken for UTF-8, which saves looking at every byte."""
    for _ in range(_MOST_LAYERS + 1):
        start, complete = yield from _first_bytes(stream, give_up)
        stream = _Rewound(start, stream)
        if (codec := codec_of(start)) is None:
            break
        stream = Decompressed(stream, codec)
    else:
        raise DataError(f"it is compressed more times over than the limit of {_MOST_LAYERS}")
    refuse_foreign(start, guessing=encoding is None and wide_encoding(start) is None)
    coding = detect_coding(start, encoding, complete=complete)
    if coding.encoding == "cp1252" and encoding is None:
        note(WINDOWS_NOTE)
    as_it_is = coding.encoding == "utf-8" or (coding.encoding is None and not text_matters)
    return Opened(stream if as_it_is and not coding.carriage_returns else Recoded(stream, coding, note), coding)
