"""The principal directions, from a coreset of rows."""

from dataclasses import dataclass

from robustsketch.arrays import np
from robustsketch.summaries.coresets.low_rank import LowRankCoreset, singular


@dataclass(frozen=True)
class Component:
    """A unit vector whose largest entry is positive, the variance along it, and that as a share of all the variance."""

    direction: tuple[float, ...]
    variance: float
    share: float


def components(summary: LowRankCoreset) -> list[Component]:
    """The strongest first. Variances are estimates, and divide by the number of rows."""
    rows, weights = summary.kept
    if not len(weights):
        return []
    values, directions = singular((rows - summary.origin(rows, weights)) * np.sqrt(weights / weights.sum()))
    variances = values**2
    return [
        Component(
            tuple((direction * np.sign(direction[np.abs(direction).argmax()]) + 0.0).tolist()),
            float(variance),
            float(variance / (variances.sum() or 1)),
        )
        for direction, variance in zip(directions[: summary.rank], variances, strict=False)
    ]
