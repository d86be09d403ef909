"""`--exact`: reading the files again, each time with counters that are spent only on what is still open."""

from collections.abc import Callable
from contextlib import closing
from copy import deepcopy
from itertools import count
from typing import Any

from robustsketch.engine.filling import Filled
from robustsketch.engine.job import Exactness, Job, Listener
from robustsketch.errors import DataError
from robustsketch.reading.inputs import Input
from robustsketch.reading.notes import Explanation
from robustsketch.reading.reader import Reader
from robustsketch.reading.scanning.pipeline import ReaderSettings
from robustsketch.reading.sources.files import display_name
from robustsketch.summaries.counters.counters import Counters
from robustsketch.summaries.counters.rereading import HASHES, Focus, Slice
from robustsketch.summaries.counters.table import Table
from robustsketch.summaries.sample.keys import Key

# With less, the passes would be too many.
_LEAST_BUDGET = 8 * 10**6


class Rereading:
    """Each pass takes as many records of each file as the first did, so a log may grow meanwhile."""

    def __init__(
        self, job: Job, filled: Filled, threads: int, listener: Listener, rewind: Callable[[], object]
    ) -> None:
        self._job, self._filled, self._listener, self._rewind = job, filled, listener, rewind
        self._settings, self._passes = ReaderSettings(threads, stop=listener.stop), count(2)
        self._schema, self._budget = filled.state.provenance.schema, max(job.counters, _LEAST_BUDGET)

    def make_exact(self, goal: Exactness, counters: Counters) -> None:
        summary = self._filled.state.summary
        *outer, last = [table.key_width for table in counters.keyed] or [0]
        for width in outer:
            if counters.table(width).floor:
                self._focus(goal, counters, width)
        while not (goal.is_exact(summary, self._schema) or self._listener.stop.is_set()):
            self._focus(goal, counters, last)

    def _focus(self, goal: Exactness, counters: Counters, width: int) -> None:
        summary, fields = self._filled.state.summary, range(len(counters.whole.buckets))
        known = counters.table(width).picked_from or len(counters.table(width))
        keys = goal.keys(summary, self._schema, width) if width else [()]
        if keys is None:
            keys, known = self._search(goal, counters, width)
        focus = Focus(width, keys, [[goal.spans(summary, key, field) for key in keys] for field in fields])
        focus.picked_from = known
        for partition in goal.partitions(summary):
            focus.name(partition)
        self._empty(counters, width)
        if self._fill(counters, focus):
            focus.finish()
            counters.put(focus)

    def _search(self, goal: Exactness, counters: Counters, width: int) -> tuple[list[Key], int]:
        """Counts all keys, as many at a time as fit. Gives those that bear on the answers, and the count of all."""
        summary, keys, known, table = self._filled.state.summary, list[Key](), 0, None
        while table is None or table.stop < HASHES:
            table = Slice(len(counters.whole.buckets), width, table)
            for partition in goal.partitions(summary):
                table.name(partition)
            self._empty(counters, width)
            if not self._fill(counters, table):
                break
            table.picked_from, known = len(table), known + len(table)
            counters.put(table)
            keys += goal.keys(summary, self._schema, width) or ()
        self._empty(counters, width)
        return keys, known

    @staticmethod
    def _empty(counters: Counters, width: int) -> None:
        """Frees a table's memory for the next. One that has missed everything is still right."""
        weight, empty = counters.whole.weights[0] + counters.whole.missed[0], Table(len(counters.whole.buckets), width)
        if width:
            empty.floor = weight
            counters.put(empty)

    def _fill(self, counters: Counters, table: Table) -> bool:
        """False if the reading was stopped."""
        job, listener = self._job, self._listener
        listener.note(Explanation(f"pass {next(self._passes)}, for exact answers"))
        self._rewind()
        for path, left in zip(job.paths, self._filled.used, strict=True):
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
                return False
            if left:
                raise DataError(f"{display_name(path)} got shorter while it was read again; --exact needs a copy of it")
        return True
