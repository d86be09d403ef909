"""`robustsketch cluster`"""

from typing import Annotated, Any, Literal

from robustsketch.cli.options import common
from robustsketch.cli.options.common import count_option, option
from robustsketch.cli.options.stream import StreamOptions
from robustsketch.cli.questions.modelled import ModelQuestion, figure, is_whole, model_epsilon
from robustsketch.cli.questions.question import Context
from robustsketch.cli.run import run
from robustsketch.errors import UsageError
from robustsketch.queries.clusters import find_clusters
from robustsketch.reading.request import Request
from robustsketch.reading.schema import Schema
from robustsketch.reports.report import Report, Table
from robustsketch.summaries.coresets.clustering import ClusterCoreset
from robustsketch.summaries.coresets.rows import LARGEST_VALUE

_COSTS = {"means": "sum of squared distances", "median": "sum of distances", "center": "largest distance"}


class ClusterQuestion(ModelQuestion[ClusterCoreset]):
    command = "cluster"

    def new_summary(self, schema: Schema, **sizing: Any) -> ClusterCoreset:
        if self.options["clusters"] is None:
            raise UsageError("say how many clusters to find, with --clusters K")
        return ClusterCoreset(dims=len(schema.numbers) or 1, **self.given)

    def report(self, summary: ClusterCoreset, context: Context) -> Report:
        schema, clusters, (points, weights) = context.schema, find_clusters(summary), summary.coreset()
        self.write_coreset(schema.numbers, points, weights)
        if 0 < len(clusters.centers) < summary.clusters:
            context.note(f"there are too few distinct points for {summary.clusters} clusters")
        rows = [{"center": list(c), "weight": w} for c, w in zip(clusters.centers, clusters.weights, strict=True)]
        lines = [
            [*map(figure, center), round(weight)]
            for center, weight in zip(clusters.centers, clusters.weights, strict=True)
        ]
        sure = "is" if is_whole(summary, weights) else "is at most" if summary.objective == "center" else "is about"
        below = [
            f"The {_COSTS[summary.objective]} {sure} {figure(clusters.cost)}, the least that a local search found."
        ]
        table = Table([*map(schema.label, range(len(schema.numbers))), "weight"], lines, below=below * bool(rows))
        facts = {"objective": summary.objective, "cost": clusters.cost, "fields": schema.described()}
        report = Report(self.command, ["center", "weight"], rows, [row["center"] for row in rows], facts, table)
        report.rows = [{**row, "cluster": number} for number, row in enumerate(rows, 1)]
        if context.output == "prometheus":
            report.columns, report.label_columns = ["cluster", *report.columns], lambda _: ["cluster"]
        return self.kept_report(report, summary, context, len(weights), is_whole(summary, weights), "point", "the cost")


def command(
    stream: StreamOptions,
    clusters: Annotated[int | None, count_option("--clusters", help="How many centers to find.", metavar="K")] = None,
    objective: Annotated[
        Literal["means", "median", "center"] | None,
        option("--objective", help="Least squared distances (default), least distances, or least largest distance."),
    ] = None,
    coreset: common.Coreset = None,
    epsilon: Annotated[float | None, model_epsilon("the cost", 0.1)] = None,
    seed: common.Seed = None,
) -> int:
    """k-means, k-median or k-center, from a coreset that does not miss far points.

    With no -f, every numeric field is used, up to 16. Fields are not rescaled.
    """
    stream.refuse_to_overwrite("--coreset", coreset)
    options = {"clusters": clusters, "objective": objective, "epsilon": epsilon, "seed": seed}
    request = Request(
        stream.fields,
        pick_numbers=not stream.fields,
        prefers_columns=not stream.fields,
        limits=(-LARGEST_VALUE, LARGEST_VALUE),
    )
    return run(ClusterQuestion(request, options, coreset), stream)
