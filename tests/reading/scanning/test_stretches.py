"""A file that is read in extracted stretches, on threads, against the same file read by Python alone."""

import os
from array import array
from dataclasses import replace
from itertools import islice
from random import Random

import numpy as np
import pytest
from reading_support import LAYOUTS, generate, random_request, rows_of
from support import standard_scores

from robustsketch.errors import RobustSketchError
from robustsketch.native import kernel_names
from robustsketch.reading.batches import Batch
from robustsketch.reading.inputs import Input, Place
from robustsketch.reading.notes import Explanation
from robustsketch.reading.reader import Reader, ReaderSettings
from robustsketch.reading.request import Condition, InputOptions, Request
from robustsketch.reading.scanning.extracts import Extractor
from robustsketch.reading.scanning.thinning import Thinning, ThinningExtractor
from robustsketch.summaries.coins import Coins

pytestmark = pytest.mark.skipif(not kernel_names(), reason="the C scanner was not built")
SEEDS = int(os.environ.get("ROBUSTSKETCH_FUZZ_SEEDS", 40)) // 40
BLOCK = 8192


@pytest.fixture(autouse=True)
def seeded(monkeypatch):
    monkeypatch.setattr("os.urandom", Random(0).randbytes)


@pytest.fixture
def extracts(monkeypatch):
    """For each extract made, the share of its stretch that it covers."""
    shares, usual = [], Extractor.extract

    def extract(self, stretch, *rest):
        block, scan = usual(self, stretch, *rest)
        shares.append((block.end - stretch.offset) / stretch.length)
        return block, scan

    monkeypatch.setattr(Extractor, "extract", extract)
    return shares


@pytest.fixture
def any_text(monkeypatch):
    """Generated text is too odd to be extracted otherwise."""
    usual = Extractor.fit

    def fit(self, *arguments):
        usual(self, *arguments)
        self.stretch_bytes = 6000
        return self.lines_a_byte > 0

    monkeypatch.setattr(Extractor, "fit", fit)


def everything(path, request, settings, layout=None, after_batch=lambda: None, skim=False, thinning=None):
    notes, rows, given = [], [], Input(str(path), place=Place(layout=layout))
    reader = Reader([given], request, InputOptions(skim=skim), notes.append, settings, thin=lambda: thinning)
    data = path.read_bytes()
    try:
        for batch in reader.batches():
            rows += rows_of(batch)
            if given.place.coding.is_plain:
                assert data.endswith(given.place.tail, 0, given.place.offset) and (given.place.tail or not rows)
            after_batch()
    except RobustSketchError as error:
        return str(error)
    notes = [note for note in notes if not isinstance(note, Explanation)]
    return rows, reader.tally, notes, replace(given.place, tail=b"")


def agrees(path, request, layout=None):
    """Skimming is tried with a thinning that every record survives."""
    skimmed = everything(path, request, ReaderSettings(1, None, BLOCK), layout, skim=True)
    assert (
        everything(path, request, ReaderSettings(2, 0, BLOCK), layout, skim=True, thinning=Thinning(1, Coins().gaps))
        == skimmed
    )
    expected = everything(path, request, ReaderSettings(1, None, BLOCK), layout)
    for threads in (1, 3):
        assert everything(path, request, ReaderSettings(threads, 0, BLOCK), layout) == expected
    thinned_text_agrees(
        path, Request((), request.keys, request.whole if request.keys else "line", request.conditions), layout
    )
    return expected


def thinned_text_agrees(path, request, layout=None, rate=0.3):
    """Every record is still accounted for, and the rows are some of the file's, in its order."""
    expected = everything(path, request, ReaderSettings(1, None, BLOCK), layout)
    assert (
        everything(path, request, ReaderSettings(2, 0, BLOCK), layout, thinning=Thinning(1, Coins().gaps)) == expected
    )
    thinned = everything(path, request, ReaderSettings(2, 0, BLOCK), layout, thinning=Thinning(rate, Coins().gaps))
    assert thinned[1:] == expected[1:]
    remaining = iter(expected[0])
    assert all(row in remaining for row in thinned[0])


