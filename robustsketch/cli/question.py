"""What a sampling command supplies to the run that they all share."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, ClassVar, Generic, TypeVar

from robustsketch.cli import console
from robustsketch.reading.request import Request
from robustsketch.reports import Output
from robustsketch.reports.report import Report

if TYPE_CHECKING:
    from robustsketch.queries.sketch import Sketch
    from robustsketch.reading.codings import Coding
    from robustsketch.reading.formats.base import Layout
    from robustsketch.reading.numbers import Note
    from robustsketch.sampling.sizing import SizingOptions

SketchType = TypeVar("SketchType", bound="Sketch")


@dataclass
class Found:
    """The fields that the input turned out to have, by their own names."""

    numbers: list[str] = field(default_factory=list)
    keys: list[str] = field(default_factory=list)
    units: list[str | None] = field(default_factory=list)
    layout: "Layout | None" = None
    codings: "list[Coding]" = field(default_factory=list)

    def unit(self, index: int) -> str | None:
        return self.units[index] if index < len(self.units) else None

    def label(self, index: int) -> str:
        """A numeric field's name, with its unit if it has one."""
        return self.numbers[index] + (f" ({unit})" if (unit := self.unit(index)) else "")


class Question(ABC, Generic[SketchType]):
    command: ClassVar[str]
    request: Request
    plot: bool = False

    @abstractmethod
    def new_sketch(self, found: Found, sizing: "SizingOptions") -> SketchType: ...

    @abstractmethod
    def report(self, sketch: SketchType, found: Found, output: Output, note: "Note") -> Report:
        """The answer. Only the rows that `output` will show need be worked out."""

    def promise(self, sketch: SketchType) -> str:
        """What holds with probability 1 − δ, to finish the footer's sentence."""
        return "every interval holds"

    def show(self, report: Report, found: Found, output: Output, note: "Note") -> None:
        console.show(report, output)
