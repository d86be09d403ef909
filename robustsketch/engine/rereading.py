"""`--exact`: reading the files again, each time with counters that are spent only on what is still open."""

import os
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from copy import deepcopy
from itertools import count
from typing import Any

from robustsketch.arrays import np
from robustsketch.engine.filling import Filled
from robustsketch.engine.job import Exactness, Job, Listener
from robustsketch.errors import DataError
from robustsketch.reading.inputs import Input
from robustsketch.reading.notes import Explanation
from robustsketch.reading.reader import Reader
from robustsketch.reading.scanning.pipeline import ReaderSettings
from robustsketch.reading.sources.files import STANDARD_INPUT, display_name, regular_size
from robustsketch.summaries.counters.counters import Counters
from robustsketch.summaries.counters.distinct import DistinctByGroup
from robustsketch.summaries.counters.rereading import HASHES, Focus, Slice
from robustsketch.summaries.counters.table import Table
from robustsketch.summaries.sample.keys import Key

# With less, the passes would be too many.
_LEAST_BUDGET = 8 * 10**6
# Each takes at least one of a float's bits off the widest span, unless rounding moves a weighted rank about.
_MOST_NARROWINGS = 200
_MARK_BYTES = 4096


class _Stopped(Exception):
    """The user has interrupted a pass."""


class Rereading:
    """Each pass takes as many records of each file as the first did, so a log may grow meanwhile."""

    def __init__(
        self, job: Job, filled: Filled, threads: int, listener: Listener, rewind: Callable[[], object]
    ) -> None:
        self._job, self._filled, self._listener, self._rewind = job, filled, listener, rewind
        self._settings, self._passes = ReaderSettings(threads, stop=listener.stop), count(2)
        self._schema, self._budget = filled.state.provenance.schema, max(job.counters, _LEAST_BUDGET)
        sizes = [regular_size(path) or 0 for path in job.paths]
        self._marks = [(size, _ends(path, size)) for path, size in zip(job.paths, sizes, strict=True)]

    def make_exact(self, goal: Exactness, counters: Counters) -> None:
        summary = self._filled.state.summary
        with suppress(_Stopped):
            if isinstance(summary, DistinctByGroup):
                grouped = summary.grouped if counters.table(summary.grouped).floor else 0
                slices = self._slices(goal, counters, summary.widths[1], grouped)
                summary.recount(slices, lambda: goal.keys(summary, self._schema, grouped) or ())
            else:
                self._narrow(goal, counters)

    def _narrow(self, goal: Exactness, counters: Counters) -> None:
        summary = self._filled.state.summary
        *outer, last = [table.key_width for table in counters.keyed] or [0]
        for width in outer:
            if counters.table(width).floor:
                self._focus(goal, counters, width)
        for _ in range(_MOST_NARROWINGS):
            if goal.is_exact(summary, self._schema):
                return
            self._focus(goal, counters, last)
        raise DataError("further passes do not make the answer exact, since rounding decides it; leave out --exact")

    def _focus(self, goal: Exactness, counters: Counters, width: int) -> None:
        summary, fields = self._filled.state.summary, range(len(counters.whole.buckets))
        known, floor = counters.table(width).picked_from or len(counters.table(width)), counters.table(width).floor
        keys = goal.keys(summary, self._schema, width) if width else [()]
        if keys is None:
            (keys, known), floor = self._search(goal, counters, width), 0.0
        focus = Focus(width, keys, [[goal.spans(summary, key, field) for key in keys] for field in fields])
        focus.picked_from = known
        for partition in goal.partitions(summary):
            focus.name(partition)
        self._empty(counters, width)
        self._fill(counters, focus)
        focus.finish()
        focus.floor = floor  # keys so small bear on no answer, but were not among those that it was picked from
        counters.put(focus)

    def _search(self, goal: Exactness, counters: Counters, width: int) -> tuple[list[Key], int]:
        """Gives the keys that bear on the answers, and the count of all."""
        keys, known = list[Key](), 0
        for table in self._slices(goal, counters, width):
            table.picked_from, known = len(table), known + len(table)
            counters.put(table)
            try:
                keys += goal.keys(self._filled.state.summary, self._schema, width) or ()
            finally:
                self._empty(counters, width)
        return keys, known

    def _slices(self, goal: Exactness, counters: Counters, width: int, grouped: int = 0) -> Iterator[Slice]:
        """Counts all keys, as many in each pass as fit."""
        table = None
        self._empty(counters, width)
        while table is None or table.stop < HASHES:
            table = Slice(len(counters.whole.buckets), width, table, grouped)
            for partition in goal.partitions(self._filled.state.summary):
                table.name(partition)
            self._fill(counters, table)
            yield table
            table.keep(np.arange(0))  # frees its memory for the next

    @staticmethod
    def _empty(counters: Counters, width: int) -> None:
        """Frees a table's memory for the next. One that has missed everything is still right."""
        weight, empty = counters.whole.weights[0] + counters.whole.missed[0], Table(len(counters.whole.buckets), width)
        if width:
            empty.floor = weight
            counters.put(empty)

    def _fill(self, counters: Counters, table: Table) -> None:
        job, listener = self._job, self._listener
        listener.note(Explanation(f"pass {next(self._passes)}, for exact answers"))
        self._rewind()
        for path, left, (length, ends) in zip(job.paths, self._filled.used, self._marks, strict=True):
            reader = Reader(
                [Input(path)], job.request, job.options, lambda _: None, self._settings, deepcopy(self._schema)
            )
            with closing(reader.batches()) as batches:
                while left and (batch := next(batches, None)):
                    if size := min(batch.size, left):
                        columns: list[Any] = [*batch.numbers, *batch.texts]
                        counters.add([column[:size] for column in columns], [(table, self._budget)])
                    left -= size
                    listener.progress(reader.bytes_read, reader.total_bytes)
            if listener.stop.is_set():
                raise _Stopped
            if left or _ends(path, length) != ends:
                how = "got shorter" if left else "was changed or replaced"
                raise DataError(f"{display_name(path)} {how} while it was read again; --exact needs a copy of it")


def _ends(path: str, length: int) -> bytes | None:
    """Both ends of so much of a file. They stay the same while it only grows."""
    some = min(length, _MARK_BYTES)
    with (
        suppress(OSError),
        open(0 if path == STANDARD_INPUT else path, "rb", 0, closefd=path != STANDARD_INPUT) as file,
    ):
        return os.pread(file.fileno(), some, 0) + os.pread(file.fileno(), some, length - some)
    return None
