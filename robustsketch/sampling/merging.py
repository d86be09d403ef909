"""One sample from two, with the law that sampling both streams in one run would have."""

import math

import numpy as np

from robustsketch.arrays import Ints
from robustsketch.bounds.families import LONGEST_STREAM
from robustsketch.errors import DataError
from robustsketch.sampling.coins import Coins
from robustsketch.sampling.samplers import Bernoulli, Reservoir, Sampler


def hypergeometric(first: int, second: int, draws: int, coins: Coins) -> int:
    """How many of `draws`, made without replacement from both lots, come from the first."""
    # By Hoeffding's inequality, less than e^-72 of the probability lies beyond each end.
    mean, reach = draws * first // max(first + second, 1), 6 * math.isqrt(draws) + 8
    least, most = max(0, draws - second, mean - reach), min(first, draws, mean + reach)
    counts = np.arange(least, most, dtype=np.float64)
    ratios = (first - counts) * (draws - counts) / ((counts + 1) * ((second - draws) + counts + 1))
    logs = np.concatenate([[0], np.cumsum(np.log(ratios))])
    cumulative = np.cumsum(np.exp(logs - logs.max()))
    return least + int(cumulative.searchsorted(coins.uniform(1)[0] * cumulative[-1], side="right"))


def merge_samplers(first: Sampler, second: Sampler, coins: Coins) -> tuple[Sampler, Ints, Ints]:
    """The merged sampler, and the slots that it keeps of each part."""
    seen = first.seen + second.seen
    merged: Sampler
    if seen >= LONGEST_STREAM // 2:
        raise DataError("together they have more records than can be counted")
    if isinstance(first, Reservoir) and isinstance(second, Reservoir):
        merged = Reservoir(min(first.capacity, second.capacity), coins)
        size = min(merged.capacity, seen)
        from_first = hypergeometric(first.seen, second.seen, size, coins)
        slots = coins.subset(first.size, from_first), coins.subset(second.size, size - from_first)
    elif isinstance(first, Bernoulli) and isinstance(second, Bernoulli) and first.rate == second.rate:
        merged = Bernoulli(first.rate, coins)
        slots = np.arange(first.size), np.arange(second.size)
    else:
        raise DataError("only reservoirs merge with each other, and Bernoulli samples of one rate")
    merged.seen, merged.size = seen, len(slots[0]) + len(slots[1])
    return merged, *slots
