"""Every interval against the exact answer, however the counters were starved, merged and stored."""

import pickle
from collections import Counter
from fractions import Fraction
from functools import reduce
from typing import NamedTuple

import numpy as np
import pytest
from counters_support import (
    LEVELS,
    VALUES,
    WEIGHTS,
    exact_interpolation,
    exact_quantile,
    exact_statistics,
    flood,
    holds,
    rows_by,
)

from robustsketch import Ball, Box, HalfSpace, HeavyHitters, Quantiles, RangeCounts, load, merge, save
from robustsketch.queries import groups, heavy_hitters, quantiles, ranges, statistics
from robustsketch.summaries.coins import Coins
from robustsketch.summaries.counters.partitions import canonical
from robustsketch.summaries.sample.keyed import KeySample

pytestmark = pytest.mark.filterwarnings("ignore:.*seed")
N, SIZE = 4000, 1500
BUDGETS = [1, 6000, 60_000]


class Stream(NamedTuple):
    values: np.ndarray
    keys: np.ndarray
    weights: np.ndarray | None

    @classmethod
    def of(cls, shape, seed, weights=None):
        random = np.random.default_rng(seed)
        return cls(VALUES[shape](random, N), flood(random, N), WEIGHTS[weights](random, N) if weights else None)

    def at(self, rows):
        return Stream(*(None if column is None else column[rows] for column in self))

    def weight(self, inside=slice(None)):
        return (np.ones(len(self.keys)) if self.weights is None else self.weights)[inside].sum()

    def parts(self):
        """The whole, and groups of every fate."""
        rows = rows_by(self.keys)
        yield (), self
        for key in ["k1", "k2", "k9", "late", "returning", *list(rows)[3:5], list(rows)[-1]]:
            yield (key.encode(),), self.at(rows[key])


def quantile_claims(summary, stream):
    for group, part in stream.parts():
        yield ("size", group), groups.size(summary, group), part.weight()
        if not part.weight():
            continue
        for level in LEVELS:
            truth = exact_quantile(part.values, level, part.weights)
            yield ("quantile", group, level), quantiles.quantile(summary, level, 0, group, False), truth
            if part.weights is None:
                truth = exact_interpolation(part.values, level)
                yield ("between", group, level), quantiles.quantile(summary, level, 0, group, True), truth
        for value in [0.0, -1e308, *stream.values[:3].tolist()]:
            truth = part.weight(part.values <= value) / part.weight()
            yield ("rank", group, value), quantiles.rank(summary, value, 0, group), truth
        if abs(stream.values).max() < 1e100:
            for name, truth in exact_statistics(part.values, part.weights).items():
                yield (name, group), statistics.statistic(summary, name, 0, group), truth


def shapes(stream):
    """Each with the test of its members. The first three are named before reading."""
    for low, high in np.sort(stream.values[:4].reshape(2, 2)).tolist():
        yield Box((low, high)), lambda x, low=low, high=high: (low <= x) & (x <= high)
        yield HalfSpace((-1,), -round(low)), lambda x, low=low: x >= round(low)
        yield Ball((0,), abs(high)), lambda x, high=high: abs(x) <= abs(high)


def range_claims(summary, stream):
    grid = ranges.grid(summary, 4, False)
    [edges] = grid.edges
    for group, part in stream.parts():
        for shape, members in shapes(stream):
            yield (shape, group), ranges.counts(summary, canonical(shape), group)[0], part.weight(members(part.values))
        for place, count in enumerate(ranges.counts(summary, grid, group)):
            inside = (part.values >= edges[place]) & ((part.values < edges[place + 1]) | (place == len(edges) - 2))
            yield ("bin", group, place), count, part.weight(inside)


