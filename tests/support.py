"""What several test files share."""

import array
import fcntl
import io
import math
import os
import pty
import select
import subprocess
import sys
import termios
import time
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parent.parent
COMMAND = [sys.executable, "-m", "robustsketch"]
ENVIRONMENT = {
    **os.environ,
    "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
    "PYTHONPATH": str(ROOT),
}

SHAPES = {
    "sorted": lambda random, n: np.arange(n, dtype=float),
    "drifting": lambda random, n: random.normal(np.linspace(0, 50, n), 1),
    "constant": lambda random, n: np.full(n, 7.0),
    "heavy-tailed": lambda random, n: random.pareto(0.8, n),
    "few-values": lambda random, n: random.integers(0, 4, n).astype(float),
}


def seq(first, last=None):
    first, last = (1, first) if last is None else (first, last)
    return "".join(f"{number}\n" for number in range(first, last + 1))


def start(arguments, **streams):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    return subprocess.Popen([*COMMAND, *arguments], **{"env": ENVIRONMENT, **pipes, **streams})


def read_until(descriptor, text, patience=60):
    seen = b""
    while text not in seen:
        assert select.select([descriptor], [], [], patience)[0], f"never saw {text!r} in {seen!r}"
        piece = os.read(descriptor, 65536)
        assert piece, f"the output ended without {text!r}: {seen!r}"
        seen += piece
    return seen


class Terminal:
    def __enter__(self):
        self.screen, self.device = pty.openpty()
        termios.tcsetwinsize(self.device, (40, 100))
        return self

    def __exit__(self, *error):
        os.close(self.screen)
        os.close(self.device)


class Trickle:
    """A stream that comes in pieces of random length, with idle moments between them."""

    def __init__(self, data, random, longest):
        self._data, self._random, self._longest = io.BytesIO(data), random, longest

    def readinto(self, view):
        if self._random.random() < 0.1:
            return None
        return self._data.readinto(view[: self._random.randint(1, self._longest)])


def standard_scores(counts, trials, chance):
    return (np.asarray(counts) - trials * chance) / math.sqrt(trials * chance * (1 - chance))


def feed(process, text):
    """Returns once the process has taken it all from the pipe."""
    process.stdin.write(text.encode())
    process.stdin.flush()
    waiting = array.array("i", [1])
    while waiting[0]:
        assert process.poll() is None
        fcntl.ioctl(process.stdin, termios.FIONREAD, waiting)
        time.sleep(0.02)


def compiled(name):
    """The C twin of one of the sampler's loops. Where the scanner is required, so are these."""
    module = f"robustsketch.native._{name}"
    return import_module(module) if os.environ.get("ROBUSTSKETCH_REQUIRE_SCANNER") else pytest.importorskip(module)
