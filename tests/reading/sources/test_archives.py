"""What gzip and zstd accept is read, or the limit is named."""

import bz2
import gzip
import shutil
import struct
import subprocess
import sys
import zlib
from pathlib import Path
from random import Random

import pytest
from support import Trickle, seq

from robustsketch.errors import DataError
from robustsketch.reading.sources.compression import Decompressed, codec_of

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

MAXIMUM = "quantiles -q max -o value"


def unpacked(data, seed=0, longest=3):
    notes, text, view = [], b"", memoryview(bytearray(97))
    stream = Decompressed(Trickle(data, Random(seed), longest), codec_of(data), notes.append)
    while (count := stream.readinto(view)) != 0:
        text += view[: count or 0]
    return text, notes


def member(text, flags):
    whole = gzip.compress(text, mtime=0)
    fields = {4: b"\6\0AB\2\0\0x", 8: b"app.log\0", 16: b"a comment\0"}
    header = whole[:3] + bytes([flags]) + whole[4:10] + b"".join(fields[bit] for bit in fields if flags & bit)
    return header + struct.pack("<H", zlib.crc32(header) & 0xFFFF) * bool(flags & 2) + whole[10:]


def skippable(size):
    return struct.pack("<II", 0x184D2A53, size) + b"x" * size


@pytest.mark.parametrize("flags", range(32))
def test_a_gzip_header_may_be_cut_anywhere(flags):
    data = member(b"1\n", flags) + member(b"", flags) + member(b"2\n", flags)
    assert zlib.decompress(member(b"1\n", flags), 31) == b"1\n"
    for longest in (1, 7, 1000):
        assert unpacked(data, flags, longest) == (b"1\n2\n", [])


def test_every_cut_of_a_later_member_is_truncation():
    first, second = member(b"1\n", 0), member(b"2\n", 30)
    for cut in range(1, len(second)):
        with pytest.raises(DataError, match="truncated"):
            unpacked(first + second[:cut])


@pytest.mark.parametrize("place", [2, 3, 12, -5, -1])
def test_damage_to_a_header_or_a_trailer_is_noticed(place):
    data = bytearray(member(b"1\n", 10))
    data[place] ^= 0x40
    with pytest.raises(DataError, match="damaged"):
        unpacked(bytes(data))


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress])
@pytest.mark.parametrize("rest", [b"\n", b"garbage\n", b"\0\0x", b"rubbish" * 40_000], ids=len)
def test_trailing_bytes_get_one_note(rs, pack, rest):
    result = rs(MAXIMUM, pack(seq(9).encode()) + rest)
    assert (result.code, result.out, result.err.count("trailing")) == (0, "9\n", 1)


def test_padding_gets_no_note(rs):
    assert rs(MAXIMUM, gzip.compress(b"1\n") + bytes(300_000)).err == ""


@pytest.mark.parametrize("longest", [1, 5, 1000])
def test_skippable_frames_and_members_of_another_codec(longest):
    parts = [skippable(0), zstd.compress(b"1\n"), skippable(300), gzip.compress(b"2\n"), zstd.compress(b"3\n")]
    assert unpacked(b"".join([*parts, skippable(5)]), longest=longest) == (b"1\n2\n3\n", [])


@pytest.mark.skipif(not shutil.which("zstd"), reason="zstd is not installed")
@pytest.mark.parametrize("option", ["--long=28", "--long=31", "--no-check"])
def test_what_zstd_writes(rs, option):
    assert rs(MAXIMUM, subprocess.check_output(["zstd", "-q", option], input=seq(100).encode())).out == "100\n"


@pytest.mark.parametrize(
    ("data", "named"),
    [
        (b"\x28\xb5\x2f\xfd\x00\xb0\x11\0\0" + b"1\n", "window"),
        (b"\x28\xb5\x2f\xfd\x01\x00\x07\x11\0\0" + b"1\n", "dictionary"),
        (b"\x27\xb5\x2f\xfd\0\0", "older"),
        (b"\x5d\0\0\x80\0" + b"\xff" * 8, "LZMA"),
        (gzip.compress(b"1\n", mtime=0) + b"\x1f\x9d\x90\x31\x14\0", "compress"),
    ],
    ids=range(5),
)
def test_a_limit_is_named(rs, data, named):
    result = rs(MAXIMUM, data)
    assert (result.code, named in result.err) == (1, True), result.err


def test_a_python_that_lacks_a_codec(rs, monkeypatch):
    Path("a").write_bytes(bz2.compress(b"1\n"))
    monkeypatch.setitem(sys.modules, "bz2", None)
    result = rs("quantiles a")
    assert (result.code, "cannot unpack bzip2" in result.err) == (1, True)
