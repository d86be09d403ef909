"""Cutting a stream of bytes into blocks of whole lines."""

import mmap
import os
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from robustsketch.errors import DataError
from robustsketch.reading.limits import ENDLESS_LINE, LONGEST_RECORD
from robustsketch.reading.sources.files import ByteStream, Source

BLOCK_BYTES = 2 << 20
_PROBE_BYTES = 4096
# Stands in for a line past the limit, before that line's first bytes. The NUL makes the scanner hand it
# to Python, and the quote keeps it from passing as part of a quoted cell. The random part keeps a
# record from posing as it.
OVERLONG = b'\0"overlong%s\0' % os.urandom(8).hex().encode()


Buffer = bytearray | mmap.mmap


def new_buffer(size: int) -> Buffer:
    """Its pages cost nothing until they are used, and then less if they are huge ones."""
    buffer = mmap.mmap(-1, size, flags=mmap.MAP_PRIVATE)
    with suppress(AttributeError, OSError):
        buffer.madvise(mmap.MADV_HUGEPAGE)
    return buffer


class Block(NamedTuple):
    """Whole lines, or none if the stream is idle. `end` is the stream's offset just past them."""

    data: memoryview
    end: int
    final: bool
    added_newline: bool = False


class Blocks:
    """The stream starts at `offset`. Unless it is `finished`, a last line with no newline is left for later."""

    def __init__(
        self, stream: ByteStream, block_bytes: int = BLOCK_BYTES, offset: int = 0, finished: bool = True
    ) -> None:
        self.block_bytes = block_bytes
        self._stream = stream
        self._offset = self._end = offset
        self._finished = finished
        self._unfinished = bytearray()
        self._dropped = 0
        self.ended = False

    @property
    def bytes_taken(self) -> int:
        """The stream's offset, which is past the last block by any line that has not ended yet."""
        return self._offset

    @property
    def end(self) -> int:
        """The stream's offset just past the last block."""
        return self._end

    @property
    def is_of_file(self) -> bool:
        return isinstance(self._stream, Source) and self._stream.regular

    @property
    def bytes_left(self) -> int:
        """Of a file, as long as it is now."""
        assert isinstance(self._stream, Source)
        return os.fstat(self._stream.fd).st_size - self._stream.position

    def anew(self, stream: ByteStream, offset: int) -> "Blocks":
        return Blocks(stream, self.block_bytes, offset, self._finished)

    def claim(self, most: int) -> "Stretch | None":
        """Passes over the next lines of a plain file, which any thread can then read. None if that cannot be done."""
        source, carried = self._stream, self._offset - self._end
        if not (isinstance(source, Source) and source.regular and carried < _PROBE_BYTES < most):
            return None
        start, probe = source.position - carried, bytearray(_PROBE_BYTES)
        source.read_at(memoryview(probe), start + most - _PROBE_BYTES)
        if (newline := probe.rfind(b"\n")) < 0:
            return None
        stretch = Stretch(source, start, most - _PROBE_BYTES + newline + 1, self._end)
        source.seek(start + stretch.length)
        self._offset = self._end = self._end + stretch.length
        self._unfinished = bytearray()
        return stretch

    def read(self, buffer: Buffer) -> Block:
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
            newline = buffer.find(b"\n", 0)
            self._extend(view[:newline])
            data = memoryview(self._unfinished + view[newline:cut])
        self._unfinished, self._dropped = bytearray(view[cut:filled]), 0
        self._end = self._offset - (filled - cut)
        return Block(data, self._end, False)

    def _extend(self, piece: memoryview) -> None:
        if self._dropped:
            self._dropped += len(piece)
            # A log that is followed ends where its writer has got to, and must still be read after such a line.
            if self._dropped > ENDLESS_LINE and self._finished:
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


class Stretch:
    """Whole lines at a `position` in a file, and at an `offset` in its stream.

    If the file has been truncated since they were claimed, only the whole lines that are left are read.
    """

    def __init__(self, source: Source, position: int, length: int, offset: int) -> None:
        self.source, self.position, self.length, self.offset = source, position, length, offset

    def after(self, offset: int) -> "Stretch":
        passed = offset - self.offset
        return Stretch(self.source, self.position + passed, self.length - passed, offset)

    def fetch(self, buffer: Buffer) -> Block:
        """All at once."""
        view = memoryview(buffer)
        count = self.source.read_at(view[: self.length], self.position)
        return Block(view[: buffer.rfind(b"\n", 0, count) + 1], self.offset + self.length, False)

    def blocks(self, buffer: Buffer) -> Iterator[Block]:
        """A block at a time, which uses the stretch up."""
        blocks = Blocks(self, len(buffer), self.offset, finished=False)
        while self.length and not (block := blocks.read(buffer)).final:
            yield block

    def readinto(self, view: memoryview, /) -> int:
        count = self.source.read_at(view[: self.length], self.position)
        self.position, self.length, self.offset = self.position + count, self.length - count, self.offset + count
        return count
