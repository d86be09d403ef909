"""A copy or a pickle carries no coins that were drawn ahead."""

import copy
import pickle
import random

import numpy as np
import pytest
from support import standard_scores

from robustsketch import Regression
from robustsketch.summaries.coins import Coins, Dice
from robustsketch.summaries.sample.samplers import Bernoulli, Reservoir, Uniform

COPIERS = [copy.deepcopy, lambda thing: pickle.loads(pickle.dumps(thing))]


@pytest.fixture(autouse=True)
def repeatable_system_coins(monkeypatch):
    monkeypatch.setattr("os.urandom", random.Random(1).randbytes)


def expecting(size, length, coins):
    sampler = Reservoir(size, coins)
    sampler.expect(length - length // 4)
    return sampler


SAMPLERS = [
    lambda size, length, coins: Reservoir(size, coins),
    lambda size, length, coins: Bernoulli(size / length, coins),
    Uniform,
    expecting,
]


def offer(sampler, count, sample):
    first = sampler.seen
    for rows, slots in sampler.offer(count):
        for place, row in enumerate(rows):
            sample[len(sample) if slots is None else slots[place]] = first + row
    return sample


@pytest.mark.parametrize("copier", COPIERS)
@pytest.mark.parametrize("make", SAMPLERS)
@pytest.mark.parametrize("seed", [None, 1])
def test_only_a_seeded_sampler_shares_its_next_picks(copier, make, seed):
    original = make(400, 10_000, Coins(seed))
    sample = offer(original, 5000, {})
    duplicate = copier(original)
    assert (offer(original, 200, dict(sample)) == offer(duplicate, 200, dict(sample))) == (seed is not None)


@pytest.mark.parametrize("make", SAMPLERS)
@pytest.mark.parametrize("cut", [0, 2, 7, 10])
def test_a_copy_keeps_the_law(make, cut):
    counts, trials = np.zeros(12), 600
    for _ in range(trials):
        sampler = make(4, 12, Coins())
        sample = offer(sampler, cut, {})
        offer(copy.deepcopy(sampler), 12 - cut, sample)
        assert isinstance(sampler, Bernoulli) or len(sample) == 4
        counts[list(sample.values())] += 1
    assert abs(standard_scores(counts, trials, 1 / 3)).max() < 4


def test_pickled_dice_hold_none_of_the_next_numbers():
    dice = Dice(Coins())
    assert dice.peek(5)[-1].tobytes() not in pickle.dumps(dice)


@pytest.mark.parametrize("seed", [None, 1])
def test_only_a_seeded_model_shares_its_next_coins(seed):
    rows = np.random.default_rng(0).normal(size=(2, 42_000))
    original = Regression(epsilon=0.5, seed=seed)
    original.update(*rows[:, :40_000])
    both = [original, copy.deepcopy(original)]
    for model in both:
        model.update(*rows[:, 40_000:])
    assert (both[0].fit() == both[1].fit()) == (seed is not None)
