"""Gauges in Prometheus's text format, for the node exporter's textfile collector."""

from collections import Counter
from collections.abc import Collection, Iterator
from typing import Any

from robustsketch.errors import UsageError
from robustsketch.reports.cells import plain
from robustsketch.reports.metric_help import describe
from robustsketch.reports.report import Report, Row
from robustsketch.text import printable

Series = tuple[str, dict[str, str], float]
_STATUSES = ("used", "missing", "malformed", "filtered")
_RESERVED_LABELS = {
    "status": "it tells the counts of records apart",
    "repeat": "it tells apart series that look alike",
    "le": "Prometheus keeps it for histograms",
    "quantile": "Prometheus keeps it for summaries",
}


def refuse_collisions(names: Collection[str], own: Collection[str] = ()) -> None:
    """`names` are the user's labels, and `own` those that the report is known to have."""
    for name in names:
        if name in own or name in _RESERVED_LABELS:
            reason = _RESERVED_LABELS.get(name, "the report has a label of that name")
            raise UsageError(f"--label cannot be named {name}, since {reason}; choose another name")


def _prefix(report: Report) -> str:
    return f"robustsketch_{report.command.replace('-', '_')}"


def _label(value: Any) -> str:
    """Only a backslash, a quote and a newline have escapes. Other control characters are spelled out first."""
    text = "\n".join(map(printable, value.split("\n"))) if isinstance(value, str) else plain(value)
    return text.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n")


def _row_series(report: Report, row: Row, prefix: str) -> Iterator[Series]:
    """Text and whatever the command calls labels tell the rows apart. Every other number is a gauge."""
    labels: dict[str, str] = {}
    measures: dict[str, Any] = {}
    for name, value in ((name, row.get(name)) for name in report.columns if name != "time"):
        if isinstance(value, list) and isinstance(value[0], str):
            labels |= {f"{name}_{place}": _label(item) for place, item in enumerate(value, 1)}
        elif value is not None and (isinstance(value, str) or name in report.label_columns(row)):
            labels[name] = _label(value)
        elif name in row:
            measures[f"{next(iter(measures))}_{name}" if name in ("low", "high") else name] = value
    for name, value in measures.items():
        if isinstance(value, list):
            yield from ((f"{prefix}_{name}", labels | {"axis": str(axis)}, x) for axis, x in enumerate(value, 1))
        elif value is not None:
            yield f"{prefix}_{name}", labels, value


def _series(report: Report) -> Iterator[Series]:
    prefix, facts = _prefix(report), report.facts
    for row in report.rows:
        yield from _row_series(report, row, prefix)
    yield from ((f"{prefix}_records", {"status": name}, facts[name]) for name in _STATUSES if name in facts)
    if "sample" in facts:
        yield from ((f"{prefix}_sample_{name}", {}, facts["sample"][name]) for name in ("size", "exact", "epsilon"))
    for check in facts.get("checks", ()):
        for result in ("violated", "unsettled"):
            yield f"{prefix}_check_{result}", {"check": _label(check["check"])}, check["result"] == result


def render(report: Report) -> str:
    constant = {name: _label(value) for name, value in report.constant_labels.items()}
    families: dict[str, list[str]] = {}
    seen: Counter[tuple[str, str]] = Counter()
    for name, labels, value in _series(report):
        refuse_collisions(constant, labels)
        text = ",".join(f'{label}="{content}"' for label, content in (constant | labels).items())
        seen[name, text] += 1
        # A collector rejects the whole file over one repeated series, and two keys can look alike once escaped.
        repeat = f'{"," * bool(text)}repeat="{seen[name, text]}"' if seen[name, text] > 1 else ""
        braces = f"{{{text}{repeat}}}" if text or repeat else ""
        families.setdefault(name, []).append(f"{name}{braces} {plain(float(value))}\n")
    return "".join(_heading(report, name) + "".join(lines) for name, lines in families.items())


def _heading(report: Report, name: str) -> str:
    text = describe(report.command, name.removeprefix(f"{_prefix(report)}_"))
    return f"# HELP {name} {text}\n# TYPE {name} gauge\n"
