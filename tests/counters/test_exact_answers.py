"""`--exact` against NumPy, with counters so small that the first pass settles nothing."""

import gzip
import itertools
import os
from collections import Counter
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from counters_support import (
    VALUES,
    WEIGHTS,
    exact_interpolation,
    exact_quantile,
    exact_statistics,
    flood,
    rows_by,
    table_text,
    write_table,
)

from robustsketch.engine.rereading import Rereading

N = 2000
STARVED = "--exact --counters 20kB -k 200 --seed 1 --json"
LEVELS = "0,0.1,0.5,0.999,1"
RANDOM = np.random.default_rng(0)
X, KEYS, SIDES = VALUES["lognormal"](RANDOM, N), flood(RANDOM, N), RANDOM.choice(["a", "b", "c"], N)
W = WEIGHTS["whole"](RANDOM, N)
GROUPS = rows_by(KEYS)


@pytest.fixture(autouse=True)
def starved(monkeypatch, rs):
    """The later passes get no more memory than the first, so they have to slice the keys and narrow by steps."""
    monkeypatch.setattr("robustsketch.engine.rereading._LEAST_BUDGET", 60_000)
    write_table("log", x=X, k=KEYS, s=SIDES, w=W)


def exactly(result, name="value", codes=(0,)):
    assert (result.code in codes, result.report["certain"]) == (True, True), result.err
    assert result.column("low") == result.column(name) == result.column("high")
    return result.column(name)


def quantiles_of(values, weights=None):
    return [exact_quantile(values, Fraction(level), weights) for level in LEVELS.split(",")]


@pytest.mark.parametrize("shape", VALUES)
def test_quantiles_and_ranks(rs, shape):
    write_table("log", x=(x := VALUES[shape](np.random.default_rng(1), N)), w=W)
    ask = f"quantiles -f x -q {LEVELS} {STARVED} log"
    assert exactly(rs(ask)) == np.quantile(x, [0, 0.1, 0.5, 0.999, 1], method="inverted_cdf").tolist()
    assert exactly(rs(f"{ask} --interpolate")) == [exact_interpolation(x, Fraction(q)) for q in LEVELS.split(",")]
    assert exactly(rs(f"{ask} --weight w")) == quantiles_of(x, W)
    ranks = rs(f"quantiles -f x --rank={x[7]},0 {STARVED} log")
    assert exactly(ranks, "rank") == [np.mean(x <= x[7]), np.mean(x <= 0)]


@pytest.mark.parametrize("inputs", ["all.gz", "0.gz 1.gz 2.gz", "0.gz empty 1 2.gz", "- "])
def test_archives_and_several_inputs(rs, inputs):
    Path("all.gz").write_bytes(gzip.compress(Path("log").read_bytes()))
    Path("empty").touch()
    for number, rows in enumerate(np.array_split(np.arange(N), 3)):
        text = table_text(k=KEYS[rows], x=X[rows]) if number else table_text(x=X[rows], k=KEYS[rows])
        Path(f"{number}").write_text(text + "oops,oops\n")
        Path(f"{number}.gz").write_bytes(gzip.compress(text.encode()))
    result = rs(f"quantiles -f x --where x>1 -q {LEVELS} {STARVED} {inputs}", Path("log").read_bytes())
    assert (exactly(result), result.report["used"]) == (quantiles_of(X[X > 1]), np.sum(X > 1))


def test_groups_by_file_and_by_a_field(rs):
    write_table("more", x=-X, s=SIDES)
    result = rs(f"quantiles -f x --by @file --by s -q 0.5 {STARVED} log more")
    assert dict(zip(map(tuple, result.column("group")), exactly(result), strict=True)) == {
        (name, side): exact_quantile(sign * X[side == SIDES], Fraction(1, 2))
        for name, sign in (("log", 1), ("more", -1))
        for side in "abc"
    }


