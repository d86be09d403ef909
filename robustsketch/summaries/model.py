"""What the summaries that are not one uniform sample share."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any, Self

from robustsketch.errors import DataError
from robustsketch.summaries.coins import Coins, Dice
from robustsketch.summaries.summary import Arrays, Settings, Summary, require


class Model(Summary):
    """It counts the records and keeps the settings, and a subclass looks after the contents."""

    def __init__(self, shape: Settings, widths: tuple[int, int]) -> None:
        self.shape, self.widths, self._seen = shape, widths, 0
        self.use(Coins())

    @property
    def seen(self) -> int:
        return self._seen

    def use(self, coins: Coins) -> None:
        self._coins, self._dice = coins, Dice(coins.branch("dice"))

    def add(self, columns: Sequence[Any]) -> None:
        self._absorb(columns)
        self._seen += len(columns[0])

    def merge(self, other: Self, coins: Coins) -> Self:
        if self.shape != other.shape:
            raise DataError("they were made with different options")
        merged = type(self)(**self.shape)
        for part in (self, other):
            merged._include(part, coins)
        merged._seen = self.seen + other.seen
        return merged

    def dump(self) -> tuple[Settings, Arrays]:
        contents, arrays = self._contents()
        return {"shape": self.shape, "seen": self.seen, "contents": contents}, arrays

    @classmethod
    def restore(cls, settings: Settings, arrays: Arrays) -> Self:
        model = cls(**settings["shape"])
        require(type(settings["seen"]) is int and settings["seen"] >= 0, "the count of records is impossible")
        model._seen = settings["seen"]
        model._fill(settings["contents"], arrays)
        return model

    @abstractmethod
    def _absorb(self, columns: Sequence[Any]) -> None: ...

    @abstractmethod
    def _contents(self) -> tuple[Settings, Arrays]: ...

    @abstractmethod
    def _fill(self, contents: Settings, arrays: Arrays) -> None:
        """The inverse of `_contents`, on a new object."""

    def _include(self, part: Self, coins: Coins) -> None:
        """Takes in the contents of another that has the same shape."""
        raise DataError(f"{self.kind} states cannot be merged")
