"""Looking files and generations up by how they begin, so that none is held against all the others."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from typing import Generic, TypeVar

Item = TypeVar("Item")


class Heads(Generic[Item]):
    def __init__(self, items: Iterable[tuple[bytes, Item]]) -> None:
        self._items: dict[bytes, list[Item]] = {}
        for head, item in items:
            self._items.setdefault(head, []).append(item)
        self._sorted = sorted(self._items)
        self._lengths = sorted(set(map(len, self._items)), reverse=True)

    def like(self, head: bytes) -> Iterator[Item]:
        """Those whose head begins with this one, and then those that it begins with, the longest first."""
        for index in range(bisect_left(self._sorted, head), len(self._sorted)):
            if not self._sorted[index].startswith(head):
                break
            yield from self._items[self._sorted[index]]
        for length in self._lengths:
            if length < len(head):
                yield from self._items.get(head[:length], ())
