"""Reading a command line that is plainly right, which spares the run the loading of Typer.

Typer defines what a command line means. This takes only those on which it is sure to agree, and leaves it the rest:
help, every mistake, and rare spellings.
"""

from collections.abc import Sequence
from typing import Any, Literal, get_args, get_origin

from robustsketch.cli.options.parameters import REQUIRED, Option, Parameter


def read_plainly(parameters: Sequence[Parameter], words: Sequence[str]) -> dict[str, Any] | None:
    """The value of each parameter, or None if the words are for Typer."""
    try:
        given = _sort_words(parameters, words)
        return {parameter.name: _value(parameter, given[parameter.name]) for parameter in parameters}
    except (LookupError, ValueError):
        return None


def _sort_words(parameters: Sequence[Parameter], words: Sequence[str]) -> dict[str, list[Any]]:
    given: dict[str, list[Any]] = {parameter.name: [] for parameter in parameters}
    positional = [parameter for parameter in parameters if not parameter.option.names]
    # A flag may be declared as --yes/--no.
    named = {
        name: (parameter, place == 0)
        for parameter in parameters
        for names in parameter.option.names
        for place, name in enumerate(names.split("/"))
    }
    waiting = list(reversed(words))
    while waiting:
        word = waiting.pop()
        if word == "-" or not word.startswith("-"):
            given[positional[0].name].append(word)
            continue
        name, joined, value = word.partition("=") if word.startswith("--") else (word[:2], word[2:], word[2:])
        parameter, switched_on = named[name]
        if parameter.type is not bool:
            given[parameter.name].append(value if joined else waiting.pop())
        elif joined:
            raise ValueError(word)
        else:
            given[parameter.name].append(switched_on)
    return given


def _value(parameter: Parameter, given: list[Any]) -> Any:
    kind = parameter.type
    if not given and parameter.default is not REQUIRED:
        return parameter.default
    if given and get_origin(kind) is list:
        return [_converted(word, get_args(kind)[0], parameter.option) for word in given]
    (word,) = given
    return _converted(word, kind, parameter.option)


def _converted(word: Any, kind: Any, option: Option) -> Any:
    if get_origin(kind) is Literal:
        return {choice: choice for choice in get_args(kind)}[word]
    value = (option.parser or kind)(word)
    if not ((option.min is None or value >= option.min) and (option.max is None or value <= option.max)):
        raise ValueError(word)
    return value
