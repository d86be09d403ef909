"""Checking what a program passes to `update`."""

from collections.abc import Iterable
from typing import Any

from robustsketch.arrays import ArrayLike, Floats, Objects, np
from robustsketch.errors import DataError, UsageError
from robustsketch.text import encode

Key = str | bytes | int
Keys = Key | Iterable[Key | None] | None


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
    columns: Floats = np.add(array.T, 0.0, order="C")
    return columns


def complete_columns(values: ArrayLike, width: int) -> list[Floats]:
    """As `number_columns`, without the rows that lack a value."""
    columns = number_columns(values, width)
    return list(np.ascontiguousarray(columns[:, ~np.isnan(columns).any(axis=0)]))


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


def key_columns(keys: Any, fields: int) -> list[Objects]:
    """One key or many, each a tuple if there are several fields. Those with a missing field are left out."""
    if fields == 1:
        columns = [key_column(keys)]
    else:
        rows: Any = list(keys) if isinstance(keys, Iterable) else [keys]
        rows = [rows] if rows and not isinstance(rows[0], tuple | list | np.ndarray) else rows
        if any(len(row) != fields for row in rows):
            raise UsageError(f"each key must have {fields} fields")
        columns = [key_column([row[field] for row in rows]) for field in range(fields)]
    usable = np.logical_and.reduce([column.astype(bool) for column in columns])
    return [column[usable] for column in columns]
