"""`robustsketch quantiles`"""

import re
from dataclasses import asdict, dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Annotated, Any

from robustsketch.cli.arguments import finite_number, option, split_commas, with_option_groups
from robustsketch.cli.options import Sampling, Stream
from robustsketch.cli.question import Found, Question
from robustsketch.errors import UsageError
from robustsketch.reading.request import Request
from robustsketch.reports import Output
from robustsketch.reports.cells import plain, rounded_share
from robustsketch.reports.report import Report, Row, Table
from robustsketch.text import percent, quote

if TYPE_CHECKING:
    from robustsketch.queries.quantiles import Quantiles
    from robustsketch.reading.numbers import Note
    from robustsketch.sampling.sizing import SizingOptions

DEFAULT_LEVELS = ("min", "p50", "p90", "p95", "p99", "p99.9", "max")
_NAMED_LEVELS = {"min": "0", "median": "0.5", "max": "1"}
_LEVEL = re.compile(r"(p?)((?:\d+\.?\d*|\.\d+)(?:e-\d{1,2})?)(%?)")


def parse_level(text: str) -> Fraction:
    if len(text) < 100 and (match := _LEVEL.fullmatch(_NAMED_LEVELS.get(text.lower(), text.lower()))):
        level = Fraction(match[2]) / (100 if match[1] or match[3] else 1)
        if level <= 1:
            return level
    raise UsageError(f"{quote(text)} is no quantile; write one from 0 to 1, from p0 to p100, or min, median or max")


def level_name(q: float) -> str:
    return "min" if q == 0 else "max" if q == 1 else f"p{percent(q, 12)[:-1]}"


@dataclass
class QuantilesQuestion(Question["Quantiles"]):
    command = "quantiles"
    request: Request
    levels: list[Fraction]
    ranked: list[float]
    interpolate: bool

    def new_sketch(self, found: Found, sizing: "SizingOptions") -> "Quantiles":
        from robustsketch.queries.quantiles import Quantiles

        return Quantiles(fields=len(found.numbers) or 1, **sizing)

    def promise(self, sketch: "Quantiles") -> str:
        from robustsketch.cli.footer import margin

        if any(extent.count != sketch.seen for extent in sketch._extents):
            return "every interval holds"
        return f"every interval holds and ranks are within {margin(sketch.info.epsilon)}"

    def report(self, sketch: "Quantiles", found: Found, output: Output, note: "Note") -> Report:
        rows: list[Row] = []
        lines: list[list[Any]] = []
        fields = [index for index, extent in enumerate(sketch._extents) if extent.count]
        for index in fields:
            about = {"field": found.numbers[index]}
            unit = {"unit": found.unit(index)} if found.unit(index) else {}
            for level in self.levels:
                quantile = sketch.quantile(level, field=index, interpolate=self.interpolate)
                rows.append(about | asdict(quantile) | unit)
                lines.append([found.label(index), level_name(quantile.q), quantile.value, quantile.low, quantile.high])
            for value in self.ranked:
                rank = sketch.rank(value, field=index)
                rows.append(about | asdict(rank) | unit)
                lines.append(
                    [
                        found.label(index),
                        f"rank of {plain(value)}",
                        *rounded_share(rank.rank, rank.low, rank.high),
                    ]
                )

        counts = {index: sketch._extents[index].count for index in range(len(found.numbers)) if sketch.seen}
        partial = [f"{found.numbers[index]} in {count:,}" for index, count in counts.items() if count < sketch.seen]
        header = ["field", "quantile" if self.levels else "question", "value", "low", "high"]
        columns = ["field", *["q"] * bool(self.levels), "value", *["rank"] * bool(self.ranked), "low", "high"]
        return Report(
            self.command,
            columns + ["unit"] * any(found.units),
            rows,
            [row["rank"] if "rank" in row else row["value"] for row in rows],
            {"fields": [{"field": found.numbers[i], "used": n, "unit": found.unit(i)} for i, n in counts.items()]},
            Table(
                header,
                lines,
                below=[f"Fields that some records lack: {', '.join(partial)} of the records."] * bool(partial),
            ),
        )


@with_option_groups
def command(
    stream: Stream,
    sampling: Sampling,
    quantile: Annotated[
        list[str] | None,
        option("--quantile", "-q", help=f"Such as 0.5,p99. Default: {', '.join(DEFAULT_LEVELS)}.", metavar="Q"),
    ] = None,
    rank: Annotated[
        list[str] | None,
        option("--rank", help="Give the share of the values at or below this one.", metavar="VALUE"),
    ] = None,
    interpolate: Annotated[
        bool,
        option("--interpolate", help="Interpolate between values (R's type 7), as NumPy and datamash do."),
    ] = False,
) -> int:
    """Values at ranks, and the rank of a value.

    With no -f, every numeric field of the first records is reported, up to 16.
    """
    from robustsketch.cli.run import run

    levels = [parse_level(text) for text in split_commas(quantile, "--quantile") or (() if rank else DEFAULT_LEVELS)]
    ranked = [finite_number(text, "--rank") for text in split_commas(rank, "--rank")]
    request = Request(numbers=stream.fields, pick_numbers=not stream.fields, all_needed=False)
    return run(QuantilesQuestion(request, levels, ranked, interpolate), stream, sampling)
