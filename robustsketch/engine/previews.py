"""Looking at the inputs before they are read in earnest."""

import os
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from functools import partial

from robustsketch.engine.job import Job, Listener
from robustsketch.errors import RobustSketchError, UsageError
from robustsketch.reading.inputs import Input
from robustsketch.reading.reader import Reader
from robustsketch.reading.scanning.pipeline import ReaderSettings
from robustsketch.reading.schema import Schema
from robustsketch.reading.sources.files import STANDARD_INPUT, regular_size


def find_fields(job: Job, paths: Sequence[str]) -> tuple[Schema, dict[str, str]]:
    """From the first records of all, so that every part reads the same fields. Also gives those not seen there."""
    # The part that has the file meets any error too, and reports it.
    with suppress(RobustSketchError):
        reader = Reader(list(map(Input, paths)), job.request, job.options, lambda _: None)
        with closing(reader.batches()) as batches:
            next((batch for batch in batches if reader.tally.records), None)
        return reader.binder.schema, reader.binder.unseen
    return Schema(), {}


def count_usable(job: Job, threads: int, listener: Listener) -> int:
    settings = ReaderSettings(threads, stop=listener.stop)
    reader = Reader(list(map(Input, job.paths)), job.request, job.options, lambda _: None, settings)
    if reader.total_bytes is None:
        raise UsageError("this sampler needs the stream's length: pass --length, or a file to count")
    rewind = rewinder(job.paths)
    for _ in reader.batches():
        listener.progress(reader.bytes_read, reader.total_bytes)
    rewind()
    return reader.tally.used


def rewinder(paths: Sequence[str]) -> Callable[[], object]:
    """Standard input can be a file too. This gives a way to put it back where it is now."""
    if STANDARD_INPUT not in paths or regular_size(STANDARD_INPUT) is None:
        return lambda: None
    return partial(os.lseek, 0, os.lseek(0, 0, os.SEEK_CUR), os.SEEK_SET)
