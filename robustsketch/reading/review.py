"""What to tell the user once the input is read."""

import re

from robustsketch.errors import DataError
from robustsketch.reading.numbers import Note
from robustsketch.reading.tally import Tally
from robustsketch.text import decode, plural, quote

_TOTAL_ROW = re.compile(rb'(?i)\n"?((?:grand )?totals?:?|sum(?:me)?|gesamt)"?[,;\t| ][^\n]*[\s,;]*\Z')


def note_total_row(last_bytes: bytes, source: str, note: Note) -> None:
    if total := _TOTAL_ROW.search(last_bytes):
        note(
            f"{source}: the last row looks like a total, and is read as a record unless filtered out; "
            f"--where {quote('1!=' + decode(total[1]))} does that"
        )


def note_faults(tally: Tally, note: Note) -> None:
    if tally.malformed:
        note(f"left out {plural(tally.malformed, 'malformed record')}; the first is {tally.first_malformed}")
    if tally.bad_cells:
        note(f"left out {plural(tally.bad_cells, 'unreadable value')}; the first is {tally.first_bad_cell}")


def require_usable(tally: Tally) -> None:
    if tally.records and not tally.used:
        counts = ", ".join(f"{count:,} {name}" for name, count in list(tally.counts().items())[2:] if count)
        first = f"\nThe first malformed is {tally.first_malformed}" if tally.first_malformed else ""
        raise DataError(f"no usable record among {tally.records:,} ({counts}){first}")
