"""The account of every record."""

from robustsketch.structs import struct

_COUNTS = ("used", "missing", "malformed", "filtered", "bad_cells", "other_headers")


@struct
class Tally:
    """A `bad_cell` is a value that could not be read, in a record that had another to give."""

    used: int = 0
    missing: int = 0
    malformed: int = 0
    filtered: int = 0
    bad_cells: int = 0
    # The malformed records that looked like a header with other columns.
    other_headers: int = 0
    first_malformed: str | None = None
    first_bad_cell: str | None = None

    @property
    def records(self) -> int:
        return self.used + self.missing + self.malformed + self.filtered

    def __add__(self, other: "Tally") -> "Tally":
        counts = {name: getattr(self, name) + getattr(other, name) for name in _COUNTS}
        return Tally(
            **counts,
            first_malformed=self.first_malformed or other.first_malformed,
            first_bad_cell=self.first_bad_cell or other.first_bad_cell,
        )

    def __sub__(self, earlier: "Tally") -> "Tally":
        return Tally(*(getattr(self, name) - getattr(earlier, name) for name in _COUNTS))

    def counts(self) -> dict[str, int]:
        names = ("records", "used", "missing", "malformed", "filtered")
        return {name: getattr(self, name) for name in names}
