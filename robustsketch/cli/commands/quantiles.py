"""`robustsketch quantiles`"""

from collections.abc import Iterable
from fractions import Fraction
from functools import partial
from itertools import chain
from typing import Annotated, Any

from robustsketch.arrays import np
from robustsketch.bounds.lemma import Count
from robustsketch.cli.options.common import Plot, option
from robustsketch.cli.options.sampling import SamplingOptions
from robustsketch.cli.options.stream import StreamOptions
from robustsketch.cli.options.values import exact_share, finite_number, split_commas
from robustsketch.cli.questions.checks import Alert, AlertOptions, Check, Intervals
from robustsketch.cli.questions.grouping import MISSED_GROUP, Grouping, subject
from robustsketch.cli.questions.question import Context
from robustsketch.cli.questions.sampled import SampledQuestion, margin
from robustsketch.cli.run import run
from robustsketch.errors import UsageError
from robustsketch.queries import quantiles
from robustsketch.queries.groups import quantiles_by_group
from robustsketch.reading.request import Request
from robustsketch.reading.schema import Schema
from robustsketch.reports.cells import plain, rounded_share
from robustsketch.reports.report import Canvas, Report, Row, Table
from robustsketch.structs import struct
from robustsketch.summaries.sample.numeric import QuantileSample
from robustsketch.text import listing, percent, quote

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
class QuantilesQuestion(SampledQuestion[QuantileSample]):
    command = "quantiles"
    borrows_from = ("quantiles", "range-count", "center-point")
    levels: list[Fraction]
    ranked: list[float]
    interpolate: bool
    grouping: Grouping
    plot: bool = False
    alert: Alert = Alert()

    def new_summary(self, schema: Schema, **sizing: Any) -> QuantileSample:
        return QuantileSample(fields=len(schema.numbers) or 1, grouped=bool(schema.keys), **sizing)

    def promise(self, summary: QuantileSample) -> str:
        if summary.grouped or summary.sample.skimmed or any(map(summary.lacks, range(summary.width))):
            return "every interval holds"
        return f"every interval holds and ranks are within {margin(summary.info.epsilon)}"

    def intervals(self, summary: QuantileSample, check: Check, schema: Schema) -> Iterable[Intervals]:
        fields = [field for field, name in enumerate(schema.numbers) if check.field in (None, name)]
        if schema.numbers and not fields:
            raise UsageError(f"--check {quote(check.text)} names no field of this run: {listing(schema.numbers)}")
        level = parse_level(check.measure)
        for field in fields if summary.seen else ():
            what, unit = f"{check.measure} of {schema.label(field)}", schema.unit(field)
            if not summary.grouped:
                answer = quantiles.quantile(summary, level, field, None, self.interpolate)
                # A field that is known to have no value has nothing to check.
                if answer.value is not None or not summary.info.exact:
                    yield Intervals.one(what, answer.low, answer.high, unit)
                continue
            places, lows, highs = quantiles_by_group(summary, level, field, self.interpolate)
            yield Intervals(partial(subject, what, summary), lows, highs, unit, places)
            if not summary.info.exact:
                yield Intervals.one(f"{what} for {MISSED_GROUP}", *summary.extremes(field), unit)

    def _rows(self, summary: QuantileSample, schema: Schema, field: int, group: str | None) -> list[Row]:
        answers = [
            *(vars(quantiles.quantile(summary, q, field, group, self.interpolate)) for q in self.levels),
            *(vars(quantiles.rank(summary, value, field, group)) for value in self.ranked),
        ]
        about = {"field": schema.numbers[field]} if group is None else {"group": group, "field": schema.numbers[field]}
        return [about | answer | ({"unit": schema.unit(field)} if schema.unit(field) else {}) for answer in answers]

    def answer(self, summary: QuantileSample, context: Context) -> Report:
        schema = context.schema
        groups = self.grouping.shown(summary, context.output)
        extents = enumerate(summary.extents if summary.seen else ())
        counts = {
            field: summary.lemma.count(extent.size).count if summary.sample.skimmed else extent.size
            for field, extent in extents
        }
        answers = {
            (g, field): self._rows(summary, schema, field, g) for field in counts if counts[field] for g in groups
        }
        rows = list(chain.from_iterable(answers.values()))
        columns = ["field", *["q"] * bool(self.levels), "value", *["rank"] * bool(self.ranked), "low", "high"]
        report = Report(
            self.command,
            columns + ["unit"] * any(schema.units),
            rows,
            [row["rank"] if "rank" in row else row["value"] for row in rows],
            {"fields": [{"field": schema.numbers[i], "used": n, "unit": schema.unit(i)} for i, n in counts.items()]},
            label_columns=lambda row: ["q" if "q" in row else "value"],
            plot=lambda canvas: _plot(summary, schema, list(answers)[:_MOST_PLOTS], canvas),
        )
        if context.output == "table" and rows:
            report.table = _table_by_group(answers, groups, schema) if summary.grouped else _table(answers, schema)
        if lacking := [f"{schema.numbers[i]} in {count:,}" for i, count in counts.items() if summary.lacks(i)]:
            report.footer.append(f"Not in every record: {', '.join(lacking)}.")
        return self.grouping.finish(report, summary, len(groups), context.output, context.note)


