"""Predicting, one record at a time, whether a point is in an unknown set of a family."""

import math
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from functools import lru_cache
from typing import Any

from robustsketch.arrays import Bools, np
from robustsketch.bounds.dimensions import DEFAULT_BUDGET, OutOfBudget, Search
from robustsketch.bounds.set_systems import SetSystem
from robustsketch.summaries.model import Model, is_count
from robustsketch.summaries.summary import Arrays, Settings, require
from robustsketch.text import decode

LABELS = {
    **dict.fromkeys(b"1 +1 1.0 + true t yes y in".split(), True),
    **dict.fromkeys(b"0 -1 0.0 - false f no n out".split(), False),
}
SOA, HALVING, WEIGHTS = "standard optimal", "halving", "exponential weights"


@dataclass
class Score:
    """`allowed` bounds the mistakes that are made while some set still fits."""

    algorithm: str = SOA
    allowed: int = 0
    mistakes: int = 0
    expected_mistakes: float = 0.0
    weighted_rounds: int = 0
    bad_labels: int = 0
    first_bad_label: str | None = None


class Learner(Model):
    """While some set fits every label, it follows the side that keeps the larger Littlestone dimension, so each
    mistake lowers that by one. If the dimension is past the budget it follows the majority, so each mistake halves
    the sets that fit. Once none fits, it starts exponential weights over all the sets.
    """

    kind = "learn"

    def __init__(self, *, sets: list[list[str]], budget: int = DEFAULT_BUDGET) -> None:
        super().__init__({"sets": sets, "budget": budget}, (0, 2))
        self._system = SetSystem(sets)
        self._search = Search(self._system, budget)
        self._fitting = self._system.everything
        self._losses, self._losses_before = np.zeros((2, len(self._system.sets)), dtype=np.int64)
        self._holders = lru_cache(4096)(self._find_holders)
        self.on_predictions: Callable[[list[bool]], None] = lambda _: None
        self.score = Score()
        try:
            self.score.allowed = self._search.dimension_of(self._fitting)
        except OutOfBudget:
            self._start_halving()

    @property
    def fewest_mistakes(self) -> int:
        """Those of the best set, in hindsight."""
        return int(self._losses.min())

    @property
    def regret_bound(self) -> float:
        """On the mistakes if a set fits, and otherwise on the expected mistakes beyond the best set's."""
        if self.score.algorithm != WEIGHTS:
            return self.score.allowed
        return self.score.allowed + 1 + math.sqrt(self.score.weighted_rounds * math.log(len(self._losses)))

    def _find_holders(self, members: int) -> Bools:
        packed = np.frombuffer(members.to_bytes(len(self._losses) // 8 + 1, "little"), dtype=np.uint8)
        return np.unpackbits(packed, count=len(self._losses), bitorder="little").astype(bool)

    def _start_halving(self) -> None:
        self.score.algorithm = HALVING
        self.score.allowed = self.score.mistakes + self._fitting.bit_count().bit_length() - 1

    def _chance_of_yes(self, members: int) -> float:
        score = self.score
        if score.algorithm == WEIGHTS:
            score.weighted_rounds += 1
            losses = self._losses - self._losses_before
            rate = 2 * math.sqrt(math.log(len(losses)) / score.weighted_rounds)
            weights = np.exp(rate * (losses.min() - losses))
            return float(weights @ self._holders(members) / weights.sum())
        yes, no = self._fitting & members, self._fitting & ~members
        if score.algorithm == SOA and yes and no:
            try:
                return float(self._search.dimension_of(yes) >= self._search.dimension_of(no))
            except OutOfBudget:
                self._start_halving()
        return float(yes.bit_count() >= no.bit_count())

    def _absorb(self, columns: Sequence[Any]) -> None:
        score, predictions = self.score, []
        points, labels = (column.tolist() for column in columns)
        for point, text, coin in zip(points, labels, self._dice.next(len(points)).tolist(), strict=True):
            if (label := LABELS.get(text.strip().lower())) is None:
                score.bad_labels += 1
                score.first_bad_label = score.first_bad_label or decode(text[:80])
                continue
            members = self._system.members.get(decode(point), 0)
            chance = self._chance_of_yes(members)
            predictions.append(coin < chance)
            score.mistakes += predictions[-1] != label
            score.expected_mistakes += 1 - chance if label else chance
            self._losses += self._holders(members) != label
            self._fitting &= members if label else ~members
            if not self._fitting and score.algorithm != WEIGHTS:
                score.algorithm, self._losses_before = WEIGHTS, self._losses.copy()
        self.on_predictions(predictions)

    def unusable(self) -> tuple[int, int, int]:
        return 0, 0, self.score.bad_labels

    def _contents(self) -> tuple[Settings, Arrays]:
        return asdict(self.score), [self._losses, self._losses_before]

    def _fill(self, contents: Settings, arrays: Arrays) -> None:
        require(
            [(array.dtype, array.shape) for array in arrays] == [(self._losses.dtype, self._losses.shape)] * 2,
            "losses are amiss",
        )
        self.score, (self._losses, self._losses_before) = Score(**contents), arrays
        score, seen = self.score, self.seen
        require(
            score.algorithm in (SOA, HALVING, WEIGHTS)
            and all(is_count(count, seen) for count in (score.mistakes, score.weighted_rounds, score.bad_labels))
            and is_count(score.allowed, seen + len(self._losses))
            and abs(score.expected_mistakes) <= seen + 1
            and isinstance(score.first_bad_label, str | None),
            "the score is impossible",
        )
        before, losses = self._losses_before, self._losses
        require(((before >= 0) & (before <= losses) & (losses <= seen)).all(), "losses are amiss")
        require(all(isinstance(point, str) for point in self._system.members), "the sets are amiss")
        self._fitting = int.from_bytes(np.packbits(self._losses == 0, bitorder="little").tobytes(), "little")
