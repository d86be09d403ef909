"""Inclusion counts over many seeds. Each limit of 4.5 standard deviations is passed by chance once in 150,000."""

import tracemalloc
from collections import Counter
from itertools import combinations

import numpy as np
import pytest
from support import standard_scores

from robustsketch.errors import DataError
from robustsketch.native import draws
from robustsketch.summaries import memory
from robustsketch.summaries.coins import Coins
from robustsketch.summaries.sample.columns import NUMBER, POSITION, Sample
from robustsketch.summaries.sample.samplers import Bernoulli, Reservoir, Run, Uniform

LENGTH, SIZE, TRIALS, LIMIT = 14, 4, 3000, 4.5
ONE = SIZE / LENGTH
PAIR = ONE * (SIZE - 1) / (LENGTH - 1)
SAMPLERS = {
    "reservoir": lambda size, length, coins: Reservoir(size, coins),
    "bernoulli": lambda size, length, coins: Bernoulli(size / length, coins),
    "uniform": Uniform,
    "counted": lambda size, length, coins: expecting(Reservoir(size, coins), length),
    "counted-then-longer": lambda size, length, coins: expecting(Reservoir(size, coins), length * 2 // 3),
}


def expecting(reservoir, length):
    reservoir.expect(length)
    return reservoir


def kept(sampler, length, cuts=()):
    sample = Sample(sampler, [POSITION])
    for piece in np.split(np.arange(length), cuts):
        sample.add([piece])
    return sample.columns[0]


def worst_scores(make, pair_chance, cuts=()):
    held = np.zeros((TRIALS, LENGTH))
    for seed in range(TRIALS):
        held[seed, kept(make(SIZE, LENGTH, Coins(seed)), LENGTH, cuts)] = 1
    pairs = (held.T @ held)[np.triu_indices(LENGTH, 1)]
    return abs(standard_scores(held.sum(axis=0), TRIALS, ONE)).max(), abs(
        standard_scores(pairs, TRIALS, pair_chance)
    ).max()


@pytest.mark.parametrize("name", SAMPLERS)
def test_positions_and_pairs_are_even(name):
    assert max(worst_scores(SAMPLERS[name], ONE**2 if name == "bernoulli" else PAIR, [3, 9])) < LIMIT


@pytest.mark.parametrize("name", ["uniform", "counted-then-longer"])
def test_positions_and_pairs_are_even_across_stretches(name, monkeypatch):
    monkeypatch.setattr("robustsketch.summaries.sample.subsets._PICKS_A_STRETCH", 1)
    assert max(worst_scores(SAMPLERS[name], PAIR, [3, 9])) < LIMIT


def test_biased_samplers_fail_the_same_test():
    class FirstWriteWins(Reservoir):
        def _draw_run(self, after):
            positions, reach, slots = super()._draw_run(after)
            first = np.sort(np.unique(slots, return_index=True)[1])
            return Run(np.take(positions, first), reach, np.take(slots, first))

    class Neighbours(Uniform):
        def offer(self, count):
            return [self._append(np.sort((self.coins.subset(LENGTH, 1)[0] + np.arange(SIZE)) % LENGTH))]

    assert worst_scores(lambda size, length, coins: FirstWriteWins(size, coins), PAIR)[0] > LIMIT
    positions, pairs = worst_scores(Neighbours, PAIR)
    assert positions < LIMIT < pairs


@pytest.mark.parametrize("name", SAMPLERS)
@pytest.mark.parametrize(("size", "length"), [(1, 5000), (300, 40_000), (150_000, 900_000)])
def test_a_sample_does_not_depend_on_the_batches(name, size, length):
    cuts = np.sort(np.random.default_rng(size).integers(0, length, 300))
    whole = kept(SAMPLERS[name](size, length, Coins(5)), length)
    assert np.array_equal(whole, kept(SAMPLERS[name](size, length, Coins(5)), length, cuts))
    assert len(np.unique(whole)) == len(whole)
    assert name == "bernoulli" or len(whole) == size


@pytest.mark.parametrize("name", SAMPLERS)
def test_a_long_stream_is_covered_evenly(name):
    size, length, parts = 200_000, 4_000_000, 40
    positions = kept(SAMPLERS[name](size, length, Coins(1)), length, range(0, length, 77_777))
    counts = np.bincount(positions * parts // length)
    assert abs(standard_scores(counts, length // parts, size / length)).max() < LIMIT


def test_memory_is_taken_as_the_sample_grows():
    def peak(capacity, batches):
        tracemalloc.start()
        sample = Sample(Reservoir(capacity, Coins(0)), [NUMBER])
        for _ in range(batches):
            sample.add([np.zeros(1000)])
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    assert peak(10**10, 3) < 200_000
    assert peak(2000, 1500) < 200_000


def test_a_sample_stops_at_the_memory_limit(monkeypatch):
    monkeypatch.setattr(memory, "allowance", lambda: 100_000)
    with pytest.raises(DataError, match="memory limit"):
        kept(Reservoir(10**9, Coins(0)), 20_000, range(0, 20_000, 1000))


def test_a_uniform_sampler_holds_the_stream_to_its_length():
    with pytest.raises(DataError, match="more usable records"):
        kept(Uniform(3, 10, Coins(0)), 11)
    sampler = Uniform(3, 10, Coins(0))
    kept(sampler, 9)
    with pytest.raises(DataError, match="9 usable records"):
        sampler.check_complete()


def test_coins_come_from_the_system_unless_seeded(monkeypatch):
    assert Coins(1).bytes(16) == Coins(1).bytes(16) != Coins(1, "other").bytes(16)
    assert Coins().bytes(16) != Coins().bytes(16)
    monkeypatch.setattr("os.urandom", bytes)
    assert Coins().bytes(16) == bytes(16)


def test_a_stream_shorter_than_expected_leaves_a_smaller_reservoir():
    sampler = expecting(Reservoir(1000, Coins(0)), 10_000)
    positions = kept(sampler, 5000)
    sampler.stop_expecting()
    assert sampler.capacity == len(positions) == pytest.approx(500, abs=70)


@pytest.mark.parametrize("rate", [0.7, 0.02, 1e-6])
def test_gaps_are_geometric(rate):
    gaps = np.asarray(Coins(0).gaps(rate, 400_000))
    for chance in (0.5, 0.05, 1e-3):
        longer_than = np.ceil(np.log(chance) / np.log1p(-rate))
        assert abs(standard_scores((gaps > longer_than).sum(), len(gaps), (1 - rate) ** longer_than)) < LIMIT
    # With only 16 bits of each coin, there could be no more different gaps than this.
    assert rate > 1e-6 or len(np.unique(gaps)) > 2**17


def test_slots_use_more_bits_where_they_matter():
    _, slots = draws.evictions(Coins(0).bytes, np.full(40_000, 2**40), 1.0, 2**40)
    assert abs(standard_scores(np.bincount(np.asarray(slots) % 8), 40_000, 1 / 8)).max() < LIMIT


def test_every_subset_is_as_likely_as_another():
    coins = Coins(0)
    counts = Counter(tuple(coins.subset(7, 3)) for _ in range(20_000))
    assert sorted(counts) == list(combinations(range(7), 3))
    assert abs(standard_scores(np.array(list(counts.values())), 20_000, 1 / 35)).max() < LIMIT


def test_a_view_of_the_sample_does_not_stop_it_growing():
    sample = Sample(Reservoir(100, Coins(0)), [POSITION])
    sample.add([np.arange(3)])
    view = sample.columns[0]
    sample.add([np.arange(3, 50)])
    assert (view.tolist(), sample.columns[0].tolist()) == ([0, 1, 2], list(range(50)))
