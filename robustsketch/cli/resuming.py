"""Holding a command line against a saved state."""

from dataclasses import replace
from typing import Any

from robustsketch.cli.question import Question
from robustsketch.errors import DataError
from robustsketch.reading.binding import Found
from robustsketch.reading.fields import fold
from robustsketch.reading.formats.base import Layout
from robustsketch.reading.request import Request
from robustsketch.state.collecting import Task
from robustsketch.state.summary import Context, Summary
from robustsketch.text import listing, quote


def _place(name: str, labels: list[str], asked: list[str]) -> int | None:
    spellings = (enumerate(labels), enumerate(asked), enumerate(map(fold, labels)))
    return next((index for names in spellings for index, each in names if each in (name, fold(name))), None)


def _are_same(given: tuple[str, ...], labels: list[str], asked: list[str]) -> bool:
    return len(given) == len(labels) and all(
        _place(name, [a], [b]) == 0 for name, a, b in zip(given, labels, asked, strict=True)
    )


def _numbers_fit(request: Request, found: Found) -> bool:
    """The fields that are left to be picked are whichever the state has."""
    named = len(request.numbers) if request.pick_numbers else len(found.numbers)
    same = _are_same(request.numbers, found.numbers[:named], found.asked[:named])
    return same and request.number_count in (None, len(found.numbers))


def _filters(context: Context) -> str:
    parts = [f"--where {quote(condition)}" for condition in context.conditions]
    return " ".join(parts + ([f"--regex {quote(context.regex)}"] if context.regex else [])) or "no filter"


def _check_filters(saved: Context, given: Context, *, may_be_left_out: bool) -> None:
    for mine, theirs in ((given.conditions, saved.conditions), (given.regex, saved.regex)):
        if mine != theirs and (mine or not may_be_left_out):
            raise DataError(f"it was made with another filter: {_filters(saved)}, and not {_filters(given)}")
    if given.unit not in (None, saved.unit, *saved.found.units):
        raise DataError(f"its values are not in the unit {quote(given.unit or '')}")


def _other_fields(found: Found, given: tuple[str, ...]) -> DataError:
    fields = listing([*found.numbers, *found.keys]) or "none but whole lines"
    return DataError(f"it was made for other fields: {fields}, and not {listing(given) or 'these'}")


def _name_fields(summary: Summary, given: Context, task: Task) -> None:
    """A sketch that was fed from Python has columns but no names."""
    numbers, keys = summary.sketch._widths
    positions = [str(n + 1) for n in range(numbers + keys) if str(n + 1) not in task.request.keys]
    names = list(task.request.numbers) if len(task.request.numbers) == numbers else positions[:numbers]
    key_names = (
        list(task.request.keys) if len(task.request.keys) == keys else [str(numbers + n + 1) for n in range(keys)]
    )
    if task.request.whole and not task.request.keys and keys == 1:
        key_names = []
    found = Found(names, key_names, names, key_names, layout=Layout("lines"))
    summary.context = replace(given, found=found, tally=summary.context.tally)


def resume(question: Question[Any], task: Task, summary: Summary) -> None:
    """Raises unless this run's records belong in the state. What the run leaves unsaid, it takes from the state."""
    request, given = task.request, task.context()
    if summary.sketch._kind != question.command:
        raise DataError(f"it is a {summary.sketch._kind} state, which {question.command} cannot add to")
    question.inherit(summary.sketch, adding=True)
    if summary.context.found.layout is None:
        if summary.sketch.seen:
            _name_fields(summary, given, task)
        else:
            summary.context = replace(given, positions=summary.context.positions)
            return
    found = summary.context.found
    if not (_numbers_fit(request, found) and _are_same(request.keys, found.keys, found.asked_keys)):
        raise _other_fields(found, (*request.numbers, *request.keys))
    _check_filters(summary.context, given, may_be_left_out=False)


def ask_anew(question: Question[Any], task: Task, summary: Summary) -> Summary:
    """The summary as this question needs it: perhaps fewer fields, and the sketch of another command."""
    request, kind = task.request, summary.sketch._kind
    if kind not in (question.command, *question.borrows_from):
        raise DataError(f"it is a {kind} state, which cannot answer {question.command}")
    question.inherit(summary.sketch, adding=False)
    if not summary.sketch.seen:
        return Summary(task.empty_sketch(Found()), summary.context)
    if summary.context.found.layout is None:
        _name_fields(summary, task.context(), task)
    found = summary.context.found
    _check_filters(summary.context, task.context(), may_be_left_out=True)
    places = [_place(name, found.numbers, found.asked) for name in request.numbers] or list(range(len(found.numbers)))
    if request.pick_numbers and _numbers_fit(request, found):
        places = list(range(len(found.numbers)))
    columns = [place for place in places if place is not None]
    every_column = columns == list(range(len(found.numbers)))
    if len(columns) < len(places) or not (every_column or question.borrows_from):
        raise _other_fields(found, request.numbers)
    if request.keys and not _are_same(request.keys, found.keys, found.asked_keys):
        raise _other_fields(found, request.keys)
    if request.number_count not in (None, len(columns)):
        raise DataError(
            f"this needs {request.number_count} of its fields; choose with -f from: {listing(found.numbers)}"
        )

    # Groups are left aside unless they are asked for, since the sample is one of the whole stream too.
    keys = found.keys if request.keys or not found.numbers or not question.borrows_from else []
    chosen = replace(
        found, numbers=[found.numbers[i] for i in columns], units=[found.unit(i) for i in columns], keys=keys
    )
    numbers, texts = summary.sketch._widths
    if not found.numbers:
        columns = list(range(numbers + texts))
    elif keys:
        columns += range(numbers, numbers + texts)
    return Summary(question.adapt(summary.sketch, chosen, columns), replace(summary.context, found=chosen))
