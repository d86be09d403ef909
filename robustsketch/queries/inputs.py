"""Checking what a program passes to `update`."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from robustsketch.arrays import Floats, Objects
from robustsketch.errors import DataError, UsageError
from robustsketch.text import encode

Key = str | bytes | int
Keys = Key | Iterable[Key | None] | None


def as_written(share: float | Fraction) -> Fraction:
    """0.07 is meant as 7/100, not as the float just above it."""
    return share if isinstance(share, Fraction) else Fraction(repr(float(share)))


def number_columns(values: ArrayLike, width: int) -> Floats:
    """One value, one row, or an array of either, as `width` columns. None and NaN are missing."""
    try:
        array = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise UsageError(f"values must be numbers, or an array of them: {error}") from None
    if array.ndim < 2 and (width == 1 or array.size in (0, width)):
        array = array.reshape(-1, width)
    if array.ndim != 2 or array.shape[1] != width:
        raise UsageError(f"values must have the shape (records, {width}), not {array.shape}")
    if np.isinf(array).any():
        raise DataError("values must be finite; use NaN for one that is missing")
    columns: Floats = array.T + 0.0
    return columns


def key_bytes(key: Any) -> bytes:
    """A key as the text that it would be in a log. Empty means missing."""
    if isinstance(key, bytes):
        return bytes(key)
    if isinstance(key, str):
        try:
            return encode(key)
        except UnicodeEncodeError:
            return key.encode("utf-8", "surrogatepass")
    if isinstance(key, int | np.integer):
        return str(key).encode()
    if key is None or (isinstance(key, float) and key != key):
        return b""
    raise UsageError(f"a key must be a str, bytes or an int, not {type(key).__name__}")


def key_column(keys: Any) -> Objects:
    if isinstance(keys, np.ndarray):
        keys = keys.tolist()
    if isinstance(keys, str | bytes) or not isinstance(keys, Iterable):
        keys = [keys]
    return np.fromiter(map(key_bytes, keys), dtype=object)
