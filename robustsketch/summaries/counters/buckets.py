"""The values of one field, in each group, counted in buckets of neighbours that know their least and greatest value."""

import os
from array import array
from typing import NamedTuple

from robustsketch.arrays import Floats, Ints, Packed, Places, Reals, np
from robustsketch.native import counts
from robustsketch.summaries.summary import require

MANTISSA_BITS = 52
# Only the sign is left.
FEWEST_BITS = -11
# Each bucket is four floats, with an eighth more to grow into, and up to four slots of the index.
BYTES_A_BUCKET = 52
_FLOATS = 4
# While buckets are few, they keep more bits than usual. These are the steps by which they give them up.
_SPARE_BITS = (40, 32, 24, 20, 16, 14, 12, 11, 10, 9, 8)


class Run(NamedTuple):
    """One group's buckets in rising order, with the weight up to and including each."""

    leasts: Reals
    mosts: Reals
    totals: Reals

    @property
    def weight(self) -> float:
        return self.totals[-1] if self.totals else 0.0

    def before(self, place: int) -> float:
        return self.totals[place - 1] if place else 0.0


class Buckets:
    """Values share a bucket if they agree in sign, exponent and `bits` bits of the mantissa.

    All bits are kept at first. Past `few` buckets they are dropped, but not below `usual_bits` unless `coarsen` is
    called. With `gaps`, a group with an even number is one bucket, whatever its values.
    """

    def __init__(self, usual_bits: int, few: int, gaps: bool = False) -> None:
        self.bits, self.usual_bits, self._few, self._gaps = MANTISSA_BITS, usual_bits, few, gaps
        self._floats, self._count = array("d"), 0
        # The index serves adding, and the starts of groups serve reading. Making either spoils the other.
        self._index: Places | None = None
        self._starts: Places | None = None
        self._latest: tuple[int, Run] | None = None
        self._secret = int.from_bytes(os.urandom(8))

    def __len__(self) -> int:
        return self._count

    @property
    def _cut(self) -> tuple[int, bool, int]:
        return MANTISSA_BITS - self.bits, self._gaps, self._secret

    def add(self, values: Packed, codes: Packed | None, weights: Packed | None, groups: int) -> None:
        row = 0
        while True:
            self._index = self._index or self._indexed()
            table = self._floats, self._index, self._count, self._cut, groups
            self._count, row = counts.fill_buckets(*table, values, codes, weights, row)
            if row == len(values):
                return
            if self._count >= self._few and self.bits > self.usual_bits:
                self.coarsen()
            else:
                self._grow()

    def _grow(self) -> None:
        room = self._count + max(self._count // 8, 64)
        room = min(room, self._few) if self.bits > self.usual_bits else room
        self._floats.frombytes(bytes(8 * _FLOATS * (room - self._count)))
        if self._index and 2 * room > len(self._index):
            self._index = None

    def _indexed(self) -> Places:
        """A new index. Buckets that no longer differ are joined on the way."""
        self._starts = self._latest = None
        index = array("i", [0]) * (4 * len(self._floats) // _FLOATS + 1)
        self._count = counts.index_buckets(self._floats, index, self._count, self._cut)
        return index

    def coarsen(self) -> None:
        spare = (bits for bits in _SPARE_BITS if self.usual_bits <= bits < self.bits)
        self.bits = next(spare, self.bits - 1)
        self._rejoin()

    def _rejoin(self) -> None:
        self._index = None  # so that two are never held at once
        self._index = self._indexed()
        del self._floats[_FLOATS * self._count :]

    def run(self, group: int, groups: int) -> Run:
        if self._starts is None:
            self._index = None
            self._starts = counts.arrange_buckets(self._floats, self._count, groups)
        if self._latest is None or self._latest[0] != group:
            self._latest = group, Run(*counts.sorted_buckets(self._floats, *self._starts[group : group + 2]))
        return self._latest[1]

    def table(self) -> Floats:
        """A row for each bucket: its least and greatest value, its weight and its group. It is no copy."""
        return np.frombuffer(self._floats, count=_FLOATS * self._count).reshape(-1, _FLOATS)

    def regroup(self, groups: Packed) -> None:
        """Gives each group a new number, or with -1 drops it."""
        self._index = self._starts = self._latest = None
        self._count = counts.regroup_buckets(self._floats, self._count, groups)
        del self._floats[_FLOATS * self._count :]

    def include(self, table: Floats, bits: int, groups: Ints) -> None:
        """Takes in the buckets of another, whose groups have those numbers here."""
        require(type(bits) is int and FEWEST_BITS <= bits <= MANTISSA_BITS, "the buckets' precision is impossible")
        del self._floats[_FLOATS * self._count :]
        self._floats.frombytes(np.ascontiguousarray(table).view(np.uint8).data.cast("B") if len(table) else b"")
        first, self._count, self.bits = self._count, self._count + len(table), min(self.bits, bits)
        self.table()[first:, 3] = groups.take(table[:, 3].astype(np.int64))
        self._rejoin()
        while self._count > self._few and self.bits > self.usual_bits:
            self.coarsen()


def saved_table(saved: Floats, bits: int, groups: int) -> Floats:
    """Checks the buckets of a state file."""
    table = saved.reshape(-1, _FLOATS)
    leasts, mosts, weights, owners = table.T
    known = (owners >= 0) & (owners < groups) & (owners == np.floor(owners))
    possible = known & (leasts <= mosts) & (weights > 0) & (weights < 1e200)
    require(np.isfinite(table).all() and possible.all(), "a bucket is amiss")
    differences = np.ascontiguousarray(leasts).view(np.uint64) ^ np.ascontiguousarray(mosts).view(np.uint64)
    require(int(differences.max(initial=0)).bit_length() <= MANTISSA_BITS - bits, "a bucket is too wide")
    return table
