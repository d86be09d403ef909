"""A point that every half-space around it shares with many records."""

from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from robustsketch.bounds import families
from robustsketch.errors import UsageError
from robustsketch.queries.numeric import NumericSketch
from robustsketch.sampling.sizing import Sizing, SizingOptions

MOST_DIMS = 16


@dataclass(frozen=True)
class Center:
    """Every closed half-space that holds `point` holds at least `depth_low` of the stream.

    `depth` is the least such share of the sample. Where `estimated`, it is only the least that was found, and the
    true one may be smaller. `depth_low` never rests on an estimate.
    """

    point: tuple[float, ...]
    depth: float
    depth_low: float
    estimated: bool


class CenterPoint(NumericSketch):
    """A median for points: one that no outliers can drag, whatever the axes' units.

    `depth_low` holds with probability 1 − δ against an adaptive adversary, by this project's own proof. ε is 0.05
    unless given.

    >>> sketch = CenterPoint()
    >>> sketch.update([(0, 0), (0, 2), (2, 0), (2, 2), (1, 1)])
    >>> sketch.center()
    Center(point=(1.0, 1.0), depth=0.6, depth_low=0.6, estimated=False)
    """

    _kind = "center-point"

    def __init__(self, *, dims: int = 2, **sizing: Unpack[SizingOptions]) -> None:
        if not 1 <= dims <= MOST_DIMS:
            raise UsageError(f"a center point is found in 1 to {MOST_DIMS} dimensions, not {dims}; choose fewer fields")
        chosen = Sizing.of(sizing, epsilon=0.05)
        super().__init__(chosen, chosen.family(families.halfspaces(dims)), dims, grouped=False)

    @property
    def _shape(self) -> dict[str, Any]:
        return {"dims": self._width}

    def update(self, points: ArrayLike) -> None:
        """Takes in a point, or an array with one point a row."""
        self._update(points, None)

    def center(self) -> Center | None:
        """None while the sample is empty."""
        from robustsketch.queries.depth.centre import find_centre

        lemma = self._lemma
        if not lemma.used:
            return None
        point, at_least, at_most = find_centre(np.column_stack(self._sample.columns))
        low = at_least / lemma.used if lemma.exact else lemma.share_of_used(at_least)[0]
        return Center(tuple(point.tolist()), at_most / lemma.used, low, at_least < at_most)
