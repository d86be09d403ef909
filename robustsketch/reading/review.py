"""What to tell the user once the input is read."""

from robustsketch.errors import DataError, UsageError
from robustsketch.lazy import lazy_pattern
from robustsketch.reading.notes import Note
from robustsketch.reading.tally import Tally
from robustsketch.text import decode, plural, quote

_TOTAL_ROW = lazy_pattern(rb'(?i)\n"?((?:grand )?totals?:?|sum(?:me)?|gesamt)"?[,;\t| ][^\n]*[\s,;]*\Z')


def note_total_row(last_bytes: bytes, source: str, note: Note) -> None:
    if total := _TOTAL_ROW.search(last_bytes):
        note(
            f"{source}: the last row looks like a total, and is read as a record unless filtered out; "
            f"--where {quote('1!=' + decode(total[1]))} does that"
        )


def note_unseen(unseen: dict[str, str], note: Note) -> None:
    for message in unseen.values():
        note(f"in the first records, {message}")


def conclude(run: Tally, overall: Tally, unseen: dict[str, str] | None, note: Note) -> None:
    """Says what this run passed over. Raises if nothing was usable, unless `unseen` is None.

    `unseen` has the message for each field that no record was seen to have.
    """
    if unseen is not None and overall.records and not overall.used:
        if unseen and overall.records > overall.malformed:
            raise UsageError(next(iter(unseen.values())))
        counts = ", ".join(f"{count:,} {name}" for name, count in list(overall.counts().items())[2:] if count)
        first = f"\nThe first malformed is {run.first_malformed}" if run.first_malformed else ""
        raise DataError(f"no usable record among {overall.records:,} ({counts}){first}")
    note_unseen(unseen or {}, note)
    for count, noun, first_fault in (
        (run.malformed, "malformed record", run.first_malformed),
        (run.bad_cells, "unreadable value", run.first_bad_cell),
    ):
        if count:
            note(f"left out {plural(count, noun)}; the first is {first_fault}")
        elif first_fault:
            note(f"left out {noun}s; the first that was sampled is {first_fault}")
