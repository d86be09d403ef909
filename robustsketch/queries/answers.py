"""An answer with its interval, which is the intersection of the counters' and the sample's."""

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from robustsketch.summaries.sample.summary import SampleSummary

# None is an end that is not known.
End = float | None


class Answer(NamedTuple):
    """It is `certain` unless its interval leans on the sample's promise, and so holds with probability 1 − δ."""

    value: End
    low: End
    high: End
    certain: bool = True

    @property
    def exact(self) -> bool:
        return self.certain and self.low == self.value == self.high


class Counted(NamedTuple):
    """As an Answer, for a number of records or their weight, whose ends are always known."""

    value: float
    low: float
    high: float
    certain: bool = True

    @property
    def exact(self) -> bool:
        return self.certain and self.low == self.high


def clamped(value: End, low: End, high: End) -> End:
    """With no value, an end of the interval."""
    if value is None:
        return high if low is None else low
    return low if low is not None and value < low else high if high is not None and value > high else value


def intersection(low: End, high: End, sampled: Answer) -> Answer:
    """Of the counters' certain ends and the sample's answer. Where those two disagree, the sample has failed."""
    raises = sampled.low is not None and (low is None or sampled.low > low)
    lowers = sampled.high is not None and (high is None or sampled.high < high)
    least, most = sampled.low if raises else low, sampled.high if lowers else high
    if least is not None and most is not None and least > most:
        return Answer(clamped(sampled.value, low, high), low, high)
    return Answer(clamped(sampled.value, least, most), least, most, sampled.certain or not (raises or lowers))


def from_sample(summary: SampleSummary, sampled: int) -> Counted:
    """How many records of the stream are like so many of the sample."""
    count = summary.lemma.count(sampled)
    return Counted(count.count, count.low, count.high, summary.lemma.exact)


def counted(summary: SampleSummary, low: float, high: float, sampled: Callable[[], int]) -> Counted:
    """A count that the counters put from `low` to `high`. The sample is asked only if that leaves room."""
    if summary.weighted:
        return Counted(low, low, max(low, high))
    if low == high:
        return Counted(int(low), int(low), int(low))
    value, least, most, certain = intersection(int(low), int(high), Answer(*from_sample(summary, sampled())))
    # A sample that narrows nothing has too few such records to scale up.
    return Counted((least if certain and low else value) or 0, least or 0, most or 0, certain)


def share_interval(count: Counted, whole: Counted) -> tuple[Fraction, Fraction]:
    """The whole's size may itself be known only within bounds."""
    low = Fraction(count.low) / Fraction(whole.high) if whole.high else Fraction(0)
    return low, min(Fraction(count.high) / Fraction(whole.low), Fraction(1)) if whole.low else Fraction(count.high > 0)


def share(summary: SampleSummary, count: Counted, whole: Counted) -> float:
    """Where both numbers are the sample's estimates, it is the sample's own share, which is free of their rounding."""
    if count.low < count.high and not summary.weighted:
        lemma = summary.lemma
        sampled, part = (round(each.value * lemma.size / lemma.seen) for each in (count, whole))
        if sampled <= part > 0 and (lemma.count(sampled).count, lemma.count(part).count) == (count.value, whole.value):
            return sampled / part
    return min(count.value / whole.value, 1.0) if whole.value else 0.0
