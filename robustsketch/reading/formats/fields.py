"""Fields between runs of blanks, as awk has them."""

import re

from robustsketch.reading.formats.base import Positional, check_width
from robustsketch.reading.limits import MOST_FIELDS

_BLANKS = re.compile(rb"[ \t]+")


class Fields(Positional):
    def split(self, line: bytes) -> list[bytes]:
        cells = _BLANKS.split(line.strip(b" \t"), maxsplit=MOST_FIELDS)
        check_width(len(cells))
        return cells
