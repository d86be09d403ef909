"""The sampled records themselves."""

from collections.abc import Sequence
from typing import Any, Self, Unpack

from robustsketch.arrays import Objects, Places, np
from robustsketch.errors import UsageError
from robustsketch.native import values
from robustsketch.summaries.sample.columns import POSITION, TEXT
from robustsketch.summaries.sample.sizing import Sizing, SizingOptions
from robustsketch.summaries.sample.summary import SampleSummary


class _Positions:
    """The column of a batch's places in the stream, which need never be written out."""

    nbytes = 0

    def __init__(self, first: int, count: int) -> None:
        self._first, self._count = first, count

    def __len__(self) -> int:
        return self._count

    def take(self, rows: Places, /) -> Places:
        return values.shifted(rows, self._first)


class RecordSample(SampleSummary):
    """Whole records, sized so that quantiles taken from them afterwards keep the promise."""

    kind = "sample"

    def __init__(self, *, fields: int, **options: Unpack[SizingOptions]) -> None:
        if fields < 1:
            raise UsageError(f"fields must be 1 or more, not {fields}")
        sizing = Sizing.of(options)
        super().__init__({"fields": fields}, sizing, sizing.quantile_family(fields), [POSITION, TEXT])

    def _finish_merge(self, first: Self, second: Self, from_first: int) -> None:
        np.asarray(self.sample.stored[0])[from_first:] += first.seen

    def add(self, columns: Sequence[Any]) -> None:
        super().add([_Positions(self.seen, len(columns[-1])), *columns[-1 - self.sample.skimmed :]])

    def in_order(self) -> Objects:
        self.sample.sampler.check_complete()
        positions, records = self.sample.columns
        return records[np.argsort(positions)]
