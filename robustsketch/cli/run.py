"""Read, sample, report: the run that every sampling command shares."""

import os
from contextlib import closing
from dataclasses import asdict, replace
from typing import Generic

from robustsketch.cli import console, footer
from robustsketch.cli.arguments import chosen_output
from robustsketch.cli.interrupts import Interrupts
from robustsketch.cli.options import Sampling, Stream
from robustsketch.cli.progress import Progress
from robustsketch.cli.question import Found, Question, SketchType
from robustsketch.errors import UsageError
from robustsketch.reading.reader import Machinery, Reader, usable_cores
from robustsketch.reading.sources import STANDARD_INPUT
from robustsketch.sampling import memory
from robustsketch.sampling.samplers import Uniform
from robustsketch.sampling.sizing import Sizing
from robustsketch.text import byte_size


def run(question: Question[SketchType], stream: Stream, sampling: Sampling) -> int:
    with Interrupts() as interrupts:
        _Run(question, stream, sampling, interrupts).go()
    return interrupts.exit_code


class _Run(Generic[SketchType]):
    def __init__(
        self, question: Question[SketchType], stream: Stream, sampling: Sampling, interrupts: Interrupts
    ) -> None:
        self.question, self.stream, self.sampling = question, stream, sampling
        self.stop = interrupts.stop
        self.output = chosen_output(stream.output, stream.json, question.plot)
        self.progress = Progress(quiet=stream.quiet)
        self.reader = self._new_reader()
        self.sketch: SketchType | None = None

    def _new_reader(self) -> Reader:
        request = replace(self.question.request, conditions=self.stream.conditions)
        machinery = Machinery(threads=min(usable_cores(), 8))
        paths, options = self.stream.files or [], self.stream.input_options
        return Reader(paths, request, options, self.progress.note, machinery, self.stop)

    def go(self) -> None:
        try:
            if Sizing.of(self.sampling.sizing).needs_length:
                self.sampling = replace(self.sampling, length=self._count())
            self._check_size()
            if STANDARD_INPUT in self.reader.paths and console.is_terminal(0):
                self.progress.note("waiting for input: type records and press Ctrl-D, or name a file (see --help)")
            self._read()
        finally:
            self.progress.finish()
        self._report()

    def _check_size(self) -> None:
        """A size that is out of the question is refused before any input is waited for."""
        planned = self._new_sketch()._sample.planned_bytes
        if planned > memory.allowance():
            self.progress.note(
                f"a full sample would need {byte_size(planned)} of memory; "
                f"the run stops if the input takes it past the limit of {byte_size(memory.allowance())}"
            )

    def _count(self) -> int:
        if self.reader.total_bytes is None:
            raise UsageError(
                f"the {self.sampling.sampler} sampler needs the stream's length: pass --length, or a file to count"
            )
        counter = self._new_reader()
        # Standard input can be a file too, and has to be put back where it was.
        start = os.lseek(0, 0, os.SEEK_CUR) if STANDARD_INPUT in counter.paths else None
        for _ in counter.batches():
            self.progress.advance(counter.bytes_read, counter.total_bytes)
        self.progress.finish()
        if start is not None:
            os.lseek(0, start, os.SEEK_SET)
        return counter.tally.used

    def _read(self) -> None:
        with closing(self.reader.batches()) as batches:
            for batch in batches:
                if batch.size:
                    self.sketch = self.sketch or self._new_sketch()
                    self.sketch._add([*batch.numbers, *batch.texts])
                self.progress.advance(self.reader.bytes_read, self.reader.total_bytes)

    @property
    def found(self) -> Found:
        reader = self.reader
        numbers = reader.number_labels or list(reader.request.numbers)
        keys = reader.key_labels or list(reader.request.keys)
        return Found(numbers, keys, reader.units, reader.first_layout, reader.codings)

    def _new_sketch(self) -> SketchType:
        return self.question.new_sketch(self.found, self.sampling.sizing)

    def _report(self) -> None:
        note, tally = self.progress.note, self.reader.tally
        sketch = self.sketch or self._new_sketch()
        sampler = sketch._sample.sampler
        promise = None
        if self.stop.is_set():
            note("interrupted: this covers what was read")
            self.reader.note_faults()
            if isinstance(sampler, Uniform) and sampler.size < sampler.seen:
                promise = "Nothing is promised: a uniform sample is good for the end of its stream only."
            if isinstance(sampler, Uniform):
                sampler.length = sampler.seen
        else:
            self.reader.review()
        if not tally.records:
            note("the input has no records")
        sampler.check_complete()

        report = self.question.report(sketch, self.found, self.output, note)
        report.facts = {**tally.counts(), "sample": asdict(sketch.info), **report.facts}
        if self.stop.is_set():
            report.facts["interrupted"] = True
        if not self.question.plot:
            report.plot = None
        if tally.used:
            report.footer += [
                footer.account(tally),
                promise or footer.promise(sketch, self.question.promise(sketch)),
            ]
        if promise and self.output != "table":
            note(promise)
        self.question.show(report, self.found, self.output, note)
