"""The principal directions of a stream."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from robustsketch.arrays import Floats
from robustsketch.coresets.row_sampling import RowSampler, Scores, whitening
from robustsketch.coresets.rows import check_model, complete_columns, squared_lengths
from robustsketch.errors import UsageError

# Chosen by measurement: see docs/models.md.
_OVERSAMPLING = 1.5


@dataclass(frozen=True)
class Component:
    """A unit vector whose largest entry is positive, the variance along it, and that as a share of all the variance."""

    direction: tuple[float, ...]
    variance: float
    share: float


def _singular(columns: Floats) -> tuple[Floats, Floats]:
    """The values and the directions. Putting large fields first keeps the small values accurate."""
    order = np.argsort(-np.abs(columns).max(axis=1), kind="stable")
    _, values, directions = np.linalg.svd(np.linalg.qr(columns[order].T, mode="r"))
    return np.pad(values, (0, len(order) - len(values))), directions[:, np.argsort(order)]


class LowRank(RowSampler):
    """The best subspace of a given rank, from rows that are kept by their online ridge leverage score.

    The method's robustness is published. That the residual is within 1 + ε at this many rows is only measured.

    >>> model = LowRank(rank=1, dims=2)
    >>> model.update([(0, 5), (1, 5), (2, 5)])
    >>> [round(x, 9) for x in model.components()[0].direction]
    [1.0, 0.0]
    """

    _kind = "low-rank"

    def __init__(
        self, *, rank: int, dims: int, center: bool = True, epsilon: float = 0.1, seed: int | None = None
    ) -> None:
        check_model(dims, epsilon)
        if not 1 <= rank <= dims:
            raise UsageError(f"rank must be from 1 to the number of fields, {dims}, not {rank}")
        shape = {"rank": rank, "dims": dims, "center": center, "epsilon": epsilon}
        super().__init__(shape, dims, _OVERSAMPLING / epsilon**2, seed)
        self._rank, self._dims, self._center = rank, dims, center

    def update(self, rows: ArrayLike) -> None:
        """Takes in a row, or an array of them."""
        self._add(complete_columns(rows, self._dims))

    def _origin(self, rows: Floats, weights: Floats) -> Floats:
        mean: Floats = rows[:, :1] + (rows - rows[:, :1]) @ weights[:, None] / weights.sum()
        return mean * self._center

    def _scorer(self, rows: Floats, weights: Floats) -> Scores:
        origin = self._origin(rows, weights)
        weighted = (rows - origin) * np.sqrt(weights)
        ridge = np.sqrt((_singular(weighted)[0][self._rank :] ** 2).sum() / self._rank)
        matrix = whitening(np.hstack([weighted, ridge * np.eye(self._dims)]))
        # The last term is the score for the mean, so that rows close to it are represented too.
        return lambda some: squared_lengths(matrix @ (some - origin)) + 1 / weights.sum()

    def components(self) -> list[Component]:
        """The strongest first. Variances are estimates, and divide by the number of rows."""
        rows, weights = self._kept
        if not len(weights):
            return []
        values, directions = _singular((rows - self._origin(rows, weights)) * np.sqrt(weights / weights.sum()))
        variances = values**2
        return [
            Component(
                tuple((direction * np.sign(direction[np.abs(direction).argmax()]) + 0.0).tolist()),
                float(variance),
                float(variance / (variances.sum() or 1)),
            )
            for direction, variance in zip(directions[: self._rank], variances, strict=False)
        ]
