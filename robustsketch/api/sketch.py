"""What every public class shares."""

from copy import deepcopy
from typing import Generic, Self, TypeVar, cast

from robustsketch.state.state import State
from robustsketch.summaries.coins import Coins
from robustsketch.summaries.summary import Summary

Kept = TypeVar("Kept", bound=Summary)


class Sketch(Generic[Kept]):
    """It holds a whole state, so that one that was loaded loses nothing by being saved again."""

    def __init__(self, summary: Kept, seed: int | None) -> None:
        self._state = State(summary)
        self._state.use(Coins(seed))

    def __copy__(self) -> Self:
        """A shallow copy would share the original's sample and its coins."""
        return deepcopy(self)

    @property
    def _summary(self) -> Kept:
        return cast(Kept, self._state.summary)

    @property
    def seen(self) -> int:
        """How many records it has taken in."""
        return self._summary.seen
