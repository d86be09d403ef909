"""The sketches that answer from a uniform sample."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any, TypeVar, Unpack

from robustsketch.api.inputs import Key, Keys, complete_columns, key_bytes, key_column, key_columns, number_columns
from robustsketch.api.sketch import Sketch
from robustsketch.arrays import ArrayLike, np
from robustsketch.bounds.lemma import Count
from robustsketch.errors import UsageError
from robustsketch.queries import center, heavy_hitters, quantiles, ranges
from robustsketch.queries.groups import group_sizes
from robustsketch.summaries.counters.shapes import Shape
from robustsketch.summaries.sample.keyed import KeySample
from robustsketch.summaries.sample.numeric import NumericSample, PointSample, QuantileSample, RangeSample
from robustsketch.summaries.sample.sizing import SizingOptions
from robustsketch.summaries.sample.summary import SampleInfo, SampleSummary
from robustsketch.text import decode

Kept = TypeVar("Kept", bound=SampleSummary)


class SampleSketch(Sketch[Kept]):
    def __init__(self, summary: Kept) -> None:
        super().__init__(summary, summary.sizing.seed)

    @property
    def info(self) -> SampleInfo:
        """The sample, and what it promises."""
        return self._summary.info


class GroupedSketch(SampleSketch[NumericSample]):
    def groups(self, most: int | None = None) -> dict[str, Count]:
        """The sampled groups with their numbers of records, the largest first."""
        return group_sizes(self._summary, most)

    def _update(self, values: ArrayLike, groups: Keys) -> None:
        summary = self._summary
        columns = number_columns(values, summary.width)
        usable = np.isnan(columns).sum(axis=0) < (1 if summary.all_needed else summary.width)
        if (groups is not None) != summary.grouped:
            raise UsageError("pass groups to a sketch made with grouped=True, and to no other")
        batch: list[Any] = list(columns)
        if summary.grouped:
            keys = key_column(groups)
            if len(keys) not in (1, len(usable)):
                raise UsageError(f"there are {len(usable)} records and {len(keys)} groups")
            batch.append(np.broadcast_to(keys, usable.shape))
            usable &= batch[-1].astype(bool)
        self._state.add(batch if usable.all() else [column[usable] for column in batch])


def _name(group: Key | None) -> str | None:
    return None if group is None else decode(key_bytes(group))


class Quantiles(GroupedSketch):
    """Quantiles of one or more fields, from one sample of rows.

    With probability 1 − δ every interval holds, at every moment, against an adversary who watches the
    sample. The intervals rest on this project's own proof; the default sample size is a published one.

    >>> sketch = Quantiles()
    >>> sketch.update([12, 7, 30, 9])
    >>> sketch.quantile(0.5)
    Quantile(q=0.5, value=9.0, low=9.0, high=9.0)
    """

    def __init__(self, *, fields: int = 1, grouped: bool = False, **sizing: Unpack[SizingOptions]) -> None:
        super().__init__(QuantileSample(fields=fields, grouped=grouped, **sizing))

    def update(self, values: ArrayLike, groups: Keys = None) -> None:
        """Takes in a value or an array of them: with several fields, a row or an array of rows."""
        self._update(values, groups)

    def quantile(
        self, q: float | Fraction, *, field: int = 0, group: Key | None = None, interpolate: bool = False
    ) -> quantiles.Quantile:
        """The smallest value with ⌈qn⌉ values at or below it; or R's type 7, with `interpolate`."""
        return quantiles.quantile(self._summary, q, field, _name(group), interpolate)

    def rank(self, value: float, *, field: int = 0, group: Key | None = None) -> quantiles.Rank:
        """The share of the values that are at or below `value`."""
        return quantiles.rank(self._summary, value, field, _name(group))