def _line(row: Row) -> list[Any]:
    """The question, then its answer, low and high."""
    if "rank" in row:
        return [f"rank of {plain(row['value'])}", *rounded_share(row["rank"], row["low"], row["high"])]
    return [level_name(row["q"]), row["value"], row["low"], row["high"]]


def _table(answers: Answers, schema: Schema) -> Table:
    lines = [[schema.label(field), *_line(row)] for (_, field), rows in answers.items() for row in rows]
    return Table(["field", "quantile", "value", "low", "high"], lines)


def _table_by_group(answers: Answers, groups: dict[str | None, Count], schema: Schema) -> Table:
    """One line a group, with two more for the intervals unless they are exact."""
    lines: list[list[Any]] = []
    for (group, field), rows in answers.items():
        questions, values, lows, highs = zip(*map(_line, rows), strict=True)
        size = groups[group]
        lines.append([group, schema.label(field), size.count, *values])
        if size.low < size.high:
            lines += [["", "  low", size.low, *lows], ["", "  high", size.high, *highs]]
    return Table([schema.keys[0], "field", "records", *questions], lines)


def _plot(summary: QuantileSample, schema: Schema, parts: list[tuple[str | None, int]], canvas: Canvas) -> str:
    from robustsketch.reports.plots import curves

    charts = []
    for group, field in parts:
        if len(values := summary.ranked(field, group)):
            title = schema.label(field) + ("" if group is None else f", {schema.keys[0]} {group}")
            shown = [values[round(place)] for place in np.linspace(0, len(values) - 1, 400).tolist()]
            charts.append(curves(title, [np.array(shown)], canvas))
    return "\n".join(charts)


def command(
    stream: StreamOptions,
    sampling: SamplingOptions,
    alerting: AlertOptions,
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
    plot: Plot = False,
) -> int:
    """Values at ranks, and the rank of a value.

    With no -f, every numeric field of the first records is reported, up to 16.
    """
    levels = [parse_level(text) for text in split_commas(quantile, "--quantile") or (() if rank else DEFAULT_LEVELS)]
    ranked = [finite_number(text, "--rank") for text in split_commas(rank, "--rank")]
    alert = alerting.alert("p99<250")
    for each in alert.checks:
        parse_level(each.measure)
    request = Request(numbers=stream.fields, keys=grouping.keys, pick_numbers=not stream.fields, all_needed=False)
    return run(QuantilesQuestion(request, sampling, levels, ranked, interpolate, grouping, plot, alert), stream)
