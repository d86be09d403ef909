"""A file that is read in digested stretches, on threads, against the same file read by Python alone."""

import os
from dataclasses import replace
from random import Random

import numpy as np
import pytest
from reading_support import LAYOUTS, generate, random_request

from robustsketch.errors import RobustSketchError
from robustsketch.reading.inputs import Input, Place
from robustsketch.reading.parsing import BlockParser
from robustsketch.reading.reader import Machinery, Reader
from robustsketch.reading.request import InputOptions, Request
from robustsketch.reading.scanner import kernel_names

pytestmark = pytest.mark.skipif(not kernel_names(), reason="the C scanner was not built")
SEEDS = int(os.environ.get("ROBUSTSKETCH_FUZZ_SEEDS", 40)) // 40
BLOCK = 8192


@pytest.fixture
def digests(monkeypatch):
    """For each digest made, the share of its stretch that it covers."""
    shares, usual = [], BlockParser.digest

    def digest(self, stretch, *rest):
        block, scan = usual(self, stretch, *rest)
        shares.append((block.end - stretch.offset) / stretch.length)
        return block, scan

    monkeypatch.setattr(BlockParser, "digest", digest)
    return shares


def everything(path, request, machinery, layout=None, after_batch=lambda: None):
    notes, rows, given = [], [], Input(str(path), place=Place(layout=layout))
    reader, data = Reader([given], request, InputOptions(), notes.append, machinery), path.read_bytes()
    try:
        for batch in reader.batches():
            numbers = [[value.hex() for value in column.tolist()] for column in batch.numbers]
            rows += zip(*numbers, *(column.take(np.arange(batch.size)).tolist() for column in batch.texts), strict=True)
            if given.place.coding.is_plain:
                assert data.endswith(given.place.tail, 0, given.place.offset) and (given.place.tail or not rows)
            after_batch()
    except RobustSketchError as error:
        return str(error)
    return rows, reader.tally, notes, replace(given.place, tail=b"")


def agrees(path, request, layout=None):
    expected = everything(path, request, Machinery(1, None, BLOCK), layout)
    for threads in (1, 3):
        assert everything(path, request, Machinery(threads, 0, BLOCK), layout) == expected
    return expected


@pytest.mark.parametrize("name", LAYOUTS)
def test_generated_files(tmp_path, name, digests, monkeypatch):
    # Text this odd would not be digested otherwise.
    monkeypatch.setattr(BlockParser, "stretch_bytes", lambda self, *_: 6000 if self.plan else 0)
    layout, fields = LAYOUTS[name]
    for seed in range(SEEDS):
        random, data = Random(f"{name}/{seed}"), "# é\n".encode()
        while len(data) < 70_000:
            data += generate(random, layout) + b"\n"
        (tmp_path / "in").write_bytes(data.replace(b"\0", b"0"))
        agrees(tmp_path / "in", random_request(random, fields), layout)
    assert digests


def table(path, rows):
    path.write_bytes(b"k,v,note\n" + b"".join(b"%s,%d,%s\n" % (key, n, note) for n, (key, note) in enumerate(rows)))
    return path


ORDINARY = [(b"a", b"x" * 60)] * 3000
REQUEST = Request(("v",), ("k",))


def test_an_ordinary_file_is_digested_whole(tmp_path, digests):
    assert agrees(table(tmp_path / "in", ORDINARY), REQUEST)[1].used == 3000
    assert set(digests) == {1}


@pytest.mark.parametrize(
    "surprise",
    [[(b"k" * 500, b"")] * 300, [(b"a", b"x" * 20_000)], [(b"a", b"")] * 20_000, [(b"a", b'"1\n2\n3\n4\n"')] * 9000],
    ids=["long keys", "a long line", "short lines", "quoted newlines"],
)
def test_what_a_digest_has_no_room_for_is_read_again(tmp_path, digests, surprise):
    rows, *_ = agrees(table(tmp_path / "in", ORDINARY[:1000] + surprise + ORDINARY), REQUEST)
    assert [float.fromhex(value) for value, _ in rows] == list(range(4000 + len(surprise)))
    assert min(digests) < 1


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8"])
@pytest.mark.parametrize("first", ["in a key", "elsewhere"])
def test_the_encoding_may_show_late(tmp_path, digests, encoding, first):
    word = "Köln".encode(encoding)
    late = [(b"a", word)] * (first == "elsewhere") + ORDINARY + [(word, b"")] + ORDINARY
    rows, _, notes, place = agrees(table(tmp_path / "in", ORDINARY + late), REQUEST)
    assert ({key for _, key in rows}, len(rows)) == ({b"a", "Köln".encode()}, 3000 + len(late))
    assert (place.coding.encoding, len(notes), bool(digests)) == (encoding, encoding == "cp1252", True)


@pytest.mark.parametrize("threads", [1, 3])
def test_a_file_that_is_cut_short_meanwhile_gives_only_whole_lines(tmp_path, threads):
    path = tmp_path / "in"
    path.write_text("".join(f"{n} {'x' * 90} 777\n" for n in range(9000)))
    cut = path.read_bytes().index(b"\n5000 ") - 1
    machinery = Machinery(threads, 0, BLOCK)
    rows, tally, *_ = everything(path, Request(("1",)), machinery, after_batch=lambda: os.truncate(path, cut))
    assert [float.fromhex(value) for (value,) in rows] == list(range(tally.records))
    assert tally.records == 5000


def test_a_stop_does_not_wait_for_a_stretch_to_be_read_again(tmp_path):
    path = table(tmp_path / "in", ORDINARY[:400] + [(b"a", b"x" * 2000)] * 200)
    machinery, given = Machinery(1, 0, BLOCK), Input(str(path))
    reader = Reader([given], REQUEST, InputOptions(), print, machinery)
    for _ in reader.batches():
        if reader.tally.records > 400:
            machinery.stop.set()
    assert 400 < reader.tally.records <= 404
    assert (path.read_bytes().count(b"\n", 0, given.place.offset), given.read_to_end) == (
        1 + reader.tally.records,
        False,
    )