@pytest.mark.parametrize("name", LAYOUTS)
def test_generated_files(tmp_path, name, extracts, any_text):
    layout, fields = LAYOUTS[name]
    for seed in range(SEEDS):
        random, data = Random(f"{name}/{seed}"), "# é\n".encode()
        while len(data) < 70_000:
            data += generate(random, layout) + b"\n"
        (tmp_path / "in").write_bytes(data.replace(b"\0", b"0"))
        agrees(tmp_path / "in", random_request(random, fields), layout)
    assert extracts


def table(path, rows):
    path.write_bytes(b"k,v,note\n" + b"".join(b"%s,%d,%s\n" % (key, n, note) for n, (key, note) in enumerate(rows)))
    return path


ORDINARY = [(b"a", b"x" * 60)] * 3000
REQUEST = Request(("v",), ("k",))


def test_an_ordinary_file_is_extracted_whole(tmp_path, extracts):
    assert agrees(table(tmp_path / "in", ORDINARY), REQUEST)[1].used == 3000
    assert set(extracts) == {1}


@pytest.mark.parametrize(
    "surprise",
    [[(b"k" * 500, b"")] * 300, [(b"a", b"x" * 20_000)], [(b"a", b"")] * 20_000, [(b"a", b'"1\n2\n3\n4\n"')] * 9000],
    ids=["long keys", "a long line", "short lines", "quoted newlines"],
)
def test_what_a_extract_has_no_room_for_is_read_again(tmp_path, extracts, surprise):
    rows, *_ = agrees(table(tmp_path / "in", ORDINARY[:1000] + surprise + ORDINARY), REQUEST)
    assert [float.fromhex(value) for value, _ in rows] == list(range(4000 + len(surprise)))
    assert min(extracts) < 1


def test_doubtful_records_that_lose_their_rows_still_fit(tmp_path, extracts):
    (tmp_path / "in").write_bytes(b"k=a\n" * 2500 + b"x\n" * 15_000 + b"k=a\n" * 20_000)
    thinned_text_agrees(tmp_path / "in", Request(keys=("k",)), rate=0.01)
    assert min(extracts) < 1


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8"])
@pytest.mark.parametrize("first", ["in a key", "elsewhere"])
def test_the_encoding_may_show_late(tmp_path, extracts, encoding, first):
    word = "Köln".encode(encoding)
    late = [(b"a", word)] * (first == "elsewhere") + ORDINARY + [(word, b"")] + ORDINARY
    rows, _, notes, place = agrees(table(tmp_path / "in", ORDINARY + late), REQUEST)
    assert ({key for _, key in rows}, len(rows)) == ({b"a", "Köln".encode()}, 3000 + len(late))
    assert (place.coding.encoding, len(notes), bool(extracts)) == (encoding, encoding == "cp1252", True)


@pytest.mark.parametrize("threads", [1, 3])
def test_a_file_that_is_cut_short_meanwhile_gives_only_whole_lines(tmp_path, threads):
    path = tmp_path / "in"
    path.write_text("".join(f"{n} {'x' * 90} 777\n" for n in range(9000)))
    cut = path.read_bytes().index(b"\n5000 ") - 1
    settings = ReaderSettings(threads, 0, BLOCK)
    rows, tally, *_ = everything(path, Request(("1",)), settings, after_batch=lambda: os.truncate(path, cut))
    assert [float.fromhex(value) for (value,) in rows] == list(range(tally.records))
    assert tally.records == 5000


def test_a_stop_does_not_wait_for_a_stretch_to_be_read_again(tmp_path):
    path = table(tmp_path / "in", ORDINARY[:400] + [(b"a", b"x" * 2000)] * 200)
    settings, given = ReaderSettings(1, 0, BLOCK), Input(str(path))
    reader = Reader([given], REQUEST, InputOptions(), print, settings)
    for _ in reader.batches():
        if reader.tally.records > 400:
            settings.stop.set()
    assert 400 < reader.tally.records <= 404
    assert (path.read_bytes().count(b"\n", 0, given.place.offset), given.read_to_end) == (
        1 + reader.tally.records,
        False,
    )


