"""The keys that make up a large share of the stream."""

import math
from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Unpack

from robustsketch.bounds import families, sizes
from robustsketch.errors import UsageError
from robustsketch.queries.groups import GroupKey, Groups
from robustsketch.queries.inputs import Key, Keys, as_written, check_width, key_columns
from robustsketch.queries.lemma import Count
from robustsketch.queries.sketch import Sketch
from robustsketch.sampling.sample import KEY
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
        super().__init__(chosen, chosen.family(families.singletons()), [KEY] * check_width("fields", fields))
        self._fields = fields
        self._counted: Groups | None = None

    @property
    def _shape(self) -> dict[str, Any]:
        return {"threshold": float(self._threshold), "fields": self._fields}

    def update(self, keys: Keys | Iterable[tuple[Key | None, ...]]) -> None:
        """Takes in a key or many: with several fields, a tuple or many. None and empty text are missing."""
        self._add(key_columns(keys, self._fields))

    def hitters(self) -> list[Hitter]:
        """The keys whose share may reach the threshold, the largest first."""
        return self._described(self._counts.largest(at_least=self._least_listed))

    def top(self, count: int) -> list[Hitter]:
        """The largest keys in the sample, whatever the threshold. Keys whose intervals overlap may be out of order."""
        if count < 1:
            raise UsageError(f"top must be 1 or more, not {count}")
        return self._described(self._counts.largest(count))

    @property
    def complete(self) -> bool:
        """Whether the sample is large enough that a key at the threshold cannot be missing from it."""
        return self._lemma.exact or self._least_listed > 0

    @property
    def clean(self) -> bool:
        """Whether every listed key is sure to be above the threshold less ε."""
        listed, lemma = self._counts.sizes_from(self._least_listed), self._lemma
        light = self._threshold - as_written(self._sizing.epsilon)
        return lemma.exact or not listed or lemma.share_of_used(min(listed))[0] > light

    @property
    def _least_listed(self) -> int:
        lemma = self._lemma
        if lemma.exact:
            return math.ceil(self._threshold * lemma.used)
        return bisect_left(
            range(lemma.used + 1), True, key=lambda count: lemma.share_of_used(count)[1] >= self._threshold
        )

    @property
    def _counts(self) -> Groups:
        if self._counted is None:
            self._counted = Groups(self._sample)
        return self._counted

    def _described(self, groups: list[tuple[GroupKey, int]]) -> list[Hitter]:
        return [
            Hitter(**vars(self._lemma.count(count)), key=tuple(map(decode, key)) if len(key) > 1 else decode(key[0]))
            for key, count in groups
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
