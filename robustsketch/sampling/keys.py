"""Each different key is kept once, and a sample holds only its code. Counting keys is then counting small numbers."""

from itertools import compress
from typing import Any

import numpy as np

from robustsketch.arrays import Bools, Codes, Ints, Objects, Spans

try:
    from robustsketch.sampling import _texts
except ImportError:
    _texts = None  # type: ignore[assignment]

# The type of a sample's column of keys.
KEY = np.int32
_BYTES_A_KEY = 120


def copy_spans(block: memoryview, spans: Spans) -> list[bytes]:
    return _texts.copy_spans(block, spans) if _texts else [bytes(block[start:stop]) for start, stop in spans.tolist()]


def as_objects(texts: list[bytes]) -> Objects:
    return np.fromiter(texts, dtype=object, count=len(texts))


class PlainKeyTable:
    """Codes count from 0, in the order in which keys first come. _texts.c is the fast twin."""

    def __init__(self) -> None:
        self._codes: dict[bytes, int] = {}
        self._keys: list[bytes] = []
        self._text_bytes = 0

    def __len__(self) -> int:
        return len(self._keys)

    def byte_count(self) -> int:
        return self._text_bytes + _BYTES_A_KEY * len(self._keys)

    def code_spans(self, block: memoryview, spans: Spans, codes: Codes, /) -> None:
        self.code_keys(copy_spans(block, spans), codes)

    def code_keys(self, keys: list[bytes], codes: Codes, /) -> None:
        for key in dict.fromkeys(keys):
            if self._codes.setdefault(key, len(self._keys)) == len(self._keys):
                self._keys.append(key)
                self._text_bytes += len(key)
        codes[:] = list(map(self._codes.__getitem__, keys))

    def keys_of(self, codes: Codes, /) -> list[bytes]:
        return [self._keys[code] for code in codes.tolist()]

    def keep(self, kept: Bools, /) -> None:
        """Drops the other keys. Those that are left stay in order, with new codes."""
        self._keys = list(compress(self._keys, kept.tolist()))
        self._codes = {key: code for code, key in enumerate(self._keys)}
        self._text_bytes = sum(map(len, self._keys))


class Keys:
    """The keys of one column of a sample."""

    def __init__(self, keys: list[bytes] | None = None) -> None:
        self._table = _texts.FastKeyTable() if _texts else PlainKeyTable()
        self.codes_of(keys or [])

    def __len__(self) -> int:
        return len(self._table)

    def __reduce__(self) -> tuple[Any, ...]:
        # The table goes by hashes that hold in this process only.
        return Keys, (self.texts_of(np.arange(len(self))),)

    @property
    def nbytes(self) -> int:
        return self._table.byte_count()

    def codes_of(self, keys: list[bytes]) -> Codes:
        codes = np.empty(len(keys), dtype=KEY)
        self._table.code_keys(keys, codes)
        return codes

    def codes_in(self, block: memoryview, spans: Spans) -> Codes:
        codes = np.empty(len(spans), dtype=KEY)
        self._table.code_spans(block, spans, codes)
        return codes

    def texts_of(self, codes: Codes | Ints) -> list[bytes]:
        return self._table.keys_of(codes.astype(KEY))

    def decoded(self, codes: Codes) -> Objects:
        """For many codes of few keys, each of which is copied once."""
        return as_objects(self.texts_of(np.arange(len(self)))).take(codes)

    def keep_only(self, codes: Codes) -> None:
        """Forgets every key that is not among these, and changes these in place to their new codes."""
        kept = np.zeros(len(self), dtype=bool)
        kept[codes] = True
        if not kept.all():
            self._table.keep(kept)
            codes[:] = (np.cumsum(kept, dtype=KEY) - 1)[codes]