@pytest.mark.parametrize("weights", [None, W], ids=["plain", "weighted"])
@pytest.mark.parametrize("top", [2, 12])
def test_the_largest_groups_of_a_flood(rs, top, weights):
    weight = np.ones(N) if weights is None else weights
    largest = sorted(GROUPS, key=lambda key: (-weight[GROUPS[key]].sum(), key))[:top]
    options = "" if weights is None else "--weight w"
    result = rs(f"quantiles -f x --by k --top {top} -q {LEVELS},count,sum {options} {STARVED} log")
    assert result.column("group")[::7] == largest
    parts = [(X[GROUPS[key]], weight[GROUPS[key]]) for key in largest]
    truths = [[*quantiles_of(*part), *list(exact_statistics(*part).values())[:2]] for part in parts]
    assert exactly(result) == pytest.approx(np.ravel(truths), rel=1e-14)


@pytest.mark.parametrize("options", ["", "--sort p50"])
def test_the_groups_are_all_counted_or_else_that_is_said(rs, options):
    out = rs(f"quantiles -f x --by k --top 1 -q p50 {options} {STARVED.removesuffix('--json')} log").out
    assert (f"of the {len(GROUPS):,} groups" in out, "may be absent" in out) == (bool(options), not options)


@pytest.mark.parametrize("budget", ["20kB", "400kB"])
@pytest.mark.parametrize("measure", ["p50", "sum", "stddev"])
def test_sorted_groups(rs, measure, budget):
    def measured(key):
        values = X[GROUPS[key]]
        return {"p50": exact_quantile(values, Fraction(1, 2)), **exact_statistics(values)}.get(measure, -1)

    result = rs(f"quantiles -f x --by k --sort {measure} --top 4 -q {measure} {STARVED} --counters {budget} log")
    assert result.column("group") == sorted(GROUPS, key=measured, reverse=True)[:4]
    assert exactly(result) == pytest.approx(list(map(measured, result.column("group"))), rel=1e-12)


@pytest.mark.parametrize("by", ["", "--by s", "--by k --top 1"])
def test_a_check_is_settled_at_its_very_limit(rs, by):
    groups = {"": [slice(None)], "--by s": rows_by(SIDES).values()}.get(by, GROUPS.values())
    worst = max(exact_quantile(X[rows], Fraction(9, 10)) for rows in groups)
    codes = [rs(f"quantiles -f x -q p50 {by} --check p90{sign}{worst} {STARVED} log").code for sign in ("<=", "<")]
    assert codes == [0, 3]


def test_fields_that_some_groups_lack(rs):
    write_table("log", x=X, y=np.where(SIDES == "a", "", X.astype(str)), s=SIDES)
    result = rs(f"quantiles -f x,y --by s -q 0.5 {STARVED} log")
    assert dict(
        zip(zip(result.column("field"), result.column("group"), strict=True), exactly(result), strict=True)
    ) == {
        **{(field, side): exact_quantile(X[side == SIDES], Fraction(1, 2)) for field in "xy" for side in "abc"},
        ("y", "a"): None,
    }


@pytest.fixture
def passes(monkeypatch):
    """Functions to call before the further passes, in turn. Passes without end are an error, and not a hang."""
    actions, fill, made = [], Rereading._fill, []

    def interposed(*arguments):
        made.append(actions and actions.pop(0)())
        assert len(made) < 200
        fill(*arguments)

    monkeypatch.setattr(Rereading, "_fill", interposed)
    return actions


@pytest.mark.parametrize("weight", [0.1, 0.3, 0.7])
def test_weights_whose_sums_are_rounded(rs, passes, weight):
    """The median lies between two clusters, and each order of adding up the weights may put it in another."""
    x = np.random.default_rng(0).random(N) + 1 + np.arange(N) % 2 * 1000
    write_table("log", x=x, w=np.full(N, weight))
    [found] = exactly(rs(f"quantiles -f x --weight w -q 0.5 {STARVED} log"))
    assert found in (x[::2].max(), x[1::2].min())
    counts = exactly(rs(f"range-count -f x --weight w --bins 3 {STARVED} log"), "count")
    assert counts == pytest.approx(np.histogram(x, 3)[0] * weight)


def ranked(keys, weights=None):
    counts = Counter()
    for key, weight in zip(keys, np.ones(len(keys)) if weights is None else weights, strict=True):
        counts[key] += weight
    return sorted(counts.items(), key=lambda pair: (-pair[1], pair[0]))


