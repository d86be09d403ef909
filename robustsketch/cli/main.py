"""The list of commands, and the one place where errors become exit codes."""

from collections.abc import Sequence
from importlib import import_module
from typing import Annotated

import typer

from robustsketch import __version__
from robustsketch.cli import console
from robustsketch.errors import DataError, UsageError

# Each command is the `command` of the module named for it, under its heading in --help.
COMMANDS = {
    "quantiles": "Ask",
    "range-count": "Ask",
    "heavy-hitters": "Ask",
    "center-point": "Ask",
    "sample": "Ask",
    "bound": "Size and check",
    "attack": "Size and check",
    "merge": "Saved state",
    "inspect": "Saved state",
    "cluster": "Model",
    "regress": "Model",
    "low-rank": "Model",
    "sparsify": "Model",
    "distinct": "Model",
    "learn": "Model",
}


def _show_version(asked: bool) -> None:
    if asked:
        from robustsketch.reading.scanner import kernel_names

        kernels = kernel_names()
        parser = f"C scanner, {kernels[0]}" if kernels else "Python parsers; install with a C compiler for speed"
        console.write(f"robustsketch {__version__} ({parser})\n")
        raise typer.Exit


def _top(
    version: Annotated[
        bool,
        typer.Option(
            "--version", help="Show the version and the parser in use.", callback=_show_version, is_eager=True
        ),
    ] = False,
) -> None:
    """Summarise a stream by a random sample, with intervals that hold even if its author watches and adapts."""


def build_app(names: Sequence[str] = tuple(COMMANDS)) -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_top)
    for name in names:
        module = import_module(f"robustsketch.cli.commands.{name.replace('-', '_')}")
        app.command(name, rich_help_panel=COMMANDS[name])(module.command)
    return app


def run(arguments: Sequence[str]) -> int:
    # Loading only the command that was named keeps start-up short.
    app = build_app(arguments[:1] if arguments and arguments[0] in COMMANDS else tuple(COMMANDS))
    try:
        command = typer.main.get_command(app)
        code = command.main(list(arguments) or ["--help"], "robustsketch", standalone_mode=False)
    except console.OutputClosed:
        return 0
    except (KeyboardInterrupt, typer.Abort):
        return 130
    except UsageError as error:
        return _fail(str(error), 2)
    except typer.TyperException as error:
        return _fail(" ".join(error.format_message().split()) + " See --help.", 2)
    except DataError as error:
        return _fail(str(error), 1)
    except MemoryError:
        return _fail("out of memory; ask for a larger --epsilon, --bound sharp or a smaller --size", 1)
    return code if isinstance(code, int) else 0


def _fail(message: str, code: int) -> int:
    console.tell(f"error: {message}")
    return code
