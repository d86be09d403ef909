"""`robustsketch distinct`"""

from typing import TYPE_CHECKING, Annotated, Any

from robustsketch.cli import arguments
from robustsketch.cli.arguments import option
from robustsketch.cli.modelled import ModelQuestion, model_epsilon
from robustsketch.cli.options import Stream
from robustsketch.cli.question import Setting
from robustsketch.errors import UsageError
from robustsketch.reading.request import Request
from robustsketch.reports.report import Report
from robustsketch.structs import struct
from robustsketch.text import percent

if TYPE_CHECKING:
    from robustsketch.reading.binding import Found
    from robustsketch.switching.distinct import Distinct


@struct
class DistinctQuestion(ModelQuestion["Distinct"]):
    command = "distinct"
    request: Request
    options: dict[str, Any]

    def new_sketch(self, found: "Found") -> "Distinct":
        from robustsketch.switching.distinct import Distinct

        return Distinct(fields=len(found.keys) or 1, **self.given)

    def report(self, sketch: "Distinct", setting: Setting) -> Report:
        answer, shape = sketch.count(), sketch._shape
        rows = [{"count": answer.count, "low": answer.low, "high": answer.high}] * bool(sketch.seen)
        against = "against an adversary who sees the answers but not the state: keep any state file secret."
        if answer.exact:
            promise = "Exact: the keys are few enough to count one by one."
        elif shape["moment"]:
            promise = f"low and high are measured, not proved. The method is published as robust {against}"
        else:
            chance = percent(1 - shape["delta"], 12)
            promise = f"With probability {chance} (our own proof, for ideal hashes) the interval holds {against}"
        facts = {name: shape[name] for name in ("moment", "epsilon", "delta")}
        facts |= {"exact": answer.exact, "guarantee": "measured" if shape["moment"] else "own proof"}
        return Report(self.command, ["count", "low", "high"], rows, [answer.count], facts, promise=promise)


def command(
    stream: Stream,
    moment: Annotated[
        int | None,
        option("--moment", help="2 sums the squares of the keys' counts. Default: 0, their number.", metavar="0|2"),
    ] = None,
    epsilon: Annotated[float | None, model_epsilon("the count", 0.1)] = None,
    delta: arguments.Delta = None,
    seed: arguments.Seed = None,
) -> int:
    """How many different keys there are.

    Several fields make one key. With no -f, whole lines are counted. The promise is against an adversary who sees the
    answers but not the state, so a --state file is a secret.
    """
    from robustsketch.cli.run import run

    if stream.scheduler:
        raise UsageError(
            "distinct counts cannot be merged, since each has its own secret hashes; leave out --scheduler"
        )
    options = {"moment": moment, "epsilon": epsilon, "delta": delta, "seed": seed}
    return run(DistinctQuestion(stream.key_request, options), stream)
