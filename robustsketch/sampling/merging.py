"""One sample from two, with the law that sampling both streams in one run would have."""

from robustsketch.arrays import Places
from robustsketch.bounds.families import LONGEST_STREAM
from robustsketch.errors import DataError
from robustsketch.sampling.coins import Coins
from robustsketch.sampling.loops import values
from robustsketch.sampling.samplers import Bernoulli, Reservoir, Sampler


def merge_samplers(first: Sampler, second: Sampler, coins: Coins) -> tuple[Sampler, Places, Places]:
    """The merged sampler, and the slots that it keeps of each part."""
    seen = first.seen + second.seen
    merged: Sampler
    if seen >= LONGEST_STREAM // 2:
        raise DataError("together they have more records than can be counted")
    if isinstance(first, Reservoir) and isinstance(second, Reservoir):
        merged = Reservoir(min(first.capacity, second.capacity), coins)
        size = min(merged.capacity, seen)
        from_first = coins.hypergeometric(first.seen, second.seen, size)
        slots = coins.subset(first.size, from_first), coins.subset(second.size, size - from_first)
    elif isinstance(first, Bernoulli) and isinstance(second, Bernoulli) and first.rate == second.rate:
        merged = Bernoulli(first.rate, coins)
        slots = values.counting(first.size), values.counting(second.size)
    else:
        raise DataError("only reservoirs merge with each other, and Bernoulli samples of one rate")
    merged.seen, merged.size = seen, len(slots[0]) + len(slots[1])
    return merged, *slots
