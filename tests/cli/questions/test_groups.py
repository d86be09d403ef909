"""Several `--by` fields, `@file`, `--sort`, and groups of keys."""

import gzip
import json
import os
from pathlib import Path
from random import Random

import pytest
from support import seq

TEXT = "m,p,ms\nGET,/a,1\nGET,/a,2\nGET,/b,60\nPOST,/a,900\n"


def test_several_fields_in_each_output(rs):
    command = "quantiles -q max --by m --by p --top 1"
    assert rs(f"{command} --json", TEXT).column("group") == [["GET", "/a"]]
    assert rs(f"{command} -o csv", TEXT).out == "group_1,group_2,field,q,value,low,high\nGET,/a,ms,1,2,2,2\n"
    assert rs(f"{command} -o value", TEXT).out == "GET\t/a\t2\n"
    assert '{group_1="GET",group_2="/a",field="ms",q="1"} 2\n' in rs(f"{command} -o prometheus", TEXT).out
    assert "for 'POST /a' is 900" in rs(f"{command} --check 'max<100'", TEXT).err


@pytest.mark.parametrize("options", ["", "--counters 0", "-k 1"])
def test_fields_do_not_run_together(rs, options):
    result = rs(f"quantiles -q count --by 1 --by 2 {options} --json", "a bc 1\nab c 1\nab c 1\n")
    assert (result.column("group"), result.column("value")) == ([["ab", "c"], ["a", "bc"]], [2, 1])


def test_a_file_goes_by_the_name_that_was_given(rs):
    Path("a.gz").write_bytes(gzip.compress(seq(3).encode()))
    Path("b").write_text(seq(2))
    for command in ("quantiles -q count", "quantiles -q count --skim", "range-count --range 0:", "distinct"):
        assert rs(f"{command} --by @file -o value a.gz ./b -", "7\n").out == "a.gz\t3\n./b\t2\n-\t1\n"


def test_a_field_that_is_called_so_comes_before_the_name(rs):
    assert rs("quantiles -q max --by @file --json", '{"@file":"x","v":1}\n').column("group") == ["x"]


@pytest.mark.parametrize("paths", ["log", "log log.1.gz"])
def test_a_rotated_copy_goes_by_the_name_of_its_log(rs, paths):
    command = "quantiles -q count --by @file --state s -o value"
    Path("log").write_text(seq(3))
    rs(f"{command} log")
    Path("log.1.gz").write_bytes(gzip.compress(seq(5).encode()))
    os.remove("log")
    Path("log").write_text(seq(6, 7))
    assert rs(f"{command} {paths}").out == "log\t7\n"


@pytest.mark.parametrize(
    ("command", "groups"),
    [
        ("quantiles -q min --sort max", ["/a", "/b"]),
        ("quantiles -q min --sort p50", ["/b", "/a"]),
        ("quantiles -q min --sort ms:min --top 1", ["/b"]),
        ("quantiles -q min --sort stddev", ["/a", "/b"]),
        ("range-count --range 50: --sort share", ["/b", "/a"]),
        ("range-count --range :5 --sort count --top 1", ["/a"]),
    ],
)
def test_groups_are_sorted_before_they_are_cut(rs, command, groups):
    assert rs(f"{command} --by p --json", TEXT).column("group") == groups


def test_the_table_says_what_a_sort_left_out(rs):
    assert (
        "2 of the 3 groups, the last by sum, are left out" in rs("quantiles --by m --by p --sort sum --top 1", TEXT).out
    )


def test_keys_in_each_group(rs):
    command = "heavy-hitters -f p --by m"
    result = rs(f"{command} --threshold 0.5 --json", TEXT)
    assert (result.column("group"), result.column("share")) == (["GET", "POST"], [2 / 3, 1])
    assert 'count{group="GET",key="/b"} 1\n' in rs(f"{command} -o prometheus", TEXT).out
    assert "'/a' for 'POST' is 1" in rs(f"{command} --check 'share<0.9'", TEXT).err
    assert rs("heavy-hitters --by 1 --top 1 -o value", "a x\na y\na y\nb z\n").out == "a\ta y\nb\tb z\n"