@pytest.mark.parametrize("weights", [None, W], ids=["plain", "weighted"])
@pytest.mark.parametrize("asked", ["--top 2", "--top 30", "--threshold 0.1", "--threshold 0.002"])
def test_heavy_hitters_of_a_flood(rs, asked, weights):
    def listed(rows):
        pairs = ranked(KEYS[rows], None if weights is None else weights[rows])
        number, whole = Fraction(asked.split()[1]), sum(int(count) for _, count in pairs)
        return pairs[: int(number)] if "top" in asked else [pair for pair in pairs if pair[1] >= number * whole]

    ask = f"heavy-hitters -f k {asked} {'' if weights is None else '--weight w'} {STARVED} log"
    result = rs(ask)
    assert list(zip(result.column("key"), exactly(result, "count"), strict=True)) == listed(slice(None))
    result = rs(f"{ask} --by s")
    found = sorted(zip(result.column("group"), result.column("key"), exactly(result, "count"), strict=True))
    assert found == sorted((side, *pair) for side in "abc" for pair in listed(side == SIDES))


def test_heavy_hitters_in_a_flood_of_groups(rs):
    result = rs(f"heavy-hitters -f s --by k --top 1 {STARVED} log")
    found = zip(result.column("group"), result.column("key"), exactly(result, "count"), strict=True)
    assert sorted(found) == sorted((key, *ranked(SIDES[rows])[0]) for key, rows in GROUPS.items())


@pytest.mark.parametrize("options", ["-f k", "-f k --threshold 0.9", "-f k --by s", "-f k --top 1"])
def test_a_check_of_heavy_hitters(rs, options):
    parts = rows_by(SIDES).values() if "--by" in options else [slice(None)]
    most = max(ranked(KEYS[rows])[0][1] for rows in parts)
    codes = [rs(f"heavy-hitters {options} --check count{sign}{most} {STARVED} log").code for sign in ("<=", "<")]
    assert codes == [0, 3]


@pytest.mark.parametrize("weights", [None, W], ids=["plain", "weighted"])
@pytest.mark.parametrize("options", ["-f x", "-f x --log", "-f x,w", "-f x --by k --top 5"])
def test_histograms(rs, options, weights):
    result = rs(f"range-count {options} --bins 4 {'' if weights is None else '--weight w'} {STARVED} log")
    points, truths = np.column_stack([X, W]), []
    for row in result.report["rows"]:
        inside = row["group"] == KEYS if "group" in row else np.ones(N, bool)
        for column, (start, stop) in zip(points.T, row["edges"], strict=False):
            inside &= (start <= column) & ((column < stop) | (stop == column.max()))
        truths.append(inside.sum() if weights is None else weights[inside].sum())
    assert exactly(result, "count") == truths != []


@pytest.mark.parametrize("measure", ["count", "share"])
def test_groups_sorted_and_checked_by_a_range(rs, measure):
    def measured(key):
        return np.sum(X[GROUPS[key]] >= 30) / (len(GROUPS[key]) if measure == "share" else 1)

    ask = f"range-count -f x --range 30: --by k --top 6 {STARVED} log"
    result = rs(f"{ask} --sort {measure}")
    assert result.column("group") == sorted(GROUPS, key=lambda key: (-measured(key), -len(GROUPS[key]), key))[:6]
    assert exactly(result, "count") == [np.sum(X[GROUPS[key]] >= 30) for key in result.column("group")]
    most = max(map(measured, GROUPS))
    assert [rs(f"{ask} --check {measure}{sign}{most}").code for sign in ("<=", "<")] == [0, 3]


