"""Copies, backups, neighbours and damage. The sample holds every record, so it shows which lines were read."""

import gzip
import os
import shutil
from pathlib import Path

import pytest
from support import seq

from robustsketch.following.positions import Positions
from robustsketch.following.unread import Unread
from robustsketch.state.storage import load_state


@pytest.fixture
def lines(rs):
    def read(files="a.log", note=None):
        result = rs(f"sample -o value --state s {files}")
        assert result.code == 0, result.err
        assert note in result.err if note else result.err == ""
        return sorted(map(int, result.out.split()))

    return read


def write(name, text, mode="a"):
    with open(name, mode) as file:
        file.write(text)


def upto(last):
    return list(range(1, last + 1))


@pytest.mark.parametrize("back", [os.rename, shutil.copy])
@pytest.mark.parametrize("meanwhile", [None, "", "101\n"])
def test_a_log_that_was_away(lines, back, meanwhile):
    write("a.log", seq(100))
    lines()
    os.rename("a.log", "gone")
    if meanwhile is not None:
        write("a.log", meanwhile)
    lines(note="lost")
    write("gone", "102\n")
    back("gone", "a.log")
    assert lines(note="lost" if meanwhile else None) == [*upto(101 if meanwhile else 100), 102]


@pytest.mark.parametrize("backed_up", [50, 9000])
def test_an_older_backup_is_restored(lines, backed_up):
    write("a.log", seq(10_000))
    lines()
    write("a.log", seq(backed_up), "w")
    assert lines(note="lost") == upto(10_000)
    write("a.log", "10001\n")
    assert lines() == upto(10_001)


def test_a_rotated_copy_is_restored_as_the_log(lines):
    write("a.log", seq(100))
    lines()
    os.rename("a.log", "a.log.1")
    write("a.log", seq(101, 110))
    lines()
    shutil.copy("a.log.1", "a.log")
    assert lines(note="lost") == lines() == upto(110)


@pytest.mark.parametrize("copy", ["a.log.1", "a.log.bak", "a.log~", "a.log.2.gz", "a.log.gz", "old/a.log.1"])
@pytest.mark.parametrize("is_named", [False, True])
def test_a_copy_adds_nothing(lines, copy, is_named):
    os.mkdir("old")
    write("a.log", seq(9000))
    lines()
    write("a.log", seq(9001, 9005))
    Path(copy).write_bytes((gzip.compress if copy.endswith("gz") else bytes)(seq(9005).encode()))
    write("a.log", "9006\n")
    files = f"a.log {copy}" if is_named else "a.log"
    assert lines(files) == lines(files) == upto(9006)


@pytest.mark.parametrize("name", ["a.log.prev", "a.log_Jan31", "a-old.log", "a.log.old", "a.20260131.log", "a.0.log"])
def test_any_name_that_begins_like_the_log_is_looked_at(lines, name):
    write("a.log", seq(100))
    lines()
    write("a.log", "101\n")
    os.rename("a.log", name)
    write("a.log", "102\n")
    assert lines() == lines() == upto(102)


@pytest.mark.parametrize("neighbour", ["a.8443.log", "a.443.log", "a.2.log", "a-errors.log", "a.log.pos", "a.err"])
def test_a_neighbour_is_not_read_even_at_a_rotation(lines, neighbour):
    write("a.log", seq(100))
    lines()
    write(neighbour, seq(900, 1000))
    os.rename("a.log", "a.log.1")
    write("a.log", "101\n")
    assert lines() == lines() == upto(101)


@pytest.mark.parametrize("other", ["b.log", "a.8443.log", "a.err", "other/a.log"])
def test_two_logs_with_the_same_lines_are_two_logs(lines, other):
    os.mkdir("other")
    write("a.log", seq(3))
    write(other, seq(4))
    assert lines() == upto(3)
    assert lines(f"a.log {other}") == [1, 1, 2, 2, 3, 3, 4]
    for name in ("a.log", other):
        write(name, "5\n")
        Path(f"{name}.1.gz").write_bytes(gzip.compress(Path(name).read_bytes()))
        write(name, "6\n", "w")
    assert lines(f"a.log {other}") == [1, 1, 2, 2, 3, 3, 4, 5, 5, 6, 6]