def test_distinct_keys_in_each_output(rs):
    command = "distinct -f p --by m"
    assert rs(command, TEXT).out.startswith("m     count\nGET       2\nPOST      1\n")
    assert rs(f"{command} -o csv", TEXT).out == "group,count,low,high\nGET,2,2,2\nPOST,1,1,1\n"
    assert rs(f"{command} --top 1 -o value", TEXT).out == "GET\t2\n"
    assert 'robustsketch_distinct_count{group="GET"} 2\n' in rs(f"{command} -o prometheus", TEXT).out
    assert rs(f"{command} --json", TEXT).report["certain"] is True


@pytest.mark.parametrize("command", ["heavy-hitters", "distinct"])
def test_a_state_of_keys_is_asked_again_with_or_without_its_fields(rs, command):
    first = rs(f"{command} -f p --by m --state s -o csv", TEXT).out
    assert rs(f"{command} --load s -f p --by m -o csv").out == rs(f"{command} --load s --by m -o csv").out == first
    assert [rs(f"{command} --load s {other}").code for other in ("--by p", "-f ms --by m", "-f m,p")] == [1, 1, 1]
    assert rs(f"{command} --state s --by m", TEXT).code == 1
    described = [line.split() for line in rs("inspect s").out.splitlines()]
    assert all(line in described for line in (["fields", "m", "p"], ["by", "m"], ["counters", "up", "to", "128", "MB"]))


@pytest.mark.parametrize(
    ("command", "word"),
    [
        ("quantiles --sort p99", "--by"),
        ("quantiles --by m --sort share", "'share' is no quantile"),
        ("quantiles --by m --sort x:p99", "--sort names no field"),
        ("quantiles --by m,p", "one field at a time"),
        ("range-count --by m --sort count", "--range"),
        ("range-count --by m --range 1: --sort p99", "count or share"),
        ("distinct --top 3", "--by"),
        ("distinct --by m -e 0.1", "--epsilon"),
        ("distinct --counters 1MB", "--by"),
        ("quantiles --by m -o prometheus --label group=x", "--label"),
    ],
)
def test_bad_options(rs, command, word):
    result = rs(command, TEXT)
    assert (result.code, word in result.err) == (2, True)


def many_groups():
    random = Random(1)
    return "".join(f"g{int(random.paretovariate(0.5)) % 90} {random.randrange(200)}\n" for _ in range(3000))


@pytest.mark.parametrize(
    "question",
    [f"quantiles --sort {name} -q {name}" for name in ("p50", "max", "count", "sum", "mean", "stddev")]
    + [f"range-count --range 150: --sort {name}" for name in ("count", "share")],
)
def test_the_top_groups_are_those_of_a_sample_that_holds_every_record(rs, question):
    command = f"{question} -f 2 --by 1 --top 7 --json"
    counted, whole = (json.loads(rs(f"{command} {size}", many_groups()).out) for size in ("-k 20", ""))
    assert counted["rows"] == whole["rows"] and len(whole["rows"]) == 7


@pytest.mark.parametrize("check", ["p50<120", "mean<120", "stddev>40", "count>3"])
def test_a_check_counts_the_same_groups_as_a_sample_that_holds_every_record(rs, check):
    command = f"quantiles -f 2 --by 1 --check '{check}' --json"
    counted, whole = (json.loads(rs(f"{command} {size}", many_groups()).out)["checks"][0] for size in ("-k 20", ""))
    assert counted["reason"].split("; ")[1] == whole["reason"].split("; ")[1]
    assert counted["result"] == "violated"


def test_groups_that_weigh_nothing_are_not_lost_in_silence(rs):
    text = "".join(f"g{n} 1 0\n" for n in range(3000))
    assert "may be absent" in rs("quantiles -f 2 --by 1 --weight 3 --counters 3kB", text).out
