"""The sketches that answer from a uniform sample."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any, TypeVar, Unpack, cast

from robustsketch.api.inputs import Key, Keys, complete_columns, key_fields, number_columns, usable_rows, weight_column
from robustsketch.api.sketch import Sketch
from robustsketch.arrays import ArrayLike, np
from robustsketch.bounds.lemma import Count, as_written
from robustsketch.errors import UsageError
from robustsketch.queries import center, heavy_hitters, quantiles, ranges, statistics
from robustsketch.queries.answers import Counted, share
from robustsketch.queries.groups import size, sizes
from robustsketch.summaries.counters.counters import DEFAULT_BUDGET, parse_budget
from robustsketch.summaries.counters.partitions import canonical
from robustsketch.summaries.counters.shapes import Shape
from robustsketch.summaries.sample.keyed import KeySample
from robustsketch.summaries.sample.numeric import NumericSample, PointSample, QuantileSample, RangeSample
from robustsketch.summaries.sample.sizing import SizingOptions
from robustsketch.summaries.sample.summary import SampleInfo, SampleSummary
from robustsketch.text import decode

Kept = TypeVar("Kept", bound=SampleSummary)


# A key, or a tuple of them where several fields make one.
Name = Key | tuple[Key, ...]
Names = Keys | Iterable[tuple[Key | None, ...]]


class SampleSketch(Sketch[Kept]):
    def __init__(self, summary: Kept, counters: int | str = 0) -> None:
        summary.count_within(parse_budget(counters))
        super().__init__(summary, summary.sizing.seed)

    @property
    def info(self) -> SampleInfo:
        """The sample, and what it promises."""
        return self._summary.info


def _count(summary: SampleSummary, count: Counted, whole: Counted) -> dict[str, Any]:
    return {"count": count.value, "low": count.low, "high": count.high, "share": share(summary, count, whole)}


def _text(key: tuple[bytes, ...]) -> Any:
    return tuple(map(decode, key)) if len(key) > 1 else decode(key[0])


class GroupedSketch(SampleSketch[NumericSample]):
    def groups(self, most: int | None = None) -> dict[Any, Count]:
        """The groups that are known of, with their numbers of records or their weights, the largest first."""
        if not self._summary.grouped:
            raise UsageError("this sketch has no groups; make it with grouped=True")
        whole, known = size(self._summary, ()), sizes(self._summary, self._summary.grouped, most)
        return {_text(key): Count(**_count(self._summary, count, whole)) for key, count in known.items()}

    def _update(self, values: ArrayLike, groups: Names, weights: ArrayLike | None) -> None:
        summary = self._summary
        columns = number_columns(values, summary.width)
        usable = np.isnan(columns).sum(axis=0) < (1 if summary.all_needed else summary.width)
        if (groups is not None) != bool(summary.grouped):
            raise UsageError("pass groups to a sketch made with grouped=True, and to no other")
        batch: list[Any] = [*columns, *weight_column(weights, len(usable))]
        usable &= weights is None or ~np.isnan(batch[-1])
        for keys in key_fields(groups, summary.grouped) if summary.grouped else ():
            if len(keys) not in (1, len(usable)):
                raise UsageError(f"there are {len(usable)} records and {len(keys)} groups")
            batch.append(np.broadcast_to(keys, usable.shape))
        self._state.add(usable_rows(batch, usable))

    def _asked(self, group: Name | None, field: int = 0) -> tuple[bytes, ...]:
        """The group's key."""
        summary = self._summary
        if not 0 <= field < summary.width:
            raise UsageError(f"field must be from 0 to {summary.width - 1}, not {field}")
        if group is not None and not summary.grouped:
            raise UsageError("this sketch has no groups; make it with grouped=True")
        return () if group is None else tuple(column[0] for column in key_fields(group, summary.grouped))


class Quantiles(GroupedSketch):
    """Quantiles of one or more fields, from counters and one sample of rows. `grouped` may be a number of key fields.

    The counters take at most `counters` bytes, and only ever narrow the sample's intervals.
    With probability 1 − δ every interval holds, at every moment, against an adversary who watches the
    sample. The intervals rest on this project's own proof; the default sample size is a published one.

    >>> sketch = Quantiles()
    >>> sketch.update([12, 7, 30, 9])
    >>> sketch.quantile(0.5)
    Quantile(q=0.5, value=9.0, low=9.0, high=9.0)
    """

    def __init__(
        self,
        *,
        fields: int = 1,
        grouped: int = False,
        counters: int | str = DEFAULT_BUDGET,
        **sizing: Unpack[SizingOptions],
    ) -> None:
        super().__init__(QuantileSample(fields=fields, grouped=grouped, **sizing), counters)

    def update(self, values: ArrayLike, groups: Names = None, *, weights: ArrayLike | None = None) -> None:
        """Takes in a value or an array of them: with several fields, a row or an array of rows."""
        self._update(values, groups, weights)

    def quantile(
        self, q: float | Fraction, *, field: int = 0, group: Name | None = None, interpolate: bool = False
    ) -> quantiles.Quantile:
        """The smallest value with ⌈qn⌉ values at or below it; or R's type 7, with `interpolate`."""
        if not 0 <= q <= 1:
            raise UsageError(f"a quantile must be from 0 to 1, not {q}")
        answer = quantiles.quantile(self._summary, as_written(q), field, self._asked(group, field), interpolate)
        return quantiles.Quantile(float(q), *answer[:3])

    def rank(self, value: float, *, field: int = 0, group: Name | None = None) -> quantiles.Rank:
        """The share of the values that are at or below `value`."""
        rank, low, high, _ = quantiles.rank(self._summary, value, field, self._asked(group, field))
        return quantiles.Rank(value, rank, cast(float, low), cast(float, high))

    def statistic(self, name: str, *, field: int = 0, group: Name | None = None) -> statistics.Statistic:
        """The "count", "sum", "mean" or "stddev" of the values. The last divides by n − 1."""
        return statistics.Statistic(
            name, *statistics.statistic(self._summary, name, field, self._asked(group, field))[:3]
        )