class RangeCounts(GroupedSketch):
    """Counts in any number of boxes, balls and half-spaces, chosen before or after the stream.

    With probability 1 − δ every interval holds, at every moment, against an adversary who watches the sample. The
    intervals rest on this project's own proof; the default sample size is a published one.

    >>> from robustsketch import Box
    >>> sketch = RangeCounts()
    >>> sketch.update(range(10))
    >>> sketch.count(Box((3, 5)))
    Count(count=3, low=3, high=3, share=0.3)
    """

    def __init__(self, *, dims: int = 1, grouped: bool = False, **sizing: Unpack[SizingOptions]) -> None:
        super().__init__(RangeSample(dims=dims, grouped=grouped, **sizing))

    def update(self, points: ArrayLike, groups: Keys = None) -> None:
        """Takes in a point, or an array with one point a row. In one dimension a point is a number."""
        self._update(points, groups)

    def count(self, shape: Shape, *, group: Key | None = None) -> Count:
        """With a group, only its records are counted, and `share` is of them."""
        return ranges.count(self._summary, shape, _name(group))

    def histogram(self, bins: int, *, log: bool = False, group: Key | None = None) -> list[ranges.Bin]:
        """`bins` equal steps on each axis, from the exact minimum to the exact maximum.

        With `log` the steps are equal ratios, and one more bin takes whatever is below the least positive value.
        """
        return ranges.histogram(self._summary, bins, log, _name(group))


class HeavyHitters(SampleSketch[KeySample]):
    """Lists every key with a share of `threshold` or more, and none at or below `threshold` − ε.

    That holds with probability 1 − δ against an adversary who watches the sample, whenever `complete` and `clean`
    are true. It rests on this project's own proof. ε is a quarter of the threshold unless given.

    >>> sketch = HeavyHitters(threshold=0.5)
    >>> sketch.update(["a", "b", "a"])
    >>> [(hitter.key, hitter.count) for hitter in sketch.hitters()]
    [('a', 2)]
    """

    def __init__(self, *, threshold: float | Fraction = 0.01, fields: int = 1, **sizing: Unpack[SizingOptions]) -> None:
        super().__init__(KeySample(threshold=threshold, fields=fields, **sizing))

    def update(self, keys: Keys | Iterable[tuple[Key | None, ...]]) -> None:
        """Takes in a key or many: with several fields, a tuple or many. None and empty text are missing."""
        self._state.add(key_columns(keys, self._summary.widths[1]))

    def hitters(self) -> list[heavy_hitters.Hitter]:
        """The keys whose share may reach the threshold, the largest first."""
        return heavy_hitters.hitters(self._summary)

    def top(self, count: int) -> list[heavy_hitters.Hitter]:
        """The largest keys in the sample, whatever the threshold. Keys whose intervals overlap may be out of order."""
        return heavy_hitters.top(self._summary, count)

    @property
    def complete(self) -> bool:
        """Whether the sample is large enough that a key at the threshold cannot be missing from it."""
        return heavy_hitters.is_complete(self._summary)

    @property
    def clean(self) -> bool:
        """Whether every listed key is sure to be above the threshold less ε."""
        return heavy_hitters.is_clean(self._summary)


class CenterPoint(SampleSketch[PointSample]):
    """A median for points: one that no outliers can drag, whatever the axes' units.

    `depth_low` holds with probability 1 − δ against an adaptive adversary, by this project's own proof. ε is 0.05
    unless given.

    >>> sketch = CenterPoint()
    >>> sketch.update([(0, 0), (0, 2), (2, 0), (2, 2), (1, 1)])
    >>> sketch.center()
    Center(point=(1.0, 1.0), depth=0.6, depth_low=0.6, estimated=False)
    """

    def __init__(self, *, dims: int = 2, **sizing: Unpack[SizingOptions]) -> None:
        super().__init__(PointSample(dims=dims, **sizing))

    def update(self, points: ArrayLike) -> None:
        """Takes in a point, or an array with one point a row."""
        self._state.add(complete_columns(points, self._summary.width))

    def center(self) -> center.Center | None:
        """None while the sample is empty."""
        return center.center_point(self._summary)
