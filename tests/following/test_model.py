"""Runs and kills between any two steps of a writer and a rotator. Each line is counted once, or its loss is reported.

ROBUSTSKETCH_SCHEDULES sets how many schedules are tried.
"""

import os
import pickle
import tempfile
from contextlib import closing
from pathlib import Path
from random import Random

import pytest
from following.world import HEADER, World

from robustsketch.errors import DataError
from robustsketch.following.candidates import Candidate
from robustsketch.following.matching import Matcher
from robustsketch.following.positions import Positions
from robustsketch.following.unread import Unread
from robustsketch.reading.formats.base import Layout
from robustsketch.reading.sources.blocks import Blocks
from robustsketch.reading.sources.files import Source
from robustsketch.reading.sources.opening import text_from

SCHEDULES = int(os.environ.get("ROBUSTSKETCH_SCHEDULES", "400"))
TABLE = Layout("csv", preamble=HEADER.decode())


def batches(given):
    """What the reader does with an input, without the parsing."""
    place = given.place
    with closing(given.source or Source(given.path)) as source:
        source.anchor, source.plain = given.anchor, given.plain
        blocks = Blocks(text_from(source, place.coding, place.offset), offset=place.offset, finished=given.finished)
        while not given.read_to_end:
            block = blocks.read(bytearray(16384))
            lines = bytes(block.data).replace(b"\0", b"").splitlines(keepends=True)
            records = [line for line in lines if line != HEADER]
            if records or (lines and place.offset):
                place.layout = TABLE if HEADER in lines else place.layout
                place.advance(block, len(block.data), place.line + len(lines))
            given.read_to_end = block.final
            yield records


class InProcess:
    """A run may be killed after any batch, with or without having saved. The world moves on while it reads."""

    def __init__(self):
        self.positions, self.counted = Positions(), []

    def run(self, world, random, *, calm):
        unread, read = Unread(self.positions, world.arguments()), []
        if random.random() < 0.15:
            unread = pickle.loads(pickle.dumps(unread.release()))
        patience = None if calm else random.randint(0, 3)
        for given in unread.inputs:
            if patience is not None and patience <= 0:
                if given.source:
                    given.source.close()
                continue
            for _ in range(0 if calm else random.choice([0, 0, 1, 3])):
                world.step()
            try:
                with closing(batches(given)) as steps:
                    for records in steps:
                        read += records
                        if patience is not None and (patience := patience - 1) <= 0:
                            break
            except DataError as error:
                if not given.rotated:
                    assert given.source is None
                    return None
                given.damage = str(error)
        if not calm and random.random() < 0.3:
            return None
        assert all(line.endswith(b",p%s\n" % world.pad) for line in read), "part of a line was counted"
        self.positions = unread.positions()
        self.counted += [int(line.partition(b",")[0]) for line in read]
        return bool(unread.doubts)


class CommandLine:
    def __init__(self, rs):
        self.rs, self.counted = rs, []
        Path("s").unlink(missing_ok=True)

    def run(self, world, random, *, calm):
        if not calm:
            return None
        result = self.rs(f"sample -o value --state s {' '.join(world.arguments())}")
        assert result.code == 0, result.err
        self.counted = [int(line.strip("\0").partition(",")[0]) for line in result.out.split() if line != "n,pad"]
        return "lost" in result.err


def play(seed, folder, follower):
    random = Random(seed)
    with closing(World(folder, random)) as world:
        try:
            _play(world, random, follower)
        except AssertionError as error:
            raise AssertionError(f"schedule {seed}, {world.about}, {sorted(world.files)}: {error}") from None


def _play(world, random, follower):
    for _ in range(random.choice([0, 0, 2, 12])):
        random.choice([world.write, world.step])()
    while not world.writes_to_log:
        world.step()
    world.finish_line()
    # Lines that were rotated out before the first run are read only if their file is named.
    excused = set(range(1, world.written + 1)) - set(world.files[world.log])
    unwatched, watched_up_to, is_blind, reported, runs = set(), world.written, False, False, random.choice([2, 3, 3, 4])
    for index in range(runs):
        calm = index in (0, runs - 1) or random.random() < 0.6
        present = {number for numbers in world.files.values() for number in numbers}
        # If the log was empty at the last run, a generation can come and go without a trace.
        unwatched |= set(range(watched_up_to + 1, world.written + 1)) if is_blind else set()
        written, is_empty = world.written, not world.files.get(world.log)
        if (doubted := follower.run(world, random, calm=calm)) is not None:
            counted = set(follower.counted)
            assert len(counted) == len(follower.counted), "a line was counted twice"
            unwatched -= present
            watched_up_to, is_blind, reported = written - 1, is_empty, reported or doubted
            if calm:
                assert present <= counted | excused, f"lines {sorted(present - counted - excused)} were not read"
                whole = set(range(1, written)) | ({written} if written in present else set())
                lost = whole - counted - excused - world.dropped
                assert reported or lost <= unwatched, f"lines {sorted(lost)} were lost in silence"
                excused, reported = excused | lost, False
            assert not (doubted and calm) or world.removals, "a loss was reported, though nothing was removed"
        for _ in range(random.choice([1, 2, 4, 8, 16]) if index < runs - 1 else 0):
            (world.write if random.random() < 0.35 else world.step)()


@pytest.fixture
def folder():
    with tempfile.TemporaryDirectory(dir="/dev/shm" if os.access("/dev/shm", os.W_OK) else None) as path:
        os.mkdir(f"{path}/old")
        yield path


def test_each_line_is_counted_once_or_its_loss_is_reported(folder):
    for seed in range(SCHEDULES):
        play(seed, folder, InProcess())


def test_a_bare_header_that_no_run_reached_is_no_loss(folder):
    play(70887, folder, InProcess())


def test_where_inodes_are_used_again(tmp_path):
    """A disk's file system gives a new file the inode of one just removed, and tmpfs does not."""
    (tmp_path / "old").mkdir()
    for seed in range(100):
        play(-seed, str(tmp_path), InProcess())


def test_through_the_command_line(rs, folder):
    for seed in range(40):
        play(seed, folder, CommandLine(rs))


@pytest.mark.parametrize(
    ("part", "name", "broken", "complaint"),
    [
        (Candidate, "is_start_of", lambda *_: False, "twice"),
        (Matcher, "has_rotated", False, "not read"),
        (Unread, "doubts", [], "in silence"),
        (Unread, "doubts", ["always"], "nothing was removed"),
    ],
)
def test_a_broken_follower_fails(folder, monkeypatch, part, name, broken, complaint):
    monkeypatch.setattr(part, name, broken)
    complaints = []
    for seed in range(400):
        try:
            play(seed, folder, InProcess())
        except AssertionError as error:
            complaints.append(str(error))
            if complaint in complaints[-1]:
                return
    pytest.fail(f"the model let it pass: {complaints[:3]}")
