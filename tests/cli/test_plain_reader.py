"""The plain reader is held to what Typer makes of the same words."""

from random import Random
from typing import Literal, get_args, get_origin

import pytest
import typer

from robustsketch.cli import app
from robustsketch.cli.options.parameters import COMMANDS, REQUIRED, command_named, parameters_of
from robustsketch.cli.plain_reader import read_plainly

ODD = [
    "",
    "-",
    "--",
    "-1",
    "0",
    "257",
    "1e3",
    "2^10",
    "1_0",
    " 7",
    "nan",
    "inf",
    "=",
    "a=b",
    "é",
    "\udcff",
    "JSON",
    "-h",
]


def some_words(random, parameter):
    likely = list(get_args(parameter.type)) if get_origin(parameter.type) is Literal else ["1", "3", "16"]
    value = random.choice(likely if random.random() < 0.7 else ODD)
    if not parameter.option.names or random.random() < 0.03:
        return [value]
    name = random.choice("/".join(parameter.option.names).split("/"))
    if random.random() < 0.25:
        return [random.choice([f"{name}={value}", f"{name}={value}", name + value, name, name[:-1], name[1:]])]
    return [name] if parameter.type is bool else [name, value]


@pytest.mark.parametrize("name", COMMANDS)
def test_it_agrees_with_typer_or_stands_aside(name, monkeypatch):
    monkeypatch.setattr(app, "invoke", lambda command, values: values)
    by_typer = typer.main.get_command(app.build_app([name]))
    parameters = parameters_of(command_named(name))
    random, taken, trials = Random(name), 0, 300
    for _ in range(trials):
        chosen = [each for each in parameters if each.default is REQUIRED and random.random() < 0.9]
        chosen += random.choices(parameters, k=random.randint(0, 4))
        words = [word for each in random.sample(chosen, len(chosen)) for word in some_words(random, each)]
        if (values := read_plainly(parameters, words)) is not None:
            # As text, NaN is equal to itself and 1 is not equal to 1.0.
            assert repr(values) == repr(by_typer.main([name, *words], "robustsketch", standalone_mode=False)), words
            taken += 1
    assert trials / 5 < taken < trials


@pytest.mark.parametrize(
    "line", ["", "-f -1 a.log - b.log", "-fms -q p50 -q p99 --threads=2", "--no-header -d, -k 1e6 --where a=b -o json"]
)
def test_it_takes_everyday_command_lines(line):
    assert read_plainly(parameters_of(command_named("quantiles")), line.split())
