"""Linear regression of a stream, by least squares or least absolute deviations."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from robustsketch.arrays import Floats
from robustsketch.coresets.fitting import least_deviations, least_squares
from robustsketch.coresets.row_sampling import RowSampler, Scores, whitening
from robustsketch.coresets.rows import check_model, complete_columns, squared_lengths
from robustsketch.errors import UsageError
from robustsketch.queries.inputs import number_columns

# Chosen by measurement: see docs/models.md.
_OVERSAMPLING = 1.0
_LEWIS_STEPS = 6


@dataclass(frozen=True)
class Fit:
    """`loss` is an estimate of the total over the stream. If `rank` is below the number of features, some depend on
    the others, and these coefficients are one of many that fit as well.
    """

    intercept: float
    coefficients: tuple[float, ...]
    loss: float
    rank: int


class Regression(RowSampler):
    """Regression on rows that are kept by their online leverage score, or for `l1` by a bound on their sensitivity.

    The method's robustness is published. That the loss is within 1 + ε at this many rows is only measured.

    >>> model = Regression()
    >>> model.update([0, 1, 2], targets=[1, 3, 5])
    >>> fit = model.fit()
    >>> round(fit.intercept, 9), round(fit.coefficients[0], 9)
    (1.0, 2.0)
    """

    _kind = "regress"

    def __init__(
        self, *, features: int = 1, loss: Literal["l2", "l1"] = "l2", epsilon: float = 0.1, seed: int | None = None
    ) -> None:
        check_model(features + 1, epsilon)
        if loss not in ("l2", "l1"):
            raise UsageError(f"loss must be l2 or l1, not {loss!r}")
        shape = {"features": features, "loss": loss, "epsilon": epsilon}
        super().__init__(shape, features + 1, _OVERSAMPLING / epsilon**2, seed)
        self._features, self._loss = features, loss

    def update(self, features: ArrayLike, targets: ArrayLike) -> None:
        """Takes in one row of features with its target, or an array of each. `coreset` puts the target first."""
        given = number_columns(targets, 1)
        others = number_columns(features, self._features) if self._features else given[:0]
        if others.shape[1] != given.shape[1]:
            raise UsageError(f"there are {others.shape[1]} rows of features and {given.shape[1]} targets")
        self._add(complete_columns(np.vstack([given, others]).T, self._features + 1))

    def _scorer(self, rows: Floats, weights: Floats) -> Scores:
        origin = rows[:, :1]

        def lifted(some: Floats) -> Floats:
            # With an intercept a shift changes no score, and this one keeps large offsets from costing precision.
            return np.vstack([np.ones(some.shape[1]), some - origin])

        if self._loss == "l2":
            matrix = whitening(lifted(rows) * np.sqrt(weights))
            return lambda some: squared_lengths(matrix @ lifted(some))
        matrix = _l1_bound(lifted(rows) * weights)
        return lambda some: np.sqrt(squared_lengths(matrix @ lifted(some)))

    def fit(self) -> Fit | None:
        """None while there are no rows."""
        rows, weights = self._kept
        if not len(weights):
            return None
        mean = rows[:, 0] + (rows - rows[:, :1]) @ weights / weights.sum()
        targets, *features = rows - mean[:, None]
        design = np.array([np.ones(len(targets)), *features])
        scales = np.abs(design).max(axis=1)
        scales[scales == 0] = 1
        design /= scales[:, None]
        solution, rank = (least_squares if self._loss == "l2" else least_deviations)(design, targets, weights)
        loss = weights @ np.abs(targets - solution @ design) ** (2 if self._loss == "l2" else 1)
        offset, *slopes = solution / scales
        return Fit(float(mean[0] + offset - np.dot(slopes, mean[1:])), tuple(map(float, slopes)), float(loss), rank - 1)


def _l1_bound(rows: Floats) -> Floats:
    """A matrix W with |a·x| ≤ |W·a| · Σ|m·x| for every a and x. docs/models.md has the proof.

    It holds for any positive `spread`, and is tightest at the Lewis weights, which the loop approaches.
    """
    spread = np.ones(rows.shape[1])
    for step in range(_LEWIS_STEPS + 1):
        matrix = whitening(rows / np.sqrt(spread))
        lengths = np.sqrt(squared_lengths(matrix @ rows))
        if step < _LEWIS_STEPS:
            spread = np.maximum(lengths, 1e-30)
    bound: Floats = matrix * (lengths / spread).max()
    return bound
