"""One value as text."""

import math
from typing import Any

from robustsketch.text import printable, whole


def plain(value: Any, joint: str = " ") -> str:
    """Every digit of a number, and text with its control characters escaped."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return repr(whole(value))
    if isinstance(value, list | tuple):
        return joint.join(plain(item) for item in value)
    return printable(str(value))


def readable(value: Any) -> str:
    """As `plain`, with thousands set apart, and small numbers written out."""
    if value is None:
        return "-"
    if isinstance(value, list | tuple):
        return "  ".join(readable(item) for item in value)
    if isinstance(value, bool) or not isinstance(value, int | float):
        return plain(value)
    number = whole(value) if isinstance(value, float) else value
    if isinstance(number, float) and 1e-9 <= abs(number) < 1e-4:
        digits, exponent = repr(number).split("e")
        return f"{number:.{len(digits.partition('.')[2]) - int(exponent)}f}"
    return f"{number:,}"


def rounded_share(share: float | None, low: float, high: float) -> list[float | None]:
    """A share and its interval to six places, the interval rounded outward."""
    if share is not None and low == high:
        return [round(share, 6) if 1e-4 < share < 1 - 1e-4 else share] * 3
    return [
        None if share is None else round(share, 6),
        math.floor(low * 1e6) / 1e6,
        math.ceil(high * 1e6) / 1e6,
    ]


def brief(value: float) -> str:
    """Six digits, for a label."""
    return readable(float(f"{value:.6g}")) if abs(value) < 1e6 or abs(value) >= 1e15 else readable(round(value))


def tidy(value: Any) -> Any:
    """For a table: a sum without the last digits, which are only its rounding."""
    return float(f"{value:.12g}") if isinstance(value, float) and not value.is_integer() else value
