"""`robustsketch center-point`"""

import math
from typing import TYPE_CHECKING, Annotated

from robustsketch.cli.arguments import SIZING, Plot, option
from robustsketch.cli.options import Sampling, Stream
from robustsketch.cli.question import Setting
from robustsketch.cli.sampled import SampledQuestion
from robustsketch.reading.request import Request
from robustsketch.reports.report import Canvas, Report, Table, Verbatim
from robustsketch.structs import struct

if TYPE_CHECKING:
    from robustsketch.queries.center import Center, CenterPoint
    from robustsketch.reading.binding import Found


@struct
class CenterPointQuestion(SampledQuestion["CenterPoint"]):
    command = "center-point"
    borrows_from = ("quantiles", "range-count", "center-point")
    request: Request
    sampling: Sampling
    plot: bool = False

    def new_sketch(self, found: "Found") -> "CenterPoint":
        from robustsketch.queries.center import CenterPoint

        return CenterPoint(dims=len(found.numbers) or 2, **self.sampling.sizing)

    def promise(self, sketch: "CenterPoint") -> str:
        return "the point's depth in the stream is at least depth_low"

    def answer(self, sketch: "CenterPoint", setting: Setting) -> Report:
        found = setting.found
        columns = ["point", "depth", "depth_low", "estimated"]
        center = sketch.center()
        if center is None:
            return Report(self.command, columns, [], [])
        dims = len(center.point)
        if center.depth < 1 / (dims + 1) - 1e-12 and not center.estimated and dims <= 2:
            setting.note(f"no point of depth 1/{dims + 1} was found: floats cannot always write one down")
        depth = Verbatim(f"{center.depth:.4f}" + " (estimate)" * center.estimated)
        line = [*center.point, depth, Verbatim(f"{math.floor(center.depth_low * 1e4) / 1e4:.4f}")]
        below = ["Depth is the least share of the records in any half-space that holds the point."]
        if center.estimated:
            below.append(
                "The estimate is the least found by trying directions, so may be too high. depth_low is proved."
            )
        return Report(
            self.command,
            columns,
            [vars(center) | {"point": list(center.point)}],
            [list(center.point)],
            {"fields": found.described()},
            Table([*map(found.label, range(dims)), "depth", "depth_low"], [line], below=below),
            plot=lambda canvas: _plot(sketch, center, found, canvas),
        )


def _plot(sketch: "CenterPoint", center: "Center", found: "Found", canvas: Canvas) -> str:
    from robustsketch.reports.plots import scatter

    xs, *others = sketch._sample.columns
    if others:
        return scatter(found.numbers, xs, others[0], center.point, canvas)
    return scatter([found.numbers[0], "nothing"], xs, xs * 0, [center.point[0], 0], canvas)


def command(
    stream: Stream,
    sampling: Sampling,
    plot: Plot = False,
    epsilon: Annotated[
        float | None,
        option("--epsilon", "-e", help="The error allowed in depth. Default: 0.05.", panel=SIZING, metavar="E"),
    ] = None,
) -> int:
    """A point that every half-space around it shares with many records: a median for points.

    With no -f, the numeric fields are used if there are at most three.
    """
    from robustsketch.cli.run import run

    request = Request(stream.fields, pick_numbers=not stream.fields, most_numbers=3, prefers_columns=not stream.fields)
    return run(CenterPointQuestion(request, sampling, plot), stream)
