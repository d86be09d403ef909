"""The groups of `--regex` are the fields. With no groups, the whole match is the one field."""

from collections.abc import Sequence

from robustsketch.reading.filters.patterns import Pattern
from robustsketch.reading.formats.base import Cell, Format, Layout, Locator, Unmatched, at_places


class Regex(Format):
    def __init__(self, layout: Layout) -> None:
        super().__init__(layout)
        self._pattern = Pattern(layout.regex, "--regex")

    def cells(self, line: bytes, locators: Sequence[Locator]) -> list[Cell]:
        match = self._pattern.search(line)
        if match is None:
            raise Unmatched
        return at_places(match.groups() or (match[0],), locators)

    def field_names(self, records: Sequence[bytes]) -> list[str]:
        groups = range(1, max(self._pattern.group_count, 1) + 1)
        return [self._pattern.group_names.get(number, str(number)) for number in groups]
