"""The same collecting on Dask workers, with the results merged as a tree.

Each task's result is a whole summary that depends only on its own files. If a worker is lost, Dask runs its tasks
again and their results take the place of the lost ones, so nothing is counted twice.
"""

import os
from collections.abc import Callable, Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from typing import Any

from robustsketch.errors import DataError, RobustSketchError, UsageError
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
from robustsketch.state.rotation import live_name
from robustsketch.state.summary import Context, Summary, summary_from
from robustsketch.text import printable

_CONNECT_SECONDS = 20


@dataclass
class Part:
    """What a task hands back. An error travels as a value, so that workers do not log it as a crash."""

    state: bytes = b""
    tally: Tally | None = None
    notes: tuple[str, ...] = ()
    error: RobustSketchError | None = None


def _find_fields(task: Task, paths: Sequence[str]) -> Found:
    """From the first records of all, so that every worker reads the same fields."""
    try:
        reader = Reader(
            [Input(path) for path in paths if os.path.exists(path)], task.request, task.options, lambda _: None
        )
        batches = reader.batches()
        next((batch for batch in batches if reader.tally.records), None)
        batches.close()
    except RobustSketchError:
        return Found()  # the task for that file meets the error too, and reports it
    return reader.binder.found


def _collect(task: Task, paths: Sequence[str], found: Found, positions: Positions, label: str) -> Part:
    notes: list[str] = []
    # Dask hands the same objects to a task that is run again, and to others on this worker.
    context = deepcopy(replace(task.context(), found=found, positions=positions))
    try:
        collector = Collector(task, paths, context, None, notes.append, Machinery(), label)
        for _ in collector.steps():
            pass
        return Part(b"".join(collector.summary().pieces()), collector.reader.tally, tuple(notes))
    except RobustSketchError as error:
        return Part(error=error)


def _merge(first: Part, second: Part, seed: int | None, label: str) -> Part:
    if first.error or second.error or first.tally is None or second.tally is None:
        return Part(error=first.error or second.error)
    a, b = (summary_from(part.state, "a worker's result") for part in (first, second))
    try:
        merged = merge_two(a, b, Coins(seed, label))
    except DataError as error:
        return Part(error=DataError(f"the files cannot be summarised together: {error}"))
    for part in (a, b):
        merged.context.positions.include(part.context.positions, every_host=True)
    return Part(b"".join(merged.pieces()), first.tally + second.tally, first.notes + second.notes)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise UsageError("--scheduler needs Dask; install it from the checkout with: pip install '.[dask]'") from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError, RuntimeError) as error:
        raise DataError(f"cannot reach the Dask scheduler at {printable(address)}: {error}") from None


def collect_on_fleet(
    address: str, task: Task, paths: Sequence[str], saved: Summary | None, note: Note, wait: Callable[[], None]
) -> Summary:
    """`wait` is called again and again until the result is there, and may raise to give up."""
    paths = [os.path.abspath(path) for path in paths]
    known = saved.context if saved else Context()
    # With tracking, a log and its rotated copies have to be looked at together.
    families: dict[str, list[str]] = {}
    for path in paths:
        families.setdefault(live_name(path) if task.tracked else path, []).append(path)
    label = f"fleet/{known.positions.runs}"

    with _connect(address) as client:
        found = known.found if known.found.layout else client.submit(_find_fields, task, paths, pure=False)
        parts = [
            client.submit(
                _collect, task, members, found, _within(known.positions, {name}), f"{label}/{index}", pure=False
            )
            for index, (name, members) in enumerate(families.items())
        ]
        while len(parts) > 1:
            pairs = enumerate(zip(parts[::2], parts[1::2], strict=False))
            merged = [
                client.submit(_merge, *pair, task.seed, f"{label}/{len(parts)}/{i}", pure=False) for i, pair in pairs
            ]
            parts = merged + parts[2 * len(merged) :]
        if not client.nthreads():
            note("the scheduler has no workers yet; waiting for one")
        while not parts[0].done():
            wait()
        try:
            result: Part = parts[0].result()
        except Exception as error:
            hint = "the workers need this release of robustsketch"
            raise DataError(f"the fleet failed: {type(error).__name__}: {error}; {hint}".replace("\n", " ")) from None

    if result.error or result.tally is None:
        raise result.error or DataError("the fleet gave no result")
    for message in result.notes:
        note(message)
    if known.found.layout is None:
        review.require_usable(result.tally)
    review.note_faults(result.tally, note)
    summary = summary_from(result.state, "the fleet's result")
    positions = summary.context.positions
    others = {live_name(path) for path in [*known.positions.logs, *(mark.path for mark in known.positions.bookmarks)]}
    positions.include(_within(known.positions, others - set(families)), every_host=True)
    if saved:
        summary = merge_two(saved, summary, Coins(task.seed, label))
    summary.context.positions = replace(positions, runs=known.positions.runs + 1)
    return summary


def _within(positions: Positions, families: set[str]) -> Positions:
    marks = [mark for mark in positions.bookmarks if live_name(mark.path) in families]
    return Positions(marks, {path: layout for path, layout in positions.logs.items() if live_name(path) in families})
