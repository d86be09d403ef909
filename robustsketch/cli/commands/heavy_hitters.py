"""`robustsketch heavy-hitters`"""

from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Annotated

from robustsketch.cli.arguments import SIZING, Plot, count_option, exact_share, option, with_option_groups
from robustsketch.cli.counts import COUNT_COLUMNS, count_bars, count_row, count_table
from robustsketch.cli.options import Sampling, Stream
from robustsketch.cli.question import Found, Question
from robustsketch.errors import UsageError
from robustsketch.reading.request import Request
from robustsketch.reports import Output
from robustsketch.reports.report import Report
from robustsketch.text import percent, quote

if TYPE_CHECKING:
    from robustsketch.queries.heavy_hitters import HeavyHitters
    from robustsketch.reading.numbers import Note
    from robustsketch.sampling.sizing import SizingOptions


@dataclass
class HeavyHittersQuestion(Question["HeavyHitters"]):
    command = "heavy-hitters"
    request: Request
    threshold: Fraction
    top: int | None
    plot: bool = False

    def new_sketch(self, found: Found, sizing: "SizingOptions") -> "HeavyHitters":
        from robustsketch.queries.heavy_hitters import HeavyHitters

        return HeavyHitters(threshold=self.threshold, fields=len(found.keys) or 1, **sizing)

    def promise(self, sketch: "HeavyHitters") -> str:
        if self.top or not (sketch.complete and sketch.clean):
            return "every interval holds"
        threshold = float(self.threshold)
        light = percent(threshold - sketch._sizing.epsilon)
        return f"every interval holds and the list has all keys from {percent(threshold)} up, none at {light} or less"

    def report(self, sketch: "HeavyHitters", found: Found, output: Output, note: "Note") -> Report:
        hitters = sketch.top(self.top) if self.top else sketch.hitters()
        labels = [[hitter.key] if isinstance(hitter.key, str) else list(hitter.key) for hitter in hitters]
        keys = [label if len(label) > 1 else label[0] for label in labels]
        rows = [{"key": key, **count_row(hitter)} for key, hitter in zip(keys, hitters, strict=True)]
        table = count_table(found.keys or ["line"], labels, rows)
        report = Report(self.command, ["key", *COUNT_COLUMNS], rows, keys, table=table, plot=count_bars(labels, rows))
        if self.top:
            return report
        report.facts = {"threshold": float(self.threshold), "complete": sketch.complete, "clean": sketch.clean}
        threshold = percent(float(self.threshold))
        if not sketch.complete:
            note(f"warning: the sample is too small to promise that every key with a share of {threshold} is listed")
        if not sketch.clean:
            light = percent(float(self.threshold) - sketch._sizing.epsilon)
            note(f"warning: the sample is too small to promise that every listed key has a share above {light}")
        if sketch.seen and not rows:
            report.footer.append(f"No key has a share of {threshold}; --top N lists the largest.")
        return report


@with_option_groups
def command(
    stream: Stream,
    sampling: Sampling,
    threshold: Annotated[
        str, option("--threshold", help="List the keys with this share or more. Default: 0.01.", metavar="A")
    ] = "0.01",
    top: Annotated[int | None, count_option("--top", help="List the N largest, whatever the threshold.")] = None,
    plot: Plot = False,
    epsilon: Annotated[
        float | None,
        option(
            "--epsilon",
            "-e",
            help="No key this far below the threshold is listed. Default: a quarter of it.",
            panel=SIZING,
            metavar="E",
        ),
    ] = None,
) -> int:
    """The most frequent keys.

    Several fields make one key. With no -f, whole lines are counted. The default --bound is sharp.
    """
    from robustsketch.cli.run import run

    share = exact_share(threshold)
    if not share:
        raise UsageError(f"--threshold must be above 0 and at most 1, as in 0.02 or 2%, not {quote(threshold)}")
    if top == 0:
        raise UsageError("--top must be 1 or more")
    request = Request(keys=stream.fields, whole=None if stream.fields else "line")
    if stream.regex is not None and not stream.fields:
        from robustsketch.reading.formats import format_for
        from robustsketch.reading.formats.base import Layout

        request = Request(keys=tuple(format_for(Layout("regex", regex=stream.regex)).field_names([])))
    return run(HeavyHittersQuestion(request, share, top, plot), stream, sampling)
