"""`sample --largest` and `--smallest`."""

import gzip
from pathlib import Path

import numpy as np
import pytest
from counters_support import HOSTILE

VALUES = np.random.default_rng(0).choice([*HOSTILE, *range(-5, 5)], 900).tolist()
LINES = [f"r{row},{value}\n" for row, value in enumerate(VALUES)]
HEADER = "id,x\n"
both_ends = pytest.mark.parametrize("end", ["largest", "smallest"])


def expected(end, count):
    """Python's sort is stable, in reverse too."""
    rows = sorted(range(len(VALUES)), key=VALUES.__getitem__, reverse=end == "largest")
    return HEADER + "".join(LINES[row] for row in rows[:count])


def thirds():
    return [HEADER + "".join(LINES[first : first + 300]) for first in (0, 300, 600)]


@both_ends
@pytest.mark.parametrize("count", [1, 100, 500, 5000])
def test_the_most_extreme_come_first_and_ties_go_by_the_stream(rs, end, count):
    text = HEADER + "".join(LINES) + "lacking,\nbad,oops\n"
    assert rs(f"sample --{end} {count} -f x", text).out == expected(end, count)


@both_ends
def test_several_files_runs_and_merged_states(rs, end):
    ask, truth = f"sample --{end} 120 -f x", expected(end, 120)
    for number, text in enumerate(thirds()):
        Path(f"{number}.gz").write_bytes(gzip.compress(text.encode()))
        rs(f"{ask} --state part{number}", text)
        resumed = rs(f"{ask} --state all", text)
    assert rs("merge part0 part1 part2 --save merged").code == 0
    others = [rs(f"{ask} {rest}").out for rest in ("0.gz 1.gz 2.gz --threads 3", "--load merged", "--load all")]
    assert [resumed.out, *others] == [truth] * 4
    assert rs(f"sample --{end} 7 --load all").out == expected(end, 7)


def test_ties_across_many_batches(rs):
    text = "".join(f"{row % 1000} {row:040}\n" for row in range(150_000))
    assert rs("sample --largest 140 -f 1", text).out == "".join(f"999 {row:040}\n" for row in range(999, 140_000, 1000))


def test_the_report(rs):
    result = rs("sample --largest 2 -f ms --where k!=c --json", "k,ms\na,1.5\nb,7\nc,9\nd,1\n")
    assert result.report["rows"] == [{"record": "b,7", "value": 7}, {"record": "a,1.5", "value": 1.5}]
    assert (result.report["certain"], result.counts) == (True, (3, 0, 0, 1))
    assert rs("sample --largest 2 --json").report["rows"] == []


def test_reset_forgets_the_records(rs):
    assert [rs("sample --largest 1 --state s --reset", text).out for text in ("9\n8\n", "1\n2\n")] == ["9\n", "2\n"]


@pytest.mark.parametrize(
    "options",
    [
        "--largest 0",
        "--smallest 0",
        "--largest -1",
        "--largest 1.5",
        "--largest 1000001",
        "--largest 1 --smallest 1",
        "--largest 1 -f 1,2",
        "--largest 1 -k 5",
        "--largest 1 --skim",
    ],
)
def test_wrong_options(rs, options):
    result = rs(f"sample {options}", "1 2\n")
    assert (result.code, result.out) == (2, "")


def test_a_state_answers_only_what_it_has_kept(rs):
    for name, options in {"s": "--largest 2", "other-end": "--smallest 2", "longer": "--largest 3"}.items():
        rs(f"sample {options} --state {name}", "1\n2\n3\n")
    refused = [
        *(f"sample {options} --load s" for options in ("--largest 3", "--smallest 2", "")),
        "sample --largest 1 --state s",
        *(f"merge s {name} --save both" for name in ("other-end", "longer")),
    ]
    assert [rs(command).code for command in refused] == [1] * len(refused)
