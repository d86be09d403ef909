"""The sampled records themselves."""

from collections.abc import Sequence
from typing import Any, Self, Unpack

import numpy as np

from robustsketch.arrays import Objects, Places
from robustsketch.queries.quantiles import quantile_family
from robustsketch.queries.sketch import Sketch
from robustsketch.sampling.loops import values
from robustsketch.sampling.sample import POSITION, TEXT, Column
from robustsketch.sampling.sizing import Sizing, SizingOptions


class _Positions:
    """The column of a batch's places in the stream, which need never be written out."""

    nbytes = 0

    def __init__(self, first: int, count: int) -> None:
        self._first, self._count = first, count

    def __len__(self) -> int:
        return self._count

    def take(self, rows: Places, /) -> Places:
        return values.shifted(rows, self._first)


class Records(Sketch):
    """Whole records, sized so that quantiles taken from them afterwards keep the promise."""

    _kind = "sample"

    def __init__(self, *, fields: int = 1, **sizing: Unpack[SizingOptions]) -> None:
        chosen = Sizing.of(sizing)
        super().__init__(chosen, quantile_family(chosen, fields), [POSITION, TEXT])
        self._fields = fields

    @property
    def _shape(self) -> dict[str, Any]:
        return {"fields": self._fields}

    def _finish_merge(self, first: Self, second: Self, from_first: int) -> None:
        np.asarray(self._sample.stored[0])[from_first:] += first.seen

    def _take(self, columns: Sequence[Column]) -> None:
        super()._take([_Positions(self.seen, len(columns[-1])), *columns[-1 - self._sample.skimmed :]])

    def in_order(self) -> Objects:
        self._sample.sampler.check_complete()
        positions, records = self._sample.columns
        return records[np.argsort(positions)]
