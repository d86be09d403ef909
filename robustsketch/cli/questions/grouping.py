"""`--by`: which groups a report shows, and what it says of the others."""

from typing import Annotated

from robustsketch.cli.options.common import count_option, option
from robustsketch.cli.questions.question import Context
from robustsketch.errors import UsageError
from robustsketch.reports import Output
from robustsketch.reports.cells import readable
from robustsketch.reports.report import Report, Row
from robustsketch.structs import frozen_struct
from robustsketch.summaries.sample.keys import Key
from robustsketch.text import decode

_IN_A_TABLE, _IN_OTHER_OUTPUTS = 20, 10_000
MISSED_GROUP = "a group that may have been missed"

By = Annotated[
    list[str] | None,
    option(
        "--by",
        help="One answer for each value of this field, or of @file, the input's name. Repeat it for several.",
        metavar="FIELD",
    ),
]

Top = Annotated[
    int | None,
    count_option(
        "--top", help=f"The largest groups to show. Default: {_IN_A_TABLE} in a table, else {_IN_OTHER_OUTPUTS:,}."
    ),
]


@frozen_struct
class Grouping:
    by: By = None
    top: Top = None
    sort: Annotated[
        str | None,
        option(
            "--sort", help="Order the groups by this, such as p99, sum or share, and not by size.", metavar="MEASURE"
        ),
    ] = None

    def __post_init__(self) -> None:
        if self.top is not None and (self.top < 1 or not self.by):
            raise UsageError("--top must be 1 or more, and goes with --by")
        if self.sort is not None and not (self.sort and self.by):
            raise UsageError("--sort takes a measure by which to order the groups of --by")

    @property
    def cuts(self) -> bool:
        """Whether --top is about groups."""
        return True

    @property
    def keys(self) -> tuple[str, ...]:
        return tuple(self.by or ())

    def most(self, output: Output) -> int:
        return self.top or (_IN_A_TABLE if output == "table" else _IN_OTHER_OUTPUTS)

    def finish(self, report: Report, shown: int, known: int, absent: float | None, context: Context) -> None:
        """`absent` is the most that a group can have which is not known of."""
        report.columns = ["group", *report.columns]
        report.values = [
            [*_listed(row["group"]), *_listed(value)] for row, value in zip(report.rows, report.values, strict=True)
        ]
        report.facts |= {"groups": known, "groups_left_out": known - shown}
        if known > shown:
            which = (
                f"of the {known:,} groups, the last by {self.sort},"
                if self.sort
                else f"smaller of the {known:,} groups"
            )
            message = f"{known - shown:,} {which} are left out{'; --top N shows more' * self.cuts}."
            if context.output == "table":
                report.footer.append(message)
            elif self.top is None:
                context.note(message)
        if absent is not None:
            report.footer.append(f"A group of up to {readable(absent)} may be absent.")


def _listed(value: object) -> list[object]:
    return value if isinstance(value, list) else [value]


def labels(key: Key) -> list[str]:
    return list(map(decode, key))


def as_value(key: Key) -> str | list[str]:
    """A key of several fields is a list."""
    return labels(key) if len(key) > 1 else decode(key[0])


def group_row(group: Key) -> Row:
    return {"group": as_value(group)} if group else {}


class PlainGrouping(Grouping):
    """For a command whose --top is about something else."""

    @property
    def cuts(self) -> bool:
        return False
