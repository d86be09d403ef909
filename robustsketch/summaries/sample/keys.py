"""Each different key is kept once, and a sample holds only its code. Counting keys is then counting small numbers."""

from array import array
from typing import Any

from robustsketch.arrays import Objects, Packed, np
from robustsketch.native import texts

# The fields of a key or a group. With none, it stands for the whole stream.
Key = tuple[bytes, ...]


def as_objects(items: list[bytes]) -> Objects:
    return np.fromiter(items, dtype=object, count=len(items))


class Keys(texts.KeyTable):
    """The keys of one column of a sample, or of one table of counters."""

    def __reduce__(self) -> tuple[Any, ...]:
        # The table goes by hashes that hold in this process only.
        return Keys, (), self.in_order()

    def __setstate__(self, keys: list[bytes]) -> None:
        self.code_keys(keys)

    def in_order(self) -> list[bytes]:
        return self.keys_of(array("i", range(len(self))))

    def decoded(self, codes: Packed) -> Objects:
        """For many codes of few keys, each of which is copied once."""
        return as_objects(self.in_order()).take(np.asarray(codes))
