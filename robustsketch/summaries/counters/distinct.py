"""The distinct keys of each group, from a table that counts every pair of a group and a key."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, Self

from robustsketch.errors import DataError, UsageError
from robustsketch.summaries.coins import Coins
from robustsketch.summaries.counters.counters import DEFAULT_BUDGET, Counters
from robustsketch.summaries.counters.table import Table
from robustsketch.summaries.model import Model
from robustsketch.summaries.sample.keys import Key
from robustsketch.summaries.summary import Arrays, Settings, check_width, require

_KEYS_AT_ONCE = 1 << 14


class Held(NamedTuple):
    """Of the keys that a table holds for one group: how many, and the sum, squares and largest of their counts."""

    keys: int = 0
    records: int = 0
    squares: int = 0
    largest: int = 0

    def moment(self, moment: int, records: int) -> tuple[int, int]:
        """Bounds, for a group of at most so many records.

        Those that are not accounted for do least as no new key, and most as all new keys or as all the largest one.
        """
        rest = records - self.records
        if moment:
            return self.squares, self.squares + rest * (2 * self.largest + rest)
        return self.keys, self.keys + rest


class DistinctByGroup(Model):
    """The first `grouped` of its key fields name a group, and the next so many `fields` are the key."""

    kind = "distinct --by"
    counters: Counters

    def __init__(self, *, grouped: int, fields: int, moment: int = 0) -> None:
        if moment not in (0, 2) or grouped < 0:
            raise UsageError("moment must be 0 or 2")
        width = check_width("fields", grouped + check_width("fields", fields))
        super().__init__({"moment": moment, "fields": fields, "grouped": grouped}, (0, width))
        self.grouped, self.counters = grouped, Counters(DEFAULT_BUDGET, 0, [*[grouped] * bool(grouped), width])
        self._recounted: dict[Key, Held] | None = None

    def _absorb(self, columns: Sequence[Any]) -> None:
        self.counters.add(columns)

    @property
    def has_every_key(self) -> bool:
        return self._recounted is not None or not self.counters.keyed[-1].floor

    def held(self) -> dict[Key, Held]:
        if self._recounted is not None:
            return self._recounted
        return self._tally(self.counters.keyed[-1:], every_group=True)

    def recount(self, slices: Iterable[Table]) -> None:
        """From tables that have all the keys between them. Groups that there was no room for stay unknown."""
        self._recounted = self._tally(slices, every_group=False)

    def _tally(self, tables: Iterable[Table], every_group: bool) -> dict[Key, Held]:
        groups = self.counters.table(self.grouped)
        known = groups.keys_at(groups.reaching(0)) if self.grouped else [()]
        tallies = {group: [0, 0, 0, 0] for group in known}
        for table in tables:
            codes = table.reaching(0)
            for first in range(0, len(codes), _KEYS_AT_ONCE):
                some = codes[first : first + _KEYS_AT_ONCE]
                for key, code in zip(table.keys_at(some), some, strict=True):
                    group, count = key[: self.grouped], int(table.weights[code])
                    if tally := tallies.setdefault(group, [0, 0, 0, 0]) if every_group else tallies.get(group):
                        tally[:] = tally[0] + 1, tally[1] + count, tally[2] + count * count, max(tally[3], count)
        return {group: Held(*tally) for group, tally in tallies.items()}

    def merge(self, other: Self, coins: Coins) -> Self:
        if self.shape != other.shape:
            raise DataError("they were made with different options")
        merged = type(self)(**self.shape)
        merged.counters, merged._seen = self.counters.merge(other.counters), self.seen + other.seen
        return merged

    def _contents(self) -> tuple[Settings, Arrays]:
        return self.counters.dump()

    def _fill(self, contents: Settings, arrays: Arrays) -> None:
        self.counters.restore(contents, arrays)
        require(not self.counters.weighted and self.counters.whole.weights[0] == self.seen, "the counts are amiss")
