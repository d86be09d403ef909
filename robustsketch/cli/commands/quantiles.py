"""`robustsketch quantiles`"""

from collections.abc import Iterable
from fractions import Fraction
from itertools import chain
from typing import TYPE_CHECKING, Annotated, Any

from robustsketch.cli.arguments import (
    Checks,
    Plot,
    exact_share,
    finite_number,
    option,
    split_commas,
)
from robustsketch.cli.checks import Check, Interval
from robustsketch.cli.grouping import Grouping
from robustsketch.cli.options import Sampling, Stream
from robustsketch.cli.question import Setting
from robustsketch.cli.sampled import SampledQuestion, margin
from robustsketch.errors import UsageError
from robustsketch.reading.request import Request
from robustsketch.reports.cells import plain, rounded_share
from robustsketch.reports.report import Canvas, Report, Row, Table
from robustsketch.structs import struct
from robustsketch.text import listing, percent, quote

if TYPE_CHECKING:
    from robustsketch.queries.lemma import Count
    from robustsketch.queries.quantiles import Quantiles
    from robustsketch.reading.binding import Found

DEFAULT_LEVELS = ("min", "p50", "p90", "p95", "p99", "p99.9", "max")
Answers = dict[tuple[str | None, int], list[Row]]
_MOST_PLOTS = 16
_NAMED_LEVELS = {"min": "0", "median": "0.5", "max": "1"}


def parse_level(text: str) -> Fraction:
    name = text.lower()
    if (level := exact_share(_NAMED_LEVELS.get(name) or (f"{name[1:]}%" if name[:1] == "p" else name))) is not None:
        return level
    raise UsageError(f"{quote(text)} is no quantile; write one from 0 to 1, from p0 to p100, or min, median or max")


def level_name(q: float) -> str:
    return "min" if q == 0 else "max" if q == 1 else f"p{percent(q, 12)[:-1]}"


@struct
class QuantilesQuestion(SampledQuestion["Quantiles"]):
    command = "quantiles"
    borrows_from = ("quantiles", "range-count", "center-point")
    request: Request
    sampling: Sampling
    levels: list[Fraction]
    ranked: list[float]
    interpolate: bool
    grouping: Grouping
    plot: bool = False
    checks: tuple[Check, ...] = ()

    def new_sketch(self, found: "Found") -> "Quantiles":
        from robustsketch.queries.quantiles import Quantiles

        return Quantiles(fields=len(found.numbers) or 1, grouped=bool(found.keys), **self.sampling.sizing)

    def promise(self, sketch: "Quantiles") -> str:
        if sketch._grouped or sketch._sample.skimmed or any(map(sketch._lacks, range(sketch._width))):
            return "every interval holds"
        return f"every interval holds and ranks are within {margin(sketch.info.epsilon)}"

    def intervals(self, sketch: "Quantiles", check: Check, found: "Found") -> Iterable[Interval]:
        fields = [field for field, name in enumerate(found.numbers) if check.field in (None, name)]
        if found.numbers and not fields:
            raise UsageError(f"--check {quote(check.text)} names no field of this run: {listing(found.numbers)}")
        for field in fields if sketch.seen else ():
            for group in sketch.groups() if sketch._grouped else [None]:
                answer = sketch.quantile(
                    parse_level(check.measure), field=field, group=group, interpolate=self.interpolate
                )
                subject = f"{check.measure} of {found.label(field)}" + ("" if group is None else f" for {quote(group)}")
                # A group that is known to lack the field has nothing to check.
                if answer.value is not None or not sketch.info.exact:
                    yield Interval(subject, answer.low, answer.high, found.unit(field))

    def _rows(self, sketch: "Quantiles", found: "Found", field: int, group: str | None) -> list[Row]:
        answers = [
            *(vars(sketch.quantile(q, field=field, group=group, interpolate=self.interpolate)) for q in self.levels),
            *(vars(sketch.rank(value, field=field, group=group)) for value in self.ranked),
        ]
        about = {"field": found.numbers[field]} if group is None else {"group": group, "field": found.numbers[field]}
        return [about | answer | ({"unit": found.unit(field)} if found.unit(field) else {}) for answer in answers]

    def answer(self, sketch: "Quantiles", setting: Setting) -> Report:
        found = setting.found
        groups = self.grouping.shown(sketch, setting.output)
        extents = enumerate(sketch._extents if sketch.seen else ())
        counts = {
            field: sketch._lemma.count(extent.count).count if sketch._sample.skimmed else extent.count
            for field, extent in extents
        }
        answers = {(g, field): self._rows(sketch, found, field, g) for field in counts if counts[field] for g in groups}
        rows = list(chain.from_iterable(answers.values()))
        columns = ["field", *["q"] * bool(self.levels), "value", *["rank"] * bool(self.ranked), "low", "high"]
        report = Report(
            self.command,
            columns + ["unit"] * any(found.units),
            rows,
            [row["rank"] if "rank" in row else row["value"] for row in rows],
            {"fields": [{"field": found.numbers[i], "used": n, "unit": found.unit(i)} for i, n in counts.items()]},
            label_columns=lambda row: ["q" if "q" in row else "value"],
            plot=lambda canvas: _plot(sketch, found, list(answers)[:_MOST_PLOTS], canvas),
        )
        if setting.output == "table" and rows:
            report.table = _table_by_group(answers, groups, found) if sketch._grouped else _table(answers, found)
        if partial := [f"{found.numbers[i]} in {count:,}" for i, count in counts.items() if sketch._lacks(i)]:
            report.footer.append(f"Not in every record: {', '.join(partial)}.")
        return self.grouping.finish(report, sketch, len(groups), setting.output, setting.note)


