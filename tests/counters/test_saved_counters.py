"""States of version 2 with counters. Each was made once, by its command and options, from the first 240 records."""

import shutil
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from counters_support import exact_quantile, exact_statistics, holds, table_text
from support import ROOT

FIXTURES = ROOT / "tests/state/fixtures/v2"
SAVED, ROWS = 240, np.arange(300)
X, Y, W = (ROWS**2 % 23 - 4) * 1.25, ROWS**3 % 7, ROWS % 5 / 4
K = np.array([f"key{n % 3}" for n in ROWS])
# Two keys that last, among many that come once.
MANY = np.array([f"key{n % 4}" if n % 4 < 2 else f"once{n}" for n in ROWS])
MEASURES = "-q p10,p50,max,count,sum,mean,stddev"


def text(rows):
    return table_text(k=K[rows], many=MANY[rows], x=X[rows], y=Y[rows], w=W[rows])


def measured(keys=None, weights=None):
    def truth(row, used):
        used = used & (keys == row["group"]) if keys is not None else used
        part = {"x": X, "y": Y}[row["field"]][used], None if weights is None else weights[used]
        if "q" in row:
            return exact_quantile(part[0], Fraction(str(row["q"])), part[1])
        return exact_statistics(*part).get(row["statistic"])

    return truth


def in_range(row, used):
    inside = {
        "0:9,1:": (X >= 0) & (X <= 9) & (Y >= 1),
        "ball 0,0,7": X**2 + Y**2 <= 49,
        "halfspace 1,-2,3": X - 2 * Y <= 3,
    }
    return np.sum(used & inside[row["range"]] & (row["group"] == K))


def keys_in(row, used):
    return Counter(map(str, Y[used & (row["group"] == K)]))


# The question, the options that it was saved with, the number of rows, and the exact answer for a row.
STATES = {
    "quantiles": (f"quantiles -f x,y {MEASURES}", "-k 20", 14, measured()),
    "grouped": (f"quantiles -f x --by k {MEASURES}", "-k 20", 21, measured(K)),
    "flooded": (f"quantiles -f x --by many --top 4 {MEASURES}", "-k 20 --counters 6kB", 28, measured(MANY)),
    "weighted": (f"quantiles -f x --by k --weight w {MEASURES}", "-k 20", 21, measured(K, W)),
    "named-ranges": ("range-count -f x,y --by k --range 0:9,1: --ball 0,0,7 --halfspace 1,-2,3", "-k 20", 9, in_range),
    "heavy-hitters-by": ("heavy-hitters -f y --by k", "-k 20", 9, lambda row, used: keys_in(row, used)[row["key"]]),
    "distinct-by": ("distinct -f y --by k", "", 3, lambda row, used: len(keys_in(row, used))),
}


def reports(rs, name, ask):
    """As it was saved, and after more records; each with the records that it is about."""
    shutil.copy(FIXTURES / f"{name}.rsk", "s")
    assert rs("inspect s --json").report["version"] == 2
    yield rs(f"{ask} --load s --json").report, ROWS < SAVED
    yield rs(f"{ask} --state s --seed 0 --json", text(slice(SAVED, None))).report, ROWS >= 0


@pytest.mark.parametrize("name", STATES)
def test_counters_open_and_go_on(rs, name):
    ask, _, count, truth = STATES[name]
    for report, used in reports(rs, name, ask):
        rows = report["rows"]
        assert (report["used"], len(rows)) == (used.sum(), count)
        claims = [(row["low"], truth(row, used), row["high"]) for row in rows]
        assert [claim for claim in claims if claim[1] is not None and not holds(*claim, 1e-12)] == []
        assert all(row["low"] == row["high"] is not None for row in rows) == (name != "flooded")
        assert [claim for claim in claims if None in claim and claim[1] is not None] == []


def test_the_largest_records_open_and_go_on(rs):
    for report, used in reports(rs, "largest", "sample --largest 25 -f x"):
        rows = sorted(ROWS[used], key=lambda row: -X[row])[:25]
        assert [row["record"] for row in report["rows"]] == text(rows).splitlines()[1:]
