"""Proved lower bounds on the minimum cut between any two vertices of a graph.

In a maximum-adjacency order, each vertex is joined to the one before it by at least the weight that ties it to all
earlier ones (Nagamochi and Ibaraki). So two vertices are joined by at least the least such weight between them.
"""

from robustsketch.arrays import Floats, Ints, np


class _Order:
    def __init__(self, starts: list[int], neighbours: Ints, weights: Floats, first: int) -> None:
        count = len(starts) - 1
        ties, attached = np.zeros(count), np.empty(count)
        self.places = np.empty(count, dtype=np.int64)
        vertex = first
        for place in range(count):
            self.places[vertex], attached[place], ties[vertex] = place, ties[vertex], -np.inf
            edges = slice(starts[vertex], starts[vertex + 1])
            ties[neighbours[edges]] += weights[edges]
            vertex = int(ties.argmax())
        # Row j has the least over each stretch of 2^j places, so that any stretch is covered by two entries.
        rows = [attached]
        while 1 << len(rows) < count:
            rows.append(np.minimum(rows[-1], np.roll(rows[-1], -(1 << len(rows) - 1))))
        self._least = np.array(rows)

    def between(self, a: Ints, b: Ints) -> Floats:
        first, last = np.minimum(self.places[a], self.places[b]) + 1, np.maximum(self.places[a], self.places[b])
        row = np.frexp(last - first + 1)[1] - 1
        least: Floats = np.minimum(self._least[row, first], self._least[row, last + 1 - (1 << row)])
        return least


class Connectivity:
    """No edge may be listed twice. The vertices early in one order get weak bounds, so several orders are used."""

    def __init__(self, count: int, sources: Ints, targets: Ints, weights: Floats, orders: int = 3) -> None:
        ends = np.concatenate([sources, targets])
        by_end = np.argsort(ends)
        starts = [0, *np.cumsum(np.bincount(ends, minlength=count)).tolist()]
        neighbours, doubled = np.concatenate([targets, sources])[by_end], np.tile(weights, 2)[by_end]
        degrees = np.bincount(ends, np.tile(weights, 2), count)
        self._count = count
        self._orders: list[_Order] = []
        earliest = np.full(count, count)
        for _ in range(orders):
            # Each order starts from a well-connected vertex that has come late in the others.
            self._orders.append(_Order(starts, neighbours, doubled, int((earliest * degrees).argmax())))
            earliest = np.minimum(earliest, self._orders[-1].places)

    def between(self, a: Ints, b: Ints) -> Floats:
        """For pairs of different vertices. It is 0 where one was not in the graph."""
        known = np.flatnonzero(np.maximum(a, b) < self._count)
        bounds = np.zeros(len(a))
        bounds[known] = np.max([order.between(a[known], b[known]) for order in self._orders], axis=0)
        return bounds
