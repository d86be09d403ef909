"""Streams that strain the counters, and exact answers that owe nothing to the package."""

import math
from collections import defaultdict
from fractions import Fraction
from pathlib import Path

import numpy as np

LEVELS = [Fraction(text) for text in ("0", "0.001", "0.1", "0.5", "0.9", "0.99", "1")]
HOSTILE = [0.0, -0.0, 5e-324, -5e-324, 1e-310, -2.5e-308, 1.0, -1.0, 1e308, -1e308, 1.7976931348623157e308]

VALUES = {
    "lognormal": lambda random, n: random.lognormal(3, 2, n),
    "drifting": lambda random, n: random.normal(np.linspace(-50, 50, n), 1),
    "crowded": lambda random, n: 1000 + random.random(n) * 1e-7,
    "few-values": lambda random, n: random.integers(-1, 3, n).astype(float),
    "hostile": lambda random, n: random.choice(HOSTILE, n) * random.choice([1, 0.999, 0.5], n),
}
# Each of these adds up with no rounding, so the exact answers are beyond dispute.
WEIGHTS = {
    "whole": lambda random, n: random.integers(0, 4, n) ** 8.0,
    "fractional": lambda random, n: random.integers(0, 6, n) / 64,
}


def flood(random, n, length=0):
    """Keys that last, one that comes late, one that leaves and returns, and a great many that come once."""
    keys = np.array([f"k{number}" for number in random.zipf(1.6, n)], dtype=object)
    rows, draw = np.arange(n), random.random(n)
    keys[draw < 0.4] = [f"once{row:0{length}}" for row in rows[draw < 0.4]]
    keys[(draw > 0.7) & (rows > 0.6 * n)] = "late"
    keys[(draw < 0.2) & ((rows < 10) | (rows > 0.8 * n))] = "returning"
    return keys


def rows_by(keys):
    rows = defaultdict(list)
    for row, key in enumerate(keys):
        rows[key].append(row)
    return dict(rows)


def exact_quantile(values, level, weights=None):
    weights = np.ones(len(values)) if weights is None else weights
    values, weights = values[weights > 0], weights[weights > 0]
    if not len(values):
        return None
    order = np.argsort(values)
    totals = np.cumsum(weights[order])
    return values[order][np.argmax(totals * level.denominator >= totals[-1] * level.numerator)]


def exact_interpolation(values, level):
    place, ordered = level * (len(values) - 1), np.sort(values)
    below, above = Fraction(ordered[math.floor(place)]), Fraction(ordered[math.ceil(place)])
    return float(below + (above - below) * (place % 1))


def exact_statistics(values, weights=None):
    weights = np.ones(len(values)) if weights is None else weights
    count, total = math.fsum(weights), math.fsum(values * weights)
    found = {"count": count, "sum": total}
    if count:
        found["mean"] = total / count
    if count > 1:
        offsets = values - total / count
        spread = math.fsum(weights * offsets**2) - math.fsum(weights * offsets) ** 2 / count
        found["stddev"] = math.sqrt(max(spread, 0) / (count - 1))
    return found


def holds(low, truth, high, rounding=0):
    slack = rounding and rounding * abs(truth)
    return (low is None or low <= truth + slack) and (high is None or truth - slack <= high)


def table_text(**columns):
    rows = zip(*(np.asarray(column).tolist() for column in columns.values()), strict=True)
    return ",".join(columns) + "\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)


def write_table(name, **columns):
    Path(name).write_text(table_text(**columns))