def hitter_claims(summary, stream):
    truth, whole = Counter(), groups.sizes(summary, 0)
    for key, weight in zip(stream.keys, [1] * N if stream.weights is None else stream.weights, strict=True):
        truth[key.encode(),] += weight
    listing, top = (heavy_hitters.listings(summary, whole, most)[()] for most in (None, 5))
    if listing.certain or not summary.sabotaged:
        assert not listing.complete or {key for key in truth if 20 * truth[key] >= stream.weight()} <= set(listing.keys)
        assert not listing.clean or all(truth[key] > 0.01 * stream.weight() for key in listing.keys)
    for key, count in (listing.keys | top.keys).items():
        yield key, count, truth[key]
    if unknown := groups.unknown_group(summary, 1):
        known = groups.sizes(summary, 1)
        yield "unknown", unknown, max(weight for key, weight in truth.items() if key not in known)


CLAIMS = {"quantiles": quantile_claims, "ranges": range_claims, "hitters": hitter_claims}


def new(query, stream, counters, seed=0, named=3):
    sizing = {"counters": counters, "size": SIZE, "seed": seed}
    if query == "hitters":
        return HeavyHitters(threshold=0.05, epsilon=0.04, **sizing)
    if query == "ranges":
        return RangeCounts(grouped=True, ranges=[shape for shape, _ in shapes(stream)][:named], **sizing)
    return Quantiles(grouped=True, **sizing)


def fed(sketch, stream, pieces=12):
    for rows in np.array_split(np.arange(len(stream.keys)), pieces):
        values, keys, weights = stream.at(rows)
        sketch.update(*[keys] if isinstance(sketch, HeavyHitters) else [values, keys], weights=weights)
    return sketch


def answers(query, sketch, stream, sabotaged=False):
    sketch._summary.sabotaged = sabotaged
    return {name: (answer, truth) for name, answer, truth in CLAIMS[query](sketch._summary, stream)}


def misses(found):
    def is_right(name, answer, truth):
        rounding = 1e-9 if name[0] in ("sum", "mean", "stddev") else 0
        inside = answer.value is None or holds(answer.low, answer.value, answer.high)
        return inside and holds(answer.low, truth, answer.high, rounding)

    assert found
    return {name: claim for name, claim in found.items() if not is_right(name, *claim)}


def cases(*others):
    return [(query, shape, *others) for query in CLAIMS for shape in VALUES if query != "hitters" or shape == "crowded"]


@pytest.mark.parametrize(("query", "shape"), cases())
def test_intervals_hold_and_are_within_those_of_the_sample_alone(query, shape):
    stream = Stream.of(shape, 1)
    alone = fed(new(query, stream, 0), stream)
    sampled = answers(query, alone, stream)
    for budget in BUDGETS:
        sketch = fed(new(query, stream, budget), stream)
        found = answers(query, sketch, stream)
        assert misses(found) == {}, budget
        columns = [[column.tolist() for column in each._summary.sample.written_out()] for each in (sketch, alone)]
        assert columns[0] == columns[1]
        for name in found.keys() & sampled.keys():
            (answer, _), (wide, _) = found[name], sampled[name]
            assert all(holds(wide.low, end, wide.high, 1e-12) for end in answer[1:3]), (budget, name, answer, wide)


@pytest.mark.parametrize("query", CLAIMS)
def test_where_each_bucket_has_one_value_all_is_exact(query):
    stream = Stream.of("lognormal", 2)
    stream = stream._replace(values=stream.values.round() % 256)
    found = answers(query, fed(new(query, stream, "64MB"), stream), stream)
    assert (misses(found), {answer.exact for answer, _ in found.values()}) == ({}, {True})


def test_with_room_intervals_are_narrow_in_the_tails_and_in_small_groups():
    random, sketch = np.random.default_rng(2), Quantiles(grouped=True, size=SIZE, seed=0)
    values, keys = random.lognormal(3, 2, 150_000), random.zipf(1.5, 150_000) % 500
    sketch.update(values, keys)
    for group, bits in [(None, 10), (1, 7), (2, 7), (40, 7)]:
        for level in [*LEVELS, Fraction("0.99999")]:
            found = sketch.quantile(level, group=group)
            truth = exact_quantile(values if group is None else values[keys == group], level)
            assert found.low <= truth <= found.high < found.low * (1 + 2**-bits)


