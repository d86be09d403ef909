"""The keys that make up a large share of the stream."""

import math
from bisect import bisect_left
from dataclasses import dataclass

from robustsketch.bounds.lemma import Count, as_written
from robustsketch.errors import UsageError
from robustsketch.summaries.sample.groups import GroupKey
from robustsketch.summaries.sample.keyed import KeySample
from robustsketch.text import decode


@dataclass(frozen=True)
class Hitter(Count):
    """`key` is a tuple if there are several fields. A byte that is not UTF-8 is a lone surrogate."""

    key: str | tuple[str, ...]


def hitters(summary: KeySample) -> list[Hitter]:
    """The keys whose share may reach the threshold, the largest first."""
    return _described(summary, summary.groups.largest(at_least=_least_listed(summary)))


def top(summary: KeySample, count: int) -> list[Hitter]:
    if count < 1:
        raise UsageError(f"top must be 1 or more, not {count}")
    return _described(summary, summary.groups.largest(count))


def is_complete(summary: KeySample) -> bool:
    """Whether the sample is large enough that a key at the threshold cannot be missing from it."""
    return summary.lemma.exact or _least_listed(summary) > 0


def is_clean(summary: KeySample) -> bool:
    """Whether every listed key is sure to be above the threshold less ε."""
    listed, lemma = summary.groups.sizes_from(_least_listed(summary)), summary.lemma
    light = summary.threshold - as_written(summary.sizing.epsilon)
    return lemma.exact or not listed or lemma.share_of_used(min(listed))[0] > light


def _least_listed(summary: KeySample) -> int:
    lemma, threshold = summary.lemma, summary.threshold
    if lemma.exact:
        return math.ceil(threshold * lemma.used)
    return bisect_left(range(lemma.used + 1), True, key=lambda count: lemma.share_of_used(count)[1] >= threshold)


def _described(summary: KeySample, groups: list[tuple[GroupKey, int]]) -> list[Hitter]:
    return [
        Hitter(**vars(summary.lemma.count(count)), key=tuple(map(decode, key)) if len(key) > 1 else decode(key[0]))
        for key, count in groups
    ]
