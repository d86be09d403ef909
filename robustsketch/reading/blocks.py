"""Cutting a stream of bytes into blocks of whole lines."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from robustsketch.errors import DataError
from robustsketch.reading.limits import ENDLESS_LINE, LONGEST_RECORD
from robustsketch.reading.sources import Source, Stream

BLOCK_BYTES = 2 << 20
_PROBE_BYTES = 4096
# Stands in for a line past the limit, before that line's first bytes. The NUL makes the scanner hand it
# to Python, and the quote keeps it from passing as part of a quoted cell.
OVERLONG = b'\0"overlong\0'


class Block(NamedTuple):
    """Whole lines, or none if the stream is idle. `end` is the stream's offset just past them."""

    data: memoryview
    end: int
    final: bool
    added_newline: bool = False


class Blocks:
    """The stream starts at `offset`. Unless it is `finished`, a last line with no newline is left for later."""

    def __init__(self, stream: Stream, block_bytes: int = BLOCK_BYTES, offset: int = 0, finished: bool = True) -> None:
        self.block_bytes = block_bytes
        self._stream = stream
        self._offset = self._end = offset
        self._finished = finished
        self._unfinished = bytearray()
        self._dropped = 0
        self.ended = False

    def claim(self, buffer: bytearray) -> Callable[[], Block]:
        """Settles which bytes the next block has. Those of a plain file can then be fetched on any thread."""
        source, carried = self._stream, self._offset - self._end
        if isinstance(source, Source) and source.regular and not source.anchor and carried < _PROBE_BYTES < len(buffer):
            start = source.position - carried
            probe = bytearray(_PROBE_BYTES)
            source.read_at(memoryview(probe), start + len(buffer) - _PROBE_BYTES)
            if (newline := probe.rfind(b"\n")) >= 0:
                length = len(buffer) - _PROBE_BYTES + newline + 1
                source.seek(start + length)
                self._offset = self._end = self._end + length
                self._unfinished = bytearray()
                return partial(_fetch, source, buffer, start, length, self._end)
        block = self.read(buffer)
        return lambda: block

    def read(self, buffer: bytearray) -> Block:
        """The next block, which lives in `buffer` unless a line is too long for it."""
        view = memoryview(buffer)
        carried = len(self._unfinished) if 2 * len(self._unfinished) <= len(buffer) and not self._dropped else 0
        view[:carried] = self._unfinished[:carried]
        count = self._stream.readinto(view[carried:])
        if count is None:
            return Block(view[:0], self._end, False)
        if count == 0:
            return self._last_line()
        self._offset += count
        filled = carried + count
        cut = buffer.rfind(b"\n", carried, filled) + 1
        if cut == 0:
            self._extend(view[carried:filled])
            return Block(view[:0], self._end, False)
        data = view[:cut]
        if carried < len(self._unfinished):
            newline = buffer.index(b"\n")
            self._extend(view[:newline])
            data = memoryview(self._unfinished + view[newline:cut])
        self._unfinished, self._dropped = bytearray(view[cut:filled]), 0
        self._end = self._offset - (filled - cut)
        return Block(data, self._end, False)

    def _extend(self, piece: memoryview) -> None:
        if self._dropped:
            self._dropped += len(piece)
            if self._dropped > ENDLESS_LINE:
                raise DataError(
                    f"a line is longer than the limit of {LONGEST_RECORD >> 20} MiB, and has not ended after "
                    f"{ENDLESS_LINE >> 30} GiB; records must end with a newline"
                )
            return
        # A truncated log can start with gigabytes of NULs, which are no part of its first line.
        self._unfinished = self._unfinished.lstrip(b"\0") if self._unfinished[:1] == b"\0" else self._unfinished
        self._unfinished += piece if self._unfinished else bytes(piece).lstrip(b"\0")
        if len(self._unfinished) > LONGEST_RECORD:
            self._dropped = len(self._unfinished)
            self._unfinished = bytearray(OVERLONG) + self._unfinished[:100]

    def _last_line(self) -> Block:
        self.ended = True
        line, self._unfinished, self._dropped = self._unfinished, bytearray(), 0
        if not (line and self._finished):
            return Block(memoryview(b""), self._end, True)
        return Block(memoryview(line + b"\n"), self._offset, True, added_newline=True)


def _fetch(source: Source, buffer: bytearray, start: int, length: int, end: int) -> Block:
    view = memoryview(buffer)
    # If the file has been truncated since, only its whole lines are taken.
    return Block(view[: buffer.rfind(b"\n", 0, source.read_at(view[:length], start)) + 1], end, False)
