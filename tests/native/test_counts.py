"""The counters' loops in C against the Python that defines them."""

import math
from array import array
from itertools import accumulate, pairwise
from random import Random

import numpy as np
import pytest
from support import compiled

from robustsketch.native.twins import counts as plain

ODD_FLOATS = [0.0, -0.0, math.nan, 5e-324, -5e-324, 1.0, 1.0 + 2**-52, -1.0, 1.7e308, -1.7e308]
GROUPS = 5
seeds = pytest.mark.parametrize("seed", range(40))


def exact(code, items):
    """With no room to spare, so that AddressSanitizer sees any step past its end."""
    return np.array(items, dtype=code)


def batch(seed):
    """Values, codes and weights. Some codes are of no group."""
    random = Random(seed)
    rows, odd = random.choice([0, 1, 31, 32, 33, 300]), ODD_FLOATS[: random.choice([0, 8, 10])]
    values = [random.choice([*odd, random.gauss(0, 9), random.randint(-3, 3)]) for _ in range(rows)]
    codes = exact("i", random.choices(range(-1, GROUPS + 1), k=rows)) if seed % 4 else None
    return exact("d", values), codes, exact("d", random.choices([0, 0.1, 1, 1e9], k=rows)) if seed % 3 else None


def assert_alike(work):
    """By their spelling, so that NaN equals itself and the zeros differ."""
    assert repr(work(compiled("counts"))) == repr(work(plain))


@seeds
def test_weights_and_moments(seed):
    values, codes, weights = batch(seed)

    def work(counts):
        totals, moments = array("d", [0] * GROUPS), array("d", [0] * GROUPS * plain.MOMENTS)
        for _ in range(2):
            counts.add_weights(totals, len(values), codes, weights)
            counts.add_moments(moments, values, codes, weights)
        return totals, moments, counts.places_reaching(totals, None, 8), counts.places_reaching(totals, totals, 8)

    assert_alike(work)


