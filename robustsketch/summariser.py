"""What every class that summarises a stream provides, so that it can be fed, saved and merged in one way."""

import os
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar, Self

from robustsketch.arrays import Array
from robustsketch.errors import DataError
from robustsketch.sampling.coins import Coins, Dice

Settings = dict[str, Any]
Arrays = list[Array]


class Summariser(ABC):
    """`_lineage` names each source of its records, so that a merge can tell when two parts share some."""

    _kind: ClassVar[str]

    def __init__(self, seed: int | None) -> None:
        self._seeded = seed is not None
        self._lineage: set[str] = set()
        # What the command line knows of a loaded state, kept so that saving it again loses nothing.
        self._context: Any = None

    @property
    @abstractmethod
    def seen(self) -> int:
        """How many records it has taken in."""

    @property
    @abstractmethod
    def _widths(self) -> tuple[int, int]:
        """How many numeric and how many text columns it takes."""

    def _add(self, columns: Sequence[Any]) -> None:
        if not self._lineage and len(columns[-1]):
            self._lineage.add(os.urandom(12).hex())
        self._take(columns)

    @abstractmethod
    def _take(self, columns: Sequence[Any]) -> None:
        """One batch: the numeric columns, then the text ones."""

    @abstractmethod
    def _use(self, coins: Coins) -> None:
        """Throws these coins from now on. Called before any record is added."""

    @abstractmethod
    def _dump(self) -> tuple[Settings, Arrays]:
        """Values that JSON can hold, and one-dimensional arrays of float64, int64, int8 or bytes."""

    @classmethod
    @abstractmethod
    def _restore(cls, settings: Settings, arrays: Arrays) -> Self:
        """The inverse of `_dump`. Raises KeyError, TypeError or ValueError if they do not fit together."""

    def _expect(self, count: int) -> None:
        """A hint that at least `count` records will come before anything is asked."""
        return

    def _stop_expecting(self) -> bool:
        """Whether fewer came, so that it now holds less than it would have without the hint."""
        return False

    def _survival_rate(self, count: int) -> float:
        """Of at least `count` records, the share that will do if they are picked at random before they come here."""
        return 1

    def _stand_for(self, count: int) -> bool:
        """It was given such a share of `count` records. Returns whether that fell short, as `_stop_expecting` does."""
        return False

    def _unusable(self) -> tuple[int, int, int]:
        """Of the records taken in, an estimate of how many were missing, filtered and malformed."""
        return 0, 0, 0

    def _merged(self, other: Self, coins: Coins) -> Self:
        """A new one, over the records of both."""
        raise DataError(f"{self._kind} states cannot be merged")


def require(condition: object, what: str) -> None:
    """For `_restore`."""
    if not condition:
        raise ValueError(what)


class Model(Summariser):
    """A summariser that is not one uniform sample. `shape` holds its constructor's arguments, apart from the seed."""

    def __init__(self, shape: Settings, widths: tuple[int, int], seed: int | None) -> None:
        super().__init__(seed)
        self._shape, self._column_counts = shape, widths
        self._seen = 0
        self._use(Coins(seed))

    @property
    def seen(self) -> int:
        """How many records it has taken in."""
        return self._seen

    @property
    def _widths(self) -> tuple[int, int]:
        return self._column_counts

    def _use(self, coins: Coins) -> None:
        self._coins, self._dice = coins, Dice(coins.branch("dice"))
        self._seeded |= coins.seed is not None

    def _take(self, columns: Sequence[Any]) -> None:
        self._absorb(columns)
        self._seen += len(columns[0])

    @abstractmethod
    def _absorb(self, columns: Sequence[Any]) -> None: ...

    @abstractmethod
    def _contents(self) -> tuple[Settings, Arrays]: ...

    @abstractmethod
    def _fill(self, contents: Settings, arrays: Arrays) -> None:
        """The inverse of `_contents`, on a new object."""

    def _dump(self) -> tuple[Settings, Arrays]:
        contents, arrays = self._contents()
        return {"shape": self._shape, "seen": self._seen, "contents": contents}, arrays

    @classmethod
    def _restore(cls, settings: Settings, arrays: Arrays) -> Self:
        model = cls(**settings["shape"])
        require(type(settings["seen"]) is int and settings["seen"] >= 0, "the count of records is impossible")
        model._seen = settings["seen"]
        model._fill(settings["contents"], arrays)
        return model

    def _empty_merge(self, other: Self) -> Self:
        if self._shape != other._shape:
            raise DataError("they were made with different options")
        merged = type(self)(**self._shape)
        merged._seen = self._seen + other._seen
        return merged
