"""`robustsketch regress`"""

from typing import Annotated, Any, Literal

from robustsketch.cli.options import common
from robustsketch.cli.options.common import option
from robustsketch.cli.options.stream import StreamOptions
from robustsketch.cli.questions.modelled import ModelQuestion, figure, is_whole, model_epsilon
from robustsketch.cli.questions.question import Context
from robustsketch.cli.run import run
from robustsketch.errors import UsageError
from robustsketch.queries import regression
from robustsketch.reading.request import Request
from robustsketch.reading.schema import Schema
from robustsketch.reports.report import Report, Table
from robustsketch.summaries.coresets.regression import RegressionCoreset
from robustsketch.summaries.coresets.rows import LARGEST_VALUE


class RegressQuestion(ModelQuestion[RegressionCoreset]):
    command = "regress"

    def new_summary(self, schema: Schema, **sizing: Any) -> RegressionCoreset:
        if schema.numbers[:1] and schema.numbers[0] in schema.numbers[1:]:
            raise UsageError("the target cannot be one of the features too")
        return RegressionCoreset(features=max(len(schema.numbers) - 1, 0), **self.given)

    def report(self, summary: RegressionCoreset, context: Context) -> Report:
        schema, fit, (kept, weights) = context.schema, regression.fit(summary), summary.coreset()
        self.write_coreset(schema.numbers, kept, weights)
        report = Report(self.command, ["term", "coefficient"], [], [])
        if fit:
            if fit.rank < len(fit.coefficients):
                context.note("some fields are constant or depend on the others, so other coefficients fit as well")
            report.values = [fit.intercept, *fit.coefficients]
            terms = list(zip(["intercept", *schema.numbers[1:]], report.values, strict=True))
            report.rows = [{"term": term, "coefficient": value} for term, value in terms]
            report.facts = {"target": schema.numbers[0], "loss": summary.loss, "cost": fit.loss, "rank": fit.rank}
            kind = "squared" if summary.loss == "l2" else "absolute"
            sure = "" if is_whole(summary, weights) else "about "
            below = [f"The sum of {kind} errors in {schema.label(0)} is {sure}{figure(fit.loss)}."]
            report.table = Table(report.columns, [[term, figure(value)] for term, value in terms], below=below)
        return self.kept_report(report, summary, context, len(weights), is_whole(summary, weights), "row", "the loss")


def command(
    stream: StreamOptions,
    target: Annotated[str | None, option("--target", help="The field to predict.", metavar="FIELD")] = None,
    loss: Annotated[
        Literal["l2", "l1"] | None, option("--loss", help="Least squares (default), or least absolute deviations.")
    ] = None,
    coreset: common.Coreset = None,
    epsilon: Annotated[float | None, model_epsilon("the loss", 0.1)] = None,
    seed: common.Seed = None,
) -> int:
    """Linear regression, from rows that are sampled by their influence.

    The features are the fields of -f, or else all the other numeric ones.
    """
    if target is None and (stream.fields or not stream.load):
        raise UsageError("say which field to predict, with --target FIELD")
    stream.refuse_to_overwrite("--coreset", coreset)
    numbers = tuple(dict.fromkeys([target, *stream.fields])) if target else ()
    request = Request(
        numbers, pick_numbers=not stream.fields, prefers_columns=True, limits=(-LARGEST_VALUE, LARGEST_VALUE)
    )
    return run(RegressQuestion(request, {"loss": loss, "epsilon": epsilon, "seed": seed}, coreset), stream)
