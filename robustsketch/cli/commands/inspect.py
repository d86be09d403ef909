"""`robustsketch inspect`"""

from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Any

from robustsketch.cli import arguments, console
from robustsketch.cli.arguments import chosen_output, positional
from robustsketch.reports.cells import readable
from robustsketch.reports.report import Report, Table

if TYPE_CHECKING:
    from robustsketch.state.summary import Summary


def describe(command: str, summary: "Summary") -> Report:
    from robustsketch.cli.run import account
    from robustsketch.queries.sketch import Sketch
    from robustsketch.state.container import VERSION

    sketch, context, found = summary.sketch, summary.context, summary.context.found
    about: dict[str, Any] = {
        "kind": sketch._kind,
        "version": VERSION,
        "fields": [*map(found.label, range(len(found.numbers))), *found.keys],
        "where": context.conditions,
        "regex": context.regex,
        "seeded": sketch._seeded,
        "sources": len(sketch._lineage),
    }
    sizing = (
        asdict(sketch.info)
        if isinstance(sketch, Sketch)
        else {name: value for name, value in sketch._dump()[0]["shape"].items() if not isinstance(value, list)}
    )
    rows = [
        {
            "file": mark.path,
            "format": mark.place.layout.format if mark.place.layout else None,
            "lines": mark.place.line - 1,
            "bytes": mark.place.offset,
        }
        for mark in context.positions.bookmarks
        if not (mark.gone or mark.passed_over)
    ]
    above = [f"{name:<9} {readable(value)}" for name, value in (about | sizing).items() if value not in (None, [])]
    columns = ["file", "format", "lines", "bytes"]
    table = Table(columns, [[row[name] for name in columns] for row in rows], above, [account(summary.tally)])
    facts = summary.tally.counts() | {"sample" if isinstance(sketch, Sketch) else "settings": sizing} | about
    return Report(command, columns, rows, [summary.tally.records], facts, table)


def command(
    state: Annotated[str, positional("STATE", help="A state file.")],
    output: arguments.OutputChoice = None,
    json: arguments.Json = False,
) -> None:
    """What a state holds, and how far it has read each file."""
    from robustsketch.state.summary import load_summary

    console.show(describe("inspect", load_summary(state)), chosen_output(output, json))
