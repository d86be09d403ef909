"""What a command has to say, apart from how it is shown."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

Row = dict[str, Any]


class Verbatim(str):
    """A table cell that the product has already formatted, and that lines up as a number does."""


class Canvas(NamedTuple):
    width: int
    colour: bool

    def paint(self, text: str, code: str) -> str:
        return f"\x1b[{code}m{text}\x1b[0m" if self.colour and text else text


@dataclass
class Table:
    """The report as a person reads it. Cells are numbers, None, or text that is still to be escaped."""

    header: Sequence[str]
    rows: Sequence[Sequence[Any]]
    above: list[str] = field(default_factory=list)
    below: list[str] = field(default_factory=list)


@dataclass
class Report:
    """`facts` and `rows` are the JSON. `columns` are those of the CSV, and `values` the bare answers."""

    command: str
    columns: Sequence[str]
    rows: list[Row]
    values: Sequence[Any]
    facts: dict[str, Any] = field(default_factory=dict)
    table: Table | None = None
    footer: list[str] = field(default_factory=list)
    plot: Callable[[Canvas], str] | None = None
