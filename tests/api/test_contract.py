"""One suite for every query: each claim is (low, the exact answer, high)."""

from collections import Counter

import numpy as np
import pytest
from support import SHAPES

import robustsketch
from robustsketch import Ball, Box, CenterPoint, DataError, HalfSpace, HeavyHitters, Quantiles, RangeCounts, UsageError
from robustsketch.queries.depth.planar_depth import Sweep


def groups_of(values):
    return np.arange(len(values)) ** 2 % 7


def pairs_of(values):
    return np.column_stack([values, np.sin(np.arange(len(values)))])


def keys_of(values):
    return (values.argsort().argsort() ** 0.3).astype(int) * (values != values[0])


def quantile_claims(sketch, values, group=None):
    for q in (0, 0.1, 0.5, 0.99, 1):
        answer = sketch.quantile(q, group=group)
        yield answer.low, np.quantile(values, q, method="inverted_cdf"), answer.high
    rank = sketch.rank(values[5], group=group)
    yield rank.low, np.mean(values <= values[5]), rank.high


def range_claims(sketch, points, group=None):
    (x, y), middle = points.T, float(np.median(points[:, 0]))
    truths = [
        (Box((None, middle), (-0.5, 0.5)), (x <= middle) & (abs(y) <= 0.5)),
        (Ball((middle, 0), 0.9), (x - middle) ** 2 + y**2 <= 0.9 * 0.9),
        (HalfSpace((1, -2), middle), x - 2 * y <= middle),
    ]
    for shape, inside in truths:
        count = sketch.count(shape, group=group)
        yield count.low, inside.sum(), count.high
    bins = sketch.histogram(3, group=group)
    edges = [[*sorted({cell.edges[axis][0] for cell in bins}), np.inf] for axis in (0, 1)]
    for cell, truth in zip(bins, np.histogram2d(x, y, edges)[0].ravel(), strict=True):
        yield cell.low, truth, cell.high


def by_group(claims):
    def for_each_group(sketch, records):
        labels = groups_of(records)
        for group, size in sketch.groups().items():
            yield size.low, np.sum(labels == int(group)), size.high
            yield from claims(sketch, records[labels == int(group)], group)

    return for_each_group


def hitter_claims(sketch, keys):
    truth = Counter(map(str, keys.tolist()))
    listed = {hitter.key: hitter for hitter in sketch.hitters()}
    assert {key for key, count in truth.items() if count >= 0.1 * len(keys)} <= set(listed)
    assert not sketch.clean or all(truth[key] > 0.01 * len(keys) for key in listed)
    for hitter in [*listed.values(), *sketch.top(3)]:
        yield hitter.low, truth[hitter.key], hitter.high


def center_claims(sketch, points):
    center = sketch.center()
    with np.errstate(all="ignore"):
        truth = Sweep(points, np.array(center.point)).depth() / len(points)
    assert center.depth >= 1 / 3
    yield center.depth_low, truth, center.depth if sketch.info.exact else 1


QUERIES = {
    "quantiles": (Quantiles, {}, np.asarray, quantile_claims),
    "quantiles-by-group": (Quantiles, {"grouped": True}, np.asarray, by_group(quantile_claims)),
    "ranges": (RangeCounts, {"dims": 2}, pairs_of, range_claims),
    "ranges-by-group": (RangeCounts, {"dims": 2, "grouped": True}, pairs_of, by_group(range_claims)),
    "heavy-hitters": (HeavyHitters, {"threshold": 0.1, "epsilon": 0.09}, keys_of, hitter_claims),
    "center-point": (CenterPoint, {}, pairs_of, center_claims),
}


