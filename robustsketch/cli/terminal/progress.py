"""Notes and the progress bar, which share standard error."""

import time
from typing import Any

from robustsketch.cli.terminal import console
from robustsketch.reading.notes import Explanation

_BAR_AFTER_SECONDS = 1.0


class Progress:
    def __init__(self, *, quiet: bool, bar: bool = True, explain: bool = False) -> None:
        self._quiet, self._explain = quiet, explain
        self._wants_bar = bar and not quiet and console.is_terminal(2)
        self._started = time.monotonic()
        self._bar: Any = None
        self._told: set[str] = set()

    def note(self, message: str) -> None:
        """Each note is given once, however many files or reports call for it."""
        explains = isinstance(message, Explanation)
        if message in self._told or (not self._explain if explains else self._quiet):
            return
        self._told.add(message)
        if self._bar is not None:
            self._bar.clear()
        console.tell("explain: " * explains + message)

    def advance(self, done: int, total: int | None, unit: str = "B") -> None:
        if self._bar is not None:
            self._bar.update(done - self._bar.n)
        elif self._wants_bar and done and time.monotonic() - self._started > _BAR_AFTER_SECONDS:
            from tqdm import tqdm

            self._bar = tqdm(
                total=total, initial=done, unit=unit, unit_scale=unit == "B", leave=False, dynamic_ncols=True
            )

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
            self._bar = None