@pytest.mark.parametrize("moment", [0, 2])
def test_distinct_keys(rs, moment):
    def truth(keys):
        return sum(count**moment for count in Counter(keys).values())

    ask = f"distinct --moment {moment} --exact --counters 20kB --json log"
    assert exactly(rs(f"{ask} -f k"), "count") == [truth(KEYS)]
    result = rs(f"{ask} -f k --by s")
    assert exactly(result, "count") == [truth(KEYS[side == SIDES]) for side in result.column("group")]
    assert (sorted(result.column("group")), result.report["exact"]) == (["a", "b", "c"], True)
    result = rs(f"{ask} -f w --by k")
    found = dict(zip(result.column("group"), exactly(result, "count"), strict=True))
    assert (found, result.report["exact"]) == ({key: truth(W[rows]) for key, rows in GROUPS.items()}, True)


@pytest.mark.parametrize("by", ["--by k", "--by k --by s"])
def test_the_groups_with_most_distinct_keys_when_neither_fit(rs, by):
    """The largest have so many keys that each spans several passes."""
    groups = rows_by(zip(KEYS, SIDES, strict=True) if "s" in by else KEYS)
    counts = sorted((-len(set(X[rows])), group) for group, rows in groups.items())[:25]
    result = rs(f"distinct -f x {by} --top 25 --exact --counters 20kB --json log")
    assert exactly(result, "count") == [-count for count, _ in counts]
    assert result.column("group") == [list(group) if "s" in by else group for _, group in counts]
    assert (result.report["groups"], result.report["exact"], result.err) == (len(groups), True, "")


@pytest.mark.parametrize("ask", ["quantiles -f x -k 50", "heavy-hitters -f k -k 50 --top 50", "distinct -f k"])
def test_a_pipe_is_enough_only_if_one_pass_is(rs, ask):
    def piped(options):
        source, sink = os.pipe()
        os.write(sink, table_text(x=X[:1000], k=KEYS[:1000]).encode())
        os.close(sink)
        try:
            return rs(f"{ask} --exact --json {options} /dev/fd/{source}")
        finally:
            os.close(source)

    assert exactly(piped(""), "value" if "quantiles" in ask else "count")
    result = piped("--counters 3kB")
    assert (result.code, "needs a file" in result.err, bool(result.report["rows"])) == (1, True, True)


def test_a_file_that_grows_is_read_as_it_was(rs, passes):
    passes.append(lambda: Path("log").write_text(Path("log").read_text() + "0.5,k1,a,1\n" * N))
    result = rs(f"quantiles -f x -q {LEVELS} {STARVED} log")
    assert (exactly(result), result.report["used"], passes) == (quantiles_of(X), N, [])


@pytest.mark.parametrize(
    "change",
    [
        lambda: os.truncate("log", 5000),
        lambda: os.truncate("log", 0),
        lambda: os.remove("log"),
        lambda: write_table("log", x=np.tile(X + 1, 2), k=np.tile(KEYS[::-1], 2), s=np.tile(SIDES, 2), w=np.tile(W, 2)),
    ],
    ids=["shorter", "emptied", "gone", "replaced"],
)
@pytest.mark.parametrize("ask", ["quantiles -f x -k 200", "distinct -f k"])
def test_a_file_that_changes_otherwise_gives_no_answer(rs, passes, ask, change):
    passes.append(change)
    result = rs(f"{ask} --exact --counters 20kB log")
    assert (result.code, result.out, "log" in result.err) == (1, "", True)


@pytest.mark.parametrize("ask", ["quantiles -f x --by k -q count -k 200 --seed 0", "distinct -f x --by k"])
def test_an_interrupted_run_still_tells_the_truth(rs, monkeypatch, ask):
    fill, passes = Rereading._fill, itertools.count()

    def interrupted(rereading, *arguments):
        if next(passes):
            rereading._listener.stop.set()
        fill(rereading, *arguments)

    monkeypatch.setattr(Rereading, "_fill", interrupted)
    rows = rs(f"{ask} --exact --counters 20kB --json log").report["rows"]
    assert {row["low"] <= len(GROUPS[row["group"]]) <= row["high"] for row in rows} == {True}
    assert any(row["low"] < row["high"] for row in rows)


@pytest.mark.parametrize("options", ["--state s", "--load s", "--every 5", "--skim", "--counters 0"])
def test_options_that_it_cannot_go_with(rs, options):
    assert rs(f"quantiles -f x --exact {options} log").code == 2
