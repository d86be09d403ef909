"""A point that every half-space around it shares with many records."""

from dataclasses import dataclass

from robustsketch.arrays import np
from robustsketch.queries.depth.center import find_center
from robustsketch.summaries.sample.numeric import NumericSample


@dataclass(frozen=True)
class Center:
    """Every closed half-space that holds `point` holds at least `depth_low` of the stream.

    `depth` is the least such share of the sample. Where `estimated`, it is only the least that was found, and the
    true one may be smaller. `depth_low` never rests on an estimate.
    """

    point: tuple[float, ...]
    depth: float
    depth_low: float
    estimated: bool


def center_point(summary: NumericSample) -> Center | None:
    """None while the sample is empty."""
    lemma = summary.lemma
    if not lemma.used:
        return None
    point, at_least, at_most = find_center(np.column_stack(summary.sample.columns))
    low = at_least / lemma.used if lemma.exact else lemma.share_of_used(at_least)[0]
    return Center(tuple(point.tolist()), at_most / lemma.used, low, at_least < at_most)
