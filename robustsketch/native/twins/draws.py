"""From random bytes to positions in a stream. `coins(n)` gives n random bytes. loops/draws.c is the fast twin.

A coin's first bits nearly always settle its outcome, so the rest is drawn only where they do not.
"""

import math
from array import array
from collections.abc import Callable
from itertools import accumulate
from struct import unpack

from robustsketch.arrays import Places

Bytes = Callable[[int], bytes]
NEVER = 2**62
# Counts this much less likely than the mean's are left out.
_NEGLIGIBLE = 1e-30


def _uniform(coins: Bytes, count: int) -> list[float]:
    return [(word >> 11) * 2.0**-53 for word in unpack(f"<{count}Q", coins(8 * count))]


def gaps(coins: Bytes, rate: float, count: int, /) -> Places:
    """The number of trials up to and including each next success, at the given chance of one."""
    if rate >= 1:
        return array("q", [1]) * count
    scale = 1 / math.log1p(-rate)
    coarse = unpack(f"<{count}H", coins(2 * count))
    failures = [math.log((coin + 1) * 2.0**-16) * scale for coin in coarse]
    # The whole coin is less than 1 below `coin + 1`, which adds at most -scale/coin to the failures.
    unsure = [i for i, coin in enumerate(coarse) if (failures[i] // 1 + 1 - failures[i]) * coin <= -1.001 * scale]
    for i, rest in zip(unsure, _uniform(coins, len(unsure)), strict=True):
        failures[i] = math.log((coarse[i] + 1 - rest) * 2.0**-16) * scale
    return array("q", [min(int(failed) + 1, NEVER) for failed in failures])


def positions(after: int, gaps: Places, /) -> Places:
    return array("q", [min(after + total, NEVER) for total in accumulate(gaps)])


def evictions(coins: Bytes, proposed: Places, rate: float, capacity: int, /) -> tuple[Places, Places]:
    """Thins positions that were proposed at `rate` to a chance of capacity/position, and gives each a slot.

    One uniform number below position × rate does both: given that it is below the capacity, it is uniform over that.
    """
    coarse = unpack(f"<{len(proposed)}I", coins(4 * len(proposed)))
    steps = [position * rate * 2.0**-32 for position in proposed]
    slots = [int(coin * step) for coin, step in zip(coarse, steps, strict=True)]
    unsure = [i for i, coin in enumerate(coarse) if int((coin + 1) * steps[i]) != slots[i]]
    for i, rest in zip(unsure, _uniform(coins, len(unsure)), strict=True):
        slots[i] = int((coarse[i] + rest) * steps[i])
    kept = [i for i, slot in enumerate(slots) if slot < capacity]
    return array("q", [proposed[i] for i in kept]), array("q", [slots[i] for i in kept])


def subset(coins: Bytes, population: int, count: int, /) -> Places:
    """A uniformly random set of `count` integers below `population`, in increasing order, by Floyd's algorithm."""
    code, bits = ("I", 32) if population <= 2**28 else ("Q", 64)
    chosen: set[int] = set()
    while wanted := count - len(chosen):
        for coin in unpack(f"<{wanted}{code}", coins(bits // 8 * wanted)):
            limit = population - count + len(chosen) + 1
            drawn, fraction = divmod(coin * limit, 2**bits)
            # Lemire's rejection makes it exactly uniform.
            if fraction >= 2**bits % limit:
                chosen.add(limit - 1 if drawn in chosen else drawn)
    return array("q", sorted(chosen))


def hypergeometric(coins: Bytes, first: int, second: int, draws: int, /) -> int:
    """How many of `draws`, made without replacement from both lots, come from the first."""

    def ratio(count: int) -> float:
        """The chance of `count` + 1 over that of `count`."""
        return float(first - count) * (draws - count) / (float(count + 1) * (second - draws + count + 1))

    least, weight = draws * first // max(first + second, 1), 1.0
    while least > max(0, draws - second) and weight > _NEGLIGIBLE:
        least -= 1
        weight /= ratio(least)
    totals = [weight]
    while (count := least + len(totals) - 1) < min(first, draws) and weight > _NEGLIGIBLE * totals[-1]:
        weight *= ratio(count)
        totals.append(totals[-1] + weight)
    target = _uniform(coins, 1)[0] * totals[-1]
    return least + sum(total <= target for total in totals[:-1])
