"""Linear regression, from a coreset of rows. A design has one column for each row of data."""

from dataclasses import dataclass

from robustsketch.arrays import Floats, np
from robustsketch.summaries.coresets.regression import RegressionCoreset

_DEPENDENT = 1e-10
_REWEIGHTINGS, _PIVOTS_A_TERM = 25, 50


@dataclass(frozen=True)
class Fit:
    """`loss` is an estimate of the total over the stream. If `rank` is below the number of features, some depend on
    the others, and these coefficients are one of many that fit as well.
    """

    intercept: float
    coefficients: tuple[float, ...]
    loss: float
    rank: int


def fit(summary: RegressionCoreset) -> Fit | None:
    """None while there are no rows."""
    rows, weights = summary.kept
    if not len(weights):
        return None
    mean = rows[:, 0] + (rows - rows[:, :1]) @ weights / weights.sum()
    targets, *features = rows - mean[:, None]
    design = np.array([np.ones(len(targets)), *features])
    scales = np.abs(design).max(axis=1)
    scales[scales == 0] = 1
    design /= scales[:, None]
    solution, rank = (least_squares if summary.loss == "l2" else least_deviations)(design, targets, weights)
    loss = weights @ np.abs(targets - solution @ design) ** (2 if summary.loss == "l2" else 1)
    offset, *slopes = solution / scales
    return Fit(float(mean[0] + offset - np.dot(slopes, mean[1:])), tuple(map(float, slopes)), float(loss), rank - 1)


def least_squares(design: Floats, targets: Floats, weights: Floats) -> tuple[Floats, int]:
    """The shortest best solution, and the design's rank."""
    roots = np.sqrt(weights)
    solution, _, rank, _ = np.linalg.lstsq((design * roots).T, targets * roots, rcond=_DEPENDENT)
    return solution.astype(np.float64), int(rank)


def least_deviations(design: Floats, targets: Floats, weights: Floats) -> tuple[Floats, int]:
    """Reweighted least squares comes close, and pivoting from one exact fit to a better one finishes."""
    solution, rank = least_squares(design, targets, weights)
    for _ in range(_REWEIGHTINGS):
        residuals = np.abs(targets - solution @ design)
        if not (floor := 1e-6 * (weights @ residuals) / weights.sum()):
            return solution, rank
        solution = least_squares(design, targets, weights / np.maximum(residuals, floor))[0]
    span = np.linalg.svd(design, full_matrices=False)[0][:, :rank]
    pivoted = span @ _pivot(span.T @ design, targets, weights, np.abs(targets - solution @ design))
    return min(pivoted, solution, key=lambda each: weights @ np.abs(targets - each @ design)), rank


def _closest_basis(design: Floats, distances: Floats) -> list[int]:
    """As many independent rows as there are terms, each the closest to the fit that is left."""
    rest, basis = design.copy(), []
    for _ in design:
        lengths = np.linalg.norm(rest, axis=0)
        basis.append(int(np.where(lengths >= 1e-6 * lengths.max(), distances, np.inf).argmin()))
        unit = rest[:, basis[-1]] / lengths[basis[-1]]
        rest -= np.outer(unit, unit @ rest)
    return basis


def _pivot(design: Floats, targets: Floats, weights: Floats, distances: Floats) -> Floats:
    """Lets go of one row of the basis at a time, and slides to the weighted median along that edge."""
    basis = _closest_basis(design, distances)
    best, least = np.zeros(len(design)), np.inf
    for _ in range(_PIVOTS_A_TERM * len(design)):
        inverse = np.linalg.pinv(design[:, basis])
        residuals = targets - targets[basis] @ inverse @ design
        if (loss := float(weights @ np.abs(residuals))) >= least:
            break
        best, least, edges = targets[basis] @ inverse, loss, inverse @ design
        residuals[basis] = 0
        gains = np.abs(edges @ (weights * np.sign(residuals))) - weights[basis]
        if gains.max() <= 0:
            break
        edge = edges[gains.argmax()]
        moving = np.flatnonzero(np.abs(edge) > 1e-12)
        order = moving[np.argsort(residuals[moving] / edge[moving])]
        pulls = np.cumsum(weights[order] * np.abs(edge[order]))
        basis[int(gains.argmax())] = int(order[pulls.searchsorted(pulls[-1] / 2)])
    return best
