"""The records with the largest or the smallest values of a field, exactly."""

from array import array
from collections.abc import Sequence
from typing import Any, Self

from robustsketch.arrays import Floats, Objects, np
from robustsketch.errors import DataError, UsageError
from robustsketch.reading.batches import Texts
from robustsketch.summaries import memory
from robustsketch.summaries.coins import Coins
from robustsketch.summaries.model import Model
from robustsketch.summaries.summary import Arrays, Settings, require
from robustsketch.text import byte_size

MOST_RECORDS = 1_000_000


class Largest(Model):
    """`values` and `records` go from the most extreme. Of records with one value, the earlier comes first."""

    kind, sign = "sample --largest", 1

    def __init__(self, *, count: int) -> None:
        if not 1 <= count <= MOST_RECORDS:
            raise UsageError(f"--largest and --smallest take a number from 1 to {MOST_RECORDS:,}, not {count}")
        super().__init__({"count": count}, (1, 1))
        self._count = count
        self.values: Floats = np.empty(0)
        self.records: Objects = np.empty(0, dtype=object)

    def _absorb(self, columns: Sequence[Any]) -> None:
        values, records = np.asarray(columns[0]), columns[-1]
        assert isinstance(records, Texts)
        bar = self.sign * self.values[-1] if len(self.values) == self._count else -np.inf
        rows = np.flatnonzero(self.sign * values > bar)
        if len(rows):
            rows = np.sort(rows[np.argsort(-self.sign * values[rows], kind="stable")[: self._count]])
            self._keep(values[rows], np.array(records.take(array("q", rows.tobytes())), dtype="O"))

    def _keep(self, values: Floats, records: Objects) -> None:
        values, records = np.concatenate([self.values, values]), np.concatenate([self.records, records])
        order = np.argsort(-self.sign * values, kind="stable")[: self._count]
        self.values, self.records = values[order], records[order]
        if sum(map(len, self.records)) > memory.allowance():
            raise DataError(f"those records need more than {byte_size(memory.allowance())} of memory; ask for fewer")

    def _include(self, part: Self, coins: Coins) -> None:
        self._keep(part.values, part.records)

    def _contents(self) -> tuple[Settings, Arrays]:
        return {}, [self.values, self.records]

    def _fill(self, contents: Settings, arrays: Arrays) -> None:
        values, records = arrays
        require(values.dtype == np.float64 and records.dtype == object, "an array is of the wrong type")
        whole = len(values) == len(records) == min(self._count, self.seen)
        require(whole and np.isfinite(values).all(), "the records are amiss")
        self._keep(values, records)


class Smallest(Largest):
    kind, sign = "sample --smallest", -1
