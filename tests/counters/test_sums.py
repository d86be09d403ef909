"""Counts, sums, means and deviations, where plain floating point would get them wrong."""

import statistics

import numpy as np
import pytest

from robustsketch import Quantiles, UsageError, merge

pytestmark = pytest.mark.filterwarnings("ignore:.*seed")


def sketches(values):
    """From the sample, from the counters, and from merged counters."""
    whole, counted, parts = Quantiles(), Quantiles(size=1, seed=0), [Quantiles(size=1, seed=n) for n in range(3)]
    whole.update(values)
    counted.update(values)
    for part, some in zip(parts, np.array_split(values, 3), strict=True):
        part.update(some)
    return whole, counted, merge(parts), merge(parts[::-1])


def test_a_small_term_survives_large_ones():
    assert [sketch.statistic("sum").value for sketch in sketches([1e17, 1, -1e17])] == [1] * 4


@pytest.mark.parametrize(
    "values",
    [[1e15 + n % 7 for n in range(300)], [1e9, *[0.1] * 200_000], [-3.5] * 50],
    ids=["far-from-zero", "first-is-an-outlier", "constant"],
)
def test_deviations(values):
    truth = statistics.stdev(values)
    assert [sketch.statistic("stddev").value for sketch in sketches(values)] == pytest.approx([truth] * 4, rel=1e-9)


@pytest.mark.parametrize(
    "values", [[1e308, 1e308, 1.5e308], [1e308, -1e308, 1e308], [1e200, 3e200, 2e200], [1e-200, 3e-200, 2e-200]]
)
def test_what_leaves_the_range_of_floats_is_unknown_and_never_wrong(values):
    for name, truth in {"mean": statistics.mean(values), "stddev": statistics.stdev(values)}.items():
        for sketch in sketches(values):
            found = sketch.statistic(name)
            assert found.low is None or found.low <= truth * (1 + 1e-12)
            assert found.high is None or found.high >= truth * (1 - 1e-12)


def test_too_few_values():
    sketch = Quantiles()
    assert [sketch.statistic(name).value for name in ("count", "sum", "mean", "stddev")] == [0, 0, None, None]
    sketch.update([5, 7], weights=[1, 0])
    assert [sketch.statistic(name).value for name in ("count", "sum", "mean", "stddev")] == [1, 5, 5, None]
    with pytest.raises(UsageError):
        sketch.statistic("median")
