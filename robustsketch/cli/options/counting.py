"""The options of the counters."""

from typing import Annotated

from robustsketch.cli.options.common import option
from robustsketch.errors import UsageError
from robustsketch.structs import frozen_struct
from robustsketch.summaries.counters.counters import parse_budget

COUNTERS = "Counters"


Budget = Annotated[
    int | None,
    option(
        "--counters",
        help="The most memory for counters, taken as needed. 0 is the sample alone. Default: 128MB.",
        panel=COUNTERS,
        metavar="SIZE",
        parser=parse_budget,
    ),
]
Exact = Annotated[bool, option("--exact", help="Read the files again until every answer is exact.", panel=COUNTERS)]


@frozen_struct
class CountingOptions:
    counters: Budget = None
    exact: Exact = False
    weight: Annotated[
        str | None,
        option("--weight", help="Count each record as this much, and not as 1.", panel=COUNTERS, metavar="FIELD"),
    ] = None

    def __post_init__(self) -> None:
        if self.counters == 0 and (self.exact or self.weight):
            raise UsageError("--exact and --weight rest on the counters, so they go without --counters 0")
        if self.weight == "":
            raise UsageError("--weight needs the name or the position of a field")
