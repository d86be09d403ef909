"""Rows, tables and bars of counts, for the commands that answer with them."""

from collections.abc import Callable, Sequence
from fractions import Fraction

from robustsketch.bounds.lemma import Count
from robustsketch.cli.questions.checks import Alert, AlertOptions, Check, End, Intervals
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


def alert(options: AlertOptions) -> Alert:
    parsed = options.alert("count<100 or share<5%")
    for check in parsed.checks:
        if check.field or check.measure not in ("count", "share"):
            raise UsageError(f"--check {quote(check.text)} must be about count or share, and holds for every row")
    return parsed


def intervals(
    check: Check, subject: Callable[[int], str], pairs: Sequence[tuple[Count, Count]], grouped: bool = False
) -> Intervals:
    """Each pair is a count and the whole that its share is of, whose size may itself be known only within bounds."""
    if check.measure == "count":
        ends: dict[tuple[Count, Count], tuple[End, End]] = {pair: (pair[0].low, pair[0].high) for pair in set(pairs)}
    else:
        ends = {
            (count, whole): (
                Fraction(count.low, max(whole.high, 1)),
                min(Fraction(count.high, max(whole.low, 1)), Fraction(1)),
            )
            for count, whole in set(pairs)
        }
    lows, highs = ([ends[pair][side] for pair in pairs] for side in (0, 1))
    return Intervals(
        lambda place: f"the {check.measure} of {subject(place)}", lows, highs, groups=range(len(pairs) * grouped)
    )
