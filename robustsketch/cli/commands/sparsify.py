"""`robustsketch sparsify`"""

from typing import TYPE_CHECKING, Annotated, Any

from robustsketch.cli import arguments
from robustsketch.cli.modelled import ModelQuestion, model_epsilon
from robustsketch.cli.options import Stream
from robustsketch.cli.question import Setting
from robustsketch.errors import UsageError
from robustsketch.reading.request import Request
from robustsketch.reports.report import Report
from robustsketch.structs import struct
from robustsketch.text import encode, plural

if TYPE_CHECKING:
    from robustsketch.coresets.sparsifier import Sparsifier
    from robustsketch.reading.binding import Found

_COLUMNS = ("source", "target", "weight")
_USUAL_NAMES = ("source", "target", "src", "dst", "from", "to", "origin", "destination")


@struct
class SparsifyQuestion(ModelQuestion["Sparsifier"]):
    command = "sparsify"
    request: Request
    options: dict[str, Any]

    def new_sketch(self, found: "Found") -> "Sparsifier":
        from robustsketch.coresets.sparsifier import Sparsifier

        return Sparsifier(**self.given)

    def report(self, sketch: "Sparsifier", setting: Setting) -> Report:
        from robustsketch.reports import as_csv

        edges = sketch.edges()
        report = Report(self.command, _COLUMNS, [], edges, {"vertices": len(sketch._vertices)})
        if setting.output in ("table", "csv"):
            report.raw = lambda _: iter([encode(as_csv.lines([_COLUMNS, *edges]))])
        elif setting.output != "value":
            report.rows = [dict(zip(_COLUMNS, edge, strict=True)) for edge in edges]
        report = self.kept_report(report, sketch, len(edges), "edge", "every cut")
        report.facts["exact"] = not sketch._dropped
        if not sketch._dropped:
            report.promise = (
                f"Every cut is exact. Parallel edges are added up, which leaves {plural(len(edges), 'edge')}."
            )
        return report


def command(
    stream: Stream, epsilon: Annotated[float | None, model_epsilon("a cut", 0.25)] = None, seed: arguments.Seed = None
) -> int:
    """An edge list with fewer edges and nearly the same cuts, written as CSV.

    The graph is undirected. An edge is -f SOURCE,TARGET[,WEIGHT], or else the first two fields and the numeric one
    after them, if there is one.
    """
    from robustsketch.cli.run import run

    fields = stream.fields
    if len(fields) not in (0, 2, 3):
        raise UsageError("sparsify takes -f SOURCE,TARGET or -f SOURCE,TARGET,WEIGHT")
    request = Request(
        fields[2:],
        fields[:2] or stream.unless_loading("1", "2"),
        pick_numbers=not fields,
        fewest_numbers=0,
        most_numbers=1,
        likely_names=_USUAL_NAMES,
    )
    return run(SparsifyQuestion(request, {"epsilon": epsilon, "seed": seed}), stream)
