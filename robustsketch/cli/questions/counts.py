"""Rows, tables and bars of counts, for the commands that answer with them."""

from collections.abc import Callable, Sequence
from fractions import Fraction

from robustsketch.bounds.lemma import Count
from robustsketch.cli.questions.checks import Check, Interval
from robustsketch.errors import UsageError
from robustsketch.reports.report import Canvas, Row, Table, Verbatim
from robustsketch.text import quote

COLUMNS = ("count", "low", "high", "share")


def row(count: Count) -> Row:
    return {name: getattr(count, name) for name in COLUMNS}


def _share(share: float) -> Verbatim:
    return Verbatim("<0.01%" if 0 < share < 1e-4 else ">99.99%" if 1 - 1e-4 < share < 1 else f"{share:.2%}")


def table(titles: Sequence[str], labels: Sequence[Sequence[str]], rows: Sequence[Row]) -> Table:
    lines = [
        [*label, row["count"], row["low"], row["high"], _share(row["share"])]
        for label, row in zip(labels, rows, strict=True)
    ]
    return Table([*titles, *COLUMNS], lines)


def bars(labels: Sequence[Sequence[str]], rows: Sequence[Row]) -> Callable[[Canvas], str]:
    def draw(canvas: Canvas) -> str:
        from robustsketch.reports import plots

        pairs = zip(labels, rows, strict=True)
        return plots.bars(
            [plots.Bar(" ".join(label), row["count"], row["low"], row["high"]) for label, row in pairs], canvas
        )

    return draw


def parse_checks(texts: list[str] | None) -> tuple[Check, ...]:
    checks = tuple(Check.parse(text, "count<100 or share<5%") for text in texts or ())
    for check in checks:
        if check.field or check.measure not in ("count", "share"):
            raise UsageError(f"--check {quote(check.text)} must be about count or share, and holds for every row")
    return checks


def interval(check: Check, subject: str, count: Count, whole: Count) -> Interval:
    """A share is of `whole`, whose size may itself be known only within bounds."""
    if check.measure == "count":
        return Interval(f"the count of {subject}", count.low, count.high)
    low, high = Fraction(count.low, max(whole.high, 1)), min(Fraction(count.high, max(whole.low, 1)), Fraction(1))
    return Interval(f"the share of {subject}", low, high)
