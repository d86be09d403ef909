"""The same collecting on Dask workers, with the results merged as a tree.

Each task's result is a whole summary that depends only on its own files. If a worker is lost, Dask runs its tasks
again and their results take the place of the lost ones, so nothing is counted twice.
"""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from robustsketch.errors import DataError, RobustSketchError, UsageError
from robustsketch.reading.numbers import Note
from robustsketch.sampling.coins import Coins
from robustsketch.state.collecting import Task
from robustsketch.state.merging import merge_two
from robustsketch.state.parts import Part, collect_part, find_fields, merge_parts, review_parts
from robustsketch.state.positions import Positions
from robustsketch.state.rotation import live_name
from robustsketch.state.summary import Context, Summary
from robustsketch.text import printable

_CONNECT_SECONDS = 20


def _guarded(step: Callable[..., Part], *arguments: Any) -> Part | RobustSketchError:
    """An error travels as a value, so that workers do not log it as a crash."""
    try:
        return next((value for value in arguments if isinstance(value, RobustSketchError)), None) or step(*arguments)
    except RobustSketchError as error:
        return error


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise UsageError("--scheduler needs Dask; install it from the checkout with: pip install '.[dask]'") from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError, RuntimeError) as error:
        raise DataError(f"cannot reach the Dask scheduler at {printable(address)}: {error}") from None


def _await(future: Any, wait: Callable[[], None]) -> Any:
    while not future.done():
        wait()
    try:
        result = future.result()
    except Exception as error:
        hint = "the workers need this release of robustsketch"
        raise DataError(f"the fleet failed: {type(error).__name__}: {error}; {hint}".replace("\n", " ")) from None
    if isinstance(result, RobustSketchError):
        raise result
    return result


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
        if not client.nthreads():
            note("the scheduler has no workers yet; waiting for one")

        def submit(step: Callable[..., Part], *arguments: Any) -> Any:
            return client.submit(partial(_guarded, step), *arguments, key=f"{step.__name__}-{os.urandom(16).hex()}")

        found, unseen = (
            (known.found, None)
            if known.found.layout
            else _await(client.submit(find_fields, task, paths, pure=False), wait)
        )
        parts = [
            submit(collect_part, task, members, found, _within(known.positions, {name}), f"{label}/{index}")
            for index, (name, members) in enumerate(families.items())
        ]
        while len(parts) > 1:
            pairs = enumerate(zip(parts[::2], parts[1::2], strict=False))
            merged = [submit(merge_parts, *pair, task.seed, f"{label}/{len(parts)}/{index}") for index, pair in pairs]
            parts = merged + parts[2 * len(merged) :]
        result: Part = _await(parts[0], wait)

    review_parts(result, unseen, note)
    summary = result.summary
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
