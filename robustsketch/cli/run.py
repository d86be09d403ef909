"""Read, summarise, save, report: the run that every stream command shares."""

import os
import time
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import partial
from typing import Any

from robustsketch.cli import checks, console
from robustsketch.cli.arguments import chosen_output
from robustsketch.cli.display import Display
from robustsketch.cli.interrupts import Interrupts
from robustsketch.cli.options import Stream
from robustsketch.cli.progress import Progress
from robustsketch.cli.question import Question, Setting
from robustsketch.errors import DataError, UsageError
from robustsketch.reading.forecast import forecast_lines
from robustsketch.reading.inputs import Input
from robustsketch.reading.opening import is_archive_file
from robustsketch.reading.reader import Machinery, Reader, check_options, usable_cores
from robustsketch.reading.scanner import kernel_names
from robustsketch.reading.scanner.native import program_for
from robustsketch.reading.sources import STANDARD_INPUT, regular_size
from robustsketch.reading.tally import Tally
from robustsketch.reports.report import Report
from robustsketch.state import files
from robustsketch.state.collecting import Collector, Forecast, Task
from robustsketch.state.summary import Summary, load_summary
from robustsketch.text import listing, plural, printable

# A guess that is too high means reading everything again, and one that is a little low costs next to nothing.
_CAUTION = 0.85


def run(question: Question[Any], stream: Stream) -> int:
    with Interrupts() as interrupts, ExitStack() as held:
        verdict = _Run(question, stream, interrupts, held).go()
    return interrupts.exit_code or checks.EXIT_CODES[verdict]


def account(tally: Tally, estimated: bool = False) -> str:
    records = plural(tally.records, "record")
    if estimated:
        return f"{records}, of which about {tally.used:,} are usable."
    if tally.used == tally.records:
        return f"{records}, all used." if tally.records > 1 else f"{records}."
    parts = [f"{count:,} {name}" for name, count in tally.counts().items() if count and name != "records"]
    return f"{records}: {', '.join(parts)}."


