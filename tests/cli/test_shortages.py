"""What the machine lacks gives a message, and no traceback."""

import errno
import subprocess
import sys
import threading
from pathlib import Path

import pytest
from support import COMMAND, ENVIRONMENT, seq

from robustsketch.cli import shortages


@pytest.mark.parametrize("command", ["quantiles", "sample"])
@pytest.mark.parametrize("kilobytes", [40_000, 60_000, 100_000])
def test_a_cap_on_memory(tmp_path, command, kilobytes):
    (tmp_path / "n").write_text("123456\n" * 1_500_000)
    words = ["sh", "-c", f'ulimit -v {kilobytes}; exec "$@"', "sh", *COMMAND, command, str(tmp_path / "n")]
    result = subprocess.run(words, env=ENVIRONMENT, capture_output=True, text=True, timeout=120)
    assert "Traceback" not in result.stderr
    assert result.returncode == 0 or (result.returncode == 1 and "memory" in result.stderr.lower()), result.stderr


def test_reading_goes_on_without_its_helpers(rs, monkeypatch):
    def refuse(_):
        raise RuntimeError("can't start new thread")

    Path("n").write_text(seq(1_500_000))
    monkeypatch.setattr(threading.Thread, "start", refuse)
    assert rs("quantiles --threads 4 -q max -o value n").out == "1500000\n"


def test_a_module_that_is_missing(rs, monkeypatch):
    monkeypatch.setitem(sys.modules, "robustsketch.cli.commands.bound", None)
    result = rs("bound")
    assert (result.code, "cannot load a module" in result.err) == (1, True)


def test_a_bug_is_not_blamed_on_the_machine(monkeypatch):
    monkeypatch.setattr(shortages, "address_space_limit", lambda: None)
    wrapped = ImportError("NumPy's long advice")
    wrapped.__cause__ = ImportError("libm.so: failed to map segment from shared object")
    for error in (wrapped, MemoryError(), OSError(errno.ENOMEM, "")):
        assert shortages.explain(error).startswith("out of memory")
    assert "thread" in shortages.explain(RuntimeError("can't start new thread"))
    assert shortages.explain(KeyError("x")) is None
