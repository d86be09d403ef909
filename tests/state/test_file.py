import gzip
import hashlib
import json
import os
import resource
import shutil
import signal
import struct
from pathlib import Path
from random import Random

import pytest
from support import seq, start

import robustsketch
from robustsketch.state import files
from robustsketch.state.storage import KINDS, state_from

FIXTURES = Path(__file__).parent / "fixtures/v1"
EXPECTED = {
    f"{folder}/{name}": entry
    for folder in ("v1", "v2")
    for name, entry in json.loads((FIXTURES.parent / folder / "answers.json").read_text()).items()
}
TABLE = "k,x,y\n" + "".join(f"key{n % 3},{n},{n % 7}\n" for n in range(500))
COMMANDS = [
    "quantiles",
    "quantiles -f x --by k",
    "range-count -f x,y --range 5:99,1:",
    "heavy-hitters -f k,y",
    "center-point",
    "sample",
]


def rewritten(data, change):
    """The state with another header, and a checksum to match."""
    magic, version, length, rest = struct.unpack_from("<8sIIQ", data)
    header = json.loads(data[24 : 24 + length])
    change(header)
    text = json.dumps(header).encode()
    body = struct.pack("<8sIIQ", magic, version, len(text), rest) + text + data[24 + length : -32]
    return body + hashlib.sha256(body).digest()


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize("sizing", ["", "-k 200", "--rate 0.5"])
def test_a_loaded_state_gives_the_same_report(rs, command, sizing):
    first = rs(f"{command} {sizing} --state s --json", TABLE).report
    assert rs(f"{command} --load s --json").report == first
    again = rs(f"{command} --state s --json", TABLE).report
    assert (again["records"], again["sample"]["capacity"]) == (1000, first["sample"]["capacity"])
    assert rs("inspect s --json").report["records"] == 1000


@pytest.mark.parametrize("name", EXPECTED)
def test_files_of_every_version_open_whole(rs, name):
    command, rows, records = (EXPECTED[name][key] for key in ("command", "rows", "records"))
    shutil.copy(FIXTURES.parent / name, "s")
    shutil.copy(FIXTURES / "sets.txt", "sets.txt")
    report = rs(f"{command} --load s --json").report
    assert (report["records"], len(report["rows"])) == (records, len(rows))
    for row, expected in zip(report["rows"], rows, strict=True):
        assert {key: row[key] for key in expected} == {key: pytest.approx(value) for key, value in expected.items()}
    assert rs(f"{command} --state s --json", EXPECTED[name]["more"]).report["records"] == records + 1


def test_there_is_a_fixture_of_each_kind():
    assert {state_from((FIXTURES.parent / name).read_bytes(), name).summary.kind for name in EXPECTED} == set(KINDS)


def test_a_version_1_position_is_honoured(rs):
    shutil.copy(FIXTURES / "positions.rsk", "s")
    Path("log").write_text("k;ms\na;1,5\nb;2,5\nc;9,125\n")
    result = rs("quantiles -q 1 --state s --json log")
    assert (result.report["records"], result.column("value")) == (3, [9.125])


def moved_here(name):
    """A fixture that read /var/log/a.log, as if that were in this folder."""

    def move(header):
        header.update(json.loads(json.dumps(header).replace("/var/log/", f"{os.getcwd()}/")))

    Path("s").write_bytes(rewritten((FIXTURES.parent / name).read_bytes(), move))


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("rotates", [False, True])
def test_places_in_a_rotated_log_are_honoured(rs, version, rotates):
    """The state has passed over the negative numbers, and read 1 to 1,005 from two generations."""
    moved_here(f"v{version}/rotated.rsk")
    report = rs("inspect s --json").report
    assert (report["version"], sorted(row["lines"] for row in report["rows"])) == (version, [5, 1000])
    Path("a.log.3.gz").write_bytes(gzip.compress(seq(-5, -1).encode()))
    Path("a.log.2.gz").write_bytes(gzip.compress(seq(1000).encode()))
    Path("a.log").write_text(seq(1001, 1007 if rotates else 1010))
    if rotates:
        os.rename("a.log", "a.log.1")
        Path("a.log").write_text(seq(1008, 1010))
    for _ in range(2):
        result = rs("quantiles -q min,max --state s --json a.log")
        assert (result.report["records"], result.column("value"), result.err) == (1010, [1, 1010], "")
    assert rs("inspect s --json").report["version"] == 2


