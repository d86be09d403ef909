"""Stand-ins for what takes long to make, and that most runs never use."""

import re
from collections.abc import Callable
from typing import Any, AnyStr, cast


class OnDemand:
    """Has the attributes of whatever `make` returns. `make` may be called more than once."""

    def __init__(self, make: Callable[[], object]) -> None:
        self.__make = make

    def __getattr__(self, name: str) -> Any:
        value = self.__dict__[name] = getattr(self.__make(), name)
        return value


def lazy_pattern(source: AnyStr, flags: int = 0) -> "re.Pattern[AnyStr]":
    """As `re.compile`, for a pattern whose methods are all that is used."""
    return cast("re.Pattern[AnyStr]", OnDemand(lambda: re.compile(source, flags)))