@pytest.mark.parametrize(("query", "shape", "weights"), [case for kind in WEIGHTS for case in cases(kind)])
def test_weighted_intervals_are_certain_and_hold(query, shape, weights):
    stream = Stream.of(shape, 3, weights)
    for budget in BUDGETS:
        found = answers(query, fed(new(query, stream, budget), stream), stream)
        assert (misses(found), {answer.certain for answer, _ in found.values()}) == ({}, {True}), budget


@pytest.mark.parametrize("query", CLAIMS)
def test_what_is_certain_holds_even_when_the_sample_fails(query, monkeypatch):
    monkeypatch.setattr("robustsketch.summaries.coins.Coins.gaps", lambda self, rate, count: np.full(count, 10**9))
    stream, missed = Stream.of("drifting", 4), []
    for budget in BUDGETS:
        missed += misses(answers(query, fed(new(query, stream, budget), stream), stream, sabotaged=True)).values()
    assert missed
    assert [(answer, truth) for answer, truth in missed if answer.certain] == []


@pytest.mark.parametrize("weights", [None, "fractional"])
@pytest.mark.parametrize(("query", "shape"), cases())
def test_merges_in_any_order_and_at_different_precisions(query, shape, weights):
    stream, random = Stream.of(shape, 5, weights), np.random.default_rng(len(shape))
    budgets = [10**6, 20_000, 6000 if weights else 0, 10**6, 60_000, 10**6]
    cuts = np.split(np.arange(N), [0, 1600, 1900, 1950, 3600])
    parts = [
        fed(new(query, stream, budget, seed, named=seed % 4), stream.at(rows), 4)
        for seed, (rows, budget) in enumerate(zip(cuts, budgets, strict=True))
    ]
    shuffled = [parts[place] for place in random.permutation(len(parts))]
    for merged in (merge(shuffled, seed=0), reduce(lambda a, b: merge([b, a], seed=1), parts)):
        assert misses(answers(query, merged, stream)) == {}


