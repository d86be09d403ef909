"""A finite family of sets, and its reading from text."""

import re
from collections.abc import Iterable
from typing import Any

from robustsketch.errors import DataError
from robustsketch.text import decode, printable

LARGEST_FILE = 64 << 20
# Sets times points. Each point is held as one bit for each set.
MOST_CELLS = 2 * 10**9
_POINT = re.compile(r'"([^"]*)"|([^\s,;{}\[\]"]+)')


class SetSystem:
    """Bit i of `members[point]` says whether set i holds the point. A set that is repeated counts once."""

    def __init__(self, sets: Iterable[Iterable[str]]) -> None:
        self.sets = [sorted(points) for points in dict.fromkeys(map(frozenset, sets))]
        holders: dict[str, list[int]] = {}
        for index, points in enumerate(self.sets):
            for point in points:
                holders.setdefault(point, []).append(index)
        if not self.sets:
            raise DataError("the family has no sets")
        if len(self.sets) * len(holders) > MOST_CELLS:
            raise DataError(f"the family's sets times its points are past the limit of {MOST_CELLS:,}")
        self.members = {point: _bits(indices) for point, indices in holders.items()}
        self.everything = (1 << len(self.sets)) - 1


def _bits(indices: list[int]) -> int:
    packed = bytearray(indices[-1] // 8 + 1)
    for index in indices:
        packed[index >> 3] |= 1 << (index & 7)
    return int.from_bytes(packed, "little")


def _from_json(text: str) -> list[list[str]] | None:
    """A list of sets, or an object whose values are sets or whose `sets` is either. None if it is one set a line."""
    import json

    try:
        value: Any = json.loads(text, parse_int=str, parse_float=str)
    except (ValueError, RecursionError):
        if re.match(r'\s*(?:\[\s*\[|\{\s*"[^"]*"\s*:)', text):
            raise DataError("it starts as JSON, but is not valid JSON") from None
        return None
    if isinstance(value, dict) and "sets" in value:
        value = value["sets"]
    sets = list(value.values()) if isinstance(value, dict) else value
    if value == {} or not isinstance(sets, list) or (value is sets and sets and all(isinstance(s, str) for s in sets)):
        return None
    if not all(isinstance(points, list) and all(isinstance(point, str) for point in points) for points in sets):
        raise DataError("each set must be a list of strings or numbers")
    return sets


def parse_sets(text: str) -> SetSystem:
    """Points are parted by blanks or commas. `{}` is the empty set, and so is a blank line before the last set."""
    sets = _from_json(text)
    if sets is None:
        lines = [line for line in text.rstrip().splitlines() if not line.lstrip().startswith("#")]
        sets = [[quoted or bare for quoted, bare in _POINT.findall(line)] for line in lines]
    return SetSystem(sets)


def read_sets(path: str) -> SetSystem:
    try:
        with open(0 if path == "-" else path, "rb", closefd=path != "-") as file:
            data = file.read(LARGEST_FILE + 1)
        if len(data) > LARGEST_FILE:
            raise DataError(f"it is larger than the limit of {LARGEST_FILE >> 20} MiB")
        wide = data.startswith((b"\xff\xfe", b"\xfe\xff"))
        return parse_sets(data.decode("utf-16", "replace") if wide else decode(data).removeprefix("\ufeff"))
    except OSError as error:
        raise DataError(f"cannot read {printable(path)}: {error.strerror}") from None
    except DataError as error:
        raise DataError(f"{printable(path)}: {error}") from None
