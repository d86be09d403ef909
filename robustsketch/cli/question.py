"""What a stream command supplies to the run that they all share."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, ClassVar, Generic, TypeVar

from robustsketch.reading.request import Request
from robustsketch.reports import Output
from robustsketch.reports.report import Report
from robustsketch.structs import frozen_struct

if TYPE_CHECKING:
    from robustsketch.cli.checks import Check, Interval
    from robustsketch.reading.binding import Found
    from robustsketch.reading.numbers import Note
    from robustsketch.summariser import Summariser

SketchType = TypeVar("SketchType", bound="Summariser")


@frozen_struct
class Setting:
    """The circumstances of one report."""

    found: "Found"
    output: Output
    note: "Note"
    interrupted: bool = False


class Question(ABC, Generic[SketchType]):
    command: ClassVar[str]
    # The kinds of state, besides its own, that it can be asked of.
    borrows_from: ClassVar[tuple[str, ...]] = ()
    request: Request
    plot: bool = False
    checks: "tuple[Check, ...]" = ()

    @property
    @abstractmethod
    def seed(self) -> int | None: ...

    @property
    def skims(self) -> bool:
        return False

    @property
    def has_reservoir(self) -> bool:
        return False

    def prepare(self, count: Callable[[], int], note: "Note", *, saved: bool, live: bool) -> None:
        """Before anything is read into a new sketch. `count` reads the input once, to count its usable records."""
        return

    @abstractmethod
    def new_sketch(self, found: "Found") -> SketchType: ...

    @abstractmethod
    def inherit(self, saved: "Summariser", *, adding: bool) -> None:
        """Takes the options that were not given from a saved sketch, and raises if one that was given differs."""

    def adapt(self, saved: "Summariser", found: "Found", columns: list[int]) -> SketchType:
        """A sketch for answering this question from some columns of a saved one."""
        return saved  # type: ignore[return-value]

    @abstractmethod
    def report(self, sketch: SketchType, setting: Setting) -> Report:
        """The answer, with its promise last in the footer. Only rows that will be shown need be worked out."""

    def intervals(self, sketch: SketchType, check: "Check", found: "Found") -> "Iterable[Interval]":
        """Everything that a check is about."""
        return ()
