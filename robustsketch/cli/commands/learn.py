"""`robustsketch learn`"""

from contextlib import ExitStack
from typing import Annotated, Any, BinaryIO

from robustsketch.bounds.set_systems import read_sets
from robustsketch.cli.options import common
from robustsketch.cli.options.common import option
from robustsketch.cli.options.stream import StreamOptions
from robustsketch.cli.questions.modelled import ModelQuestion
from robustsketch.cli.questions.promises import SEED_VOIDS_IT
from robustsketch.cli.questions.question import Context
from robustsketch.cli.run import run
from robustsketch.errors import DataError, UsageError
from robustsketch.reading.request import Request
from robustsketch.reading.schema import Schema
from robustsketch.reports.report import Report, Table
from robustsketch.structs import struct
from robustsketch.summaries.learner import HALVING, SOA, Learner
from robustsketch.summaries.summary import Summary
from robustsketch.text import plural, printable, quote


@struct
class LearnQuestion(ModelQuestion[Learner]):
    command = "learn"
    predictions: BinaryIO | None = None
    strict: bool = False

    def new_summary(self, schema: Schema, **sizing: Any) -> Learner:
        return self._watched(Learner(**self.given))

    def _watched(self, learner: Learner) -> Learner:
        def after_a_batch(predictions: list[bool]) -> None:
            if self.strict and learner.score.bad_labels:
                raise DataError(f"{quote(learner.score.first_bad_label or '')} is no label; write 1 or 0")
            if self.predictions:
                self.predictions.write(b"".join(b"1\n" if yes else b"0\n" for yes in predictions))

        learner.on_predictions = after_a_batch
        return learner

    def inherit(self, saved: Summary, *, adding: bool) -> None:
        assert isinstance(saved, Learner)
        if saved.shape["sets"] != self.options["sets"]:
            raise DataError("it was made for another family of sets")
        super().inherit(self._watched(saved), adding=adding)

    def report(self, summary: Learner, context: Context) -> Report:
        score, best, bound = summary.score, summary.fewest_mistakes, summary.regret_bound
        if score.bad_labels:
            example = quote(score.first_bad_label or "")
            problem = f"{plural(score.bad_labels, 'record')} whose label is not 1 or 0, such as {example}"
            if score.bad_labels == summary.seen:
                raise DataError(f"no usable record: there are only {problem}; -f POINT,LABEL names the fields")
            context.note(f"left out {problem}")
        row = {
            "algorithm": score.algorithm,
            "mistakes": score.mistakes,
            "best": best,
            "regret": score.mistakes - best,
            "expected_regret": score.expected_mistakes - best,
            "bound": bound,
        }
        promise = {
            SOA: f"A set fits every label, so mistakes are at most the Littlestone dimension, {bound} (published).",
            HALVING: f"A set fits every label, but the dimension is past --budget. Halving allows {bound} mistakes.",
        }.get(score.algorithm, "No set fits every label. The bound is on the regret expected over the learner's coins.")
        if context.seeded and score.algorithm not in (SOA, HALVING):
            promise += f" {SEED_VOIDS_IT}"
        rows = [row] * bool(summary.seen)
        table = Table(list(row), [[round(x, 2) if isinstance(x, float) else x for x in row.values()] for row in rows])
        return Report(self.command, list(row), rows, [score.mistakes] * len(rows), table=table, promise=promise)


def command(
    stream: StreamOptions,
    sets: Annotated[str, option("--sets", help="The family: one set a line, or JSON.", metavar="FILE")],
    predictions: Annotated[
        str | None, option("--predictions", help="Append each prediction, 1 or 0, to this file.", metavar="FILE")
    ] = None,
    budget: common.Budget = None,
    seed: common.Seed = None,
) -> int:
    """Predict each record's label before seeing it, and count the mistakes.

    A record is a point and a label, 1 if the point is in the unknown set and 0 if not: the first two fields, or
    -f POINT,LABEL.
    """
    if len(stream.fields) not in (0, 2) or stream.scheduler:
        raise UsageError(
            "learn takes two fields, the point and its label, and reads them in order, without --scheduler"
        )
    stream.refuse_to_overwrite("--predictions", predictions)
    options = {"sets": read_sets(sets).sets, "budget": budget, "seed": seed}
    request = Request(keys=stream.fields or stream.unless_loading("1", "2"), likely_names=("label",))
    try:
        with ExitStack() as held:
            file = held.enter_context(open(predictions, "ab", buffering=0)) if predictions else None
            return run(LearnQuestion(request, options, predictions=file, strict=stream.strict), stream)
    except OSError as error:
        raise DataError(f"cannot write {printable(predictions or '')}: {error.strerror}") from None
