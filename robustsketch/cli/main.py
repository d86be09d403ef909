"""Running a command line. This is the one place where errors become exit codes."""

from collections.abc import Sequence

from robustsketch.cli import shortages
from robustsketch.cli.options.parameters import COMMANDS, command_named, invoke, parameters_of
from robustsketch.cli.plain_reader import read_plainly
from robustsketch.cli.terminal import console
from robustsketch.errors import DataError, UsageError


def run(words: Sequence[str]) -> int:
    try:
        return _dispatch(words) or 0
    except console.OutputClosed:
        return 0
    except KeyboardInterrupt:
        return 130
    except UsageError as error:
        return _fail(str(error), 2)
    except DataError as error:
        return _fail(str(error), 1)
    except Exception as error:
        if (message := shortages.explain(error)) is None:
            raise
        return _fail(message, 1)


def _dispatch(words: Sequence[str]) -> int | None:
    if words and words[0] in COMMANDS:
        command = command_named(words[0])
        if (values := read_plainly(parameters_of(command), words[1:])) is not None:
            return invoke(command, values)
    from robustsketch.cli.app import run_app

    return run_app(words)


def _fail(message: str, code: int) -> int:
    console.tell(f"error: {message}")
    return code
