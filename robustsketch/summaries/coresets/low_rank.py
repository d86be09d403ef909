"""The principal directions of a stream."""

from functools import partial

from robustsketch.arrays import Floats, np
from robustsketch.errors import UsageError
from robustsketch.summaries.coresets.row_sampling import RowSampler, Scores, whitening
from robustsketch.summaries.coresets.rows import check_model, squared_lengths

# Chosen by measurement: see docs/models.md.
_OVERSAMPLING = 1.5


def singular(columns: Floats) -> tuple[Floats, Floats]:
    """The values and the directions. Putting large fields first keeps the small values accurate."""
    order = np.argsort(-np.abs(columns).max(axis=1), kind="stable")
    _, values, directions = np.linalg.svd(np.linalg.qr(columns[order].T, mode="r"))
    return np.pad(values, (0, len(order) - len(values))), directions[:, np.argsort(order)]


class LowRankCoreset(RowSampler):
    """Rows that are kept by their online ridge leverage score."""

    kind = "low-rank"

    def __init__(self, *, rank: int, dims: int, center: bool = True, epsilon: float = 0.1) -> None:
        check_model(dims, epsilon)
        if not 1 <= rank <= dims:
            raise UsageError(f"rank must be from 1 to the number of fields, {dims}, not {rank}")
        shape = {"rank": rank, "dims": dims, "center": center, "epsilon": epsilon}
        super().__init__(shape, dims, _OVERSAMPLING / epsilon**2)
        self.rank, self._dims, self.center = rank, dims, center

    def origin(self, rows: Floats, weights: Floats) -> Floats:
        mean: Floats = rows[:, :1] + (rows - rows[:, :1]) @ weights[:, None] / weights.sum()
        return mean * self.center

    def _scorer(self, rows: Floats, weights: Floats) -> Scores:
        origin = self.origin(rows, weights)
        weighted = (rows - origin) * np.sqrt(weights)
        ridge = np.sqrt((singular(weighted)[0][self.rank :] ** 2).sum() / self.rank)
        matrix = whitening(np.hstack([weighted, ridge * np.eye(self._dims)]))
        # The last term is the score for the mean, so that rows close to it are represented too.
        return partial(_scores, matrix, origin, 1 / weights.sum())


def _scores(matrix: Floats, origin: Floats, least: float, rows: Floats) -> Floats:
    return squared_lengths(matrix @ (rows - origin)) + least
