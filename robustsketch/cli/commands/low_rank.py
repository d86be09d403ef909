"""`robustsketch low-rank`"""

from typing import Annotated, Any

from robustsketch.cli.options import common
from robustsketch.cli.options.common import count_option, option
from robustsketch.cli.options.stream import StreamOptions
from robustsketch.cli.questions.modelled import ModelQuestion, figure, is_whole, model_epsilon
from robustsketch.cli.questions.question import Context
from robustsketch.cli.run import run
from robustsketch.errors import UsageError
from robustsketch.queries.components import components
from robustsketch.reading.request import Request
from robustsketch.reading.schema import Schema
from robustsketch.reports.report import Report, Table, Verbatim
from robustsketch.summaries.coresets.low_rank import LowRankCoreset
from robustsketch.summaries.coresets.rows import LARGEST_VALUE


class LowRankQuestion(ModelQuestion[LowRankCoreset]):
    command = "low-rank"

    def new_summary(self, schema: Schema, **sizing: Any) -> LowRankCoreset:
        if self.options["rank"] is None:
            raise UsageError("say how many directions to find, with --rank K")
        return LowRankCoreset(dims=len(schema.numbers) or self.options["rank"] or 1, **self.given)

    def report(self, summary: LowRankCoreset, context: Context) -> Report:
        schema, found, (kept, weights) = context.schema, components(summary), summary.coreset()
        self.write_coreset(schema.numbers, kept, weights)
        rows = [
            {"component": number, "direction": list(each.direction), "variance": each.variance, "share": each.share}
            for number, each in enumerate(found, 1)
        ]
        lines = [
            [
                number,
                *(Verbatim(f"{x:.4f}") for x in each.direction),
                figure(each.variance),
                Verbatim(f"{each.share:.2%}"),
            ]
            for number, each in enumerate(found, 1)
        ]
        report = Report(
            self.command,
            ["component", "direction", "variance", "share"],
            rows,
            [row["direction"] for row in rows],
            {"centered": summary.center, "fields": schema.described()},
            Table(["component", *map(schema.label, range(len(schema.numbers))), "variance", "share"], lines),
            label_columns=lambda _: ["component"],
        )
        return self.kept_report(
            report,
            summary,
            context,
            len(weights),
            is_whole(summary, weights),
            "row",
            "what these directions leave unexplained",
        )


def command(
    stream: StreamOptions,
    rank: Annotated[int | None, count_option("--rank", help="How many directions to find.", metavar="K")] = None,
    center: Annotated[
        bool | None, option("--center/--no-center", help="Whether to take away the mean first, as is the default.")
    ] = None,
    coreset: common.Coreset = None,
    epsilon: Annotated[float | None, model_epsilon("the residual", 0.1)] = None,
    seed: common.Seed = None,
) -> int:
    """The principal directions, from rows that are sampled by their influence.

    With no -f, every numeric field is used, up to 16. Fields are not rescaled.
    """
    stream.refuse_to_overwrite("--coreset", coreset)
    options = {"rank": rank, "center": center, "epsilon": epsilon, "seed": seed}
    request = Request(
        stream.fields,
        pick_numbers=not stream.fields,
        prefers_columns=not stream.fields,
        limits=(-LARGEST_VALUE, LARGEST_VALUE),
    )
    return run(LowRankQuestion(request, options, coreset), stream)
