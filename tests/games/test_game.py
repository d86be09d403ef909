from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from best_adversary import best_chance, lemma_allows

from robustsketch import UsageError, play

SETS = [{0, 1}, {1, 2, 5}, {3}, set()]


def direct_error(stream, sample, sets):
    ranges = sets or [{x for x in stream if x <= limit} for limit in stream]
    return max(abs(np.mean([x in r for x in sample]) - np.mean([x in r for x in stream])) for r in ranges)


@pytest.mark.parametrize("sets", [None, SETS])
@pytest.mark.parametrize("seed", range(8))
def test_the_referee_is_exact(seed, sets, monkeypatch):
    monkeypatch.setattr("robustsketch.games.referee._CELLS_AT_ONCE", [6, 30, 1000][seed % 3])
    random, views = np.random.default_rng(seed), []
    stream = np.repeat(random.integers(0, 6, 40), random.integers(1, 9, 40)).tolist()
    options = {"length": len(stream), "size": 7 + 5 * seed, "sets": sets, "seed": seed}

    def one_at_a_time(view):
        views.append(view)
        return stream[view.seen]

    at_end = play(one_at_a_time, **options)
    assert at_end.error == pytest.approx(direct_error(stream, at_end.sample, sets))
    all_along = max(at_end.error, *(direct_error(stream[: view.seen], view.sample, sets) for view in views[1:]))
    assert play(lambda view: stream[view.seen :][:50], continuous=True, **options).error == pytest.approx(all_along)


def test_an_adversary_cannot_change_the_sample():
    def vandal(view):
        view.sample[:], view.positions[:] = -1, 0
        return float(view.seen)

    assert play(vandal, length=30, size=30).sample.tolist() == list(range(30))


@pytest.mark.parametrize("answer", [None, [], float("nan"), [[1, 2]]])
def test_an_adversary_must_send_something(answer):
    with pytest.raises(UsageError):
        play(lambda view: answer, length=5, size=2)


def test_the_reference_value_of_the_best_adversary():
    game = 20, 1500, Fraction(3, 10), 18
    assert best_chance(*game) == pytest.approx(4.718e-7, rel=2e-4)
    assert lemma_allows(*game) == pytest.approx(2.5e-5, rel=0.02)
    assert lemma_allows(*game) / (40 * np.log(150)) == pytest.approx(1.265e-7, rel=1e-3)


def test_the_programme_on_a_game_small_enough_to_work_out():
    # One record in the range and one outside it: the reservoir of one holds the first with probability 1/2.
    assert best_chance(1, 2, Fraction(1, 2), 1) == pytest.approx(1 / 2)
    # With a third record allowed, a second in the range would put the share above 1/2, so nothing is gained.
    assert best_chance(1, 3, Fraction(1, 2), 1) == pytest.approx(1 / 2)


def test_step_five_holds_over_a_grid():
    binding = 0
    for size, length, tenths in product((2, 5, 12, 20), (30, 90, 300), (1, 3, 5)):
        for sampled in range(size * tenths // 10 + 1, size + 1, 1 + size // 8):
            game = size, length, Fraction(tenths, 10), sampled
            assert best_chance(*game) <= lemma_allows(*game), game
            binding += best_chance(*game) > 0 and lemma_allows(*game) < 1
    assert binding > 30
