import math
import shutil
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from support import seq, standard_scores

from robustsketch import DataError, HeavyHitters, Quantiles, merge
from robustsketch.summaries.coins import Coins
from robustsketch.summaries.sample.columns import POSITION, Sample
from robustsketch.summaries.sample.samplers import Reservoir, merge_samplers


def test_a_merge_has_the_law_of_one_reservoir():
    """Parts of 1, 20 and 5 records, and 4 more afterwards. Chance passes 4.5 deviations once in 150,000."""
    trials, length, size = 3000, 30, 4
    held = np.zeros((trials, length))
    for seed in range(trials):
        coins, merged = Coins(seed), None
        for capacity, records in ((6, range(1)), (4, range(1, 21)), (4, range(21, 26))):
            part = Sample(Reservoir(capacity, coins), [POSITION])
            part.add([np.array(records)])
            if merged:
                sampler, mine, theirs = merge_samplers(merged.sampler, part.sampler, coins)
                part = part.refilled(sampler, [np.concatenate([merged.columns[0][mine], part.columns[0][theirs]])])
            merged = part
        merged.add([np.arange(26, 30)])
        held[seed, merged.columns[0]] = 1
    pairs = (held.T @ held)[np.triu_indices(length, 1)]
    assert abs(standard_scores(held.sum(axis=0), trials, size / length)).max() < 4.5
    assert abs(standard_scores(pairs, trials, size * (size - 1) / length / (length - 1))).max() < 4.5


def test_the_hypergeometric_law():
    coins, trials = Coins(0), 5000
    counts = Counter(coins.hypergeometric(7, 12, 9) for _ in range(trials))
    for taken in range(1, 7):
        assert (
            abs(
                standard_scores(
                    counts[taken], trials, math.comb(7, taken) * math.comb(12, 9 - taken) / math.comb(19, 9)
                )
            )
            < 4.5
        )
    large = [coins.hypergeometric(10**15, 3 * 10**15, 10**6) for _ in range(400)]
    assert (np.mean(large), np.std(large)) == (pytest.approx(250_000, abs=100), pytest.approx(433, rel=0.16))


@pytest.mark.parametrize("counters", ["", "--counters 0"])
def test_parts_are_weighed_by_their_length(rs, counters):
    rs(f"quantiles -k 3000 {counters} --state a --seed 1", "0\n" * 99_000)
    rs(f"quantiles -k 2000 {counters} --state b --seed 2", "1\n" * 1000 + "-\n")
    assert "seed" in rs("merge a b --save c --seed 3").err
    for load in ("--load c", "--load a --load b --seed 4"):
        result = rs(f"quantiles {load} -q 0.98,0.999,1 --json")
        assert (result.column("value"), result.counts) == ([0, 1, 1], (100_000, 1, 0, 0))
        assert result.report["sample"]["size"] == 2000


def test_records_merge_in_order_under_their_header(rs):
    rs("sample --state a", "k,v\na,1\nb,2\n")
    rs("sample --state b", "k,v\nc,3\n")
    rs("sample --state other", "v,k\n4,d\n")
    assert rs("sample --load a --load b").out == "k,v\na,1\nb,2\nc,3\n"
    assert rs("sample --load a --load other").code == 1


@pytest.mark.parametrize("order", ["a b", "b a", "a a b"])
def test_an_empty_state_changes_nothing(rs, order):
    rs("quantiles --state a")
    rs("quantiles --state b", "x,y\n1,2\n")
    assert rs(f"merge {order} --save c").code == 0
    assert rs("quantiles --load c -q 1 -o value").out == "1\n2\n"


def test_parts_that_share_records_are_refused(rs):
    Path("log").write_text(seq(5))
    for name, arguments in {"a": "", "b": "", "once": "log", "twice": "log"}.items():
        rs(f"quantiles --state {name} {arguments}", seq(3))
    shutil.copy("a", "grown")
    rs("quantiles --state grown", seq(3))
    rs("merge a b --save both")
    for parts in ("a a", "a grown", "both b", "once twice"):
        result = rs(f"merge {parts} --save c")
        assert (result.code, "twice" in result.err, Path("c").exists()) == (1, True, False)


@pytest.mark.parametrize(
    ("command", "text", "reason"),
    [
        ("quantiles -f y", "y\n1ms\n", "fields"),
        ("quantiles --where x=1ms", "x\n1ms\n", "filter"),
        ("quantiles --unit s", "x\n1ms\n", "unit"),
        ("quantiles --rate 1", "x\n1ms\n", "Bernoulli"),
        ("range-count", "x\n1ms\n", "range-count state"),
    ],
)
def test_parts_of_other_things_are_refused(rs, command, text, reason):
    rs("quantiles --state a", "x\n1ms\n")
    rs(f"{command} --state b", text)
    assert reason in rs("merge a b --save c").err


def test_merging_into_a_part_keeps_its_place(rs):
    Path("log").write_text(seq(5))
    rs("quantiles --state a log")
    rs("quantiles --state b", seq(3))
    rs("merge a b --save a")
    assert rs("quantiles --state a --json log").report["records"] == 8
    assert (rs("merge a --save log").code, Path("log").read_text()) == (1, seq(5))


def test_the_library_leaves_its_parts_alone():
    parts = [HeavyHitters(), HeavyHitters()]
    for part in parts:
        part.update(["a", "b"])
    for merged, count in ((merge(parts), 3), (merge(parts[:1]), 2)):
        merged.update("a")
        assert merged.top(1)[0].count == count
    assert [part.seen for part in parts] == [2, 2]
    with pytest.raises(DataError, match="twice"):
        merge([parts[0], merge(parts)])
    with pytest.warns(UserWarning, match="seed"):
        merge([Quantiles(seed=1), Quantiles(seed=1)])
