"""The keys that make up a large share of the stream."""

import heapq
import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Unpack

from robustsketch.bounds import families, sizes
from robustsketch.errors import UsageError
from robustsketch.queries.inputs import Key, Keys, as_written, key_columns
from robustsketch.queries.lemma import Count
from robustsketch.queries.numeric import check_width
from robustsketch.queries.sketch import Sketch
from robustsketch.sampling.sizing import Sizing, SizingOptions
from robustsketch.text import decode


@dataclass(frozen=True)
class Hitter(Count):
    """`key` is a tuple if there are several fields. A byte that is not UTF-8 is a lone surrogate."""

    key: str | tuple[str, ...]


class HeavyHitters(Sketch):
    """Lists every key with a share of `threshold` or more, and none at or below `threshold` − ε.

    That holds with probability 1 − δ against an adversary who watches the sample, whenever `complete` and `clean`
    are true. It rests on this project's own proof. ε is a quarter of the threshold unless given.

    >>> sketch = HeavyHitters(threshold=0.5)
    >>> sketch.update(["a", "b", "a"])
    >>> [(hitter.key, hitter.count) for hitter in sketch.hitters()]
    [('a', 2)]
    """

    _kind = "heavy-hitters"

    def __init__(self, *, threshold: float | Fraction = 0.01, fields: int = 1, **sizing: Unpack[SizingOptions]) -> None:
        if not 0 < threshold <= 1:
            raise UsageError(f"threshold must be above 0 and at most 1, not {float(threshold):g}")
        self._threshold = as_written(threshold)
        chosen = Sizing.of(sizing, epsilon=float(self._threshold / 4), bound="sharp", threshold=float(threshold))
        super().__init__(chosen, chosen.family(families.singletons()), [object] * check_width("fields", fields))
        self._fields = fields
        self._counted: Counter[Any] | None = None

    @property
    def _shape(self) -> dict[str, Any]:
        return {"threshold": float(self._threshold), "fields": self._fields}

    def update(self, keys: Keys | Iterable[tuple[Key | None, ...]]) -> None:
        """Takes in a key or many: with several fields, a tuple or many. None and empty text are missing."""
        self._add(key_columns(keys, self._fields))

    def hitters(self) -> list[Hitter]:
        """The keys whose share may reach the threshold, the largest first."""
        least = self._least_listed
        return self._largest([pair for pair in self._counts.items() if pair[1] >= least], len(self._counts))

    def top(self, count: int) -> list[Hitter]:
        """The largest keys in the sample, whatever the threshold. Keys whose intervals overlap may be out of order."""
        if count < 1:
            raise UsageError(f"top must be 1 or more, not {count}")
        return self._largest(self._counts.items(), count)

    @property
    def complete(self) -> bool:
        """Whether the sample is large enough that a key at the threshold cannot be missing from it."""
        return self._lemma.exact or self._least_listed > 0

    @property
    def clean(self) -> bool:
        """Whether every listed key is sure to be above the threshold less ε."""
        least, lemma = self._least_listed, self._lemma
        smallest = min((count for count in self._counts.values() if count >= least), default=None)
        light = self._threshold - as_written(self._sizing.epsilon)
        return lemma.exact or smallest is None or lemma.share_of_used(smallest)[0] > light

    @property
    def _least_listed(self) -> int:
        lemma = self._lemma
        if lemma.exact:
            return math.ceil(self._threshold * lemma.used)
        return bisect_left(
            range(lemma.used + 1), True, key=lambda count: lemma.share_of_used(count)[1] >= self._threshold
        )

    @property
    def _counts(self) -> "Counter[Any]":
        if self._counted is None:
            # Python's hash of bytes is keyed for each process, so crafted keys cannot be made to collide.
            columns = [column.tolist() for column in self._sample.columns]
            self._counted = Counter(columns[0] if self._fields == 1 else zip(*columns, strict=True))
        return self._counted

    def _largest(self, pairs: Iterable[tuple[Any, int]], most: int) -> list[Hitter]:
        return [
            Hitter(**vars(self._lemma.count(count)), key=decode(key) if self._fields == 1 else tuple(map(decode, key)))
            for key, count in heapq.nsmallest(most, pairs, key=lambda pair: (-pair[1], pair[0]))
        ]

    def _achieved_epsilon(self) -> float:
        size, threshold = self._sample.sampler.size, float(self._threshold)

        def needed(epsilon: float) -> int:
            return sizes.sharp_heavy_hitters(self._family.log_size, epsilon, self._sizing.delta, threshold)

        if size >= needed(self._sizing.epsilon):
            return self._sizing.epsilon
        epsilon = sizes.epsilon_for(size, needed, threshold)
        return epsilon if epsilon < threshold else max(threshold, super()._achieved_epsilon())

    def _forget(self) -> None:
        super()._forget()
        self._counted = None
