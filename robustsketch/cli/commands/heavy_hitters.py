"""`robustsketch heavy-hitters`"""

from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING, Annotated

from robustsketch.cli.arguments import SIZING, Checks, Plot, count_option, exact_share, option
from robustsketch.cli.checks import Check, Interval
from robustsketch.cli.counts import COUNT_COLUMNS, count_bars, count_checks, count_interval, count_row, count_table
from robustsketch.cli.options import Sampling, Stream
from robustsketch.cli.question import Setting
from robustsketch.cli.sampled import SampledQuestion, require_same
from robustsketch.errors import UsageError
from robustsketch.reading.request import Request
from robustsketch.reports.report import Report
from robustsketch.structs import struct
from robustsketch.text import percent, quote

if TYPE_CHECKING:
    from robustsketch.queries.heavy_hitters import HeavyHitters
    from robustsketch.reading.binding import Found
    from robustsketch.summariser import Summariser


@struct
class HeavyHittersQuestion(SampledQuestion["HeavyHitters"]):
    command = "heavy-hitters"
    request: Request
    sampling: Sampling
    asked_threshold: Fraction | None
    top: int | None
    plot: bool = False
    checks: tuple[Check, ...] = ()

    @property
    def threshold(self) -> Fraction:
        return self.asked_threshold or Fraction(1, 100)

    def inherit(self, saved: "Summariser", *, adding: bool) -> None:
        from robustsketch.queries.heavy_hitters import HeavyHitters

        assert isinstance(saved, HeavyHitters)
        if self.asked_threshold is None or float(self.asked_threshold) == float(saved._threshold):
            self.asked_threshold = self.asked_threshold or saved._threshold
            super().inherit(saved, adding=adding)
        elif adding:
            require_same("threshold", float(self.asked_threshold), float(saved._threshold))
        else:
            # The same sample serves another threshold, with whatever warnings its size calls for.
            epsilon, self.sampling = self.sampling.epsilon, replace(self.sampling, epsilon=None)
            super().inherit(saved, adding=adding)
            self.sampling = replace(self.sampling, epsilon=epsilon)

    def intervals(self, sketch: "HeavyHitters", check: Check, found: "Found") -> Iterable[Interval]:
        lemma = sketch._lemma
        # With no key listed, the largest one decides.
        hitters = sketch.top(self.top) if self.top else sketch.hitters() or sketch.top(1)
        for hitter in hitters:
            key = hitter.key if isinstance(hitter.key, str) else " ".join(hitter.key)
            yield count_interval(check, quote(key), hitter, lemma.everything)
        if not hitters:
            yield count_interval(check, "any key", lemma.count(0), lemma.everything)

    def new_sketch(self, found: "Found") -> "HeavyHitters":
        from robustsketch.queries.heavy_hitters import HeavyHitters

        return HeavyHitters(threshold=self.threshold, fields=len(found.keys) or 1, **self.sampling.sizing)

    def promise(self, sketch: "HeavyHitters") -> str:
        if self.top or not (sketch.complete and sketch.clean):
            return "every interval holds"
        threshold = float(self.threshold)
        light = percent(threshold - sketch._sizing.epsilon)
        return f"every interval holds and the list has all keys from {percent(threshold)} up, none at {light} or less"

    def answer(self, sketch: "HeavyHitters", setting: Setting) -> Report:
        found = setting.found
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
            setting.note(
                f"warning: the sample is too small to promise that every key with a share of {threshold} is listed"
            )
        if not sketch.clean:
            light = percent(float(self.threshold) - sketch._sizing.epsilon)
            setting.note(f"warning: the sample is too small to promise that every listed key has a share above {light}")
        if sketch.seen and not rows:
            report.footer.append(f"No key has a share of {threshold}; --top N lists the largest.")
        return report


def command(
    stream: Stream,
    sampling: Sampling,
    threshold: Annotated[
        str | None, option("--threshold", help="List the keys with this share or more. Default: 0.01.", metavar="A")
    ] = None,
    top: Annotated[int | None, count_option("--top", help="List the N largest, whatever the threshold.")] = None,
    check: Checks = None,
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

    share, checks = None if threshold is None else exact_share(threshold), count_checks(check)
    if threshold is not None and not share:
        raise UsageError(f"--threshold must be above 0 and at most 1, as in 0.02 or 2%, not {quote(threshold)}")
    if top == 0:
        raise UsageError("--top must be 1 or more")
    return run(HeavyHittersQuestion(stream.key_request, sampling, share, top, plot, checks), stream)
