"""Many games of one strategy against each way of sizing the sample."""

import math
import statistics
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

from robustsketch.bounds.comparison import Goal
from robustsketch.games.game import Outcome, View, play
from robustsketch.sampling.sizing import SamplerName

Adversary = Callable[[View], Any]


@dataclass
class Tally:
    """The games against one defence. `k` is the number of records that it keeps."""

    name: str
    k: int
    errors: list[float] = field(default_factory=list)
    worst: Outcome | None = None

    def row(self, epsilon: float) -> dict[str, Any]:
        return {
            "sizing": self.name,
            "k": self.k,
            "trials": len(self.errors),
            "failures": sum(error > epsilon for error in self.errors),
            "mean_error": statistics.fmean(self.errors),
            "worst_error": max(self.errors),
        }


@dataclass
class Match:
    """`new_adversary` is told the sample's size. `watch` sees each game once it is over."""

    goal: Goal
    length: int
    sampler: SamplerName
    new_adversary: Callable[[int], Adversary]
    sets: list[list[str]] | None = None
    watch: Callable[[Tally, Adversary, Outcome], None] = field(default=lambda *_: None)

    def tallies(self, epsilon: float, given: int | None) -> list[Tally]:
        rules = self.goal.static(), self.goal.sharp(), self.goal.paper()
        sized = [Tally(rule.name, math.ceil(rule.size(epsilon))) for rule in rules]
        return [Tally("given", given), *sized] if given else sized

    def rounds(self, tallies: list[Tally], seed: int | None) -> Iterator[None]:
        """Yields after each round of one game against every defence, without end."""
        for trial in range(2**32):
            for index, tally in enumerate(tallies):
                adversary = self.new_adversary(min(tally.k, self.length))
                outcome = play(
                    adversary,
                    length=self.length,
                    size=tally.k,
                    sampler=self.sampler,
                    sets=self.sets,
                    continuous=self.goal.continuous,
                    seed=None if seed is None else (seed << 40) + (trial << 8) + index,
                )
                if outcome.error > max(tally.errors, default=-1):
                    tally.worst = outcome
                tally.errors.append(outcome.error)
                self.watch(tally, adversary, outcome)
            yield
