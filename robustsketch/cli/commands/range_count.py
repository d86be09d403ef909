"""`robustsketch range-count`"""

from collections.abc import Iterable
from functools import partial
from typing import Annotated, Any

from robustsketch.cli.options.common import Plot, count_option, option
from robustsketch.cli.options.sampling import SamplingOptions
from robustsketch.cli.options.stream import StreamOptions
from robustsketch.cli.options.values import finite_number
from robustsketch.cli.questions import counts
from robustsketch.cli.questions.checks import Alert, AlertOptions, Check, Intervals
from robustsketch.cli.questions.grouping import MISSED_GROUP, Grouping, subject
from robustsketch.cli.questions.question import Context
from robustsketch.cli.questions.sampled import SampledQuestion, margin
from robustsketch.cli.run import run
from robustsketch.errors import UsageError
from robustsketch.queries.groups import counts_by_group
from robustsketch.queries.ranges import Bin, binned, check_bins, columns, count, histogram
from robustsketch.reading.request import Request
from robustsketch.reading.schema import Schema
from robustsketch.reports.cells import plain
from robustsketch.reports.report import Report, Row
from robustsketch.structs import struct
from robustsketch.summaries.counters.shapes import Ball, Box, HalfSpace, Shape, inside
from robustsketch.summaries.sample.numeric import RangeSample
from robustsketch.text import plural, quote

_DEFAULT_BINS = 10


def parse_shape(kind: str, text: str) -> Shape:
    try:
        if kind == "range":
            sides = [side.split(":") for side in text.split(",")]
            if any(len(side) != 2 for side in sides):
                raise UsageError("write LO:HI for each field, joined with commas; an end may be left out")
            ends = [[finite_number(end, "it") if end.strip() else None for end in side] for side in sides]
            return Box(*((low, high) for low, high in ends))
        *vector, last = (finite_number(number, "it") for number in text.split(","))
        if not vector:
            raise UsageError(f"write one number for each field, then the {'radius' if kind == 'ball' else 'limit'}")
        return Ball(vector, last) if kind == "ball" else HalfSpace(vector, last)
    except UsageError as error:
        raise UsageError(f"--{kind} {quote(text)}: {error}") from None


def _bin_rows(bins: list[Bin]) -> list[Row]:
    edges = [{edge for cell in bins for edge in cell.edges[axis]} for axis in range(len(bins[0].edges))]
    # As few digits as keep the edges apart, but no fewer than six.
    digits = next(d for d in range(6, 18) if all(len({f"{e:.{d}g}" for e in axis}) == len(axis) for axis in edges))

    def label(cell: Bin) -> str:
        return ",".join(":".join(plain(float(f"{end:.{digits}g}")) for end in side) for side in cell.edges)

    return [{"range": label(cell), **counts.row(cell), "edges": cell.edges} for cell in bins]


@struct
class RangeCountQuestion(SampledQuestion[RangeSample]):
    command = "range-count"
    borrows_from = ("quantiles", "range-count", "center-point")
    shapes: list[tuple[str, Shape]]
    bins: list[int]
    log: bool
    grouping: Grouping
    plot: bool = False
    alert: Alert = Alert()

    def new_summary(self, schema: Schema, **sizing: Any) -> RangeSample:
        return RangeSample(
            dims=len(schema.numbers) or self.request.number_count or 1, grouped=bool(schema.keys), **sizing
        )

    def promise(self, summary: RangeSample) -> str:
        return f"every interval holds and counts are within {margin(summary.info.epsilon)} of all records"

    def intervals(self, summary: RangeSample, check: Check, schema: Schema) -> Iterable[Intervals]:
        lemma, grouped = summary.lemma, summary.grouped and summary.seen > 0
        asked = [(name, inside(shape, columns(summary))) for name, shape in self.shapes]
        for bins in self.bins:
            cells, places = binned(summary, bins, self.log, None)
            asked += [(f"the bin from {plain(cell[0][0])}", places == place) for place, cell in enumerate(cells)]
        for name, rows in asked:
            pairs = counts_by_group(summary, rows) if grouped else [(lemma.count(int(rows.sum())), lemma.everything)]
            yield counts.intervals(check, partial(subject, name, summary if grouped else None), pairs, grouped)
            if grouped and not lemma.exact:
                absent = lemma.count(0)
                yield counts.intervals(check, [f"{name} for {MISSED_GROUP}"].__getitem__, [(absent, absent)])

    def answer(self, summary: RangeSample, context: Context) -> Report:
        schema = context.schema
        groups = self.grouping.shown(summary, context.output)
        rows: list[Row] = []
        for group in groups:
            answers = [{"range": name, **counts.row(count(summary, shape, group))} for name, shape in self.shapes]
            for bins in self.bins:
                answers += _bin_rows(histogram(summary, bins, self.log, group))
            rows += answers if group is None else [{"group": group} | answer for answer in answers]
        titles = [*schema.keys, ",".join(map(schema.label, range(len(schema.numbers))))]
        labels = [[row[name] for name in ("group", "range") if name in row] for row in rows]
        if self.bins and rows and not summary.knows_extents:
            context.note("under --skim the bins span the sampled values, and a few records may lie outside them")
        report = Report(
            self.command,
            ["range", *counts.COLUMNS],
            rows,
            [row["count"] for row in rows],
            {"fields": schema.described()},
            counts.table(titles, labels, rows),
            ["A bin takes in its lower edge, and the last its upper edge too."] * bool(self.bins and rows),
            plot=counts.bars(labels, rows),
        )
        return self.grouping.finish(report, summary, len(groups), context.output, context.note)


def command(
    stream: StreamOptions,
    sampling: SamplingOptions,
    alerting: AlertOptions,
    grouping: Grouping,
    ranges: Annotated[
        list[str] | None,
        option("--range", help="A closed interval for each field. An end may be left out.", metavar="LO:HI[,...]"),
    ] = None,
    ball: Annotated[list[str] | None, option("--ball", help="A center and a radius.", metavar="X,Y,R")] = None,
    halfspace: Annotated[
        list[str] | None, option("--halfspace", help="The records with Ax + By <= C.", metavar="A,B,C")
    ] = None,
    bins: Annotated[
        list[int] | None, count_option("--bins", help="A histogram, from minimum to maximum, with N bins a field.")
    ] = None,
    log: Annotated[bool, option("--log", help="Space the bins on a log scale.")] = False,
    plot: Plot = False,
) -> int:
    """How many records lie in intervals, boxes, balls and half-spaces; a histogram.

    Each of these options may be repeated, and works in any dimension. With none, it is --bins 10.
    """
    given = {"range": ranges, "ball": ball, "halfspace": halfspace}
    shapes = [
        (text if kind == "range" else f"{kind} {text}", parse_shape(kind, text))
        for kind, texts in given.items()
        for text in texts or ()
    ]
    dims = len(stream.fields) or (shapes[0][1].dims if shapes else 1)
    for name, shape in shapes:
        if shape.dims != dims:
            raise UsageError(f"{quote(name)} is for {plural(shape.dims, 'field')}, and this run has {dims}")
    bins = bins or ([] if shapes else [_DEFAULT_BINS])
    for each in bins:
        check_bins(each, dims)
    if log and not bins:
        raise UsageError("--log spaces the bins of a histogram, so it goes with --bins")
    alert = counts.alert(alerting)
    request = Request(stream.fields, grouping.keys, pick_numbers=not stream.fields, number_count=dims)
    return run(RangeCountQuestion(request, sampling, shapes, bins, log, grouping, plot, alert), stream)
