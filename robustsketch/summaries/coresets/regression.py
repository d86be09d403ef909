"""Linear regression of a stream, by least squares or least absolute deviations."""

from functools import partial
from typing import Literal

from robustsketch.arrays import Floats, np
from robustsketch.errors import UsageError
from robustsketch.summaries.coresets.row_sampling import RowSampler, Scores, whitening
from robustsketch.summaries.coresets.rows import check_model, squared_lengths

# Chosen by measurement: see docs/models.md.
_OVERSAMPLING = 1.0
_LEWIS_STEPS = 6


class RegressionCoreset(RowSampler):
    """Rows, the target first, that are kept by their online leverage score, or for `l1` by their sensitivity."""

    kind = "regress"

    def __init__(self, *, features: int, loss: Literal["l2", "l1"] = "l2", epsilon: float = 0.1) -> None:
        check_model(features + 1, epsilon)
        if loss not in ("l2", "l1"):
            raise UsageError(f"loss must be l2 or l1, not {loss!r}")
        shape = {"features": features, "loss": loss, "epsilon": epsilon}
        super().__init__(shape, features + 1, _OVERSAMPLING / epsilon**2)
        self.loss = loss

    def _scorer(self, rows: Floats, weights: Floats) -> Scores:
        # A closure would keep the model from being pickled.
        origin = rows[:, :1]
        if self.loss == "l2":
            return partial(_leverages, whitening(_lifted(rows, origin) * np.sqrt(weights)), origin)
        return partial(_root_leverages, _l1_bound(_lifted(rows, origin) * weights), origin)


def _lifted(rows: Floats, origin: Floats) -> Floats:
    # With an intercept a shift changes no score, and this one keeps large offsets from costing precision.
    return np.vstack([np.ones(rows.shape[1]), rows - origin])


def _leverages(matrix: Floats, origin: Floats, rows: Floats) -> Floats:
    return squared_lengths(matrix @ _lifted(rows, origin))


def _root_leverages(matrix: Floats, origin: Floats, rows: Floats) -> Floats:
    return np.sqrt(_leverages(matrix, origin, rows))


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
