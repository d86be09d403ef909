"""`robustsketch sparsify`"""

from typing import Annotated, Any

from robustsketch.cli.options import common
from robustsketch.cli.options.stream import StreamOptions
from robustsketch.cli.questions.modelled import ModelQuestion, model_epsilon
from robustsketch.cli.questions.question import Context
from robustsketch.cli.run import run
from robustsketch.errors import UsageError
from robustsketch.reading.request import Request
from robustsketch.reading.schema import Schema
from robustsketch.reports import as_csv
from robustsketch.reports.report import Report
from robustsketch.summaries.coresets.rows import LARGEST_VALUE
from robustsketch.summaries.coresets.sparsifier import SparseGraph
from robustsketch.text import encode, plural

_COLUMNS = ("source", "target", "weight")
_USUAL_NAMES = ("source", "target", "src", "dst", "from", "to", "origin", "destination")


class SparsifyQuestion(ModelQuestion[SparseGraph]):
    command = "sparsify"

    def new_summary(self, schema: Schema, **sizing: Any) -> SparseGraph:
        return SparseGraph(**self.given)

    def report(self, summary: SparseGraph, context: Context) -> Report:
        edges = summary.edges()
        report = Report(self.command, _COLUMNS, [], edges, {"vertices": len(summary.vertices)})
        if context.output in ("table", "csv"):
            report.raw = lambda _: iter([encode(as_csv.lines([_COLUMNS, *edges]))])
        elif context.output != "value":
            report.rows = [dict(zip(_COLUMNS, edge, strict=True)) for edge in edges]
        exact = not (summary.dropped or summary.reweighted)
        report = self.kept_report(report, summary, context, len(edges), exact, "edge", "every cut")
        if exact:
            report.promise = (
                f"Every cut is exact. Parallel edges are added up, which leaves {plural(len(edges), 'edge')}."
            )
        return report


def command(
    stream: StreamOptions,
    epsilon: Annotated[float | None, model_epsilon("a cut", 0.25)] = None,
    seed: common.Seed = None,
) -> int:
    """An edge list with fewer edges and nearly the same cuts, written as CSV.

    The graph is undirected. An edge is -f SOURCE,TARGET[,WEIGHT], or else the first two fields and the numeric one
    after them, if there is one.
    """
    fields = stream.fields
    if len(fields) not in (0, 2, 3):
        raise UsageError("sparsify takes -f SOURCE,TARGET or -f SOURCE,TARGET,WEIGHT")
    request = Request(
        fields[2:],
        fields[:2] or stream.unless_loading("1", "2"),
        pick_numbers=not fields,
        fewest_numbers=0,
        most_numbers=1,
        limits=(0, LARGEST_VALUE),
        likely_names=_USUAL_NAMES,
    )
    return run(SparsifyQuestion(request, {"epsilon": epsilon, "seed": seed}), stream)
