"""The keys that make up a large share of the stream."""

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from robustsketch.bounds.lemma import Count, as_written
from robustsketch.errors import UsageError
from robustsketch.queries.answers import Counted, share_interval
from robustsketch.queries.groups import Sizes, largest, sizes, sizes_within, unknown_group
from robustsketch.summaries.sample.keyed import KeySample
from robustsketch.summaries.sample.keys import Key


@dataclass(frozen=True)
class Hitter(Count):
    """`key` is a tuple if there are several fields. A byte that is not UTF-8 is a lone surrogate."""

    key: str | tuple[str, ...]


class Listing(NamedTuple):
    """The keys of one group, the largest first, each with its group's fields in front.

    It is `complete` if no key at the threshold can be missing, and `clean` if every key is above the threshold less ε.
    It is `certain` if neither that nor any interval leans on the sample's promise.
    """

    keys: Sizes
    complete: bool
    clean: bool
    certain: bool


def listings(summary: KeySample, groups: Sizes, top: int | None) -> dict[Key, Listing]:
    """For each group, its `top` keys, or else those whose share of it may reach the threshold."""
    if top is not None and top < 1:
        raise UsageError(f"top must be 1 or more, not {top}")
    share = 0 if top else float(summary.threshold) * (1 - 1e-9)
    least = {group: share * whole.low for group, whole in groups.items()}
    candidates = (
        sizes_within(summary, summary.widths[1], least, top)
        if summary.grouped
        else {group: sizes(summary, summary.widths[1], top, least[group]) for group in groups}
    )
    unknown = unknown_group(summary, summary.widths[1])
    return {group: _listing(summary, group, whole, candidates[group], unknown, top) for group, whole in groups.items()}


class _Share(NamedTuple):
    low: Fraction | float
    high: Fraction | float
    certain: bool = True


def _listing(
    summary: KeySample, group: Key, whole: Counted, candidates: Sizes, unknown: Counted | None, top: int | None
) -> Listing:
    shares = {key: _share(summary, group, whole, key, count) for key, count in ({} if top else candidates).items()}
    listed = (
        dict(largest(candidates.items(), top))
        if top
        else {key: candidates[key] for key, share in shares.items() if share.high >= summary.threshold}
    )
    complete = unknown is None or _share(summary, group, whole, None, unknown).high < summary.threshold
    clean = all(shares[key].low > _light(summary) for key in listed if key in shares)
    table = summary.table(summary.widths[1])
    unaided = unknown is None or (
        table is not None and (summary.weighted or table.floor < summary.threshold * whole.low)
    )
    certain = all(count.certain for count in (whole, *(listed if top else candidates).values()))
    certain &= all(share.certain for share in shares.values())
    return Listing(listed, complete, clean, certain and bool(top or unaided))


def _light(summary: KeySample) -> Fraction:
    return summary.threshold - as_written(summary.sizing.epsilon)


def _share(summary: KeySample, group: Key, whole: Counted, key: Key | None, count: Counted) -> _Share:
    """The interval of a key's share of its group. None is a key that is not known of."""
    low, high = share_interval(count, whole)
    settled = high < summary.threshold or (low >= summary.threshold and low > _light(summary)) or low == high
    if summary.weighted or summary.lemma.exact or (settled and summary.table(0) is not None):
        return _Share(low, high)
    lemma, sampled = summary.lemma, summary.groups(len(key)).size(key) if key else 0
    least, most = (
        lemma.share_within(sampled, summary.groups(len(group)).size(group)) if group else lemma.share_of_used(sampled)
    )
    if summary.table(0) is None:
        return _Share(least, most, certain=False)
    # A ratio of two counts is looser than what the sample says of the ratio itself. It is asked only to decide.
    if low <= most < summary.threshold:
        return _Share(low, most, certain=False)
    return _Share(least, high, certain=False) if low <= _light(summary) < least <= high else _Share(low, high)
