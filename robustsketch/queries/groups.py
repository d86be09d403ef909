"""The sizes of groups."""

from robustsketch.bounds.lemma import Count
from robustsketch.summaries.sample.numeric import NumericSample
from robustsketch.text import decode


def group_sizes(summary: NumericSample, most: int | None = None) -> dict[str, Count]:
    """The largest first."""
    return {decode(key): summary.lemma.count(size) for (key,), size in summary.groups.largest(most)}
