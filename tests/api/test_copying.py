import copy
import pickle

import numpy as np
import pytest

import robustsketch as rs

ROWS = np.random.default_rng(0).normal(size=(42_000, 2))
# How each is made, what it is fed of some rows, and what it is asked.
SKETCHES = {
    "quantiles": (lambda: rs.Quantiles(size=99, seed=1), lambda rows: [rows[:, 0]], lambda it: it.quantile(0.5)),
    "sample": (lambda: rs.Quantiles(size=99, seed=1, counters=0), lambda rows: [rows[:, 0]], lambda it: it.rank(0)),
    "l2": (lambda: rs.Regression(epsilon=0.5, seed=1), np.transpose, rs.Regression.fit),
    "l1": (lambda: rs.Regression(loss="l1", epsilon=0.5, seed=1), np.transpose, rs.Regression.fit),
    "low-rank": (lambda: rs.LowRank(rank=1, dims=2, seed=1), lambda rows: [rows], rs.LowRank.components),
    "clusters": (lambda: rs.Clustering(clusters=1, seed=1), lambda rows: [rows], rs.Clustering.fit),
    "distinct": (lambda: rs.Distinct(seed=1), lambda rows: [list(map(str, rows[:, 0]))], rs.Distinct.count),
}


@pytest.mark.parametrize("copier", [copy.copy, lambda sketch: pickle.loads(pickle.dumps(sketch))])
@pytest.mark.parametrize("kind", SKETCHES)
def test_a_seeded_copy_goes_on_alike_but_apart(kind, copier):
    make, columns, ask = SKETCHES[kind]
    original = make()
    original.update(*columns(ROWS[:40_000]))
    duplicate = copier(original)
    original.update(*columns(ROWS[40_000:]))
    assert duplicate.seen == 40_000
    duplicate.update(*columns(ROWS[40_000:]))
    assert ask(duplicate) == ask(original)
