"""`robustsketch low-rank`"""

from typing import TYPE_CHECKING, Annotated, Any

from robustsketch.cli import arguments
from robustsketch.cli.arguments import count_option, option
from robustsketch.cli.modelled import ModelQuestion, figure, model_epsilon, write_coreset
from robustsketch.cli.options import Stream
from robustsketch.cli.question import Setting
from robustsketch.errors import UsageError
from robustsketch.reading.request import Request
from robustsketch.reports.report import Report, Table, Verbatim
from robustsketch.structs import struct

if TYPE_CHECKING:
    from robustsketch.coresets.low_rank import LowRank
    from robustsketch.reading.binding import Found


@struct
class LowRankQuestion(ModelQuestion["LowRank"]):
    command = "low-rank"
    request: Request
    options: dict[str, Any]
    coreset: str | None

    def new_sketch(self, found: "Found") -> "LowRank":
        from robustsketch.coresets.low_rank import LowRank

        if self.options["rank"] is None:
            raise UsageError("say how many directions to find, with --rank K")
        return LowRank(dims=len(found.numbers) or self.options["rank"] or 1, **self.given)

    def report(self, sketch: "LowRank", setting: Setting) -> Report:
        found, components, (kept, weights) = setting.found, sketch.components(), sketch.coreset()
        if self.coreset:
            write_coreset(self.coreset, found.numbers, kept, weights)
        rows = [
            {"component": number, "direction": list(each.direction), "variance": each.variance, "share": each.share}
            for number, each in enumerate(components, 1)
        ]
        lines = [
            [
                number,
                *(Verbatim(f"{x:.4f}") for x in each.direction),
                figure(each.variance),
                Verbatim(f"{each.share:.2%}"),
            ]
            for number, each in enumerate(components, 1)
        ]
        report = Report(
            self.command,
            ["component", "direction", "variance", "share"],
            rows,
            [row["direction"] for row in rows],
            {"centered": sketch._center, "fields": found.described()},
            Table(["component", *map(found.label, range(len(found.numbers))), "variance", "share"], lines),
            label_columns=lambda _: ["component"],
        )
        return self.kept_report(report, sketch, len(weights), "row", "what these directions leave unexplained")


def command(
    stream: Stream,
    rank: Annotated[int | None, count_option("--rank", help="How many directions to find.", metavar="K")] = None,
    center: Annotated[
        bool | None, option("--center/--no-center", help="Whether to take away the mean first, as is the default.")
    ] = None,
    coreset: arguments.Coreset = None,
    epsilon: Annotated[float | None, model_epsilon("the residual", 0.1)] = None,
    seed: arguments.Seed = None,
) -> int:
    """The principal directions, from rows that are sampled by their influence.

    With no -f, every numeric field is used, up to 16. Fields are not rescaled.
    """
    from robustsketch.cli.run import run

    stream.refuse_to_overwrite("--coreset", coreset)
    options = {"rank": rank, "center": center, "epsilon": epsilon, "seed": seed}
    request = Request(stream.fields, pick_numbers=not stream.fields, prefers_columns=not stream.fields)
    return run(LowRankQuestion(request, options, coreset), stream)
