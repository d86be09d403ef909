"""What the counters' buckets say of quantiles and ranges. It is certain, whatever the stream."""

import math
from bisect import bisect_left, bisect_right
from fractions import Fraction

from robustsketch.queries.answers import End
from robustsketch.summaries.counters.buckets import Run


def at_rank(run: Run, rank: float, weighted: bool) -> tuple[float, float]:
    """Where the first value lies that has so much weight at or below it."""
    if rank >= run.weight:  # the last buckets may be too light to show in the totals
        return run.mosts[-1], run.mosts[-1]
    if rank <= (not weighted):
        return run.leasts[0], run.leasts[0]
    place = bisect_left(run.totals, rank)
    return run.leasts[place], run.mosts[place]


def quantile_ends(run: Run, missed: float, level: Fraction, weighted: bool, interpolate: bool) -> tuple[End, End]:
    """The values that were `missed` may all lie below those that were counted, or all above."""
    weight, total = run.weight, run.weight + missed
    if not weight:
        return None, None
    if interpolate:
        place = level * (int(total) - 1)
        first, last = math.floor(place) + 1, math.ceil(place) + 1
        if not missed:
            (a, b), (c, d) = at_rank(run, first, weighted), at_rank(run, last, weighted)
            return between(a, c, place), between(b, d, place)
        low, high = first - missed, float(last)
    elif weighted:
        high = total * level.numerator / level.denominator if level < 1 else total
        low = high - missed
    else:
        high = max(-(-int(total) * level.numerator // level.denominator), 1)
        low = high - missed
    if not missed:
        return at_rank(run, high, weighted)
    least = at_rank(run, min(low, weight), weighted)[0] if low > 0 else None
    return least, at_rank(run, high, weighted)[1] if high <= weight else None


def neighbours(run: Run, level: Fraction) -> tuple[float, float]:
    """Where the two values lie between which a quantile is interpolated."""
    place = level * (int(run.weight) - 1)
    return at_rank(run, math.floor(place) + 1, False)[0], at_rank(run, math.ceil(place) + 1, False)[1]


def between(below: float, above: float, place: Fraction) -> float:
    return float(Fraction(below) + (Fraction(above) - Fraction(below)) * (place - math.floor(place)))


def weight_within(run: Run, least: float, most: float) -> tuple[float, float]:
    """Of the buckets that lie within a closed interval, and of those that touch it."""
    first, last = bisect_left(run.leasts, least), bisect_right(run.mosts, most)
    start, stop = bisect_left(run.mosts, least), bisect_right(run.leasts, most)
    # Buckets can be too light to show in the totals, but none is empty.
    touching = run.before(stop) - run.before(start) or (stop - start) * math.ulp(run.before(stop))
    return max(run.before(last) - run.before(first), 0.0), max(touching, 0.0)


def rounding(records: int, total: float, *parts: float) -> float:
    """How far the sums of so many weights can differ by the order in which they were added."""
    whole = total < 2**53 and total.is_integer() and all(part.is_integer() for part in parts)
    return 0.0 if whole else 2 * records * math.ulp(total)
