"""The sample holds every record here, so it shows exactly which lines were read."""

import gzip
import itertools
import os
import shutil
import subprocess
import time
from pathlib import Path
from random import Random

import pytest
from support import ENVIRONMENT, seq, start

from robustsketch.reading.sources.files import Source


@pytest.fixture
def lines(rs):
    def read(files="log", note=None):
        result = rs(f"sample -o value --state s {files}")
        assert result.code == 0, result.err
        assert note in result.err if note else "lost" not in result.err
        return sorted(map(int, result.out.split()))

    return read


def append(name, text):
    with open(name, "a") as file:
        file.write(text)


def upto(last):
    return list(range(1, last + 1))


def by_rename(name):
    def rotate():
        os.rename("log", name)
        Path("log").touch()

    return rotate


def by_copy(name, pack=bytes):
    def rotate():
        Path(name).write_bytes(pack(Path("log").read_bytes()))
        os.truncate("log", 0)

    return rotate


def test_nothing_new_and_a_half_written_line(lines):
    append("log", "10\n2")
    assert lines() == lines() == [10]
    append("log", "5\n")
    assert lines() == [10, 25]


@pytest.mark.parametrize("files", ["log", "*"])
@pytest.mark.parametrize("before", [0, 3, 2000])
@pytest.mark.parametrize(
    "rotate",
    [
        by_rename("log.1"),
        by_rename("log-20260131"),
        by_rename("log.2026-01-31"),
        by_copy("log.1"),
        by_copy("log.1.gz", gzip.compress),
    ],
)
def test_the_unread_end_is_finished_after_a_rotation(lines, rotate, before, files):
    def named():
        return " ".join(map(str, Path().glob("log*"))) if files == "*" else files

    append("log", seq(before))
    assert lines(named()) == upto(before)
    append("log", seq(before + 1, before + 5))
    rotate()
    append("log", seq(before + 6, 9000))
    assert lines(named()) == lines(named()) == upto(9000)


def test_a_name_that_keeps_its_extension(lines):
    append("app.log", seq(2))
    lines("app.log")
    append("app.log", "3\n")
    os.rename("app.log", "app-2026-01-31.log")
    append("app.log", "4\n")
    assert lines("app.log") == upto(4)


def test_two_rotations_between_runs_and_older_history(lines):
    Path("log.1.gz").write_bytes(gzip.compress(b"-1\n"))
    append("log", seq(2))
    assert lines() == upto(2)
    append("log", "3\n")
    os.rename("log.1.gz", "log.3.gz")
    by_copy("log.2.gz", gzip.compress)()
    append("log", "4\n")
    by_rename("log.1")()
    append("log", "5\n")
    assert lines() == upto(5)
    assert lines("log log.3.gz") == lines("log log.3.gz") == [-1, *upto(5)]


def test_a_writer_that_has_not_reopened_yet(lines):
    append("log", "1\n")
    lines()
    os.rename("log", "log.1")
    append("log.1", "2\n3")
    assert lines(note="not there now") == [1, 2]
    append("log.1", "0\n40")
    append("log", "50\n")
    assert lines() == [1, 2, 30, 40, 50]


def test_a_run_between_the_copy_and_the_truncation(lines):
    append("log", seq(2))
    lines()
    shutil.copy("log", "log.1")
    append("log", "3\n")
    assert lines() == upto(3)
    os.truncate("log", 0)
    append("log", "4\n")
    assert lines() == lines() == upto(4)


def test_a_run_while_a_copy_is_being_compressed(lines):
    append("log", seq(2))
    lines()
    append("log", seq(3, 5000))
    by_rename("log.1")()
    packed = gzip.compress(Path("log.1").read_bytes())
    for length in (5, 3000, len(packed)):
        Path("log.1.gz").write_bytes(packed[:length])
        assert lines() == upto(5000)
    os.remove("log.1")
    assert lines() == upto(5000)


def test_a_truncation_in_the_middle_of_a_run(lines, monkeypatch):
    append("log", seq(400_000))
    usual, reads = Source.readinto, itertools.count()

    def rotate_once(source, view):
        if source.bytes_read > 1_000_000 and next(reads) == 0:
            by_copy("log.1")()
            append("log", seq(400_001, 900_000))
        return usual(source, view)

    monkeypatch.setattr(Source, "readinto", rotate_once)
    assert len(lines()) < 400_000
    assert lines() == upto(900_000)


def test_a_writer_that_does_not_append_leaves_a_hole(lines):
    with open("log", "w", buffering=1) as log:
        for first in (1, 1001, 2001):
            log.write(seq(first, first + 499))
            assert lines() == upto(first + 499)
            log.write(seq(first + 500, first + 999))
            by_copy(f"log.{9 - first // 1000}")()
    assert lines() == upto(3000)