def test_stretches_shrink_where_lines_get_shorter(tmp_path, extracts):
    path = table(tmp_path / "in", [(b"a", b"x" * (150 if n < 1000 else 0)) for n in range(60_000)])
    request = Request(("v",))
    assert everything(path, request, ReaderSettings(1, 0, BLOCK)) == everything(
        path, request, ReaderSettings(1, None, BLOCK)
    )
    assert sum(share < 1 for share in extracts) == 1


def survivors(path, rate, trials, monkeypatch, thinning=Thinning, skim=True):
    """For each trial, whether each record survived."""
    monkeypatch.setattr("os.urandom", Random(rate).randbytes)
    request = Request(keys=("v",), conditions=(Condition.parse("k!=z"),))
    settings = ReaderSettings(1, 0, BLOCK)
    runs = [
        everything(path, request, settings, skim=skim, thinning=thinning(rate, Coins().gaps)) for _ in range(trials)
    ]
    survived = np.zeros((trials, runs[0][1].records), dtype=bool)
    for trial, (rows, *_) in enumerate(runs):
        survived[trial, [int(value) for value, *_ in rows]] = True
    return survived


def worst_score(survived, rate):
    """Over single records, neighbours, the long records and the doubtful ones."""
    trials = len(survived)
    parts = [(survived, rate), (survived[:, ::2] & survived[:, 1::2], rate**2), (survived[:, ::9], rate)]
    parts.append((survived[:, 1::18], rate))
    totals = [standard_scores(part.sum(), part.size, chance) for part, chance in parts]
    return max(*np.abs(totals), np.abs(standard_scores(survived.sum(axis=0), trials, rate)).max())


# A doubled quote leaves its record to Python.
MIXED = [(b'"a""b"' if n % 18 == 1 else b"a", b"x" * (150 if n % 9 == 0 else 9)) for n in range(3000)]


@pytest.mark.parametrize("skim", [True, False])
def test_each_record_survives_thinning_on_its_own(tmp_path, monkeypatch, extracts, skim):
    # Of 3,000 scores, one passes 5 by chance in about one seed of 500.
    assert worst_score(survivors(table(tmp_path / "in", MIXED), 0.4, 100, monkeypatch, skim=skim), 0.4) < 5
    assert set(extracts) == {1} and len(extracts) >= 100


@pytest.mark.parametrize("skim", [True, False])
def test_a_stretch_that_runs_out_of_gaps_goes_on_with_the_same_ones(tmp_path, monkeypatch, extracts, any_text, skim):
    """The file's first lines promise far fewer records than come."""
    path = table(tmp_path / "in", [(b"a", b"x" * (150 if n < 1000 else 1)) for n in range(9000)])
    drawn, looked_at = [], []

    usual = ThinningExtractor.extract

    def extract(*arguments, **options):
        block, scan = usual(*arguments, **options)
        looked_at.extend([scan.rows + 1] * bool(block.data))
        return block, scan

    monkeypatch.setattr(ThinningExtractor, "extract", extract)

    class Recorded(Thinning):
        def survivors(self, batch):
            return Batch(0, [], [])

        def gaps(self, count):
            drawn.extend(gaps := super().gaps(count))
            return gaps

    kept = iter(np.flatnonzero(survivors(path, 0.3, 1, monkeypatch, Recorded, skim)))
    assert min(extracts) < 1 == extracts[-1]
    gaps = iter(drawn)
    for count in looked_at:
        # A stretch's first and last gaps reach past its survivors.
        assert list(np.diff(list(islice(kept, count - 1)))) == list(islice(gaps, count))[1:-1]
    assert sum(looked_at) > 2000


def test_gaps_that_are_off_by_one_fail_the_same_test(tmp_path, monkeypatch):
    class Late(Thinning):
        def gaps(self, count):
            return array("q", (super().gaps(count) + (np.arange(count) % 10 == 0)).tobytes())

    assert worst_score(survivors(table(tmp_path / "in", MIXED), 0.4, 30, monkeypatch, Late), 0.4) > 5
