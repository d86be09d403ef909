"""Choosing centers for weighted points in memory. Points are the columns of a matrix."""

import math
from collections.abc import Callable
from typing import Literal

from robustsketch.arrays import Floats, Ints, RandomGenerator, np
from robustsketch.summaries.coresets.rows import squared_lengths

Objective = Literal["means", "median", "center"]
_FEWEST_STARTS, _MOST_STARTS, _MOST_STEPS = 8, 48, 60
_SWAPS_TRIED = 2


def squared_distances(points: Floats, center: Floats) -> Floats:
    # Subtracting first keeps the precision of points that are far from the origin.
    return squared_lengths(points - center[:, None])


def assign(points: Floats, centers: Floats) -> tuple[Ints, Floats]:
    """Each point's nearest center, and its squared distance to it."""
    owners, least = np.zeros(points.shape[1], dtype=np.int64), np.full(points.shape[1], np.inf)
    for index, center in enumerate(centers.T):
        squares = squared_distances(points, center)
        np.putmask(owners, squares < least, index)
        np.minimum(least, squares, out=least)
    return owners, least


def point_costs(squares: Floats, objective: Objective) -> Floats:
    return squares if objective == "means" else np.sqrt(squares)


def rough_distances(points: Floats) -> Callable[[int], Floats]:
    """Squared distances from one of the points, by one product: quicker, and good enough to sample by."""
    centered = points - np.median(points[:, :: points.shape[1] // 16 + 1], axis=1, keepdims=True)
    lengths = squared_lengths(centered)

    def from_point(index: int) -> Floats:
        squares: Floats = (-2 * centered[:, index]) @ centered
        squares += lengths
        squares += lengths[index]
        squares[index] = 0
        return np.abs(squares, out=squares)

    return from_point


def seed(
    points: Floats,
    weights: Floats,
    objective: Objective,
    coins: Floats,
    from_point: Callable[[int], Floats] | None = None,
) -> tuple[Ints, Ints, Floats]:
    """One center for each coin, each drawn by its cost so far, or the farthest point for k-center.

    Returns the points chosen, and what `assign` would. It stops early once every point is a center.
    """
    owners, least = np.zeros(len(weights), dtype=np.int64), np.full(len(weights), np.inf)
    chosen: list[int] = []
    for coin in coins:
        if chosen and objective == "center":
            pick = int(least.argmax())
        else:
            totals = np.cumsum(weights * point_costs(least, objective) if chosen else weights)
            pick = min(int(totals.searchsorted(coin * totals[-1], side="right")), len(weights) - 1)
        if least[pick] == 0:
            break
        squares = from_point(pick) if from_point else squared_distances(points, points[:, pick])
        np.putmask(owners, squares < least, len(chosen))
        np.minimum(least, squares, out=least)
        chosen.append(pick)
    return np.array(chosen), owners, least


def cost(squares: Floats, weights: Floats, objective: Objective) -> float:
    costs = point_costs(squares, objective)
    return float(costs.max() if objective == "center" else costs @ weights)


def _moved(points: Floats, centers: Floats, owners: Ints, pulls: Floats) -> Floats:
    """Each center goes to the mean of its points, weighted by their pulls."""
    count = centers.shape[1]
    totals = np.bincount(owners, pulls, count)
    shifts = np.array([np.bincount(owners, offsets * pulls, count) for offsets in points - centers[:, owners]])
    moved: Floats = centers + shifts / np.where(totals > 0, totals, 1)
    return moved


def _improve(
    points: Floats, weights: Floats, centers: Floats, objective: Objective, steps: int
) -> tuple[float, Floats]:
    """Lloyd's steps for means, Weiszfeld's for medians, and Lawson's for the smallest enclosing balls."""
    best, pulls = (np.inf, centers), weights
    for _ in range(steps):
        owners, squares = assign(points, centers)
        now = cost(squares, weights, objective)
        settled = objective != "center" and now > best[0] * (1 - (1e-9 if steps > _MOST_STEPS else 1e-4))
        best = min(best, (now, centers), key=lambda pair: pair[0])
        if settled or now == 0:
            break
        distances = np.sqrt(squares)
        if objective == "median":
            pulls = weights / np.maximum(distances, 1e-3 * (np.median(distances) or distances.max()))
        elif objective == "center":
            pulls = (pulls / np.bincount(owners, pulls)[owners] + 1e-9) * (distances / distances.max() + 1e-9)
        centers = _moved(points, centers, owners, pulls)
    return best


def _shaken(points: Floats, weights: Floats, centers: Floats, objective: Objective, random: RandomGenerator) -> Floats:
    """A way out of a local optimum: the best of a few swaps of a center for a costly point, or a nudge to them all."""
    squares = np.array([squared_distances(points, center) for center in centers.T])
    owners, least = squares.argmin(axis=0), squares.min(axis=0)
    if len(squares) == 1 or (objective == "center" and random.random() < 0.7):
        return centers + random.normal(0, math.sqrt(least.max() / len(points)), centers.shape)
    squares[owners, np.arange(len(owners))] = np.inf
    second, totals = squares.min(axis=0), np.cumsum(weights * least)
    swaps = []
    for pick in totals.searchsorted(random.random(_SWAPS_TRIED) * totals[-1]):
        new = squared_distances(points, points[:, pick])
        kept, orphaned = (weights * point_costs(np.minimum(new, old), objective) for old in (least, second))
        costs = kept.sum() + np.bincount(owners, orphaned - kept, len(squares))
        swaps.append((costs.min(), int(costs.argmin()), pick))
    _, leaving, pick = min(swaps)
    moved = centers.copy()
    moved[:, leaving] = points[:, pick]
    return moved


def solve(points: Floats, weights: Floats, count: int, objective: Objective) -> Floats:
    """The best of several starts. Their coins are fixed, so that one coreset always gives one answer."""
    random = np.random.default_rng(0)
    tries = min(max(600_000 // (len(weights) * count), _FEWEST_STARTS), _MOST_STARTS)
    # Farthest-first starts are much alike, so k-center also tries those of k-means.
    rules: list[Objective] = [
        "means" if objective == "center" and index % 2 else objective for index in range(tries // 2)
    ]
    starts = (points[:, seed(points, weights, rule, random.random(count))[0]] for rule in rules)
    tried = [_improve(points, weights, start, objective, _MOST_STEPS // 6) for start in starts]
    best, centers = min(tried, key=lambda pair: pair[0])
    for _ in range(tries if best else 0):
        moved = _shaken(points, weights, centers, objective, random)
        found = _improve(points, weights, moved, objective, _MOST_STEPS // 6)
        best, centers = found if found[0] < best else (best, centers)
    best, centers = _improve(points, weights, centers, objective, 3 * _MOST_STEPS)
    if objective == "median":
        # A median is often one of the points, which Weiszfeld's steps only come close to.
        snapped = points[:, [int(squared_distances(points, center).argmin()) for center in centers.T]]
        return snapped if cost(assign(points, snapped)[1], weights, objective) <= best else centers
    return centers
