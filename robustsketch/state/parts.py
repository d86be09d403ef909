"""Collecting several files apart from one another, so that their summaries can be merged."""

import os
from collections import deque
from collections.abc import Callable, Sequence
from copy import deepcopy
from dataclasses import dataclass, replace

from robustsketch.errors import DataError, RobustSketchError
from robustsketch.reading import review
from robustsketch.reading.binding import Found
from robustsketch.reading.inputs import Input
from robustsketch.reading.numbers import Note
from robustsketch.reading.reader import Machinery, Reader
from robustsketch.reading.tally import Tally
from robustsketch.sampling.coins import Coins
from robustsketch.state.collecting import Collector, Task
from robustsketch.state.merging import merge_two
from robustsketch.state.positions import Positions
from robustsketch.state.summary import Summary, summary_from


@dataclass
class Part:
    """`tally` is of this run alone. It travels between machines in the state format."""

    summary: Summary
    tally: Tally
    notes: list[str]

    def __reduce__(self) -> tuple[object, ...]:
        return _rebuild, (b"".join(self.summary.pieces()), self.tally, self.notes)


def _rebuild(state: bytes, tally: Tally, notes: list[str]) -> Part:
    return Part(summary_from(state, "a worker's result"), tally, notes)


def find_fields(task: Task, paths: Sequence[str]) -> tuple[Found, dict[str, str]]:
    """From the first records of all, so that every part reads the same fields. Also gives those not seen there."""
    try:
        reader = Reader(
            [Input(path) for path in paths if os.path.exists(path)], task.request, task.options, lambda _: None
        )
        batches = reader.batches()
        next((batch for batch in batches if reader.tally.records), None)
        batches.close()
    except RobustSketchError:
        return Found(), {}  # the part for that file meets the error too, and reports it
    return reader.binder.found, reader.binder.unseen


def collect_part(
    task: Task,
    paths: Sequence[str],
    found: Found,
    positions: Positions,
    label: str,
    machinery: Machinery | None = None,
    watch: Callable[[Reader], None] = lambda _: None,
) -> Part:
    notes: list[str] = []
    # The same objects go to other parts, and to this one if it is run again.
    context = deepcopy(replace(task.context(), found=found, positions=positions))
    collector = Collector(task, paths, context, None, notes.append, machinery or Machinery(), label)
    watch(collector.reader)
    deque(collector.steps(), maxlen=0)
    return Part(collector.summary(), collector.reader.tally, notes)


def merge_parts(first: Part, second: Part, seed: int | None, label: str) -> Part:
    try:
        merged = merge_two(first.summary, second.summary, Coins(seed, label))
    except DataError as error:
        raise DataError(f"the files cannot be summarised together: {error}") from None
    for part in (first, second):
        merged.context.positions.include(part.summary.context.positions, every_host=True)
    return Part(merged, first.tally + second.tally, first.notes + second.notes)


def review_parts(result: Part, unseen: dict[str, str] | None, note: Note) -> None:
    """`unseen` is None if the fields were known from an earlier run."""
    for message in result.notes:
        note(message)
    review.conclude(result.tally, result.summary.tally, unseen, note)


def collect_on_threads(
    task: Task, paths: Sequence[str], machinery: Machinery, note: Note, progress: Callable[[int], None]
) -> Summary:
    """For archives, which cannot be split: one thread for each, and merged in order, so a seed still repeats."""
    from concurrent.futures import Future, ThreadPoolExecutor, wait

    found, unseen = find_fields(task, paths)
    readers: list[Reader] = []
    running: deque[Future[Part]] = deque()
    result: Part | None = None
    with ThreadPoolExecutor(machinery.threads) as pool:
        try:
            for index in range(len(paths) + machinery.threads):
                if index >= machinery.threads and running:
                    while wait([running[0]], timeout=0.1).not_done:
                        progress(sum(reader.bytes_read for reader in readers))
                    part = running.popleft().result()
                    result = (
                        merge_parts(result, part, task.seed, f"merge/{index - machinery.threads}") if result else part
                    )
                if index < len(paths):
                    alone = replace(machinery, threads=1)
                    running.append(
                        pool.submit(
                            collect_part,
                            task,
                            [paths[index]],
                            found,
                            Positions(),
                            f"part/{index}",
                            alone,
                            readers.append,
                        )
                    )
        except BaseException:
            machinery.stop.set()
            raise
    assert result is not None
    review_parts(result, None if machinery.stop.is_set() else unseen, note)
    return result.summary