def fed(query, values, pieces=3, *, counted=True, **sizing):
    kind, options, records_of, claims = QUERIES[query]
    if not counted and kind is not CenterPoint:
        sizing["counters"] = 0
    sketch, records = kind(**options, **sizing), records_of(values)
    for rows in np.array_split(np.arange(len(records)), pieces):
        sketch.update(records[rows], *[groups_of(records)[rows]] * options.get("grouped", False))
    return sketch, list(claims(sketch, records))


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("query", QUERIES)
def test_intervals_hold_on_streams_longer_than_the_sample(query, shape):
    """Ten times from the sample alone, and twice with counters beside it."""
    for seed in range(12):
        values = SHAPES[shape](np.random.default_rng(seed), 15_001)
        sketch, claims = fed(query, values, counted=seed >= 10, size=4000, seed=seed)
        assert (sketch.seen, sketch.info.size, sketch.info.exact) == (15_001, 4000, False)
        assert claims
        assert [claim for claim in claims if not claim[0] <= claim[1] <= claim[2]] == []


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("query", QUERIES)
@pytest.mark.parametrize("counted", [False, True])
def test_a_sample_of_everything_is_exact(query, shape, counted):
    sketch, claims = fed(query, SHAPES[shape](np.random.default_rng(0), 301), counted=counted)
    assert sketch.info.exact
    assert claims
    assert [claim for claim in claims if not claim[0] == claim[1] == claim[2]] == []


@pytest.mark.parametrize("query", QUERIES)
@pytest.mark.parametrize("counted", [False, True])
def test_batches_change_nothing(query, counted):
    values = np.random.default_rng(0).normal(size=900)
    at_once, in_pairs = (fed(query, values, pieces, counted=counted, size=300, seed=1)[1] for pieces in (1, 450))
    assert at_once == in_pairs


def test_a_sampler_that_keeps_the_start_breaks_the_contract(monkeypatch):
    monkeypatch.setattr("robustsketch.summaries.coins.Coins.gaps", lambda self, rate, count: np.full(count, 10**9))
    _, claims = fed("quantiles", np.arange(15_001.0), counted=False, size=4000)
    assert not all(low <= truth <= high for low, truth, high in claims)


def test_answers_follow_further_updates():
    numbers, keys = Quantiles(grouped=True), HeavyHitters()
    for count, value in enumerate((3, 9), 1):
        numbers.update(value, "a")
        keys.update("a")
        assert (numbers.quantile(1, group="a").value, keys.top(1)[0].count) == (value, count)


def test_empty_sketches():
    assert (Quantiles().quantile(0.5).value, Quantiles().rank(1).rank, CenterPoint().center()) == (None,) * 3
    assert (RangeCounts().count(Box((0, 1))).high, RangeCounts().histogram(3), HeavyHitters().hitters()) == (0, [], [])


def test_missing_values_are_passed_over():
    numbers, points, keys = Quantiles(), RangeCounts(dims=2), HeavyHitters()
    numbers.update([1, None, np.nan])
    points.update([(1, 2), (3, np.nan)])
    keys.update(["a", "", None, b"a"])
    assert (numbers.seen, points.seen, keys.seen, keys.top(5)[0].count) == (1, 1, 2, 2)
    with pytest.raises(DataError):
        numbers.update(np.inf)


@pytest.mark.parametrize(
    "mistake",
    [
        lambda: Quantiles(epsilon=0),
        lambda: Quantiles(sampler="uniform"),
        lambda: Quantiles().quantile(50),
        lambda: Quantiles().update("x"),
        lambda: Quantiles().update([1], ["group"]),
        lambda: Quantiles(grouped=True).update([1, 2, 3], ["a", "b"]),
        lambda: RangeCounts(dims=2).update([1, 2, 3]),
        lambda: RangeCounts(dims=2).count(Box((0, 1))),
        lambda: Box(3, 5),
        lambda: HeavyHitters().update([1.5]),
        lambda: HeavyHitters(fields=2).update([("a",)]),
    ],
)
def test_wrong_arguments(mistake):
    with pytest.raises(UsageError):
        mistake()


def test_every_public_name_loads():
    assert [getattr(robustsketch, name).__name__ for name in robustsketch.__all__] == robustsketch.__all__