@seeds
def test_filling_joining_and_sorting_buckets(seed):
    values, codes, weights = batch(seed)
    shift, gaps, room = Random(seed).choice([0, 1, 45, 52, 60]), seed % 5 == 0, [0, 7, 300][seed // 3 % 3]

    def work(counts):
        buckets, index, cut = (
            array("d", [0] * room * plain.BUCKET),
            array("i", [0] * (2 * room + 1)),
            (shift, gaps, seed),
        )
        count, row = counts.fill_buckets(buckets, index, 0, cut, GROUPS, values, codes, weights, len(values) // 3)
        steps = [count, row, buckets[: count * plain.BUCKET]]
        count = counts.index_buckets(buckets, array("i", [0] * (room + 1)), count, (shift + 3, gaps, seed))
        steps += [count, buckets[: count * plain.BUCKET]]
        count = counts.regroup_buckets(buckets, count, exact("q", [4, -1, 0, 3, 1]))
        steps += [count, buckets[: count * plain.BUCKET], starts := counts.arrange_buckets(buckets, count, GROUPS)]
        return steps + [counts.sorted_buckets(buckets, start, stop) for start, stop in pairwise(starts)]

    assert_alike(work)


@seeds
def test_pieces_between_edges(seed):
    (values, codes, _), random = batch(seed), Random(seed)
    candidates = [*range(-12, 12), 5e-324, math.inf, -math.inf]
    edges = [sorted(random.sample(candidates, random.choice([0, 2, 8, 10, 24]))) for _ in range(GROUPS)]
    starts, flat = array("q", accumulate(map(len, edges), initial=0)), array("d", [x for each in edges for x in each])
    assert_alike(lambda counts: counts.between_edges(values, codes, starts, flat))


@seeds
def test_joined_keys(seed):
    random = Random(seed)
    rows, blocks = (
        random.choice([0, 1, 50]),
        [random.randbytes(random.choice([0, 3, 400])) for _ in range(seed % 3 + 1)],
    )
    ends = [[sorted(random.choices(range(len(block) + 1), k=2)) for _ in range(rows)] for block in blocks]
    spans = [exact("q", [start | stop << 32 for start, stop in each]) for each in ends]
    assert_alike(lambda counts: counts.join_spans(list(zip(map(memoryview, blocks), spans, strict=True))))


def floats(*items):
    return array("d", items)


def codes(*items):
    return array("i", items)


CUT, FROZEN = (0, False, 0), memoryview(bytes(8 * 28)).cast("d")


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("add_weights", [floats(0), 2, codes(0), None]),
        ("add_weights", [floats(0), 2, None, floats(1)]),
        ("add_weights", [floats(0), -1, None, None]),
        ("add_weights", [floats(0), 1, array("q", [0]), None]),
        ("add_weights", [FROZEN, 1, None, None]),
        ("add_moments", [floats(*[0] * plain.MOMENTS), floats(1, 2), codes(0), None]),
        ("add_moments", [floats(*[0] * plain.MOMENTS), np.zeros(4)[::2], None, None]),
        ("add_moments", [FROZEN, floats(1), None, None]),
        ("fill_buckets", [floats(0, 0, 0, 0), codes(0), 0, CUT, 1, floats(1), None, None, 0]),
        ("fill_buckets", [floats(0, 0, 0, 0), codes(0, 0), 2, CUT, 1, floats(1), None, None, 0]),
        ("fill_buckets", [floats(0, 0, 0, 0), codes(0, 0), -1, CUT, 1, floats(1), None, None, 0]),
        ("fill_buckets", [floats(0, 0, 0, 0), codes(0, 0), 0, (64, False, 0), 1, floats(1), None, None, 0]),
        ("fill_buckets", [floats(0, 0, 0, 0), codes(0, 0), 0, CUT, 1, floats(1), codes(), None, 0]),
        ("fill_buckets", [floats(0, 0, 0, 0), codes(0, 0), 0, CUT, 1, floats(1), None, None, -1]),
        ("fill_buckets", [FROZEN, codes(*[0] * 9), 0, CUT, 1, floats(1), None, None, 0]),
        ("index_buckets", [floats(1, 1, 1, math.nan), codes(0, 0), 1, CUT]),
        ("index_buckets", [floats(1, 1, 1, 0), codes(0, 0), 2, CUT]),
        ("index_buckets", [floats(1, 1, 1, 0), codes(0, 0), 1, (-1, False, 0)]),
        ("arrange_buckets", [floats(1, 1, 1, 1), 1, 1]),
        ("arrange_buckets", [floats(1, 1, 1, -1), 1, 1]),
        ("arrange_buckets", [floats(1, 1, 1, 0), 2, 1]),
        ("arrange_buckets", [floats(), 0, -1]),
        ("regroup_buckets", [floats(1, 1, 1, 1), 1, array("q", [0])]),
        ("regroup_buckets", [floats(1, 1, 1, 0), 2, array("q", [0])]),
        ("sorted_buckets", [floats(1, 1, 1, 0), 0, 2]),
        ("sorted_buckets", [floats(1, 1, 1, 0), 1, 0]),
        ("sorted_buckets", [floats(1, 1, 1, 0), -1, 0]),
        ("between_edges", [floats(1), None, array("q", [0, 2]), floats(1)]),
        ("between_edges", [floats(1), None, array("q", [1, 0]), floats(1)]),
        ("between_edges", [floats(1), None, array("q", [-1, 0]), floats(1)]),
        ("between_edges", [floats(1), codes(), array("q", [0, 0]), floats()]),
        ("places_reaching", [floats(1, 2), floats(1), 0]),
        ("join_spans", [[(b"ab", array("q", [3 << 32]))]]),
        ("join_spans", [[(b"ab", array("q", [2 | 1 << 32]))]]),
        ("join_spans", [[(b"ab", array("q", [0])), (b"ab", array("q"))]]),
    ],
)
def test_arguments_that_do_not_fit_are_refused(name, arguments):
    with pytest.raises(ValueError, match=r"no such|contiguous"):
        getattr(compiled("counts"), name)(*arguments)