class RangeCounts(GroupedSketch):
    """Counts in any number of boxes, balls and half-spaces, chosen before or after the stream.

    Those that are among the `ranges` are counted exactly, as records pass.
    With probability 1 − δ every interval holds, at every moment, against an adversary who watches the sample. The
    intervals rest on this project's own proof; the default sample size is a published one.

    >>> from robustsketch import Box
    >>> sketch = RangeCounts()
    >>> sketch.update(range(10))
    >>> sketch.count(Box((3, 5)))
    Count(count=3, low=3, high=3, share=0.3)
    """

    def __init__(
        self,
        *,
        dims: int = 1,
        grouped: int = False,
        ranges: Iterable[Shape] = (),
        counters: int | str = DEFAULT_BUDGET,
        **sizing: Unpack[SizingOptions],
    ) -> None:
        super().__init__(RangeSample(dims=dims, grouped=grouped, **sizing), counters)
        named = list(ranges)
        if any(shape.dims != dims for shape in named):
            raise UsageError(f"each range must have the records' {dims} dimensions")
        if self._summary.counters:
            self._summary.counters.name(named)

    def update(self, points: ArrayLike, groups: Names = None, *, weights: ArrayLike | None = None) -> None:
        """Takes in a point, or an array with one point a row. In one dimension a point is a number."""
        self._update(points, groups, weights)

    def count(self, shape: Shape, *, group: Name | None = None) -> Count:
        """With a group, only its records are counted, and `share` is of them."""
        summary, key = self._summary, self._asked(group)
        return Count(**_count(self._summary, ranges.counts(summary, canonical(shape), key)[0], size(summary, key)))

    def histogram(self, bins: int, *, log: bool = False, group: Name | None = None) -> list[ranges.Bin]:
        """`bins` equal steps on each axis, from the exact minimum to the exact maximum.

        With `log` the steps are equal ratios, and one more bin takes whatever is below the least positive value.
        """
        summary, key = self._summary, self._asked(group)
        if (grid := ranges.grid(summary, bins, log)) is None:
            return []
        whole, counts = size(summary, key), ranges.counts(summary, grid, key)
        return [
            ranges.Bin(**_count(self._summary, count, whole), edges=edges)
            for count, edges in zip(counts, grid.bins, strict=True)
        ]


class HeavyHitters(SampleSketch[KeySample]):
    """Lists every key with a share of `threshold` or more, and none at or below `threshold` − ε.

    That holds with probability 1 − δ against an adversary who watches the sample, whenever `complete` and `clean`
    are true. It rests on this project's own proof. ε is a quarter of the threshold unless given.

    >>> sketch = HeavyHitters(threshold=0.5)
    >>> sketch.update(["a", "b", "a"])
    >>> [(hitter.key, hitter.count) for hitter in sketch.hitters()]
    [('a', 2)]
    """

    def __init__(
        self,
        *,
        threshold: float | Fraction = 0.01,
        fields: int = 1,
        counters: int | str = DEFAULT_BUDGET,
        **sizing: Unpack[SizingOptions],
    ) -> None:
        super().__init__(KeySample(threshold=threshold, fields=fields, **sizing), counters)

    def update(self, keys: Names, *, weights: ArrayLike | None = None) -> None:
        """Takes in a key or many: with several fields, a tuple or many. None and empty text are missing."""
        columns = key_fields(keys, self._summary.widths[1])
        given = weight_column(weights, len(columns[0]))
        self._state.add(usable_rows([*given, *columns], ~np.isnan(given[0]) if given else True))

    def hitters(self) -> list[heavy_hitters.Hitter]:
        """The keys whose share may reach the threshold, the largest first."""
        return self._hitters(None)

    def top(self, count: int) -> list[heavy_hitters.Hitter]:
        """The largest keys, whatever the threshold. Keys whose intervals overlap may be out of order."""
        return self._hitters(count)

    @property
    def complete(self) -> bool:
        """Whether a key at the threshold cannot be missing from the list."""
        return all(listing.complete for listing, _ in self._listings(None))

    @property
    def clean(self) -> bool:
        """Whether every listed key is sure to be above the threshold less ε."""
        return all(listing.clean for listing, _ in self._listings(None))

    def _listings(self, top: int | None) -> list[tuple[heavy_hitters.Listing, Counted]]:
        """A state that was saved with `--by` has one for each group, whose fields stand in front of each key's."""
        summary = self._summary
        groups = sizes(summary, summary.grouped)
        return list(zip(heavy_hitters.listings(summary, groups, top).values(), groups.values(), strict=True))

    def _hitters(self, top: int | None) -> list[heavy_hitters.Hitter]:
        return [
            heavy_hitters.Hitter(**_count(self._summary, count, whole), key=_text(key))
            for listing, whole in self._listings(top)
            for key, count in listing.keys.items()
        ]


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
