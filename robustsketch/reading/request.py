"""What a command wants from its input, and what the user has said about that input."""

import re
from typing import Literal

from robustsketch.errors import UsageError
from robustsketch.lazy import lazy_pattern
from robustsketch.structs import frozen_struct
from robustsketch.text import quote

FormatName = Literal["auto", "lines", "fields", "csv", "tsv", "jsonl", "logfmt", "access"]

# A key that stands for the input's name, unless the records have a field that is called so.
FILE_NAME = "@file"
_POSITION = lazy_pattern(r"-?[0-9]{1,9}")
_CONDITION = lazy_pattern(r"\s*(.+?)\s*(!=|<=|>=|==|=|<|>|~)\s*(.*?)\s*", re.DOTALL)


def position(field: str) -> int | None:
    return int(field) if _POSITION.fullmatch(field) else None


@frozen_struct
class Condition:
    """One `--where`."""

    field: str
    operator: str
    value: str

    @classmethod
    def parse(cls, text: str) -> "Condition":
        match = _CONDITION.fullmatch(text)
        if not match or match[1][0] in "=<>~":
            raise UsageError(f"--where {quote(text)} is not FIELD OP VALUE, with OP one of = != < <= > >= ~")
        field, operator, value = match.groups()
        if field.endswith("!") or (operator != "~" and value[:1] in ("=", "<", ">", "~")):
            raise UsageError(
                f"--where {quote(text)} has no operator that is known; use one of = != < <= > >= ~, "
                "and put a value that starts with one of them in quotes"
            )
        if len(value) >= 2 and value[0] == value[-1] and value[0] in "'\"":
            value = value[1:-1]
        return cls(field, "=" if operator == "==" else operator, value)

    def __str__(self) -> str:
        return f"{self.field}{self.operator}{self.value}"


@frozen_struct
class Request:
    """The columns of each batch: `numbers`, the `weight`, `keys`, and the whole line or record, as far as asked for.

    With `pick_numbers`, the other numeric fields of the first records follow `numbers`: `number_count` of them, or
    no more than `most_numbers`, if either is set.
    A record must have every number if `all_needed`, and otherwise any one. A guarded run takes a record with a
    number outside the `limits` for malformed.
    """

    numbers: tuple[str, ...] = ()
    keys: tuple[str, ...] = ()
    whole: Literal["line", "record"] | None = None
    conditions: tuple[Condition, ...] = ()
    pick_numbers: bool = False
    number_count: int | None = None
    fewest_numbers: int = 1
    most_numbers: int | None = None
    all_needed: bool = True
    prefers_columns: bool = False
    weight: str | None = None
    limits: tuple[float, float] | None = None
    # Names that mark a row as the header, where fields go by position and all are text.
    likely_names: tuple[str, ...] = ()

    @property
    def fields(self) -> tuple[str, ...]:
        """Those that are looked for in the records."""
        keys = (key for key in self.keys if key != FILE_NAME)
        return (*self.numbers, *filter(None, [self.weight]), *keys, *(condition.field for condition in self.conditions))

    @property
    def names(self) -> list[str]:
        return [field for field in self.fields if position(field) is None]

    @property
    def wants_numbers(self) -> bool:
        return self.pick_numbers or bool(self.numbers or self.weight)

    @property
    def wants_several_columns(self) -> bool:
        beyond_first = any(position(field) not in (None, 1, -1) for field in self.fields)
        return (
            beyond_first
            or (self.pick_numbers and bool(self.numbers or self.weight))
            or len(set(self.fields)) > 1
            or (self.number_count or 0) > 1
        )


@frozen_struct
class InputOptions:
    """None means that it is to be detected.

    A `guarded` run is one that nobody watches, such as an alert. There, no line may cost another or end the run.
    """

    format: FormatName = "auto"
    regex: str | None = None
    delimiter: str | None = None
    header: bool | None = None
    encoding: str | None = None
    decimal_mark: str | None = None
    unit: str | None = None
    strict: bool = False
    skim: bool = False
    guarded: bool = False

    def __post_init__(self) -> None:
        if self.strict and self.skim:
            raise UsageError("--strict checks every record and --skim reads only some; give one")
        if self.regex is not None and (self.format != "auto" or self.delimiter is not None):
            raise UsageError("--regex says what the fields are, so it goes without --format and --delimiter")
        if self.delimiter is not None:
            if self.format not in ("auto", "csv", "tsv"):
                raise UsageError(f"--delimiter goes with the csv and tsv formats, not with {self.format}")
            if len(self.delimiter) != 1 or not self.delimiter.isascii() or self.delimiter in '"\r\n\0':
                raise UsageError(
                    f"--delimiter must be one ASCII character or 'tab', not {quote(self.delimiter)}; "
                    "--regex splits on anything else"
                )