def test_a_log_of_one_repeated_line(lines):
    append("log", "1\n" * 3)
    lines()
    append("log", "1\n" * 4)
    by_copy("log.1")()
    append("log", "1\n" * 5)
    assert len(lines()) == 12


def test_lost_lines_are_reported_once(lines):
    append("log", seq(2))
    lines()
    Path("log").write_text(seq(7, 9))
    assert lines(note="after line 2 are lost") == lines() == [1, 2, 7, 8, 9]


def test_a_file_is_known_by_its_content_too(lines):
    append("log", seq(2))
    lines()
    Path("new").write_text(seq(3))
    os.replace("new", "log")
    assert lines("log ./log") == upto(3)
    Path("twin").write_text(seq(3))
    assert lines("twin") == lines("log twin") == [1, 1, 2, 2, 3, 3]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "cp1252"])
def test_the_format_and_header_are_remembered(rs, encoding):
    pieces = ["ort;ms\nKöln;1,5\n", "Köln;2,500\n", '"Kö\n', 'ln";9\nx;oops\n']
    for piece in pieces:
        with open("log", "ab") as file:
            file.write(piece.encode(encoding))
        result = rs("quantiles -f ms --by ort -q max -o value --state s log")
    assert (result.out, "line 6" in result.err) == ("Köln\t2.5\nKö\\nln\t9\n", True)
    by_copy("log.1")()
    append("log", "Bonn;7\n")
    assert "Bonn\t7" in rs("quantiles -f ms --by ort -q max -o value --state s log").out


def test_a_run_with_nothing_usable_still_moves_on(rs):
    append("log", '{"ms":1}\n')
    rs("quantiles -f ms --state s log")
    append("log", '{"other":1}\nrubbish\n')
    assert rs("quantiles -f ms --state s --json log").counts == (1, 1, 1, 0)
    assert rs("quantiles -f ms --state s log").err == ""


def test_reset_reports_only_what_is_new(rs):
    windows = []
    for text in (seq(3), seq(4, 5), ""):
        append("log", text)
        windows.append(rs("quantiles -q min --state s --reset --json log"))
    assert [(window.report["records"], window.column("value")) for window in windows] == [(3, [1]), (2, [4]), (0, [])]


def logrotate(mode):
    tool = shutil.which("logrotate", path=f"{ENVIRONMENT['PATH']}:/usr/sbin")
    if tool is None:
        assert not os.environ.get("CI"), "logrotate is not installed"
        pytest.skip("logrotate is not installed")
    Path("rotate.conf").write_text(f"{Path('log').resolve()} {{\nrotate 999\n" + mode.replace(" ", "\n") + "\n}\n")
    os.chmod("rotate.conf", 0o600)
    os.chmod(".", 0o700)
    return lambda: subprocess.run([tool, "--force", "--state", "rotate.status", "rotate.conf"], check=True)


@pytest.mark.parametrize("files", ["log", "*"])
@pytest.mark.parametrize(
    "mode", ["create", "copytruncate", "create compress", "copytruncate compress", "create compress delaycompress"]
)
def test_with_logrotate(lines, mode, files):
    rotate, random, written = logrotate(mode), Random(mode), 0
    Path("log").touch()
    for _ in range(12):
        assert lines(" ".join(map(str, Path().glob("log*"))) if files == "*" else files) == upto(written)
        for _ in range(random.randint(0, 3)):
            count = random.choice([0, 1, 5, 600])
            append("log", seq(written + 1, written + count))
            written += count
            if random.random() < 0.6:
                rotate()


@pytest.mark.parametrize("mode", ["create compress", "copytruncate"])
def test_runs_killed_at_random_while_the_log_grows_and_rotates(lines, mode):
    rotate, random, written = logrotate(mode), Random(mode), 0
    Path("log").touch()
    lines()

    def grow():
        nonlocal written
        append("log", seq(written + 1, written + 3000))
        written += 3000

    for _ in range(10):
        grow()
        saved = os.stat("s").st_mtime_ns
        # It saves after every 500 records, so most of its time is spent in the middle of a save.
        with start(["sample", "--state", "s", "--every", "500", "log"], stdout=subprocess.DEVNULL) as process:
            while os.stat("s").st_mtime_ns == saved and process.poll() is None:
                time.sleep(0.002)
            grow()
            if random.random() < 0.5:
                rotate()
            time.sleep(random.uniform(0, 0.05))
            process.kill()
            assert process.stderr.read() == b""
    assert lines() == upto(written)
