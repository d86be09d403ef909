"""`robustsketch heavy-hitters`"""

from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from typing import Annotated, Any

from robustsketch.cli.options.common import SIZING, Plot, count_option, option
from robustsketch.cli.options.sampling import SamplingOptions
from robustsketch.cli.options.stream import StreamOptions
from robustsketch.cli.options.values import exact_share
from robustsketch.cli.questions import counts
from robustsketch.cli.questions.checks import Alert, AlertOptions, Check, Intervals
from robustsketch.cli.questions.question import Context, require_same
from robustsketch.cli.questions.sampled import SampledQuestion
from robustsketch.cli.run import run
from robustsketch.errors import UsageError
from robustsketch.queries import heavy_hitters
from robustsketch.queries.heavy_hitters import is_clean, is_complete
from robustsketch.reading.schema import Schema
from robustsketch.reports.report import Report
from robustsketch.structs import struct
from robustsketch.summaries.sample.keyed import KeySample
from robustsketch.summaries.summary import Summary
from robustsketch.text import percent, quote


@struct
class HeavyHittersQuestion(SampledQuestion[KeySample]):
    command = "heavy-hitters"
    asked_threshold: Fraction | None
    top: int | None
    plot: bool = False
    alert: Alert = Alert()

    @property
    def threshold(self) -> Fraction:
        return self.asked_threshold or Fraction(1, 100)

    def inherit(self, saved: Summary, *, adding: bool) -> None:
        assert isinstance(saved, KeySample)
        if self.asked_threshold is None or float(self.asked_threshold) == float(saved.threshold):
            self.asked_threshold = self.asked_threshold or saved.threshold
            super().inherit(saved, adding=adding)
        elif adding:
            require_same("threshold", float(self.asked_threshold), float(saved.threshold))
        else:
            # The same sample serves another threshold, with whatever warnings its size calls for.
            epsilon, self.sampling = self.sampling.epsilon, replace(self.sampling, epsilon=None)
            super().inherit(saved, adding=adding)
            self.sampling = replace(self.sampling, epsilon=epsilon)

    def intervals(self, summary: KeySample, check: Check, schema: Schema) -> Iterable[Intervals]:
        lemma = summary.lemma
        # With no key listed, the largest one decides.
        hitters = (
            heavy_hitters.top(summary, self.top)
            if self.top
            else heavy_hitters.hitters(summary) or heavy_hitters.top(summary, 1)
        )
        names = [quote(each.key if isinstance(each.key, str) else " ".join(each.key)) for each in hitters]
        yield counts.intervals(check, names.__getitem__, [(hitter, lemma.everything) for hitter in hitters])
        if not (hitters and (self.top or is_complete(summary))):
            name = "a key that the sample may have missed" if hitters else "any key"
            yield counts.intervals(check, lambda _: name, [(lemma.count(0), lemma.everything)])

    def new_summary(self, schema: Schema, **sizing: Any) -> KeySample:
        return KeySample(threshold=self.threshold, fields=len(schema.keys) or 1, **sizing)

    def promise(self, summary: KeySample) -> str:
        if self.top or not (is_complete(summary) and is_clean(summary)):
            return "every interval holds"
        threshold = float(self.threshold)
        light = percent(threshold - summary.sizing.epsilon)
        return f"every interval holds and the list has all keys from {percent(threshold)} up, none at {light} or less"

    def answer(self, summary: KeySample, context: Context) -> Report:
        schema = context.schema
        hitters = heavy_hitters.top(summary, self.top) if self.top else heavy_hitters.hitters(summary)
        labels = [[hitter.key] if isinstance(hitter.key, str) else list(hitter.key) for hitter in hitters]
        keys = [label if len(label) > 1 else label[0] for label in labels]
        rows = [{"key": key, **counts.row(hitter)} for key, hitter in zip(keys, hitters, strict=True)]
        table = counts.table(schema.keys or ["line"], labels, rows)
        report = Report(self.command, ["key", *counts.COLUMNS], rows, keys, table=table, plot=counts.bars(labels, rows))
        if self.top:
            return report
        report.facts = {
            "threshold": float(self.threshold),
            "complete": is_complete(summary),
            "clean": is_clean(summary),
        }
        threshold = percent(float(self.threshold))
        if not is_complete(summary):
            context.note(
                f"warning: the sample is too small to promise that every key with a share of {threshold} is listed"
            )
        if not is_clean(summary):
            light = percent(float(self.threshold) - summary.sizing.epsilon)
            context.note(f"warning: the sample is too small to promise that every listed key has a share above {light}")
        if summary.seen and not rows:
            report.footer.append(f"No key has a share of {threshold}; --top N lists the largest.")
        return report


def command(
    stream: StreamOptions,
    sampling: SamplingOptions,
    alerting: AlertOptions,
    threshold: Annotated[
        str | None, option("--threshold", help="List the keys with this share or more. Default: 0.01.", metavar="A")
    ] = None,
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
    share, alert = None if threshold is None else exact_share(threshold), counts.alert(alerting)
    if threshold is not None and not share:
        raise UsageError(f"--threshold must be above 0 and at most 1, as in 0.02 or 2%, not {quote(threshold)}")
    if top == 0:
        raise UsageError("--top must be 1 or more")
    return run(HeavyHittersQuestion(stream.key_request, sampling, share, top, plot, alert), stream)
