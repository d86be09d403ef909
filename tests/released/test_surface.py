"""Every release's flags, keys, columns, metrics, exit codes and signatures are still there."""

import json
import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest

HERE = Path(__file__).parent
surface = SimpleNamespace(**runpy.run_path(str(HERE / "surface.py")))


@pytest.mark.parametrize("release", sorted(HERE.glob("*.json")), ids=lambda path: path.stem)
def test_nothing_that_was_released_is_gone(release, rs):
    def run(line):
        result = rs(line)
        return result.code, result.out

    now = {"flags": surface.flags(run), **surface.outputs(run), "library": surface.library()}
    assert list(surface.broken(json.loads(release.read_text()), now)) == []


def released(a, b=1, *, c=2): ...


@pytest.mark.parametrize(
    ("now", "breaks"),
    [
        (lambda a, b=1, d=0, *, c=2, e=3: None, False),
        (lambda a=0, b=1, *, c=2: None, False),
        (lambda a, b=1: None, True),
        (lambda a, d=0, b=1, *, c=2: None, True),
        (lambda a, b=1, *, c=2, e: None, True),
        (lambda a, b=5, *, c=2: None, True),
    ],
)
def test_additions_to_a_signature_pass_and_other_changes_fail(now, breaks):
    assert any(surface.broken(surface.signature(released), surface.signature(now))) == breaks


@pytest.mark.parametrize(
    ("change", "breaks"),
    [
        ({"json": [".b", ".c", ".a"], "csv": ["a", "b", "c"], "more": 1}, False),
        ({"json": [".a"]}, True),
        ({"csv": ["b", "a"]}, True),
        ({"exit": 2}, True),
    ],
)
def test_additions_to_an_output_pass_and_other_changes_fail(change, breaks):
    before = {"json": [".a", ".b"], "csv": ["a", "b"], "exit": 1}
    assert any(surface.broken(before, before | change)) == breaks
