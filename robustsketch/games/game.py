"""An adversary against the product's own samplers."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from robustsketch.arrays import Array, Floats, Ints, np
from robustsketch.bounds.families import thresholds
from robustsketch.errors import UsageError
from robustsketch.games import referee
from robustsketch.summaries.coins import Coins
from robustsketch.summaries.sample.columns import POSITION, Sample
from robustsketch.summaries.sample.sizing import SamplerName, Sizing

LONGEST_GAME = 10**8


@dataclass(frozen=True)
class View:
    """What the adversary sees: the sampled records, the place of each in the stream from 0, and how many were sent."""

    sample: Array
    positions: Ints
    seen: int


@dataclass(frozen=True)
class Outcome:
    """`error` is the largest gap between a range's share of the sample and its share of the stream."""

    error: float
    stream: Array
    sample: Array


def play(
    adversary: Callable[[View], Any],
    *,
    length: int,
    size: int,
    sampler: SamplerName = "reservoir",
    sets: Iterable[Iterable[Any]] | None = None,
    continuous: bool = False,
    seed: int | None = None,
) -> Outcome:
    """Asks the adversary for a record or a batch, again and again, until `length` records have been sampled from.

    The ranges are all thresholds, unless `sets` lists them. With `continuous`, the error is the worst after any
    record, and not only the last. A Bernoulli sample has `size` records on average.

    >>> play(lambda view: view.seen, length=100, size=100).error
    0.0
    """
    if not 1 <= length <= LONGEST_GAME:
        raise UsageError(f"a game's length must be from 1 to {LONGEST_GAME:,}, not {length}")
    if continuous and sampler != "reservoir":
        raise UsageError("only a reservoir can be judged all along, since the others start with an empty sample")
    chosen = Sizing(size=min(size, length), sampler=sampler, length=length).new_sampler(thresholds(), 8)
    chosen.coins = Coins(seed, "game")
    sample = Sample(chosen, [POSITION])
    stream: Array = np.empty(0)
    times, slots = [], []
    while (seen := chosen.seen) < length:
        positions = sample.columns[0].copy()
        batch = _as_batch(adversary(View(stream[positions], positions, seen)))[: length - seen]
        if not len(stream) or not np.can_cast(batch.dtype, stream.dtype):
            stream = np.concatenate([stream[:seen].astype(batch.dtype), np.empty(length - seen, batch.dtype)])
        stream[seen : seen + len(batch)] = batch
        filled = chosen.size
        for rows, taken in sample.add([np.arange(seen, seen + len(batch))]):
            times.append(np.asarray(rows) + seen)
            slots.append(np.arange(filled, filled := filled + len(rows)) if taken is None else np.asarray(taken))

    values, codes = _numbered(stream)
    ranges = referee.thresholds if sets is None else _membership(values, sets)
    kept = sample.columns[0]
    error = referee.error_of(ranges, np.bincount(codes[kept], minlength=len(values)), np.bincount(codes))
    if continuous:
        error = referee.worst_error_all_along(ranges, codes, np.concatenate(times), np.concatenate(slots), error)
    return Outcome(error, stream, stream[np.sort(kept)])


def _as_batch(records: Any) -> Array:
    """Floats stay floats. Anything else, such as integers of any size, is held as Python objects."""
    batch = np.atleast_1d(np.asarray(records, dtype=None if isinstance(records, np.ndarray | float) else object))
    if records is None or batch.ndim != 1 or not len(batch) or (batch != batch).any():
        raise UsageError("an adversary must return a record, or a flat batch of one or more, and never NaN")
    return batch.astype(np.float64 if batch.dtype.kind == "f" else object, copy=False)


def _numbered(stream: Array) -> tuple[Array, Ints]:
    """The distinct values in order, and each record's place among them. A run of copies is looked up once."""
    starts = np.flatnonzero(np.concatenate([[True], stream[1:] != stream[:-1]]))
    values, codes = np.unique(stream[starts], return_inverse=True)
    return values, np.repeat(codes, np.diff(starts, append=len(stream)))


def _membership(values: Array, sets: Iterable[Iterable[Any]]) -> referee.Ranges:
    listed = values.tolist()
    rows = [[value in points for value in listed] for points in map(set, sets)]
    matrix: Floats = np.unique(np.array(rows, dtype=bool).reshape(-1, len(listed)), axis=0).T.astype(np.float64)
    return lambda weights: weights @ matrix
