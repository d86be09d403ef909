"""The counters through the command line: floods, groups of keys, resuming, resetting and states of version 1."""

import shutil
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from counters_support import VALUES, WEIGHTS, exact_quantile, exact_statistics, flood, holds, rows_by, table_text
from support import ROOT

N = 1800
RANDOM = np.random.default_rng(1)
X, KEYS, W = VALUES["lognormal"](RANDOM, N), flood(RANDOM, N), WEIGHTS["fractional"](RANDOM, N)
CLIENTS = np.array([f"c{number}" for number in RANDOM.zipf(1.5, N)], dtype=object)
GROUPS = rows_by(KEYS)


def text(rows=slice(None)):
    return table_text(x=X[rows], k=KEYS[rows], c=CLIENTS[rows], w=W[rows])


def answered(rs, ask, way):
    thirds = [text(rows) for rows in np.array_split(np.arange(N), 3)]
    if way == "once":
        return rs(f"{ask} --json", text()).report
    if way == "resumed":
        return [rs(f"{ask} --state s --json", third) for third in thirds][-1].report
    for number, third in enumerate(thirds):
        rs(f"{ask} --state {number} {f'--seed {number}' * ('--seed' in ask)}", third)
    assert rs("merge 2 0 1 --save s --seed 0").code == 0
    return rs(f"{ask} --load s --json").report


ways = pytest.mark.parametrize("way", ["once", "resumed", "merged"])


@ways
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("budget", ["8kB", "80kB", "9MB"])
def test_heavy_hitters_in_groups(rs, budget, weighted, way):
    ask = f"heavy-hitters -f c --by k --threshold 0.1 -k 600 --seed 1 --counters {budget} {'--weight w' * weighted}"
    report, pairs, sizes = answered(rs, ask, way), Counter(), Counter()
    for group, key, weight in zip(KEYS, CLIENTS, W if weighted else [1] * N, strict=True):
        pairs[group, key] += weight
        sizes[group] += weight
    rows = {(row["group"], row["key"]): row for row in report["rows"]}
    assert ("k1", "c1") in rows
    assert [pair for pair, row in rows.items() if not row["low"] <= pairs[pair] <= row["high"]] == []
    heavy = {pair for pair, count in pairs.items() if 10 * count >= sizes[pair[0]] > 0}
    assert not report["complete"] or heavy <= set(rows)
    if budget == "9MB":
        assert (set(rows), report["certain"], report["complete"], report["clean"]) == (heavy, True, True, True)


@ways
@pytest.mark.parametrize("moment", [0, 2])
@pytest.mark.parametrize("budget", ["1", "30kB", "9MB"])
def test_distinct_keys_in_groups(rs, budget, moment, way):
    report = answered(rs, f"distinct -f c --by k --moment {moment} --counters {budget}", way)
    truth = {key: sum(count**moment for count in Counter(CLIENTS[rows]).values()) for key, rows in GROUPS.items()}
    assert [row for row in report["rows"] if not row["low"] <= truth[row["group"]] <= row["high"]] == []
    assert (report["certain"], report["exact"], bool(report["rows"])) == (True, budget == "9MB", budget != "1")
    assert not report["exact"] or {row["group"]: row["high"] for row in report["rows"]} == truth


def test_distinct_is_exact_while_it_has_every_pair(rs):
    """The groups' own table has less room than that of the pairs, and fills up first."""
    ask, lines = "distinct -f 2 --by 1 --json", "".join(f"g{number} a\n" for number in range(1000))
    report = rs(f"{ask} --counters 300kB", lines).report
    assert ({row["high"] for row in report["rows"]}, len(report["rows"]), report["exact"]) == ({1}, 1000, True)


@pytest.mark.parametrize("budget", ["1", "15kB", "9MB"])
@pytest.mark.parametrize("weight", ["", "--weight w"])
def test_a_check_never_overlooks_a_group_that_was_evicted(rs, budget, weight):
    lines = "x,k,w\n1e9,brief,1\n" + "".join(f"{row % 7},k{row % 300},1\n" for row in range(1200))
    asks = [
        "quantiles -f x --by k --check p50<100",
        "quantiles -f x --by k --check mean<100",
        "range-count -f x --by k --range 100: --check count<1",
        "heavy-hitters -f x --by k --check share<1",
    ]
    codes = {rs(f"{ask} {weight} -k 50 --seed 0 --counters {budget}", lines).code for ask in asks}
    assert codes == {3} if budget == "9MB" else codes <= {3, 4}


