"""The options that every stream command shares."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

import typer

from robustsketch.cli import arguments
from robustsketch.cli.arguments import SIZING, count_option, option, split_commas
from robustsketch.reading.request import Condition, FormatName, InputOptions

if TYPE_CHECKING:
    from robustsketch.sampling.sizing import SizingOptions

INPUT = "Input"


@dataclass(frozen=True)
class Stream:
    files: Annotated[
        list[str] | None,
        typer.Argument(help="Inputs. None, or -, is standard input.", metavar="[FILE]...", show_default=False),
    ] = None
    field: Annotated[
        list[str] | None,
        option(
            "--field",
            "-f",
            help="A name, a dotted JSON path or a position (1 is first, -1 last). Repeat it, or join with commas.",
            panel=INPUT,
            metavar="FIELD",
        ),
    ] = None
    where: Annotated[
        list[str] | None,
        option(
            "--where",
            help="Keep records where FIELD OP VALUE, with = != < <= > >= or ~ (a pattern). Repeated, all must hold.",
            panel=INPUT,
            metavar="TEST",
        ),
    ] = None
    format: Annotated[
        FormatName,
        option(
            "--format",
            help="auto (default), lines, fields, csv, tsv, jsonl, logfmt or access.",
            panel=INPUT,
            metavar="NAME",
        ),
    ] = "auto"
    regex: Annotated[
        str | None,
        option(
            "--regex",
            help="Its groups are the fields. Other lines are filtered out.",
            panel=INPUT,
            metavar="PATTERN",
        ),
    ] = None
    delimiter: Annotated[
        str | None, option("--delimiter", "-d", help="One character, or 'tab'.", panel=INPUT, metavar="CHAR")
    ] = None
    header: Annotated[
        bool | None,
        option("--header/--no-header", help="Whether the first row names the columns.", panel=INPUT),
    ] = None
    encoding: Annotated[
        str | None, option("--encoding", help="Such as utf-8, utf-16 or cp1252.", panel=INPUT, metavar="NAME")
    ] = None
    decimal_comma: Annotated[
        bool | None,
        option("--decimal-comma/--decimal-point", help="The decimal mark of numbers.", panel=INPUT),
    ] = None
    unit: Annotated[
        str | None,
        option(
            "--unit",
            help="Convert durations or sizes to this. Default: ms and bytes.",
            panel=INPUT,
            metavar="UNIT",
        ),
    ] = None
    strict: Annotated[bool, option("--strict", help="Stop at the first malformed record.", panel=INPUT)] = False
    output: arguments.OutputChoice = None
    json: arguments.Json = False
    quiet: arguments.Quiet = False

    @property
    def fields(self) -> tuple[str, ...]:
        return split_commas(self.field, "--field")

    @property
    def conditions(self) -> tuple[Condition, ...]:
        return tuple(map(Condition.parse, self.where or ()))

    @property
    def input_options(self) -> InputOptions:
        return InputOptions(
            format=self.format,
            regex=self.regex,
            delimiter="\t" if self.delimiter in ("tab", "\\t") else self.delimiter,
            header=self.header,
            encoding=self.encoding,
            decimal_mark=None if self.decimal_comma is None else ".,"[self.decimal_comma],
            unit=self.unit,
            strict=self.strict,
        )


@dataclass(frozen=True)
class Sampling:
    epsilon: arguments.Epsilon = None
    delta: arguments.Delta = None
    bound: arguments.BoundChoice = None
    size: Annotated[int | None, count_option("--size", "-k", help="Keep this many records.", panel=SIZING)] = None
    cardinality: arguments.Cardinality = None
    ldim: arguments.Ldim = None
    sampler: arguments.SamplerChoice = None
    length: Annotated[
        int | None,
        count_option(
            "--length", "-n", help="The number of usable records. Files are counted without it.", panel=SIZING
        ),
    ] = None
    rate: Annotated[
        float | None,
        option("--rate", help="Keep each record with this probability.", panel=SIZING, metavar="P"),
    ] = None
    seed: arguments.Seed = None

    @property
    def sizing(self) -> "SizingOptions":
        return {
            "epsilon": self.epsilon,
            "delta": self.delta,
            "bound": self.bound,
            "size": self.size,
            "cardinality": self.cardinality,
            "ldim": self.ldim,
            "sampler": self.sampler,
            "length": self.length,
            "rate": self.rate,
            "seed": self.seed,
        }
