"""What a run loads. Each of these libraries takes longer to import than a small input takes to read."""

import subprocess
import sys

import pytest

from robustsketch.native import kernel_names

HEAVY = ["numpy", "typer", "tqdm", "re2"]
SCRIPT = f"""
import sys
from robustsketch.cli.main import run
print(run(sys.argv[1:]), *(name for name in {HEAVY} if name in sys.modules), file=sys.stderr)
"""


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    """Long enough to be read in stretches, and with every kind of row that is left out."""
    path = tmp_path_factory.mktemp("start-up") / "table.csv"
    rows = "".join(f"h{n % 97},{n},{'x' * 60}\n" for n in range(20_000)) + 'é,1e999,\n,,x\n"a""b",3,\n'
    path.write_text("host,ms,padding\n" + rows * 15)
    return path


def loaded(*words):
    done = subprocess.run([sys.executable, "-c", SCRIPT, *words], capture_output=True, text=True)
    code, *names = done.stderr.splitlines()[-1].split()
    assert code == "0", done.stderr
    return names


@pytest.mark.skipif(not kernel_names(), reason="the C scanner was not built")
@pytest.mark.parametrize("command", ["quantiles -f ms", "heavy-hitters -f host"])
@pytest.mark.parametrize("options", ["", "--skim", "--seed 1 --json", "--where ms>5"])
def test_the_main_jobs_load_no_heavy_library(command, options, table):
    assert loaded(*command.split(), *options.split(), "-k", "5000", table) == []


def test_those_that_are_needed_are_loaded(table):
    assert loaded("range-count", "-f", "ms", "--bins", "3", "--", table) == ["numpy", "typer"]
