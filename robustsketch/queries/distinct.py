"""How many distinct keys each group has."""

from robustsketch.queries.answers import Counted
from robustsketch.queries.groups import Sizes
from robustsketch.summaries.counters.distinct import DistinctByGroup


def distinct_keys(summary: DistinctByGroup) -> Sizes:
    """Or, with the second moment, the sum of the squares of their counts. Every interval is certain."""
    groups, answers = summary.counters.table(summary.grouped), {}
    for group, held in summary.held().items():
        entry = groups.entry(group)
        records = held.records if summary.has_every_key else max(int(entry.weight + entry.missed), held.records)
        low, high = held.moment(summary.shape["moment"], records)
        # A group that is known of has a record, even if all its keys have been evicted.
        answers[group] = Counted(max(low, 1), max(low, 1), high)
    return answers
