"""A header and one line a row."""

import csv
import io
import re
from collections.abc import Iterable
from typing import Any

from robustsketch.reports.cells import plain
from robustsketch.reports.report import Report

_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]")
_HARMLESS = re.compile(r"-|[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


def _cell(value: Any) -> str:
    """A spreadsheet runs text that starts like a formula, unless an apostrophe comes first."""
    text = plain(value)
    return f"'{text}" if _FORMULA.match(text) and not _HARMLESS.fullmatch(text) else text


def lines(rows: Iterable[Iterable[Any]]) -> str:
    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows(map(_cell, row) for row in rows)
    return out.getvalue()


def render(report: Report) -> str:
    """A column of lists, such as a point or a key of several fields, becomes one column for each item."""
    first = report.rows[0] if report.rows else {}
    counts = {name: len(first[name]) for name in report.columns if isinstance(first.get(name), list)}
    header = [
        title
        for name in report.columns
        for title in ([f"{name}_{i + 1}" for i in range(counts[name])] if name in counts else [name])
    ]
    rows = (
        [item for name in report.columns for item in (row[name] if name in counts else [row.get(name)])]
        for row in report.rows
    )
    return lines([header, *rows])
