"""Rows, tables and bars of counts, for the commands that answer with them."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from robustsketch.reports.report import Canvas, Row, Table, Verbatim

if TYPE_CHECKING:
    from robustsketch.queries.lemma import Count

COUNT_COLUMNS = ("count", "low", "high", "share")


def count_row(count: "Count") -> Row:
    return {name: getattr(count, name) for name in COUNT_COLUMNS}


def _share(share: float) -> Verbatim:
    return Verbatim("<0.01%" if 0 < share < 1e-4 else ">99.99%" if 1 - 1e-4 < share < 1 else f"{share:.2%}")


def count_table(titles: Sequence[str], labels: Sequence[Sequence[str]], rows: Sequence[Row]) -> Table:
    lines = [
        [*label, row["count"], row["low"], row["high"], _share(row["share"])]
        for label, row in zip(labels, rows, strict=True)
    ]
    return Table([*titles, *COUNT_COLUMNS], lines)


def count_bars(labels: Sequence[Sequence[str]], rows: Sequence[Row]) -> Callable[[Canvas], str]:
    def draw(canvas: Canvas) -> str:
        from robustsketch.reports.plots import Bar, bars

        pairs = zip(labels, rows, strict=True)
        return bars([Bar(" ".join(label), row["count"], row["low"], row["high"]) for label, row in pairs], canvas)

    return draw
