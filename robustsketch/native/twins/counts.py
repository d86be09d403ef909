"""The counters' loops over a batch. loops/counts.c is the fast twin.

`codes` say which group each row is in, and None puts all in group 0. A row whose group is not there is passed over.
`weights` of None are all 1. A value that is NaN, or that weighs nothing, is passed over too.
"""

import math
from array import array
from bisect import bisect_right
from collections.abc import Iterator
from itertools import accumulate, pairwise, repeat
from struct import pack, unpack

from robustsketch.arrays import Packed, Places, Reals

# A bucket is four floats: its least and its greatest value, its weight and its group.
BUCKET = 4
# A group's moments: its weight; its sum and that sum's rounding error; an origin; and, of the values'
# offsets from that, their sum, their sum of squares and its rounding error.
MOMENTS = 7
# Values share a bucket if their bits are the same but for the last `shift`. With `gaps`, a group with an even number
# is one bucket. The `secret` keeps crafted values from colliding in the index.
Cut = tuple[int, bool, int]


def _rows(
    values: Packed, codes: Packed | None, weights: Packed | None, start: int = 0
) -> Iterator[tuple[float, int, float]]:
    given = (
        repeat(usual) if column is None else column[start:].tolist() for column, usual in ((codes, 0), (weights, 1.0))
    )
    return zip(values[start:].tolist(), *given, strict=False)


def add_weights(totals: Reals, rows: int, codes: Packed | None, weights: Packed | None, /) -> None:
    for _, code, weight in _rows(array("b", bytes(rows)), codes, weights):
        if 0 <= code < len(totals):
            totals[code] += weight


def _two_sum(total: float, error: float, term: float) -> tuple[float, float]:
    new = total + term
    taken = new - total
    return new, error + ((total - (new - taken)) + (term - taken))


def add_moments(moments: Reals, values: Packed, codes: Packed | None, weights: Packed | None, /) -> None:
    for value, code, weight in _rows(values, codes, weights):
        if 0 <= (at := code * MOMENTS) < len(moments) and weight and value == value:
            mass, total, error, origin, offsets, squares, lost = moments[at : at + MOMENTS]
            origin = origin if mass else value
            offset = value - origin
            mass, offsets = mass + weight, offsets + weight * offset
            total, error = _two_sum(total, error, weight * value)
            squares, lost = _two_sum(squares, lost, weight * offset * offset)
            # Squares about an origin that is far from the mean would lose the deviation's digits, so it moves there.
            if offsets * offsets > 0.9375 * mass * squares:
                mean = origin + offsets / mass
                origin, step = mean, mean - origin
                squares, lost = _two_sum(squares, lost, -step * (2 * offsets - step * mass))
                offsets -= step * mass
            moments[at : at + MOMENTS] = array("d", [mass, total, error, origin, offsets, squares, lost])


def _identity(value: float, group: int, cut: Cut) -> tuple[int, int]:
    return group, 0 if cut[1] and group % 2 == 0 else unpack("<Q", pack("<d", value))[0] >> cut[0]


def _include(buckets: Reals, index: Places, count: int, cut: Cut, new: Reals) -> int:
    """Returns the new number of buckets, or -1 if there is no room."""
    identity = _identity(new[0], int(new[3]), cut)
    slot = hash((*identity, cut[2])) % len(index)
    while index[slot]:
        at = (index[slot] - 1) * BUCKET
        if _identity(buckets[at], int(buckets[at + 3]), cut) == identity:
            buckets[at], buckets[at + 1] = min(buckets[at], new[0]), max(buckets[at + 1], new[1])
            buckets[at + 2] += new[2]
            return count
        slot = (slot + 1) % len(index)
    if count * BUCKET == len(buckets):
        return -1
    buckets[count * BUCKET : (count + 1) * BUCKET], index[slot] = new, count + 1
    return count + 1


