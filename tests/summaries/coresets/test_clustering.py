import csv
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest

from robustsketch import Clustering, merge
from robustsketch.summaries.coins import Coins
from robustsketch.summaries.coresets.merge_reduce import MergeReduce

TRUE_CENTERS = np.array([[0, 0], [9, 0], [0, 9], [5000, 5000]])


def blobs(seed, count=60_000):
    random = np.random.default_rng(seed)
    labels = np.sort(random.choice(3, count, p=[0.7, 0.29, 0.01]))
    labels[-5:] = 3
    return TRUE_CENTERS[labels] + random.normal(size=(count, 2))


def cost(points, centers, objective, weights=1):
    distances = np.linalg.norm(points[:, None] - np.array(centers), axis=2).min(axis=1)
    return (
        distances.max() if objective == "center" else np.sum(weights * distances ** (2 if objective == "means" else 1))
    )


def test_the_tree_loses_nothing_and_throws_fresh_coins():
    coins = []

    def add_up(records, source):
        coins.append(source.uniform(1)[0])
        return records.sum(axis=1, keepdims=True)

    tree, source = MergeReduce(1, 10, add_up), Coins(0)
    for piece in np.split(np.arange(137.0)[None], [3, 4, 60], axis=1):
        tree.add(piece, source)
    assert (tree.coreset.sum(), [level.shape[1] for level in tree.levels], tree.leaf.shape[1]) == (
        137 * 68,
        [1, 0, 1, 1],
        7,
    )
    assert len(set(coins)) == len(coins) == 13 + 10


@pytest.mark.parametrize("objective", ["means", "median", "center"])
@pytest.mark.parametrize("seed", range(4))
def test_small_inputs_against_every_partition(objective, seed):
    values = np.sort(np.random.default_rng(seed).exponential(size=12))
    middle = {"means": np.mean, "median": np.median, "center": lambda part: (part[0] + part[-1]) / 2}[objective]
    best = min(
        cost(values[:, None], [[middle(part)] for part in np.split(values, cuts)], objective)
        for cuts in combinations(range(1, 12), 2)
    )
    model = Clustering(clusters=3, dims=1, objective=objective)
    model.update(values)
    assert model.fit().cost == pytest.approx(cost(values[:, None], model.fit().centers, objective))
    assert model.fit().cost <= 1.1 * best


@pytest.mark.parametrize("objective", ["means", "median", "center"])
@pytest.mark.parametrize("seed", range(3))
def test_a_long_stream_with_a_few_far_points(objective, seed):
    points = blobs(seed)
    model = Clustering(clusters=4, objective=objective, seed=seed)
    model.update(points)
    fit, truth = model.fit(), cost(points, model.fit().centers, objective)
    assert truth <= 1.1 * cost(points, TRUE_CENTERS, objective)
    assert truth <= fit.cost <= 1.3 * truth if objective == "center" else fit.cost == pytest.approx(truth, rel=0.1)
    assert (sum(fit.weights), fit.weights[-1]) == pytest.approx((len(points), 5))
    assert len(model.coreset()[1]) < len(points) / 10


@pytest.mark.parametrize("objective", ["means", "median"])
def test_a_merged_coreset_prices_any_centers(objective):
    points, parts = blobs(0), [Clustering(clusters=4, objective=objective, seed=seed) for seed in range(3)]
    for part, piece in zip(parts, np.split(points, [100, 45_000]), strict=True):
        part.update(piece)
    with pytest.warns(UserWarning, match="seed"):
        kept, weights = merge(parts, seed=1).coreset()
    for centers in points[np.random.default_rng(0).integers(len(points), size=(20, 4))]:
        centers[0] = TRUE_CENTERS[3]
        assert cost(kept, centers, objective, weights) == pytest.approx(cost(points, centers, objective), rel=0.1)


def test_the_command(rs):
    result = rs("cluster --clusters 2 --coreset kept.csv --json", "x,weight\n0,0\n2,0\n1,3\n50,50\n")
    assert (result.column("center"), result.column("weight")) == ([[1, 1], [50, 50]], [3, 1])
    assert list(csv.reader(Path("kept.csv").read_text().splitlines()))[::4] == [
        ["x", "weight", "weight_0"],
        ["50", "50", "1"],
    ]
    assert "too few distinct" in rs("cluster --clusters 2", "1\n1\n").err
    assert [rs(f"cluster {options}", "1e200\n").code for options in ("", "--clusters 0", "--clusters 1")] == [2, 2, 1]
