from bisect import bisect_left

import pytest

from robustsketch.bounds.lemma import Lemma


@pytest.mark.parametrize("part", [0, 1, 2, 40, 300, 5000, 100_000])
@pytest.mark.parametrize("q", [0, 0.001, 0.3, 0.5, 0.99, 1])
def test_a_parts_places_are_those_that_halving_finds(part, q):
    lemma, counts = Lemma(100_000, 10**7, 60.0, 0.01), range(part + 1)
    assert lemma.quantile_places(q, part) == (
        bisect_left(counts, True, key=lambda count: lemma.share_within(count, part)[1] >= q),
        bisect_left(counts, True, key=lambda count: lemma.share_within(count, part)[0] > q),
    )