@pytest.mark.parametrize("weights", [None, "whole"])
@pytest.mark.parametrize("budget", [1, 60_000, 10**8])
@pytest.mark.parametrize("query", CLAIMS)
def test_a_stored_sketch_answers_alike_and_goes_on(query, budget, weights, tmp_path):
    stream = Stream.of("hostile" if weights else "lognormal", 6, weights)
    sketch = fed(new(query, stream, budget), stream.at(slice(N // 2)))
    save(sketch, tmp_path / "half")
    for copy in (load(tmp_path / "half"), pickle.loads(pickle.dumps(sketch))):
        found = answers(query, fed(copy, stream.at(slice(N // 2, N))), stream)
        assert misses(found) == {}
        save(copy, tmp_path / "all")
        assert answers(query, load(tmp_path / "all"), stream) == found


@pytest.mark.parametrize("length", [0, 3000])
@pytest.mark.parametrize("budget", [20_000, 300_000])
@pytest.mark.parametrize("query", CLAIMS)
def test_a_flood_stays_within_the_budget_and_the_floor_stays_low(query, budget, length):
    stream = Stream.of("lognormal", 7)._replace(keys=flood(np.random.default_rng(7), N, length))
    sketch, fewest = new(query, stream, budget), N
    counters = sketch._summary.counters
    for rows in np.array_split(np.arange(N), 60):
        fed(sketch, stream.at(rows), 1)
        assert sum(table.byte_count for table, _ in counters.shares()) <= budget
        table = counters.table(1)
        # An eviction leaves half of a full table, so a full one has had at least this many keys.
        fewest = min(fewest, len(table)) if table.floor else fewest
        assert table.floor * fewest < 2 * sketch.seen
    assert table.floor or (budget, length) == (300_000, 0)


@pytest.mark.parametrize("budget", [2000, 10**6])
def test_named_ranges_are_exact_in_any_dimension_and_others_hold(budget):
    points = np.random.default_rng(8).integers(-9, 10, (N, 3)).astype(float)
    x, y, z = points.T
    truths = [
        (Box((None, 2), (-3, 3), (0, np.inf)), (x <= 2) & (abs(y) <= 3) & (z >= 0)),
        (Ball([1, 0, 0], 5), (x - 1) ** 2 + y**2 + z**2 <= 25),
        (HalfSpace(np.array([1, -2, 3]), 4), x - 2 * y + 3 * z <= 4),
    ]
    named, later = (
        RangeCounts(dims=3, ranges=some, counters=budget, size=SIZE, seed=0) for some in ([s for s, _ in truths], ())
    )
    for sketch in (named, later):
        sketch.update(points)
    for shape, inside in truths:
        assert (named.count(shape).low, named.count(shape).high) == (inside.sum(), inside.sum())
        assert later.count(shape).low < inside.sum() < later.count(shape).high


def test_keys_in_groups_are_told_apart_as_well_as_by_the_sample_alone():
    random, summary = np.random.default_rng(2), KeySample(threshold=0.5, fields=1, grouped=1, size=9000)
    summary.use(Coins(0))
    columns = [random.choice([b"g", b"h"], 40_000), random.choice([b"a", b"b", b"c"], 40_000, p=[0.6, 0.3, 0.1])]
    summary.add([column.astype(object) for column in columns])

    def listings():
        for percent in range(1, 100):
            summary.threshold = Fraction(percent, 100)
            yield heavy_hitters.listings(summary, groups.sizes(summary, 1), None)[b"g",]

    alone = list(listings())
    summary.count_within(10**6)  # too late to have counted anything
    assert [(set(each.keys), *each[1:]) for each in listings()] == [(set(each.keys), *each[1:]) for each in alone]


def test_a_range_with_an_infinite_end_is_saved(tmp_path):
    nothing = [Box((np.inf, None)), Box((-np.inf, -np.inf))]
    sketch = RangeCounts(ranges=nothing, size=5)
    sketch.update(range(100))
    save(sketch, tmp_path / "s")
    assert [load(tmp_path / "s").count(shape).high for shape in nothing] == [0, 0]


def test_a_range_that_can_hold_nothing_is_empty_for_certain():
    sketch = RangeCounts(size=5)
    sketch.update(range(100))
    assert sketch.count(HalfSpace((1e-300,), -1e300)).high == 0


@pytest.mark.parametrize("budget", [3000, 10**6])
def test_a_field_that_most_records_lack(budget):
    stream = Stream.of("lognormal", 9)
    present = np.random.default_rng(0).random(N) < 0.3
    sketch = Quantiles(fields=2, grouped=True, counters=budget, size=SIZE, seed=0)
    sketch.update(np.column_stack([np.where(present, stream.values, np.nan), stream.values]), stream.keys)
    found = answers("quantiles", sketch, stream.at(present))
    assert misses({name: claim for name, claim in found.items() if name[0] != "size"}) == {}


def test_a_rare_field_that_is_all_in_the_sample_is_exact_in_coarse_buckets():
    sketch = Quantiles(fields=2, counters=1, size=99, seed=0)
    sketch.update([(1, 0), (2, 0), (3, 0), *[(np.nan, 0)] * 97])
    assert quantiles.quantile(sketch._summary, Fraction(1, 2), 0, (), False) == (2, 2, 2, True)


def test_a_light_record_is_not_lost_beside_a_heavy_one():
    numbers, points = Quantiles(), RangeCounts()
    for sketch in (numbers, points):
        sketch.update([1, 2, 3, 4], weights=[1e-9, 1e15, 1e-9, 0])
    assert [numbers.quantile(q).value for q in (0, 1)] == [1, 3]
    count = points.count(Box((3, 3)))
    assert count.low <= 1e-9 <= count.high


def test_records_before_a_range_was_named_are_not_taken_for_rounding():
    early, late = RangeCounts(dims=2), RangeCounts(dims=2, ranges=[box := Box((0, 1), (0, 1))])
    early.update([(0, 0)], weights=500)
    late.update([(5, 5)], weights=1e12)
    count = merge([early, late]).count(box)
    assert count.low <= 500 <= count.high
