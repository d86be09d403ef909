import math

import pytest

from robustsketch.bounds import families, sizes
from robustsketch.bounds.intervals import budget
from robustsketch.errors import UsageError

BITS_64 = 64 * math.log(2)


@pytest.mark.parametrize(
    ("family", "epsilon", "delta", "paper", "sharp", "static"),
    [
        (families.of_cardinality(1000), 0.1, 0.05, 2_120, 1_485, 185),
        (families.thresholds(), 0.05, 0.01, 39_728, 14_668, 1_060),
        (families.of_cardinality("2^64"), 0.01, 0.01, 993_195, 399_728, 26_492),
        (families.boxes(2), 0.01, 0.01, 3_654_880, 1_075_042, 26_492),
        (families.littlestone(1), 0.01, 0.01, 979_332, 396_173, 26_492),
        (families.littlestone(5, 10**6), 0.1, 0.05, 13_596, 4_464, 185),
    ],
)
def test_reference_sizes(family, epsilon, delta, paper, sharp, static):
    assert sizes.paper(family.log_size, epsilon, delta) == paper
    assert sizes.sharp(family.log_size, epsilon, delta) == sharp
    assert sizes.static(epsilon, delta) == static


def test_reference_sizes_for_other_promises():
    keys = families.singletons().log_size
    assert sizes.paper_continuous(BITS_64, 0.01, 0.01) == 1_866_561
    assert sizes.sharp_net(BITS_64, 0.01, 0.01) == 7_154
    assert sizes.paper(keys, 0.0025 / 3, 0.01) == 141_023_779
    assert sizes.sharp_heavy_hitters(keys, 0.0025, 0.01, 0.01) == 892_589
    assert sizes.paper_bernoulli(math.log(1000), 0.1, 0.05) / 10**6 == pytest.approx(0.0112898, abs=5e-8)


@pytest.mark.parametrize("epsilon", [0.9, 0.3, 0.01, 1e-4])
def test_sharp_is_the_least_size(epsilon):
    size = sizes.sharp(3.0, epsilon, 0.2)
    assert 2 * size * epsilon**2 >= budget(size, 3.0, 0.2)
    assert 2 * (size - 1) * epsilon**2 < budget(size - 1, 3.0, 0.2)


@pytest.mark.parametrize("rule", [sizes.paper, sizes.sharp, sizes.sharp_net, sizes.paper_continuous])
def test_the_inverse_is_the_least_epsilon(rule):
    epsilon = sizes.epsilon_for(50_000, lambda value: rule(BITS_64, value, 0.01))
    assert rule(BITS_64, epsilon, 0.01) <= 50_000 < rule(BITS_64, epsilon * (1 - 1e-9), 0.01)


@pytest.mark.parametrize(("dimension", "length"), [(0, 9), (1, 9), (5, 1000), (40, 30), (300, 2**63)])
def test_the_littlestone_cover_is_a_sum_of_binomials(dimension, length):
    exact = sum(math.comb(length, j) for j in range(dimension + 1))
    assert families.littlestone(dimension, length).log_size == pytest.approx(math.log(exact), rel=1e-12)


@pytest.mark.parametrize(("text", "count"), [("1", 1), ("1,000", 1000), ("1e400", 10**400), ("2**70", 2**70)])
def test_cardinalities(text, count):
    assert families.of_cardinality(text).log_size == pytest.approx(math.log(count))


@pytest.mark.parametrize("text", ["0", "-5", "0.5", "many", "2^", "nan", "", "9" * 400])
def test_bad_cardinalities(text):
    with pytest.raises(UsageError, match="cardinality"):
        families.of_cardinality(text)


def test_the_factors_of_a_family_multiply():
    family = families.thresholds().over_fields(3).by_group().within_parts()
    assert family.log_size == pytest.approx(math.log(2**64 * 3 * (2**63 + 1) * 2))
    assert families.named("halfspaces", dims=3).log_size == pytest.approx(math.log(2 * 2 ** (64 * 9)))
    assert families.named("balls", dims=2, bits=8).log_size == pytest.approx(math.log(3 * 2**32))
