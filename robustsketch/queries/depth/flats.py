"""Points that lie in a flat, exactly or to within rounding, as shares that add up to 100 do.

Floats cannot tell which side of such a flat a point is on, so the thin directions are measured in integers.
"""

from robustsketch.arrays import Floats, Objects, np
from robustsketch.queries.depth.candidates import thinned
from robustsketch.queries.depth.exact import as_floats, as_integers

THIN, ROUNDING = 1e-5, 1e-12
MOST_WORK = 12_000_000


def thickness(points: Floats) -> float:
    """The cloud's thinnest extent over its widest, with each axis in its own units."""
    few = thinned(points, 20_000) / 2
    offsets = few - few[0]
    offsets /= np.abs(offsets).max(axis=0) + 1e-300
    offsets /= np.abs(offsets).max(axis=1, keepdims=True) + 1e-300
    values = np.linalg.svd(offsets, compute_uv=False)
    return float(values[-1] / values[0]) if len(values) == points.shape[1] and values[0] else 0.0


class Flat:
    """Exact coordinates within the points' affine hull, by fraction-free elimination.

    `extras` are further points to give coordinates to. They follow the points as rows, and `inside` says which
    of them lie in the hull. Projecting onto the original axes in `axes` loses nothing.
    """

    def __init__(self, points: Floats, extras: list[Floats]) -> None:
        count = len(points)
        rest = {axis: as_integers(column) for axis, column in enumerate(np.vstack([points, *extras]).T)}
        rest = {axis: column - column[0] for axis, column in rest.items()}
        self.axes: list[int] = []
        self._columns: list[Objects] = []
        previous = 1
        while axis_in_use := [axis for axis, column in rest.items() if column[:count].any()]:
            self.axes.append(axis_in_use[0])
            pivot = rest.pop(axis_in_use[0])
            self._columns.append(pivot)
            row = int(np.abs(pivot[:count]).argmax())
            rest = {axis: (column * pivot[row] - pivot * column[row]) // previous for axis, column in rest.items()}
            previous = pivot[row]
        self.inside = [row for row in range(count, count + len(extras)) if not any(c[row] for c in rest.values())]
        self._count = count

    def offsets(self, row: int, step: int) -> Floats:
        """From one row to every `step`-th point, each entry correctly rounded."""
        return np.column_stack([as_floats(column[: self._count : step] - column[row]) for column in self._columns])
