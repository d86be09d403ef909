"""What the models of numeric rows share."""

from collections.abc import Sequence
from typing import Any

from robustsketch.arrays import Floats, np
from robustsketch.errors import DataError, UsageError
from robustsketch.summaries.summary import require

MOST_DIMS = 256
LARGEST_VALUE = 1e100


def check_model(dims: int, epsilon: float) -> None:
    if not 1 <= dims <= MOST_DIMS:
        raise UsageError(f"a model takes from 1 to {MOST_DIMS} fields, not {dims}")
    if not 0.005 <= epsilon < 1:
        raise UsageError(f"epsilon must be at least 0.005 and below 1, not {epsilon:g}")


def stacked(columns: Sequence[Any]) -> Floats:
    """One row for each field, and one column for each record."""
    matrix = np.array(columns, dtype=np.float64)
    if max(matrix.max(initial=0), -matrix.min(initial=0)) > LARGEST_VALUE:
        raise DataError(f"a value is past the limit of {LARGEST_VALUE:g}, and its square would overflow; filter it out")
    return matrix


def saved_matrix(array: Any, dims: int, extra_rows: int) -> Floats:
    """As `stacked` gave it, with more rows below, such as weights."""
    require(array.dtype == np.float64 and np.isfinite(array).all(), "an array holds what is not a number")
    matrix: Floats = array.reshape(dims + extra_rows, len(array) // (dims + extra_rows))
    require((np.abs(matrix[:dims]) <= LARGEST_VALUE).all(), "values are out of range")
    return matrix


def squared_lengths(columns: Floats) -> Floats:
    squares: Floats = np.einsum("ij,ij->j", columns, columns)
    return squares
