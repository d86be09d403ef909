"""Bare answers, one a line."""

from robustsketch.reports.cells import plain
from robustsketch.reports.report import Report


def render(report: Report) -> str:
    return "".join(plain(value, "\t") + "\n" for value in report.values)
