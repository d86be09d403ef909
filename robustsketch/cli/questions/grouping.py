"""`--by`: which groups a report shows, and what it says of the others."""

from typing import Annotated

from robustsketch.bounds.lemma import Count
from robustsketch.cli.options.common import count_option, option
from robustsketch.errors import UsageError
from robustsketch.queries.groups import group_sizes
from robustsketch.reading.notes import Note
from robustsketch.reports import Output
from robustsketch.reports.report import Report
from robustsketch.structs import frozen_struct
from robustsketch.summaries.sample.numeric import NumericSample
from robustsketch.text import quote

_IN_A_TABLE, _IN_OTHER_OUTPUTS = 20, 10_000
MISSED_GROUP = "a group that the sample may have missed"


def subject(what: str, grouped: NumericSample | None, place: int) -> str:
    return what if grouped is None else f"{what} for {quote(grouped.groups.key_at(place)[0])}"


@frozen_struct
class Grouping:
    by: Annotated[str | None, option("--by", help="One answer for each value of this field.", metavar="FIELD")] = None
    top: Annotated[
        int | None,
        count_option(
            "--top", help=f"The largest groups to show. Default: {_IN_A_TABLE} in a table, else {_IN_OTHER_OUTPUTS:,}."
        ),
    ] = None

    def __post_init__(self) -> None:
        if self.top is not None and (self.top < 1 or self.by is None):
            raise UsageError("--top must be 1 or more, and goes with --by")

    @property
    def keys(self) -> tuple[str, ...]:
        return () if self.by is None else (self.by,)

    def shown(self, summary: NumericSample, output: Output) -> dict[str | None, Count]:
        """With no groups, the one entry None, which stands for the whole stream."""
        if not summary.grouped:
            return {None: summary.lemma.everything} if summary.seen else {}
        most = self.top or (_IN_A_TABLE if output == "table" else _IN_OTHER_OUTPUTS)
        return dict(group_sizes(summary, most).items())

    def finish(self, report: Report, summary: NumericSample, shown: int, output: Output, note: Note) -> Report:
        if not summary.grouped:
            return report
        sampled = len(summary.groups)
        report.columns = ["group", *report.columns]
        report.values = [[row["group"], value] for row, value in zip(report.rows, report.values, strict=True)]
        report.facts |= {"groups": sampled, "groups_left_out": sampled - shown}
        if sampled > shown:
            message = f"{sampled - shown:,} smaller of the {sampled:,} groups are left out; --top N shows more."
            if output == "table":
                report.footer.append(message)
            elif self.top is None:
                note(message)
        if not summary.info.exact:
            report.footer.append(
                f"Sizes are estimates. A group of up to {summary.lemma.count(0).high:,} may be absent."
            )
        return report