@pytest.mark.parametrize(
    "ask",
    [
        "quantiles -f x --by k -q p50,sum -k 9 --weight w",
        "range-count -f x --by k --range 20: -k 9 --weight w",
        "heavy-hitters -f c --by k -k 9 --weight w",
        "distinct -f c --by k",
    ],
)
def test_reset_forgets_counts_and_floors_but_not_the_budget(rs, ask):
    def rows(options, lines):
        return rs(f"{ask} {options} --json", lines).report["rows"]

    rows("--state s --reset --counters 40kB", text())
    assert rows("--state s --reset", text(slice(30))) == rows("", text(slice(30)))
    assert rows("--state s --reset", text()) == rows("--counters 40kB", text()) != rows("", text())


def test_a_range_that_is_named_in_a_later_run(rs):
    ask = "range-count -f x,w -k 300 --seed 0 --state s --json"
    rs(f"{ask} --range 20:,:", text(slice(50)))
    old, new = rs(f"{ask} --range 20:,: --range :9,0.05:", text(slice(50, N))).report["rows"]
    assert old["low"] == np.sum(X >= 20) == old["high"]
    assert new["low"] <= np.sum((X <= 9) & (W >= 0.05)) <= new["high"] <= new["low"] + 50


def test_a_negative_weight_is_malformed(rs):
    lines = "x,w\n" + "1,2\n" * 30 + "5,-1\n7,\n9,0\n"
    result = rs("quantiles -f x --weight w -q count,sum,max --json", lines)
    assert (result.column("value"), result.counts) == ([60, 60, 1], (31, 1, 1, 0))


OLD = ROOT / "tests/state/fixtures/v1"
# The records of those fixtures, and then new ones.
ALL = np.arange(600)
COLUMNS = {"k": np.array([f"key{n % 3}" for n in ALL]), "x": ALL, "y": ALL**2 % 7}


def continued(rs, name, ask, way, sizing=""):
    shutil.copy(OLD / name, "old")
    lines = table_text(**{field: column[90:] for field, column in COLUMNS.items()})
    if way == "resumed":
        return rs(f"{ask} --state old --seed 0 --json", lines).report
    rs(f"{ask} {sizing} --state new-{name} --seed 0", lines)
    assert rs(f"merge {way.replace('new', f'new-{name}')} --save both-{name} --seed 0").code == 0
    return rs(f"{ask} --load both-{name} --json").report


old_ways = pytest.mark.parametrize("way", ["resumed", "old new", "new old"])


@old_ways
def test_an_old_sample_of_everything_becomes_counters(rs, way):
    report = continued(rs, "grouped.rsk", "quantiles -f x --by k --where y!=3 -q p50,sum", way, "-k 100")
    parts = [ALL[(COLUMNS["k"] == row["group"]) & (COLUMNS["y"] != 3)] for row in report["rows"][::2]]
    truths = [truth for part in parts for truth in (exact_quantile(part, Fraction(1, 2)), part.sum())]
    assert ([(row["low"], row["high"]) for row in report["rows"]], report["certain"]) == (
        [(x, x) for x in truths],
        True,
    )
    assert len(parts) == 3


@old_ways
def test_the_records_of_an_old_partial_sample_count_as_missed(rs, way):
    *rows, median = continued(rs, "quantiles.rsk", "quantiles -f x,y -q count,sum,mean,stddev,p50", way)["rows"][:5]
    truths = exact_statistics(ALL)
    assert [row for row in rows if not holds(row["low"], truths[row["statistic"]], row["high"])] == []
    assert 299 <= median["high"] <= median["low"] + 90 <= 299 + 90

    [row] = continued(rs, "range-count.rsk", "range-count -f x,y --range 5:300,1:", way)["rows"]
    assert row["low"] <= np.sum(COLUMNS["y"][5:301] >= 1) <= row["high"] <= row["low"] + 90

    rows = continued(rs, "heavy-hitters.rsk", "heavy-hitters -f k,y --top 12", way)["rows"]
    truth = Counter(zip(COLUMNS["k"].tolist(), map(str, COLUMNS["y"]), strict=True))
    assert [row["low"] <= truth[tuple(row["key"])] <= row["high"] <= row["low"] + 90 for row in rows] == [True] * 12
