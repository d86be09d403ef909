"""One member of a gzip file (RFC 1952).

ISA-L misreads a header whose optional fields are split between two calls. So the header is read here, in pieces of
any size, and ISA-L is given a bare one.
"""

from binascii import crc32
from collections.abc import Generator

from isal import igzip_lib

from robustsketch.errors import DataError

Error = igzip_lib.IsalError
_BARE_HEADER = b"\x1f\x8b\x08" + bytes(7)
_DEFLATE = 8
_HAS_CHECKSUM, _HAS_EXTRA, _HAS_NAME, _HAS_COMMENT, _RESERVED = 0x02, 0x04, 0x08, 0x10, 0xE0


class GzipMember:
    """A decompressor in the manner of `bz2.BZ2Decompressor`."""

    def __init__(self) -> None:
        self._body = igzip_lib.IgzipDecompressor(flag=igzip_lib.DECOMP_GZIP)
        self._header: Generator[None, None, None] | None = self._read_header()
        self._unread, self._checksum = b"", 0

    @property
    def needs_input(self) -> bool:
        return self._header is not None or self._body.needs_input

    @property
    def eof(self) -> bool:
        return self._body.eof

    @property
    def unused_data(self) -> bytes:
        return self._body.unused_data

    def decompress(self, data: bytes, most: int) -> bytes:
        if self._header is not None:
            self._unread += data
            for _ in self._header:
                return b""
            data, self._unread, self._header = _BARE_HEADER + self._unread, b"", None
        return self._body.decompress(data, most)

    def _read_header(self) -> Generator[None, None, None]:
        """Yields whenever it needs more bytes."""
        method, flags = (yield from self._take(len(_BARE_HEADER)))[2:4]
        if method != _DEFLATE or flags & _RESERVED:
            raise DataError("the gzip data is damaged: its header has an unknown method or flag")
        if flags & _HAS_EXTRA:
            yield from self._take(int.from_bytes((yield from self._take(2)), "little"))
        for text in (_HAS_NAME, _HAS_COMMENT):
            if flags & text:
                while (end := self._unread.find(0)) < 0:
                    yield from self._take(len(self._unread))
                    yield
                yield from self._take(end + 1)
        expected = self._checksum & 0xFFFF
        if flags & _HAS_CHECKSUM and int.from_bytes((yield from self._take(2)), "little") != expected:
            raise DataError("the gzip data is damaged: its header's checksum is wrong")

    def _take(self, count: int) -> Generator[None, None, bytes]:
        while len(self._unread) < count:
            yield
        taken, self._unread = self._unread[:count], self._unread[count:]
        self._checksum = crc32(taken, self._checksum)
        return taken
