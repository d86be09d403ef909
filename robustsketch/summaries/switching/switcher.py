"""Sketch switching, for any sketch of a quantity that never falls."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import product
from typing import Generic, Protocol, TypeVar

from robustsketch.arrays import Array, Hashes, Ints, np

LARGEST_ANSWER = 2.0**64
_KEYS_AT_ONCE = 1 << 15


class Tracker(Protocol):
    """One copy: a sketch that is right on a stream that does not depend on its coins."""

    def add(self, hashes: Hashes, counts: Ints) -> None: ...

    def estimate(self) -> float: ...

    def arrays(self) -> list[Array]: ...


Copy = TypeVar("Copy", bound=Tracker)


def flip_number(epsilon: float, largest: float = LARGEST_ANSWER) -> int:
    """How often an answer can grow by the factor 1 + ε/2."""
    return math.ceil(math.log(largest) / math.log1p(epsilon / 2))


def ring_size(epsilon: float, forgotten: float) -> int:
    """Copies enough that what a restarted one has missed is at most the share `forgotten` by its next turn."""
    return min(flip_number(epsilon, (1 + epsilon) / (1 - epsilon) / forgotten) + 1, flip_number(epsilon))


class Switcher(Generic[Copy]):
    """The answer changes only when the active copy's estimate is 1 + ε/2 times as large. That copy has then shown
    something of its coins, so it starts again with new ones, and the next in the ring takes over.
    """

    def __init__(self, copies: list[Copy], new_copy: Callable[[], Copy], epsilon: float) -> None:
        self.copies, self._new_copy, self._epsilon = copies, new_copy, epsilon
        self.published, self.flips = 0.0, 0
        # The active copy is kept up to date, and the others catch up in large batches.
        self._backlog: list[tuple[Hashes, Ints]] = []
        self._backlog_size = 0
        self._answered = True
        self._feeding: Future[None] | None = None

    def __getstate__(self) -> dict[str, object]:
        """Work that is under way on another thread cannot be copied."""
        self._wait()
        return vars(self)

    @property
    def _active(self) -> Copy:
        return self.copies[self.flips % len(self.copies)]

    def add(self, hashes: Hashes, counts: Ints) -> None:
        self._answered = False
        self._active.add(hashes, counts)
        self._backlog.append((hashes, counts))
        self._backlog_size += len(hashes)
        if self._backlog_size >= _KEYS_AT_ONCE:
            # NumPy lets go of the GIL for work of this size, so it goes on while the next keys are read and hashed.
            self._wait()
            pool = ThreadPoolExecutor(1)
            self._feeding = pool.submit(_feed, *self._take_backlog())
            pool.shutdown(wait=False)

    def catch_up(self) -> None:
        self._wait()
        if self._backlog:
            _feed(*self._take_backlog())

    def _wait(self) -> None:
        feeding, self._feeding = self._feeding, None
        if feeding:
            feeding.result()

    def _take_backlog(self) -> tuple[list[Copy], Hashes, Ints]:
        hashes, counts = (np.concatenate(parts) for parts in zip(*self._backlog, strict=True))
        self._backlog, self._backlog_size = [], 0
        return [copy for copy in self.copies if copy is not self._active], hashes, counts

    def answer(self) -> float:
        """Only answers reach the adversary, so there is no need to switch until one is asked for."""
        estimate = self.published if self._answered else self._active.estimate()
        self._answered = True
        if estimate > self.published * (1 + self._epsilon / 2):
            self.catch_up()
            self.copies[self.flips % len(self.copies)] = self._new_copy()
            self.published, self.flips = estimate, self.flips + 1
        return self.published


def _feed(copies: Sequence[Tracker], hashes: Hashes, counts: Ints) -> None:
    for copy, first in product(copies, range(0, len(hashes), 2 * _KEYS_AT_ONCE)):
        copy.add(hashes[first : first + 2 * _KEYS_AT_ONCE], counts[first : first + 2 * _KEYS_AT_ONCE])