def _line(row: Row) -> list[Any]:
    """The question, then its answer, low and high."""
    if "rank" in row:
        return [f"rank of {plain(row['value'])}", *rounded_share(row["rank"], row["low"], row["high"])]
    return [level_name(row["q"]), row["value"], row["low"], row["high"]]


def _table(answers: Answers, found: "Found") -> Table:
    lines = [[found.label(field), *_line(row)] for (_, field), rows in answers.items() for row in rows]
    return Table(["field", "quantile", "value", "low", "high"], lines)


def _table_by_group(answers: Answers, groups: "dict[str | None, Count]", found: "Found") -> Table:
    """One line a group, with two more for the intervals unless they are exact."""
    lines: list[list[Any]] = []
    for (group, field), rows in answers.items():
        questions, values, lows, highs = zip(*map(_line, rows), strict=True)
        size = groups[group]
        lines.append([group, found.label(field), size.count, *values])
        if size.low < size.high:
            lines += [["", "  low", size.low, *lows], ["", "  high", size.high, *highs]]
    return Table([found.keys[0], "field", "records", *questions], lines)


def _plot(sketch: "Quantiles", found: "Found", parts: list[tuple[str | None, int]], canvas: Canvas) -> str:
    import numpy as np

    from robustsketch.reports.plots import curves

    charts = []
    for group, field in parts:
        if len(values := sketch._sorted(field, group)):
            title = found.label(field) + ("" if group is None else f", {found.keys[0]} {group}")
            shown = [values[round(place)] for place in np.linspace(0, len(values) - 1, 400).tolist()]
            charts.append(curves(title, [np.array(shown)], canvas))
    return "\n".join(charts)


def command(
    stream: Stream,
    sampling: Sampling,
    grouping: Grouping,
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
    check: Checks = None,
    plot: Plot = False,
) -> int:
    """Values at ranks, and the rank of a value.

    With no -f, every numeric field of the first records is reported, up to 16.
    """
    from robustsketch.cli.run import run

    levels = [parse_level(text) for text in split_commas(quantile, "--quantile") or (() if rank else DEFAULT_LEVELS)]
    ranked = [finite_number(text, "--rank") for text in split_commas(rank, "--rank")]
    checks = tuple(Check.parse(text, "p99<250") for text in check or ())
    for each in checks:
        parse_level(each.measure)
    request = Request(numbers=stream.fields, keys=grouping.keys, pick_numbers=not stream.fields, all_needed=False)
    return run(QuantilesQuestion(request, sampling, levels, ranked, interpolate, grouping, plot, checks), stream)
