"""`robustsketch regress`"""

from typing import TYPE_CHECKING, Annotated, Any, Literal

from robustsketch.cli import arguments
from robustsketch.cli.arguments import option
from robustsketch.cli.modelled import ModelQuestion, figure, model_epsilon, write_coreset
from robustsketch.cli.options import Stream
from robustsketch.cli.question import Setting
from robustsketch.errors import UsageError
from robustsketch.reading.request import Request
from robustsketch.reports.report import Report, Table
from robustsketch.structs import struct

if TYPE_CHECKING:
    from robustsketch.coresets.regression import Regression
    from robustsketch.reading.binding import Found


@struct
class RegressQuestion(ModelQuestion["Regression"]):
    command = "regress"
    request: Request
    options: dict[str, Any]
    coreset: str | None

    def new_sketch(self, found: "Found") -> "Regression":
        from robustsketch.coresets.regression import Regression

        if found.numbers[:1] and found.numbers[0] in found.numbers[1:]:
            raise UsageError("the target cannot be one of the features too")
        return Regression(features=max(len(found.numbers) - 1, 0), **self.given)

    def report(self, sketch: "Regression", setting: Setting) -> Report:
        found, fit, (kept, weights) = setting.found, sketch.fit(), sketch.coreset()
        if self.coreset:
            write_coreset(self.coreset, found.numbers, kept, weights)
        report = Report(self.command, ["term", "coefficient"], [], [])
        if fit:
            if fit.rank < len(fit.coefficients):
                setting.note("some fields are constant or depend on the others, so other coefficients fit as well")
            report.values = [fit.intercept, *fit.coefficients]
            terms = list(zip(["intercept", *found.numbers[1:]], report.values, strict=True))
            report.rows = [{"term": term, "coefficient": value} for term, value in terms]
            report.facts = {"target": found.numbers[0], "loss": sketch._loss, "cost": fit.loss, "rank": fit.rank}
            kind, sure = (
                "squared" if sketch._loss == "l2" else "absolute",
                "" if len(weights) == sketch.seen else "about ",
            )
            below = [f"The sum of {kind} errors in {found.label(0)} is {sure}{figure(fit.loss)}."]
            report.table = Table(report.columns, [[term, figure(value)] for term, value in terms], below=below)
        return self.kept_report(report, sketch, len(weights), "row", "the loss")


def command(
    stream: Stream,
    target: Annotated[str | None, option("--target", help="The field to predict.", metavar="FIELD")] = None,
    loss: Annotated[
        Literal["l2", "l1"] | None, option("--loss", help="Least squares (default), or least absolute deviations.")
    ] = None,
    coreset: arguments.Coreset = None,
    epsilon: Annotated[float | None, model_epsilon("the loss", 0.1)] = None,
    seed: arguments.Seed = None,
) -> int:
    """Linear regression, from rows that are sampled by their influence.

    The features are the fields of -f, or else all the other numeric ones.
    """
    from robustsketch.cli.run import run

    if target is None and (stream.fields or not stream.load):
        raise UsageError("say which field to predict, with --target FIELD")
    stream.refuse_to_overwrite("--coreset", coreset)
    numbers = tuple(dict.fromkeys([target, *stream.fields])) if target else ()
    request = Request(numbers, pick_numbers=not stream.fields, prefers_columns=True)
    return run(RegressQuestion(request, {"loss": loss, "epsilon": epsilon, "seed": seed}, coreset), stream)