def test_generations_of_one_repeated_line(lines):
    total = 0
    for day, count in enumerate([3, 7, 6, 2, 5, 9], 10):
        write("a.log", "1\n" * count)
        total += count
        if day != 12:
            assert len(lines()) == total
        os.rename("a.log", f"a.log-202601{day}")


def test_generations_under_one_long_header(rs):
    header = ",".join(f"column{n}" for n in range(300)) + "\n"
    for day, count in enumerate([9, 2, 3, 1], 10):
        write("a.log", header + "".join(f"{day * 100 + n}" + ",0" * 299 + "\n" for n in range(count)))
        if day in (10, 13):
            result = rs("quantiles -f column0 --state s --json a.log")
        os.rename("a.log", f"a.log-202601{day}")
        Path("a.log-20260110").unlink(missing_ok=True)
    assert (result.report["records"], "lost" in result.err) == (15, True)


def test_copies_that_are_named_without_their_log(lines):
    write("a.log.1", seq(3))
    lines("a.log.1")
    Path("a.log.2.gz").write_bytes(gzip.compress(seq(3).encode()))
    write("a.log.1", seq(4, 5), "w")
    assert lines("a.log.1 a.log.2.gz") == upto(5)


@pytest.mark.parametrize("kept", [5, 300, 50_000])
@pytest.mark.parametrize("is_next", [False, True])
def test_a_damaged_copy_is_reported_once_and_finished_when_it_is_whole(rs, lines, kept, is_next):
    write("a.log", seq(1000))
    lines()
    if is_next:
        os.rename("a.log", "a.log.2")
    packed = gzip.compress(seq(1001 if is_next else 1, 50_000).encode())
    Path("a.log.1.gz").write_bytes(packed[:kept])
    write("a.log", "50001\n", "w")
    assert lines(note="a.log")[-1] == lines()[-1] == 50_001
    Path("a.log.1.gz").write_bytes(packed)
    assert lines() == upto(50_001)


def test_a_loss_is_a_doubt_for_one_run(lines):
    write("a.log", seq(3))
    lines()
    write("a.log", "", "w")
    unread = Unread(load_state("s").provenance.positions, ["a.log"])
    assert ["after line 3 are lost" in doubt for doubt in unread.doubts] == [True]
    assert Unread(unread.positions(), ["a.log"]).doubts == []


def test_a_plain_log_stays_plain_whatever_its_first_line(lines):
    write("a.log", seq(3))
    lines()
    os.rename("a.log", "a.log.1")
    Path("a.log").write_bytes(b"\x1f\x8b\n4\n")
    unread = Unread(load_state("s").provenance.positions, ["a.log"]).release()
    assert [(given.plain, given.earlier is not None) for given in unread.inputs] == [(True, True)]
    os.rename("a.log", "a.log.2")
    write("a.log", "5\n")
    unread = Unread(load_state("s").provenance.positions, ["a.log"]).release()
    assert [(given.plain, given.rotated) for given in unread.inputs] == [(True, True), (True, False)]


def test_a_truncation_is_noticed_behind_a_hole(tmp_path):
    (log := tmp_path / "log").write_bytes(bytes(100_000) + b"1\n")
    source = (given := Unread(Positions(), [str(log)]).inputs[0]).source
    source.anchor = given.anchor
    assert not source.replaced
    log.write_bytes(bytes(100_002) + b"2\n")
    assert source.replaced
    source.close()


def test_states_of_one_log_do_not_merge(rs):
    write("a.log", "ms\n1\n")
    rs("quantiles --state short a.log")
    write("a.log", seq(2, 1000))
    rs("quantiles --state long a.log")
    Path("a.log.1.gz").write_bytes(gzip.compress(Path("a.log").read_bytes()))
    write("a.log", "ms\n5000\n", "w")
    rs("quantiles --state archive a.log.1.gz")
    rs("quantiles --state next a.log")
    for other in ("long", "archive"):
        assert "twice" in rs(f"merge short {other} --save both").err
    assert rs("merge short next --save both").code == 0