def fill_buckets(
    buckets: Reals,
    index: Places,
    count: int,
    cut: Cut,
    groups: int,
    values: Packed,
    codes: Packed | None,
    weights: Packed | None,
    start: int,
    /,
) -> tuple[int, int]:
    """Takes in the rows from `start` on, until one needs a bucket for which there is no room.

    The first `count` buckets are in use, and `index` finds them. Returns their new number, and the row that is next.
    """
    for row, (value, code, weight) in enumerate(_rows(values, codes, weights, start), start):
        if 0 <= code < groups and weight and value == value:
            if (now := _include(buckets, index, count, cut, array("d", [value + 0.0] * 2 + [weight, code]))) < 0:
                return count, row
            count = now
    return count, len(values)


def index_buckets(buckets: Reals, index: Places, count: int, cut: Cut, /) -> int:
    """Fills an empty index. Buckets that the cut does not tell apart are joined. Returns how many are left."""
    kept = 0
    for at in range(0, count * BUCKET, BUCKET):
        kept = _include(buckets, index, kept, cut, buckets[at : at + BUCKET])
    return kept


def arrange_buckets(buckets: Reals, count: int, groups: int, /) -> Places:
    """Puts each group's buckets side by side. Returns where each group starts, and where the last ends."""
    runs = [array("d") for _ in range(groups)]
    for at in range(0, count * BUCKET, BUCKET):
        runs[int(buckets[at + 3])] += buckets[at : at + BUCKET]
    buckets[: count * BUCKET] = array("d", b"".join(runs))
    return array("q", accumulate((len(run) // BUCKET for run in runs), initial=0))


def regroup_buckets(buckets: Reals, count: int, numbers: Packed, /) -> int:
    """Gives each group its new number, or with -1 drops its buckets. Returns how many are left."""
    kept, new = array("d"), numbers.tolist()
    for at in range(0, count * BUCKET, BUCKET):
        if (group := new[int(buckets[at + 3])]) >= 0:
            kept.extend([*buckets[at : at + 3], group])
    buckets[: len(kept)] = kept
    return len(kept) // BUCKET


def sorted_buckets(buckets: Reals, start: int, stop: int, /) -> tuple[Reals, Reals, Reals]:
    """Of those buckets in rising order: the least values, the greatest, and the weight up to and including each."""
    run = sorted(tuple(buckets[at : at + 3]) for at in range(start * BUCKET, stop * BUCKET, BUCKET))
    leasts, mosts, weights = (array("d", [bucket[column] for bucket in run]) for column in range(3))
    return leasts, mosts, array("d", accumulate(weights))


def between_edges(values: Packed, codes: Packed | None, starts: Places, edges: Reals, /) -> Places:
    """Group g has the rising `edges` from `starts[g]` on, an even number. Numbers the pieces into which they cut.

    A value's piece is 2g, plus the number of edges of earlier groups, plus that of its own that are at or below it.
    """
    pieces = (
        2 * code + bisect_right(edges, value, starts[code], starts[code + 1])
        if 0 <= code < len(starts) - 1 and not math.isnan(value)
        else -1
        for value, code, _ in _rows(values, codes, None)
    )
    return array("i", pieces)


def places_reaching(totals: Reals, extras: Reals | None, least: float, /) -> Places:
    """Where a total, with its extra, is at least `least`."""
    pairs = zip(totals, repeat(0.0) if extras is None else extras, strict=False)
    return array("i", [place for place, (total, extra) in enumerate(pairs) if total + extra >= least])


def join_spans(columns: list[tuple[memoryview, Packed]], /) -> tuple[bytes, Places]:
    """Each row's texts as one, in which each follows its 32-bit length. Gives a new block, and the spans in it."""
    fields = [
        [bytes(block[start:stop]) for start, stop in zip(*[iter(array("i", spans.tobytes()))] * 2, strict=True)]
        for block, spans in columns
    ]
    keys = [b"".join(pack("<I", len(text)) + text for text in row) for row in zip(*fields, strict=True)]
    ends = list(accumulate(map(len, keys), initial=0))
    return b"".join(keys), array("q", [start | stop << 32 for start, stop in pairwise(ends)])