class _Run:
    def __init__(self, question: Question[Any], stream: Stream, interrupts: Interrupts, held: ExitStack) -> None:
        self.question, self.stream, self.stop, self.held = question, stream, interrupts.stop, held
        self.paths = stream.files or [STANDARD_INPUT]
        self.every = stream.interval
        self.output = chosen_output(stream.output, stream.json, question.plot)
        self.labels = stream.metric_labels
        self.display = Display(self.output, stream.write, live=self.every is not None)
        self.progress = held.enter_context(closing(Progress(quiet=stream.quiet, bar=self.every is None)))
        request = replace(question.request, conditions=stream.conditions)
        self.task = Task(
            request,
            replace(stream.input_options, skim=question.skims),
            question.new_sketch,
            question.seed,
            stream.state is not None,
        )
        check_options(self.task.options)
        self.machinery = Machinery(
            threads=stream.threads or usable_cores(),
            live=self.every is not None,
            pause_every=self.every.records if self.every else None,
            stop=self.stop,
        )

    def go(self) -> str:
        if self.stream.load:
            return self._report(self._load(self.stream.load), last=True)
        saved = self._resume(self.stream.state) if self.stream.state else None
        lasting = bool(self.stream.state or self.stream.scheduler)
        self.question.prepare(self._count, self.progress.note, saved=lasting, live=self.every is not None)
        if self.stream.scheduler:
            return self._on_fleet(self.stream.scheduler, saved)
        one_answer = self.question.has_reservoir and not (self.stream.state or self.every)
        if one_answer and len(self.paths) > 1 and all(map(is_archive_file, self.paths)):
            return self._on_threads()
        if STANDARD_INPUT in self.paths and console.is_terminal(0):
            self.progress.note("waiting for input: type records and press Ctrl-D, or name a file (see --help)")
        return self._collect(saved, foresee=one_answer)

    def _load(self, paths: list[str]) -> Summary:
        from robustsketch.cli.resuming import ask_anew
        from robustsketch.state.merging import SEEDED_WARNING, merge_all

        summary = merge_all(((path, load_summary(path)) for path in paths), self.question.seed)
        if len(paths) > 1 and summary.sketch._seeded:
            self.progress.note(f"warning: {SEEDED_WARNING}")
        try:
            return ask_anew(self.question, self.task, summary)
        except DataError as error:
            raise DataError(f"{listing(paths, 3)}: {error}") from None

    def _resume(self, path: str) -> Summary | None:
        from robustsketch.cli.resuming import resume

        self.held.enter_context(files.lock(path, self.stream.lock_timeout, self.stop.is_set))
        if not os.path.exists(path):
            return None
        summary = load_summary(path)
        try:
            resume(self.question, self.task, summary)
        except DataError as error:
            raise DataError(f"{printable(path)}: {error}; use the same options, or another --state file") from None
        self.task = replace(
            self.task, options=replace(self.task.options, unit=summary.context.unit, skim=self.question.skims)
        )
        return summary

    def _forecast(self, reader: Reader) -> Forecast:
        """Knowing the length spares the work on records that would only be evicted.

        Where parsing is slow and skimmed, a count is worth its price. Otherwise a cautious guess does. A seeded run
        makes none, so that a file and a pipe give it the same sample.
        """
        options, plain_files = self.task.options, reader.total_bytes is not None and STANDARD_INPUT not in self.paths
        in_python = not kernel_names() or (options.regex is not None and program_for(options.regex) is None)
        if options.skim and plain_files and in_python:
            count = self._count()
            return Forecast(lambda: count, exact=True)
        steady = options.skim or not (self.task.request.conditions or options.regex)
        lines = forecast_lines(self.paths) if steady and self.task.seed is None else 0

        def guess() -> int:
            usable = reader.tally.used / max(sum(given.place.line - 1 for given in reader.inputs), 1)
            return int(_CAUTION * lines * usable) if usable > _CAUTION else 0

        return Forecast(guess)

    def _count(self) -> int:
        inputs = [Input(path) for path in self.paths]
        counter = Reader(inputs, self.task.request, self.task.options, self.progress.note, self.machinery)
        if counter.total_bytes is None:
            raise UsageError("this sampler needs the stream's length: pass --length, or a file to count")
        # Standard input can be a file too, and has to be put back where it was.
        start = os.lseek(0, 0, os.SEEK_CUR) if STANDARD_INPUT in self.paths else None
        for _ in counter.batches():
            self.progress.advance(counter.bytes_read, counter.total_bytes)
        self.progress.close()
        if start is not None:
            os.lseek(0, start, os.SEEK_SET)
        return counter.tally.used

    def _collect(self, saved: Summary | None, *, foresee: bool) -> str:
        context = saved.context if saved else self.task.context()
        sketch = saved.sketch if saved and saved.sketch.seen else None
        collector = Collector(self.task, self.paths, context, sketch, self.progress.note, self.machinery)
        reader, every, verdict = collector.reader, self.every, checks.HOLDS
        due = time.monotonic() + (every.seconds if every and every.seconds else float("inf"))
        reported: int | None = None
        with closing(collector.steps(self._forecast(reader) if foresee else None)) as steps:
            for _ in steps:
                self.progress.advance(reader.bytes_read, reader.total_bytes)
                now, records = time.monotonic(), reader.tally.records
                if every and (now >= due or (every.records and records - (reported or 0) >= every.records)):
                    if reader.tally.first_malformed:
                        self.progress.note(
                            f"leaving out malformed records; the first is {reader.tally.first_malformed}"
                        )
                    verdict, reported = self._conclude(collector, last=False), records
                    while every.seconds and due <= time.monotonic():
                        due += every.seconds
        self.progress.close()
        if collector.fell_short and not self.stop.is_set():
            del collector, reader, steps
            return self._collect(saved, foresee=False)
        collector.review(interrupted=self.stop.is_set())
        if reported == reader.tally.records:
            self._save(collector.summary())
            return verdict
        return self._conclude(collector, last=True)

    def _conclude(self, collector: Collector, *, last: bool) -> str:
        """Records are saved before they are reported, and forgotten only after, so that none is lost."""
        summary = collector.summary()
        self._save(summary)
        if summary.context.found.layout is None:
            summary.context.found = replace(summary.context.found, layout=collector.reader.binder.header_only)
        verdict = self._report(summary, last=last)
        if self.stream.reset:
            collector.reset()
            self._save(collector.summary())
        return verdict

    def _on_threads(self) -> str:
        from robustsketch.state.parts import collect_on_threads

        total = sum(regular_size(path) or 0 for path in self.paths)
        progress = partial(self.progress.advance, total=total)
        summary = collect_on_threads(self.task, self.paths, self.machinery, self.progress.note, progress)
        self.progress.close()
        return self._report(summary, last=True)

    def _on_fleet(self, address: str, saved: Summary | None) -> str:
        from robustsketch.state.fleet import collect_on_fleet

        def wait() -> None:
            if self.stop.wait(0.05):
                raise KeyboardInterrupt

        summary = collect_on_fleet(address, self.task, self.paths, saved, self.progress.note, wait)
        self._save(summary)
        verdict = self._report(summary, last=True)
        if self.stream.reset:
            self._save(Summary(self.task.empty_sketch(summary.context.found), replace(summary.context, tally=Tally())))
        return verdict

    def _save(self, summary: Summary) -> None:
        if self.stream.state:
            summary.save(self.stream.state)

    def _report(self, summary: Summary, *, last: bool) -> str:
        note, tally, interrupted = self.progress.note, summary.tally, self.stop.is_set()
        report = self.question.report(summary.sketch, Setting(summary.context.found, self.output, note, interrupted))
        report.facts = {**tally.counts(), **report.facts}
        report.constant_labels = self.labels
        if interrupted:
            report.facts["interrupted"] = True
            note("interrupted: this covers what was read")
        if tally.records:
            report.footer += [
                account(tally, "skim" in report.facts and not report.facts["sample"]["exact"]),
                *[report.promise] * bool(tally.used),
            ]
        elif self.every is None and not self.stream.reset:
            note("the input has no records")
        if not self.question.plot:
            report.plot = None
        verdict, alerts = self._check(summary, report)
        try:
            self.display.show(report, last=last)
        except console.OutputClosed:
            # A script that reads only the first line still wants its alert.
            if not (last and self.question.checks):
                raise
        for alert in alerts if not self.stream.quiet else ():
            console.tell(alert)
        # Cron mails whatever comes on standard error, so raw records get their footer only at a terminal.
        for line in report.footer if report.raw and last and console.is_terminal(2) else ():
            note(line)
        return verdict

    def _check(self, summary: Summary, report: Report) -> tuple[str, list[str]]:
        question, found = self.question, summary.context.found
        judged = [(check, *check.judge(question.intervals(summary.sketch, check, found))) for check in question.checks]
        if judged:
            report.facts["checks"] = [{"check": check.text, "result": result} for check, result, _ in judged]
        alerts = [f"check {check.text} is {result}: {why}" for check, result, why in judged if result != checks.HOLDS]
        return checks.worst(result for _, result, _ in judged), alerts
