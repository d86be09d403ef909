"""gzip, bzip2, xz and zstd, known by their first bytes."""

import re
import sys
from collections.abc import Callable
from typing import Any, NamedTuple

from robustsketch.errors import DataError
from robustsketch.reading.notes import Note
from robustsketch.reading.sources.files import ByteStream

_INPUT_BYTES = 1 << 17
_XZ_MEMORY = 1 << 29
# The most that `zstd --long` writes. Only as much of a window as is filled costs memory.
_ZSTD_WINDOW_BITS = 31
_MAGIC_BYTES = 10


class Codec(NamedTuple):
    """`load` gives a maker of decompressors, in the manner of `bz2.BZ2Decompressor`, and the error they raise.

    `lenient` is whether the format's own tool passes over other bytes after the last member.
    """

    name: str
    magic: bytes
    load: Callable[[], tuple[Callable[[], Any], type[Exception]]]
    lenient: bool = False


def _gzip() -> tuple[Callable[[], Any], type[Exception]]:
    from robustsketch.reading.sources import gzip_member

    return gzip_member.GzipMember, gzip_member.Error  # type: ignore[return-value]


def _bzip2() -> tuple[Callable[[], Any], type[Exception]]:
    import bz2

    return bz2.BZ2Decompressor, OSError


def _xz() -> tuple[Callable[[], Any], type[Exception]]:
    import lzma

    return lambda: lzma.LZMADecompressor(memlimit=_XZ_MEMORY), lzma.LZMAError


def _zstd() -> tuple[Callable[[], Any], type[Exception]]:
    if sys.version_info >= (3, 14):
        from compression import zstd
    else:
        from backports import zstd

    window = zstd.DecompressionParameter.window_log_max
    options: dict[int, int] = {window: min(_ZSTD_WINDOW_BITS, window.bounds()[1])}
    return lambda: zstd.ZstdDecompressor(options=options), zstd.ZstdError


CODECS = (
    Codec("gzip", rb"\x1f\x8b", _gzip, lenient=True),
    Codec("bzip2", rb"BZh[1-9](?:1AY&SY|\x17rE8P\x90)", _bzip2, lenient=True),
    Codec("xz", rb"\xfd7zXZ\x00", _xz),
    Codec("zstd", rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18", _zstd),
)


# What `gzip -d` or `zstd -d` unpacks besides: its first bytes, its name, and the tool.
_NOT_READ = (
    ((b"\x1f\x9d",), "compress (.Z)", "zcat"),
    ((b"\x1f\x1e\0", b"\x1f\x9e\x08", b"\x1f\xa0"), "a forerunner of gzip", "zcat"),
    ((b"\x5d\0\0",), "LZMA (.lzma)", "xz -dc"),
    (tuple(bytes([version]) + b"\xb5\x2f\xfd" for version in range(0x22, 0x28)), "a zstd older than 0.8", "zstd -dc"),
)
# The words by which a library says that it has met a limit, and what to say instead.
_LIMITS = {
    "Memory usage limit": f"needs more than the limit of {_XZ_MEMORY >> 20} MiB to unpack; pipe it from xz -dc",
    "too much memory": f"has a window past the limit of 2 GiB (--long={_ZSTD_WINDOW_BITS})",
    "Allocation error": "has a window (--long) that is too large for the memory that is left",
    "Dictionary mismatch": "needs a dictionary, which cannot be given; pipe it from zstd -dc -D DICTIONARY",
}


def refuse_other_packings(start: bytes) -> None:
    for magics, name, tool in _NOT_READ:
        if start.startswith(magics):
            raise DataError(f"it is packed with {name}, which is not read; pipe it from {tool}")


def codec_of(start: bytes) -> Codec | None:
    return next((codec for codec in CODECS if re.match(codec.magic, start)), None)


class Decompressed:
    """Any number of members, one after another and each of any codec. No more is unpacked than is asked for."""

    def __init__(self, stream: ByteStream, codec: Codec, note: Note) -> None:
        self._stream, self._note = stream, note
        self._use(codec)
        self._member: Any = None
        self._buffer = memoryview(bytearray(_INPUT_BYTES))
        self._waiting = b""
        # Bytes after a member that are too few to tell what they begin.
        self._undecided = b""
        self._past_the_end = False

    def _use(self, codec: Codec) -> None:
        self._codec = codec
        try:
            self._new_member, self._error = codec.load()
        except ImportError as error:
            raise DataError(
                f"this Python cannot unpack {codec.name} ({error}); pipe the file from {codec.name} -dc"
            ) from None

    def readinto(self, view: memoryview, /) -> int | None:
        filled = 0
        while filled < len(view):
            if not self._waiting and (self._member is None or self._member.needs_input):
                count = self._stream.readinto(self._buffer)
                if count == 0 and not filled:
                    self._check_end()
                if not count:
                    return filled or count
                self._waiting = bytes(self._buffer[:count])
            piece = self._unpack(len(view) - filled)
            view[filled : filled + len(piece)] = piece
            filled += len(piece)
        return filled

    def _check_end(self) -> None:
        rest, self._undecided = self._undecided, b""
        begins_a_member = rest == b"\x1f" or (rest and b"BZh".startswith(rest[:3]))
        if self._member is not None or begins_a_member:
            raise DataError(f"the {self._codec.name} data is truncated; copy the file again, or wait for its writer")
        if rest:
            self._leave_out(rest)

    def _leave_out(self, rest: bytes) -> None:
        refuse_other_packings(rest)
        name = self._codec.name
        if not self._codec.lenient:
            raise DataError(f"the {name} data is damaged: the bytes after its end begin no further part")
        self._note(f"the trailing bytes after the end of the {name} data are left out")
        self._past_the_end = True

    def _begin_member(self, data: bytes) -> bytes:
        """Returns the member's first bytes, or none if no member begins yet."""
        # Tapes and some writers pad with zeros after a member.
        data, self._undecided = (self._undecided + data).lstrip(b"\0"), b""
        if codec := codec_of(data):
            if codec is not self._codec:
                self._use(codec)
            self._member = self._new_member()
            return data
        if len(data) < _MAGIC_BYTES:
            self._undecided = data
        else:
            self._leave_out(data)
        return b""

    def _unpack(self, most: int) -> bytes:
        data, self._waiting = self._waiting, b""
        # Trailing bytes are still taken in, so that a pipe's writer can finish.
        if self._past_the_end or (self._member is None and not (data := self._begin_member(data))):
            return b""
        try:
            piece: bytes = self._member.decompress(data, most)
        except self._error as error:
            limit = next((text for words, text in _LIMITS.items() if words in str(error)), None)
            fault = limit or f"is damaged or cannot be unpacked: {error}"
            raise DataError(f"the {self._codec.name} data {fault}") from None
        if self._member.eof:
            self._waiting, self._member = self._member.unused_data, None
        return piece
