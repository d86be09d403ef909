"""Which groups or keys there are, and how large."""

import heapq
import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Collection, Iterable

from robustsketch.queries.answers import Counted, counted, from_sample
from robustsketch.summaries.counters.table import Entry, Table
from robustsketch.summaries.sample.keys import Key
from robustsketch.summaries.sample.summary import SampleSummary

Sizes = dict[Key, Counted]


def size(summary: SampleSummary, key: Key) -> Counted:
    """Of a group or, with the empty key, of all the usable records."""
    if (table := summary.table(len(key))) is not None and (key or summary.weighted):
        return _size(summary, key, table.entry(key))
    if key:
        return from_sample(summary, summary.groups(len(key)).size(key))
    whole = summary.lemma.everything
    return Counted(whole.count, whole.low, whole.high, summary.lemma.exact or not summary.sample.skimmed)


def _size(summary: SampleSummary, key: Key, entry: Entry) -> Counted:
    return counted(summary, entry.weight, entry.weight + entry.missed, lambda: summary.groups(len(key)).size(key))


def sizes(summary: SampleSummary, width: int, most: int | None = None, at_least: float = 0) -> Sizes:
    """The groups that go by so many key fields, the largest first. Some that cannot reach `at_least` are left out."""
    if not width:
        return {(): size(summary, ())}
    table = summary.table(width)
    if table is None:
        return {key: from_sample(summary, sampled) for key, sampled in _sampled(summary, width, most, at_least)}
    # Where keys have been missed, those that were counted most may not be the largest.
    codes = table.heaviest(most * (2 if table.floor else 1)) if most else table.reaching(at_least)
    found = {
        key: _size(summary, key, table.entry_at(code)) for key, code in zip(table.keys_at(codes), codes, strict=True)
    }
    if _may_lack_groups(table) and table.floor >= at_least and not summary.weighted:
        found |= {key: size(summary, key) for key, _ in _sampled(summary, width, most, at_least) if key not in found}
    return dict(largest(found.items(), most))


def sizes_within(summary: SampleSummary, width: int, least: dict[Key, float], most: int | None) -> dict[Key, Sizes]:
    """For each of some groups, its keys of that width which may reach its `least`, or be among its `most` largest."""
    table, outer = summary.table(width), len(next(iter(least), ()))
    lowest = min(least.values(), default=0)
    found: dict[Key, dict[Key, float]] = {group: {} for group in least}

    def consider(key: Key, count: float) -> None:
        # Keys are ranked by what was counted, with some to spare since the rest may reorder them.
        (keys := found[key[:outer]])[key] = count
        if most and len(keys) > 4 * most + 64:
            found[key[:outer]] = dict(heapq.nsmallest(2 * most, keys.items(), key=lambda pair: (-pair[1], pair[0])))

    if table is not None:
        for code, key in table.keyed(table.reaching(lowest)):
            if table.weights[code] + table.missed[code] >= least.get(key[:outer], math.inf):
                consider(key, table.weights[code])
    # The sample is asked about a group only if a key that the table lacks could matter there.
    floor = math.inf if table is None else table.floor
    lacking = {group for group, keys in found.items() if max(least[group], _last_of(keys.values(), most)) <= floor}
    wanted = {group: set(keys) for group, keys in found.items()}
    if table is None or (lacking and _may_lack_groups(table) and not summary.weighted):
        taken = Counter[Key]()
        for key, _ in _sampled(summary, width, None, lowest):
            if (group := key[:outer]) in lacking and taken[group] < (most or math.inf):
                wanted[group].add(key)
                taken[group] += 1
    return {group: dict(largest(((key, size(summary, key)) for key in keys), most)) for group, keys in wanted.items()}


def _last_of(counts: Collection[float], most: int | None) -> float:
    return heapq.nlargest(most, counts)[-1] if most and len(counts) >= most else 0


def known_groups(summary: SampleSummary, width: int) -> list[Key]:
    """As `sizes`, but quicker, and in any order."""
    if not width or (table := summary.table(width)) is None or _may_lack_groups(table):
        return list(sizes(summary, width))
    return table.keys_at(table.reaching(0))


def largest(pairs: Iterable[tuple[Key, Counted]], most: int | None) -> list[tuple[Key, Counted]]:
    """Those of one size go by their keys."""
    listed = list(pairs)
    return heapq.nsmallest(len(listed) if most is None else most, listed, key=lambda pair: (-pair[1].value, pair[0]))


def _sampled(summary: SampleSummary, width: int, most: int | None, at_least: float) -> list[tuple[Key, int]]:
    lemma = summary.lemma
    least = bisect_left(range(lemma.used + 1), True, key=lambda sampled: lemma.count(sampled).high >= at_least)
    return summary.groups(width).largest(most, max(least, 1))


def _may_lack_groups(table: Table) -> bool:
    return table.floor > 0 and table.picked_from is None


def group_count(summary: SampleSummary, width: int) -> int:
    """How many groups are known of."""
    if (table := summary.table(width)) is None:
        return len(summary.groups(width))
    return max(len(table), len(summary.groups(width))) if _may_lack_groups(table) else table.picked_from or len(table)


def unknown_group(summary: SampleSummary, width: int) -> Counted | None:
    """The size of a group that is not known of. None if there can be no such group."""
    if (table := summary.table(width)) is None:
        return None if summary.lemma.exact else from_sample(summary, 0)
    return counted(summary, 0, table.floor, lambda: 0) if _may_lack_groups(table) else None
