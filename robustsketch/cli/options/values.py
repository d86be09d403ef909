"""Reading shares, numbers and lists from the command line."""

import math
import re
from collections.abc import Iterable
from fractions import Fraction

from robustsketch.errors import UsageError
from robustsketch.text import quote


def exact_share(text: str) -> Fraction | None:
    """From 0 to 1, written as 0.02, 2e-2 or 2%, with no rounding. None if it is anything else."""
    match = re.fullmatch(r"((?:\d{1,40}\.?\d{0,40}|\.\d{1,40})(?:[eE]-\d{1,2})?)(%?)", text.strip())
    share = Fraction(match[1]) / (100 if match[2] else 1) if match else None
    return share if share is not None and share <= 1 else None


def finite_number(text: str, option: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise UsageError(f"{option} takes numbers, and {quote(text)} is not one")
    return value


def split_commas(values: Iterable[str] | None, option: str) -> tuple[str, ...]:
    items = tuple(item.strip() for value in values or () for item in value.split(","))
    if "" in items:
        raise UsageError(f"{option} has an empty item; join items with single commas")
    return items
