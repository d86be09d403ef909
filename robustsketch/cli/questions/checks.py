"""`--check`: an alert that is decided by the interval, never by the estimate."""

import operator
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any, NamedTuple

from robustsketch.errors import UsageError
from robustsketch.lazy import lazy_pattern
from robustsketch.reading.values import units
from robustsketch.reading.values.spellings import spell
from robustsketch.reports.cells import brief
from robustsketch.structs import frozen_struct
from robustsketch.text import quote

HOLDS, UNSETTLED, VIOLATED = "holds", "unsettled", "violated"
EXIT_CODES = {HOLDS: 0, VIOLATED: 3, UNSETTLED: 4}

_CHECK = lazy_pattern(r"\s*(?:(?P<field>.+):)?\s*(?P<measure>[\w.%]+)\s*(?P<sign><=|>=|<|>)\s*(?P<limit>\S.*?)\s*")
_SIGNS: dict[str, Callable[[Any, Any], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


class Interval(NamedTuple):
    """None is an end that is not known. `unit` is that of the ends."""

    subject: str
    low: float | Fraction | None
    high: float | Fraction | None
    unit: str | None = None


@frozen_struct
class Check:
    text: str
    field: str | None
    measure: str
    sign: str
    limit: str

    @classmethod
    def parse(cls, text: str, example: str) -> "Check":
        match = _CHECK.fullmatch(text)
        spelling = spell(match["limit"]) if match else None
        if not match or not spelling or "." not in spelling.values or abs(spelling.values["."]) > 1e300:
            raise UsageError(f"--check {quote(text)} is not a measure, one of < <= > >=, and a number, as in {example}")
        return cls(text, **match.groupdict())

    def _limit_in(self, unit: str | None) -> float | Fraction:
        spelling = spell(self.limit)
        assert spelling is not None
        value, kind = spelling.values["."], spelling.kind
        if self.measure in ("count", "share") and kind in (units.PLAIN, "%" * (self.measure == "share")):
            return value / 100 if kind else value
        if kind in (units.PLAIN, unit):
            return float(value)
        if unit in units.FACTORS.get(kind, ()):
            return float(value / units.FACTORS[kind][unit or ""])
        raise UsageError(f"--check {quote(self.text)}: the answers are not in that kind of unit; use a bare number")

    def judge(self, intervals: Iterable[Interval]) -> tuple[str, str]:
        """The worst result among the intervals, and a sentence on the first that has it."""
        result, why = None, "there are no records to check"
        for subject, low, high, unit in intervals:
            limit, compare = self._limit_in(unit), _SIGNS[self.sign]
            ends = [
                compare(-float("inf") if low is None else low, limit),
                compare(float("inf") if high is None else high, limit),
            ]
            this = HOLDS if all(ends) else UNSETTLED if any(ends) else VIOLATED
            if result is None or worst([result, this]) != result:
                shown = ["unknown" if end is None else brief(float(end)) for end in (low, high)]
                result, why = this, f"{subject} is {shown[0] if low == high else ' to '.join(shown)}"
        return result or UNSETTLED, why


def worst(results: Iterable[str]) -> str:
    return max(results, key=[HOLDS, UNSETTLED, VIOLATED].index, default=HOLDS)
