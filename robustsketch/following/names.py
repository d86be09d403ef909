"""What a file's name suggests about the log that it came from. Nothing here touches the disk."""

from collections.abc import Iterator
from enum import Enum, auto
from functools import lru_cache

from robustsketch.lazy import lazy_pattern

_DATE = r"(?:(?:19|20)\d\d[-_.]?\d\d|\d\d[-_.]\d\d[-_.](?:19|20)\d\d|1\d{9})(?:[-_.:T]?\d)*Z?"
_PACKED = lazy_pattern(r"\.(?:gz|bz2|xz|zst)\Z")
_PASSING = lazy_pattern(r"(?:\.(?:gz|bz2|xz|zst|tmp))+\Z")
_EXTENSION = lazy_pattern(r"(?<=.)\.[A-Za-z]\w*\Z")
_SUFFIX = lazy_pattern(r"[-_.](?:\d(?:[-_.:T]?\d)*Z?|old)(?:\.backup)?")
_SPARE = lazy_pattern(r"~|[-_.](?:bak|backup|copy|orig|save)\d*")
_DATED = lazy_pattern(rf"[-_.]?{_DATE}")
_NUMBERED = lazy_pattern(r"\.(\d{1,5})\Z")
_CUT = lazy_pattern(r"(?<=.)[-_.~]")
_DIGITS = lazy_pattern(r"\d+")
_cached = lru_cache(maxsize=1024)


class Kind(Enum):
    # app.log.1, app.log-20260131 or app-2026-01-31.log
    ROTATED = auto()
    # app.1.log, which may as well be another log
    NUMBERED = auto()
    # app.log.bak
    SPARE = auto()
    # anything else that begins like the log
    OTHER = auto()


def is_packed(name: str) -> bool:
    return _PACKED.search(name) is not None


@_cached
def bare(name: str) -> str:
    """Without the endings that a copy gains while and after it is compressed."""
    return _PASSING.sub("", name)


@_cached
def stem(name: str) -> str:
    return _EXTENSION.sub("", bare(name))


@_cached
def shape(name: str) -> str:
    """The same for all the names that one rotator gives."""
    return _DIGITS.sub(lambda digits: "#" if len(digits[0]) < 4 else "####", bare(name))


def date_shape(name: str) -> str | None:
    return shape(name) if _DATED.search(name) else None


def number(name: str) -> int:
    """Of a name that is NUMBERED."""
    match = _NUMBERED.search(stem(name))
    return int(match[1]) if match else 0


@_cached
def sources(name: str) -> tuple[tuple[str, Kind], ...]:
    """The names of the logs that this could be a copy of, the likeliest first."""
    return tuple(_sources(name))


def _sources(name: str) -> Iterator[tuple[str, Kind]]:
    whole, start = bare(name), stem(name)
    for cut in reversed([match.start() for match in _CUT.finditer(whole)]):
        if _SUFFIX.fullmatch(whole, cut):
            yield whole[:cut], Kind.ROTATED
        elif _SPARE.fullmatch(whole, cut):
            yield whole[:cut], Kind.SPARE
        elif start != whole and _DATED.fullmatch(start, cut):
            yield start[:cut] + whole[len(start) :], Kind.ROTATED
        elif start != whole and _NUMBERED.fullmatch(start, cut):
            yield start[:cut] + whole[len(start) :], Kind.NUMBERED
    if whole != name:
        yield whole, Kind.ROTATED
