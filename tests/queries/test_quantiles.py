import numpy as np
import pytest
from support import SHAPES

from robustsketch import Quantiles

LEVELS = [0, 0.001, 0.07, 0.25, 0.5, 0.9, 0.99, 0.999, 1]


@pytest.mark.parametrize("count", [1, 2, 7, 101])
def test_exact_answers_match_numpy(count):
    values = np.random.default_rng(count).normal(size=count)
    sketch = Quantiles()
    sketch.update(values)
    for q in LEVELS:
        answer = sketch.quantile(q)
        assert answer.low == answer.value == answer.high == np.quantile(values, q, method="inverted_cdf")
        assert sketch.quantile(q, interpolate=True).value == pytest.approx(np.quantile(values, q))


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("sampler", ["reservoir", "bernoulli", "uniform"])
@pytest.mark.parametrize(("counters", "seeds"), [(0, 25), (100_000, 3)])
def test_intervals_hold_the_true_quantile(shape, sampler, counters, seeds):
    """δ bounds the chance of a miss over 2^64 thresholds, so among these few not one is expected."""
    for seed in range(seeds):
        values = SHAPES[shape](np.random.default_rng(seed), 30_001)
        sketch = Quantiles(size=3000, sampler=sampler, length=len(values), seed=seed, counters=counters)
        sketch.update(values)
        assert not sketch.info.exact
        for interpolate, method in ((False, "inverted_cdf"), (True, "linear")):
            for q, truth in zip(LEVELS, np.quantile(values, LEVELS, method=method), strict=True):
                answer = sketch.quantile(q, interpolate=interpolate)
                assert answer.low <= truth <= answer.high
                assert answer.low <= answer.value <= answer.high
        rank = sketch.rank(values[1234])
        assert rank.low <= np.mean(values <= values[1234]) <= rank.high


def test_intervals_are_as_narrow_as_the_lemma_allows():
    sketch = Quantiles(seed=1, counters=0)
    sketch.update(np.arange(3_000_000) / 3_000_000)
    tail = sketch.quantile(0.99)
    assert (tail.low, tail.high) == pytest.approx((0.988697, 0.991250), abs=4e-4)
    assert tail.high - tail.low == pytest.approx(0.991250 - 0.988697, rel=0.08)


def test_past_the_sample_the_bound_is_the_exact_extreme():
    sketch = Quantiles(size=50, seed=1, counters=0)
    sketch.update(np.arange(100_000))
    assert (sketch.quantile(0.01).low, sketch.quantile(0.99).high) == (0, 99_999)
    assert (sketch.quantile(0).value, sketch.quantile(1).value) == (0, 99_999)


def test_a_field_that_most_records_lack_gets_a_wider_interval():
    values = np.tile(np.arange(200_000.0), (2, 1)).T.copy()
    values[np.arange(200_000) % 10 > 0, 1] = np.nan
    sketch = Quantiles(fields=2, size=20_000, seed=3, counters=0)
    sketch.update(values)
    full, sparse = (sketch.quantile(0.5, field=field) for field in (0, 1))
    assert sparse.low < full.low < 100_000 < full.high < sparse.high < 150_000


def test_the_reported_epsilon_is_the_one_achieved():
    sketch = Quantiles(size=14_668)
    sketch.update(np.zeros(20_000))
    assert sketch.info.epsilon == pytest.approx(0.05, abs=1e-5)


def test_a_sample_is_never_smaller_than_sharp_asks():
    assert Quantiles(cardinality=2).info.capacity == Quantiles(cardinality=2, bound="sharp").info.capacity
