"""One column's way of writing numbers, decided once, and the reading of its cells."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable
from fractions import Fraction

from robustsketch.errors import DataError
from robustsketch.lazy import lazy_pattern
from robustsketch.reading.formats.base import Cell, JsonNumber, Malformed
from robustsketch.reading.notes import Note
from robustsketch.reading.values import units
from robustsketch.reading.values.spellings import Spelling, cell_text, is_missing, spell
from robustsketch.text import printable, quote

_ORDINARY = lazy_pattern(rb"-?[0-9]{1,15}(\.[0-9]{1,40})?")
_MARK_FLAGS = {".": "--decimal-point", ",": "--decimal-comma"}
_MARK_NAMES = {".": "a decimal point", ",": "a decimal comma"}
_EITHER_MARK = "pass --decimal-point if the comma separates thousands, or else --decimal-comma"


def spellings_of(cells: Iterable[Cell]) -> list[tuple[bytes, Spelling]]:
    """The distinct shapes among the cells, each as often as it occurs. Only shape decides a style."""
    known: dict[bytes, tuple[bytes, Spelling | None]] = {}
    found = []
    for cell in cells:
        if cell:
            shape = re.sub(b"[1-9]", b"1", cell) + (b"\0" if isinstance(cell, JsonNumber) else b"")
            if shape not in known:
                known[shape] = cell, _spell_cell(cell)
            example, spelling = known[shape]
            if spelling and spelling.values:
                found.append((example, spelling))
    return found


def _spell_cell(cell: bytes) -> Spelling | None:
    spelling = spell(cell_text(cell))
    if spelling and isinstance(cell, JsonNumber):
        return spelling._replace(values=dict.fromkeys(".,", spelling.values["."]))
    return spelling


def evident_mark(spellings: Iterable[tuple[bytes, Spelling]]) -> str | None:
    votes = Counter(spelling.mark for _, spelling in spellings if spelling.mark)
    return max(".,", key=votes.__getitem__) if votes else None


class NumberStyle:
    """`mark` and `kind` are None until a cell gives evidence, and do not change within a file after that.

    A mark that is only `assumed` binds no cell that shows another, so that one odd cell cannot decide for the rest.
    """

    def __init__(self, field: str, unit: str | None, note: Note) -> None:
        self.field = printable(field)
        self.mark: str | None = None
        self.kind: str | None = None
        self.rounded = self.assumed = False
        self._asked_unit = unit
        self._asked_kind = None if unit is None else units.kind_of(unit)
        self._note = note

    @property
    def state(self) -> tuple[str | None, str | None, bool]:
        return self.mark, self.kind, self.rounded

    @property
    def evident_mark(self) -> str | None:
        return None if self.assumed else self.mark

    def assume_point(self) -> None:
        self.mark, self.assumed = ".", True

    @property
    def unit(self) -> str | None:
        """The unit of the values that `read` gives."""
        if self.kind in units.DEFAULT_UNITS:
            return self._asked_unit if self._asked_kind == self.kind else units.DEFAULT_UNITS[self.kind]
        return self.kind or None

    @property
    def bare_factor(self) -> Fraction | None:
        """What a number with no unit is multiplied by, or None if it cannot be read in this column."""
        if self.kind == units.SIZE:
            return 1 / self._unit_factor
        if self.kind is None or (self.kind == units.DURATION and self._asked_kind != units.DURATION):
            return None
        return Fraction(1)

    @property
    def _unit_factor(self) -> Fraction:
        return units.FACTORS[self.kind][self.unit] if self.kind in units.FACTORS and self.unit else Fraction(1)

    def suffix_factors(self) -> dict[str, Fraction]:
        """The commonest suffixes, with what each multiplies by."""
        if self.kind not in units.FACTORS:
            return {self.kind: Fraction(1)} if self.kind else {}
        factors = {name: units.FACTORS[self.kind][name] / self._unit_factor for name in units.COMMON[self.kind]}
        return factors if self.bare_factor is None else {**factors, "": self.bare_factor}

    def settle(self, cells: list[Cell], mark: str | None, hint: Callable[[], str | None], doubt_point: bool) -> None:
        """Decides from a file's first cells. `hint` gives the mark that the file's other columns use."""
        spellings = spellings_of(cells)
        self.mark = mark
        if mark is None:
            unclear = next((cell for cell, spelling in spellings if spelling.ambiguous), None)
            found = evident_mark(spellings) or (hint() if unclear else None)
            if found is None and unclear:
                if b"," in unclear:
                    raise DataError(f"{quote(unclear)} in field {self.field} is ambiguous: {_EITHER_MARK}")
                found = "."
                if doubt_point:
                    self._note(
                        f"{quote(unclear)} in field {self.field} is read with a decimal point; "
                        "pass --decimal-comma if the point separates thousands"
                    )
            self._decide_mark(found)
        if self.kind is None and spellings:
            self.kind = self._commonest_kind([spelling for _, spelling in spellings])

    def _decide_mark(self, mark: str | None) -> None:
        self.mark = mark
        if mark == ",":
            self._note(f"field {self.field} is read with a decimal comma; --decimal-point overrides that")

    def _commonest_kind(self, spellings: list[Spelling]) -> str | None:
        kinds = Counter(
            spelling.kind
            for spelling in spellings
            if self._knows_suffix(spelling) and (spelling.kind or any(spelling.values.values()))
        )
        if self._asked_kind in kinds:
            return self._asked_kind
        bare = kinds.pop(units.PLAIN, 0)
        kind, count = kinds.most_common(1)[0] if kinds else (units.PLAIN, 0)
        # Bare numbers have a meaning beside sizes and signs, but none beside durations.
        return kind if count * (1 if kind == units.DURATION else 20) >= bare else units.PLAIN

    def _knows_suffix(self, spelling: Spelling) -> bool:
        return spelling.suffix not in units.BARE_PREFIXES or self._asked_kind == units.SIZE

    def read(self, cell: Cell) -> float:
        """The cell's value, or NaN if it is missing."""
        if cell is None:
            return math.nan
        native = isinstance(cell, JsonNumber)
        if self.kind == units.PLAIN and (match := _ORDINARY.fullmatch(cell)):  # noqa: SIM102
            if native or self.mark == "." or match[1] is None:
                return float(cell) + 0.0
        text = cell_text(cell)
        if is_missing(text):
            return math.nan
        spelling = spell(text)
        if spelling is None:
            raise self._fault(cell, "is not a number")
        if not spelling.values:
            return math.nan
        value = self._convert(cell, spelling, spelling.values["."] if native else self._choose(cell, spelling))
        try:
            nearest = float(value) + 0.0
        except OverflowError:
            raise self._fault(cell, "is too large for a 64-bit float") from None
        if spelling.integer and not self.rounded and value.denominator == 1 and nearest != value:
            self.rounded = True
            self._note(
                f"field {self.field} has integers past the precision of a 64-bit float, "
                f"so they are rounded: {text} becomes {nearest:.0f}"
            )
        return nearest

    def _choose(self, cell: bytes, spelling: Spelling) -> Fraction:
        if self.evident_mark is None and spelling.ambiguous and b"," in cell:
            raise self._fault(cell, f"is ambiguous: {_EITHER_MARK}")
        if self.assumed and spelling.mark == ",":
            self._note(
                f"some cells of field {self.field} are read with a decimal comma; --decimal-point overrides that"
            )
            return spelling.values[","]
        if self.mark is None:
            self._decide_mark("." if spelling.ambiguous else spelling.mark)
        mark = self.mark or "."
        if mark not in spelling.values:
            other = _MARK_FLAGS[spelling.mark or mark]
            raise self._fault(cell, f"does not fit {_MARK_NAMES[mark]}, which the field is read with; see {other}")
        return spelling.values[mark]

    def _convert(self, cell: bytes, spelling: Spelling, value: Fraction) -> Fraction:
        if not self._knows_suffix(spelling):
            raise self._fault(cell, "may be a size or a count; with --unit B its letter is a power of 1024")
        if self.kind is None or (self.kind == units.PLAIN and self._widens_to(spelling.kind)):
            self.kind = spelling.kind
        if spelling.kind == units.PLAIN:
            if self.bare_factor is None and value:
                raise self._fault(cell, "has no unit, unlike the rest; --unit says which it is in")
            return value * (self.bare_factor or 1)
        if spelling.kind != self.kind:
            way_out = "; --unit says which the rest are in" if spelling.kind in units.FACTORS and not self.kind else ""
            raise self._fault(cell, f"is not in the same kind of unit as the rest{way_out}")
        return value / self._unit_factor

    def _widens_to(self, kind: str) -> bool:
        """Whether bare numbers read so far keep their values if the column turns out to have units."""
        return kind == self._asked_kind and (kind == units.DURATION or units.FACTORS[kind][self._asked_unit or ""] == 1)

    def in_own_unit(self, spelling: Spelling) -> float | None:
        """A number from the command line, or None if its unit does not suit the column."""
        if spelling.kind == units.PLAIN:
            return float(spelling.values["."])
        if self.kind is None or (self.kind == units.PLAIN and self._widens_to(spelling.kind)):
            self.kind = spelling.kind
        return float(spelling.values["."] / self._unit_factor) if spelling.kind == self.kind else None

    def _fault(self, cell: bytes, problem: str) -> Malformed:
        return Malformed(f"{quote(cell, 40)} in field {self.field} {problem}")
