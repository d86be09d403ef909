"""`--check`: an alert that is decided by the interval, never by the estimate."""

import math
import operator
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import Annotated, Any, Literal, NamedTuple

from robustsketch.cli.options.common import option
from robustsketch.engine.job import Result
from robustsketch.errors import UsageError
from robustsketch.lazy import lazy_pattern
from robustsketch.reading.values import units
from robustsketch.reading.values.spellings import spell
from robustsketch.reports.cells import brief
from robustsketch.structs import frozen_struct
from robustsketch.text import plural, quote

HOLDS, UNSETTLED, VIOLATED = "holds", "unsettled", "violated"
EXIT_CODES = {HOLDS: 0, VIOLATED: 3, UNSETTLED: 4}

_CHECK = lazy_pattern(r"\s*(?:(?P<field>.+):)?\s*(?P<measure>[\w.%]+)\s*(?P<sign><=|>=|<|>)\s*(?P<limit>\S.*?)\s*")
_SIGNS: dict[str, Callable[[Any, Any], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


End = float | Fraction | None


class Intervals(NamedTuple):
    """Those of one answer, perhaps in each of some `groups`, which go by numbers. None is an end that is not known.

    `subject` says what the one of some group, or else at some place, is about. `unit` is that of the ends.
    """

    subject: Callable[[int], str]
    lows: Sequence[End]
    highs: Sequence[End]
    unit: str | None = None
    groups: Sequence[int] = ()

    @classmethod
    def one(cls, subject: str, low: End, high: End, unit: str | None = None) -> "Intervals":
        return cls(lambda _: subject, [low], [high], unit)


class Verdict(NamedTuple):
    result: str
    reason: str = ""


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

    def judge(self, answers: Iterable[Intervals]) -> Verdict | None:
        """The worst result, with the first interval that has it and how many groups do."""
        compare, first, groups = _SIGNS[self.sign], dict[str, str](), dict[str, set[int]]()
        for subject, lows, highs, unit, numbers in answers:
            limit = self._limit_in(unit)
            ends_that_pass = [
                compare(-math.inf if low is None else low, limit) + compare(math.inf if high is None else high, limit)
                for low, high in zip(lows, highs, strict=True)
            ]
            for count, result in enumerate((VIOLATED, UNSETTLED, HOLDS)):
                if places := [place for place, passed in enumerate(ends_that_pass) if passed == count]:
                    place = places[0]
                    ends = [_shown(lows[place]), *[_shown(highs[place])] * (lows[place] != highs[place])]
                    first.setdefault(result, f"{subject(numbers[place] if numbers else place)} is {' to '.join(ends)}")
                    groups.setdefault(result, set()).update(numbers[place] for place in places if numbers)
        if not first:
            return None
        result = worst(first)
        count = len(groups[result])
        return Verdict(result, first[result] + f"; it is {result} for {plural(count, 'group')}" * (count > 0))


def _shown(end: End) -> str:
    return "unknown" if end is None else brief(float(end))


def worst(results: Iterable[str]) -> str:
    return max(results, key=[HOLDS, UNSETTLED, VIOLATED].index, default=HOLDS)


class Alert(NamedTuple):
    """Some checks, and what they make of a run with no records. With None, a count is then judged as zero."""

    checks: tuple[Check, ...] = ()
    if_empty: str | None = None

    def settle(self, judged: Verdict | None, result: Result) -> Verdict:
        """A check holds only if it is known to, so any doubt about the records leaves it unsettled."""
        held = result.state.tally.records
        verdicts = [judged] if judged and (held or not self.if_empty) else []
        if not verdicts or (self.if_empty and result.new == 0):
            empty = {"ok": HOLDS, "violated": VIOLATED}.get(self.if_empty or "", UNSETTLED)
            verdicts.append(Verdict(empty, "there are no new records" if verdicts else "there are no records to check"))
        verdicts = [Verdict(UNSETTLED, doubt) for doubt in result.doubts] + verdicts
        return next(verdict for verdict in verdicts if verdict.result == worst(each.result for each in verdicts))


@frozen_struct
class AlertOptions:
    check: Annotated[
        list[str] | None,
        option("--check", help="An alert such as p99<250 or share<5%. Exit 3: violated, 4: unsettled.", metavar="TEST"),
    ] = None
    if_empty: Annotated[
        Literal["ok", "unsettled", "violated"] | None,
        option("--if-empty", help="What a check makes of a run with no records. Default: unsettled, or a count of 0."),
    ] = None

    def alert(self, example: str) -> Alert:
        if self.if_empty and not self.check:
            raise UsageError("--if-empty says what a check makes of no records, so it goes with --check")
        return Alert(tuple(Check.parse(text, example) for text in self.check or ()), self.if_empty)
