"""Standard output for answers, and standard error for everything else."""

import contextlib
import os
import select
import shutil
import sys
import textwrap

from robustsketch.errors import DataError
from robustsketch.reports import Output, render
from robustsketch.reports.report import Canvas, Report
from robustsketch.text import encode, printable


class OutputClosed(Exception):
    """The reader of standard output has gone, which is no fault."""


def is_terminal(descriptor: int) -> bool:
    return os.isatty(descriptor)


def canvas() -> Canvas:
    colour = is_terminal(1) and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"
    return Canvas(max(shutil.get_terminal_size().columns, 30), colour)


def write(output: str | bytes) -> None:
    remaining = memoryview(encode(output) if isinstance(output, str) else output)
    try:
        while remaining:
            try:
                remaining = remaining[os.write(1, remaining) :]
            except BlockingIOError:
                select.select([], [1], [])
    except BrokenPipeError:
        raise OutputClosed from None
    except OSError as error:
        raise DataError(f"cannot write the output: {error.strerror}") from None


def show(report: Report, output: Output) -> None:
    chart = report.plot(canvas()) + "\n" if report.plot and report.rows else ""
    if output == "table" and is_terminal(1):
        report.footer = [part for line in report.footer for part in textwrap.wrap(line, canvas().width)]
    write(chart + render(report, output))


def tell(message: str) -> None:
    lines = "\n".join(map(printable, message.split("\n")))
    with contextlib.suppress(OSError, AttributeError):
        sys.stderr.write(f"robustsketch: {lines}\n")
        sys.stderr.flush()