@pytest.mark.parametrize("name", ["a.log", "a.log.1"])
def test_a_version_1_place_behind_a_hole_is_honoured(rs, name):
    moved_here("v1/hole.rsk")
    Path("a.log").touch()
    Path(name).write_bytes(bytes(5000) + seq(7).encode())
    assert rs("quantiles --state s --json a.log").report["records"] == 7


def test_a_version_1_state_does_not_merge_with_a_later_one_of_its_log(rs):
    Path("log").write_text("k;ms\na;1,5\nb;2,5\nc;9,125\n")
    host, inode = os.uname().nodename, [os.stat("log").st_dev, os.stat("log").st_ino]

    def read_here(header):
        header["context"]["positions"]["bookmarks"][0].update(host=host, inode=inode)
        header["lineage"] = [hashlib.sha256(repr((host, inode, b"k;ms\na;1,5\n")).encode()).hexdigest()[:24]]

    Path("old").write_bytes(rewritten((FIXTURES / "positions.rsk").read_bytes(), read_here))
    rs("quantiles --state new log")
    assert "twice" in rs("merge old new --save both").err


def test_new_questions_of_a_saved_state(rs):
    rs("quantiles -f x,y --by k --where 'x<400' --state s", TABLE)
    assert rs("quantiles --load s -f y -q max -o value").out == "6\n"
    assert rs("quantiles --load s -f x --by k -q max -o value").out == "key0\t399\nkey1\t397\nkey2\t398\n"
    assert rs("range-count --load s -f x --range :9 -o value").out == "10\n"
    assert rs("center-point --load s --json").report["used"] == 400
    assert [
        rs(f"{command} --load s").code for command in ("heavy-hitters", "quantiles -f z", "range-count --range 1:2")
    ] == [1] * 3
    rs("heavy-hitters -f y --state h", TABLE)
    assert len(rs("heavy-hitters --load h --threshold 0.143 --json").report["rows"]) == 3


@pytest.mark.parametrize(
    ("command", "reason"),
    [
        ("quantiles -f y --where y=1", "fields"),
        ("quantiles -f x --by k --where y=1", "fields"),
        ("quantiles -f x", "filter"),
        ("quantiles -f x --where y=2", "filter"),
        ("quantiles -f x --where y=1 -e 0.02", "--epsilon 0.01"),
        ("quantiles -f x --where y=1 -k 9", "--size"),
        ("quantiles -f x --where y=1 --unit s", "unit"),
        ("heavy-hitters -f x --where y=1", "quantiles state"),
    ],
)
def test_a_state_made_for_something_else_is_refused(rs, command, reason):
    rs("quantiles -f x --where y=1 --state s", TABLE)
    before = Path("s").read_bytes()
    result = rs(f"{command} --state s", TABLE)
    assert (result.code, reason in result.err, Path("s").read_bytes()) == (1, True, before)


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (lambda data: data[:-9], "truncated"),
        (lambda data: data[:11], "truncated"),
        (lambda data: b"", "empty"),
        (lambda data: data + b"x", "past its end"),
        (lambda data: data[:-50] + b"x" + data[-49:], "checksum"),
        (lambda data: b"just a log\n", "not a robustsketch state"),
        (lambda data: data[:8] + struct.pack("<I", 99) + data[12:], "newer"),
        (lambda data: data[:16] + struct.pack("<Q", 2**60) + data[24:], "truncated"),
        (lambda data: rewritten(data, lambda h: h["arrays"][0].update(count=2**50)), "size"),
        (lambda data: rewritten(data, lambda h: h["summary"].update(seen=3)), "impossible"),
        (lambda data: rewritten(data, lambda h: h.update(kind="os.system")), "kind"),
    ],
)
def test_a_damaged_file_is_refused_and_left(rs, spoil, reason):
    rs("quantiles --state s", seq(50))
    spoilt = spoil(Path("s").read_bytes())
    Path("s").write_bytes(spoilt)
    for command in ("quantiles --state s", "quantiles --load s", "inspect s"):
        result = rs(command, "1\n")
        assert (result.code, reason in result.err, Path("s").read_bytes()) == (1, True, spoilt)


