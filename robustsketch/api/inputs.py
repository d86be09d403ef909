"""Checking what a program passes to `update`."""

from collections.abc import Iterable
from typing import Any

from robustsketch.arrays import ArrayLike, Floats, Objects, np
from robustsketch.errors import DataError, UsageError
from robustsketch.reading.limits import LARGEST_WEIGHT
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


def key_fields(keys: Any, fields: int) -> list[Objects]:
    """One key or many, each a tuple if there are several fields, as a column for each field."""
    if fields == 1:
        return [key_column(keys)]
    rows: Any = list(keys) if isinstance(keys, Iterable) else [keys]
    rows = [rows] if rows and not isinstance(rows[0], tuple | list | np.ndarray) else rows
    if any(len(row) != fields for row in rows):
        raise UsageError(f"each key must have {fields} fields")
    return [key_column([row[field] for row in rows]) for field in range(fields)]


def weight_column(weights: ArrayLike | None, count: int) -> list[Floats]:
    """No column, or one with a weight for each of so many records. NaN is missing."""
    if weights is None:
        return []
    [given] = number_columns(weights, 1)
    if len(given) not in (1, count):
        raise UsageError(f"there are {count} records and {len(given)} weights")
    if ((given < 0) | (given > LARGEST_WEIGHT)).any():
        raise DataError(f"a weight must be from 0 to {LARGEST_WEIGHT:g}")
    return [np.broadcast_to(given, count).copy()]


def usable_rows(columns: list[Any], usable: Any = True) -> list[Any]:
    """Of those rows, the ones that have every one of the key columns."""
    for column in columns:
        usable = usable & column.astype(bool) if column.dtype == object else usable
    return columns if np.all(usable) else [column[usable] for column in columns]


def key_columns(keys: Any, fields: int) -> list[Objects]:
    """As `key_fields`, without the keys that lack a field."""
    return usable_rows(key_fields(keys, fields))
