"""gzip, bzip2, xz and zstd, known by their first bytes."""

import re
import sys
from collections.abc import Callable
from typing import Any, NamedTuple

from robustsketch.errors import DataError
from robustsketch.reading.sources.files import ByteStream

_INPUT_BYTES = 1 << 17
_XZ_MEMORY = 1 << 29


class Codec(NamedTuple):
    """`load` gives a maker of decompressors, in the manner of `bz2.BZ2Decompressor`, and the error they raise."""

    name: str
    magic: bytes
    load: Callable[[], tuple[Callable[[], Any], type[Exception]]]


def _gzip() -> tuple[Callable[[], Any], type[Exception]]:
    from isal import igzip_lib

    return lambda: igzip_lib.IgzipDecompressor(flag=igzip_lib.DECOMP_GZIP), igzip_lib.IsalError  # type: ignore[return-value]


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

    return zstd.ZstdDecompressor, zstd.ZstdError


CODECS = (
    Codec("gzip", rb"\x1f\x8b", _gzip),
    Codec("bzip2", rb"BZh[1-9](?:1AY&SY|\x17rE8P\x90)", _bzip2),
    Codec("xz", rb"\xfd7zXZ\x00", _xz),
    Codec("zstd", rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18", _zstd),
)


def codec_of(start: bytes) -> Codec | None:
    return next((codec for codec in CODECS if re.match(codec.magic, start)), None)


class Decompressed:
    """Any number of members, one after another. No more is unpacked than is asked for."""

    def __init__(self, stream: ByteStream, codec: Codec) -> None:
        self._stream, self._name = stream, codec.name
        self._new_member, self._error = codec.load()
        self._member: Any = None
        self._buffer = memoryview(bytearray(_INPUT_BYTES))
        self._waiting = b""

    def readinto(self, view: memoryview, /) -> int | None:
        filled = 0
        while filled < len(view):
            if not self._waiting and (self._member is None or self._member.needs_input):
                count = self._stream.readinto(self._buffer)
                if count == 0 and self._member is not None and not filled:
                    raise DataError(f"the {self._name} data is truncated; copy the file again, or wait for its writer")
                if not count:
                    return filled or count
                self._waiting = bytes(self._buffer[:count])
            piece = self._unpack(len(view) - filled)
            view[filled : filled + len(piece)] = piece
            filled += len(piece)
        return filled

    def _unpack(self, most: int) -> bytes:
        data, self._waiting = self._waiting, b""
        if self._member is None:
            # Tapes and some writers pad with zeros after a member.
            if not (data := data.lstrip(b"\0")):
                return b""
            self._member = self._new_member()
        try:
            piece: bytes = self._member.decompress(data, most)
        except self._error as error:
            raise DataError(f"the {self._name} data is damaged or cannot be unpacked: {error}") from None
        if self._member.eof:
            self._waiting, self._member = self._member.unused_data, None
        return piece