@pytest.mark.parametrize("name", ["v1/positions.rsk", "v2/rotated.rsk"])
def test_no_change_to_a_header_escapes_as_another_error(name):
    random, data = Random(0), (FIXTURES.parent / name).read_bytes()

    def scramble(node):
        key = random.choice(list(node) if isinstance(node, dict) else range(len(node)))
        if isinstance(node[key], dict | list) and node[key] and random.random() < 0.8:
            scramble(node[key])
        else:
            node[key] = random.choice([None, -1, 10**30, 0.5, "x", [], {}, True])

    refused = 0
    for _ in range(400):
        try:
            state_from(rewritten(data, scramble), "state")
        except robustsketch.DataError:
            refused += 1
    assert refused > 250


def test_a_state_is_private_and_holds_no_seed(rs):
    rs("quantiles -k 5 --seed 987654321 --state s", seq(50))
    assert (os.stat("s").st_mode & 0o777, b"987654321" in Path("s").read_bytes()) == (0o600, False)
    os.chmod("s", 0o640)
    os.symlink("s", "link")
    rs("quantiles --state link", seq(50))
    assert (os.stat("s").st_mode & 0o777, os.path.islink("link"), robustsketch.load("s").seen) == (0o640, True, 100)


def test_a_resumed_seeded_run_throws_new_coins(rs):
    for first in (0, 1000):
        kept = rs("sample --rate 0.1 --seed 1 --state s", seq(first, first + 999)).out.split()
    assert [int(n) + 1000 for n in kept if int(n) < 1000][:20] != [int(n) for n in kept if int(n) >= 1000][:20]


def test_a_failed_write_leaves_the_old_state(rs):
    def small_disk():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))

    rs("quantiles --state s", seq(5))
    with start(["quantiles", "--state", "s"], preexec_fn=small_disk) as process:
        assert b"left as it was" in process.communicate(seq(9000).encode())[1]
    assert (process.returncode, robustsketch.load("s").seen, os.path.exists(".s.tmp")) == (1, 5, False)


def test_overlapping_runs_take_turns(rs):
    Path("in").write_text(seq(20_000))
    inputs = [open("in") for _ in range(4)]  # noqa: SIM115
    for process, file in zip(
        [start(["quantiles", "--state", "s"], stdin=file) for file in inputs], inputs, strict=True
    ):
        with process, file:
            assert process.communicate()[1] == b""
    assert robustsketch.load("s").seen == 80_000
    with files.lock("s"):
        result = rs("quantiles --state s --lock-timeout 0.1", "1\n")
        assert (result.code, "locked" in result.err, rs("quantiles --load s").code) == (1, True, 0)


def test_the_library_and_the_command_line_share_states(rs):
    sketch = robustsketch.Quantiles()
    sketch.update([1, 2])
    robustsketch.save(sketch, "s")
    Path("log").write_text("ms\n3\n")
    assert rs("quantiles -f ms --state s --json log").report["records"] == 3
    sketch = robustsketch.load("s")
    sketch.update(4)
    robustsketch.save(sketch, Path("s"))
    assert rs("quantiles -f ms --state s --json log").report["records"] == 4
    with pytest.raises(robustsketch.DataError, match="not a state"):
        robustsketch.save(sketch, "log")


@pytest.mark.parametrize(
    "options", ["--load s in", "--load s --state t", "--reset", "--state s --sampler uniform", "--state s --write s"]
)
def test_options_that_do_not_go_together(rs, options):
    assert rs(f"quantiles {options}").code == 2


def test_text_is_read_back_across_the_pieces_it_is_decoded_in(tmp_path, monkeypatch):
    monkeypatch.setattr("robustsketch.state.container._TEXT_AT_ONCE", 10)
    sketch = robustsketch.HeavyHitters()
    sketch.update([letter * length for length in (1, 3, 10, 25, 1) for letter in "abca"])
    robustsketch.save(sketch, tmp_path / "s")
    assert robustsketch.load(tmp_path / "s").top(99) == sketch.top(99)
