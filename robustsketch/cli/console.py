"""Standard output for answers, and standard error for everything else."""

import contextlib
import os
import select
import sys

from robustsketch.errors import DataError
from robustsketch.text import encode, printable


class OutputClosed(Exception):
    """The reader of standard output has gone, which is no fault."""


def is_terminal(descriptor: int) -> bool:
    return os.isatty(descriptor)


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


def tell(message: str) -> None:
    lines = "\n".join(map(printable, message.split("\n")))
    with contextlib.suppress(OSError, AttributeError):
        sys.stderr.write(f"robustsketch: {lines}\n")
        sys.stderr.flush()
