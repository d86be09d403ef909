"""The exact worst error of a sample, over a family of ranges. Records are numbered by their distinct values."""

from collections.abc import Callable

from robustsketch.arrays import Floats, Ints, np

# From a weight for each distinct value, along the last axis, to the total in each range.
Ranges = Callable[[Floats], Floats]
_CELLS_AT_ONCE = 1 << 17


def thresholds(weights: Floats) -> Floats:
    return np.cumsum(weights, axis=-1)


def error_of(ranges: Ranges, sampled: Ints, sent: Ints) -> float:
    """From the counts of each value in the sample and in the stream. An empty sample is as wrong as can be."""
    if not sampled.any():
        return 1.0
    return float(np.abs(ranges(sampled / sampled.sum() - sent / sent.sum())).max(initial=0))


def worst_error_all_along(ranges: Ranges, stream: Ints, times: Ints, slots: Ints, at_end: float) -> float:
    """For a reservoir that put record `times[i]`, counted from 0, into `slots[i]`.

    While neither the sample nor the value being sent changes, every share moves one way only. So the worst moment
    is just before such a change, or at it.
    """
    values, size = int(stream.max()) + 1, int(slots.max()) + 1
    by_slot = np.argsort(slots, kind="stable")
    evicted = np.full(len(times), -1)
    repeats = slots[by_slot[1:]] == slots[by_slot[:-1]]
    evicted[by_slot[1:][repeats]] = stream[times[by_slot[:-1][repeats]]]
    changes = np.concatenate([times, np.flatnonzero(np.diff(stream)) + 1])
    moments = np.unique(np.concatenate([changes, changes + 1, [len(stream)]]))
    moments = moments[moments >= size]

    # Up to the first of these moments the sample is the stream. `moments` count the records sent.
    sent = sampled = np.bincount(stream[:size], minlength=values)
    worst, error, step = at_end, 0.0, max(_CELLS_AT_ONCE // values, 1)
    for first in range(1, len(moments), step):
        before, now = int(moments[first - 1]), moments[first : first + step]
        events = slice(*times.searchsorted([before, now[-1]]))
        rows, event_rows = np.arange(len(now)), now.searchsorted(times[events], side="right")
        # No share can move by more than this, so such a stretch needs looking at only at its end.
        if error + (events.stop - events.start) / size + (now[-1] - before) / before <= worst:
            sent = sent + np.bincount(stream[before : now[-1]], minlength=values)
            now, event_rows, sent_rows = now[-1:], event_rows * 0, sent[None]
        else:
            added = np.zeros((len(now), values), dtype=np.int64)
            added[rows, stream[now - 1]] = np.diff(now, prepend=before)
            sent_rows = sent + np.cumsum(added, axis=0)
        moves = np.zeros((len(now), values), dtype=np.int64)
        np.add.at(moves, (event_rows, stream[times[events]]), 1)
        np.add.at(moves, (event_rows, evicted[events]), -1)
        sampled_rows = sampled + np.cumsum(moves, axis=0)
        errors = np.abs(ranges(sampled_rows / size - sent_rows / now[:, None])).max(axis=1, initial=0)
        sent, sampled, error = sent_rows[-1], sampled_rows[-1], float(errors[-1])
        worst = max(worst, float(errors.max()))
    return worst
