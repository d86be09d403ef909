"""`robustsketch cluster`"""

from typing import TYPE_CHECKING, Annotated, Any, Literal

from robustsketch.cli import arguments
from robustsketch.cli.arguments import count_option, option
from robustsketch.cli.modelled import ModelQuestion, figure, model_epsilon, write_coreset
from robustsketch.cli.options import Stream
from robustsketch.cli.question import Setting
from robustsketch.errors import UsageError
from robustsketch.reading.request import Request
from robustsketch.reports.report import Report, Table
from robustsketch.structs import struct

if TYPE_CHECKING:
    from robustsketch.coresets.clustering import Clustering
    from robustsketch.reading.binding import Found

_COSTS = {"means": "sum of squared distances", "median": "sum of distances", "center": "largest distance"}


@struct
class ClusterQuestion(ModelQuestion["Clustering"]):
    command = "cluster"
    request: Request
    options: dict[str, Any]
    coreset: str | None

    def new_sketch(self, found: "Found") -> "Clustering":
        from robustsketch.coresets.clustering import Clustering

        if self.options["clusters"] is None:
            raise UsageError("say how many clusters to find, with --clusters K")
        return Clustering(dims=len(found.numbers) or 1, **self.given)

    def report(self, sketch: "Clustering", setting: Setting) -> Report:
        found, clusters, (points, weights) = setting.found, sketch.fit(), sketch.coreset()
        if self.coreset:
            write_coreset(self.coreset, found.numbers, points, weights)
        if 0 < len(clusters.centers) < sketch._clusters:
            setting.note(f"there are too few distinct points for {sketch._clusters} clusters")
        rows = [{"center": list(c), "weight": w} for c, w in zip(clusters.centers, clusters.weights, strict=True)]
        lines = [
            [*map(figure, center), round(weight)]
            for center, weight in zip(clusters.centers, clusters.weights, strict=True)
        ]
        sure = "is" if len(weights) == sketch.seen else "is at most" if sketch._objective == "center" else "is about"
        below = [
            f"The {_COSTS[sketch._objective]} {sure} {figure(clusters.cost)}, the least that a local search found."
        ]
        table = Table([*map(found.label, range(len(found.numbers))), "weight"], lines, below=below * bool(rows))
        facts = {"objective": sketch._objective, "cost": clusters.cost, "fields": found.described()}
        report = Report(self.command, ["center", "weight"], rows, [row["center"] for row in rows], facts, table)
        report.rows = [{**row, "cluster": number} for number, row in enumerate(rows, 1)]
        if setting.output == "prometheus":
            report.columns, report.label_columns = ["cluster", *report.columns], lambda _: ["cluster"]
        return self.kept_report(report, sketch, len(weights), "point", "the cost")


def command(
    stream: Stream,
    clusters: Annotated[int | None, count_option("--clusters", help="How many centers to find.", metavar="K")] = None,
    objective: Annotated[
        Literal["means", "median", "center"] | None,
        option("--objective", help="Least squared distances (default), least distances, or least largest distance."),
    ] = None,
    coreset: arguments.Coreset = None,
    epsilon: Annotated[float | None, model_epsilon("the cost", 0.1)] = None,
    seed: arguments.Seed = None,
) -> int:
    """k-means, k-median or k-center, from a coreset that does not miss far points.

    With no -f, every numeric field is used, up to 16. Fields are not rescaled.
    """
    from robustsketch.cli.run import run

    stream.refuse_to_overwrite("--coreset", coreset)
    options = {"clusters": clusters, "objective": objective, "epsilon": epsilon, "seed": seed}
    request = Request(stream.fields, pick_numbers=not stream.fields, prefers_columns=not stream.fields)
    return run(ClusterQuestion(request, options, coreset), stream)
