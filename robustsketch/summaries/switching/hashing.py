"""SipHash-2-4 over many keys at once. hashlib would take a call for each key, which is most of a run's time."""

from hashlib import blake2s
from typing import NamedTuple

from robustsketch.arrays import Hashes, Ints, np

SECRET_BYTES = 16
_LONGEST_PLAIN, _KEYS_AT_ONCE = 127, 16384
_CONSTANTS = b"somepseudorandomlygeneratedbytes"


class PackedKeys(NamedTuple):
    """Keys as stretches of one buffer."""

    data: bytes | memoryview
    starts: Ints
    lengths: Ints

    @classmethod
    def of(cls, keys: list[bytes]) -> "PackedKeys":
        lengths = np.fromiter(map(len, keys), np.int64, len(keys))
        return cls(b"".join(keys), np.cumsum(lengths) - lengths, lengths)


def keyed_hashes(keys: PackedKeys, secret: bytes) -> Hashes:
    data, starts, lengths = keys.data, keys.starts.copy(), keys.lengths.copy()
    # A long key would take a round of NumPy calls for each of its words, so a digest stands in for it.
    long = np.flatnonzero(lengths > _LONGEST_PLAIN)
    digests = [blake2s(data[starts[row] : starts[row] + lengths[row]], key=secret).digest() for row in long.tolist()]
    starts[long], lengths[long] = len(data) + 32 * np.arange(len(long)), 32
    data = b"".join([data, *digests, bytes(8)])
    word_at: Hashes = np.ndarray(len(data) - 7, dtype="<u8", buffer=data, strides=1)

    hashes, word_counts = np.empty(len(starts), dtype=np.uint64), lengths // 8 + 1
    for count in np.flatnonzero(np.bincount(word_counts)).tolist():
        alike = np.flatnonzero(word_counts == count)
        for rows in np.array_split(alike, len(alike) // _KEYS_AT_ONCE + 1):
            words, sizes = word_at[starts[rows] + 8 * np.arange(count)[:, None]], lengths[rows].astype(np.uint64)
            words[-1] &= (np.uint64(1) << sizes % 8 * 8) - 1
            words[-1] |= sizes << 56
            hashes[rows] = _siphash(words, secret)
    return hashes


def _siphash(words: Hashes, secret: bytes) -> Hashes:
    start = np.frombuffer(_CONSTANTS, dtype=">u8") ^ np.tile(np.frombuffer(secret, dtype="<u8"), 2)
    a, b, c, d = (np.full(words.shape[1], value) for value in start)
    spare = np.empty_like(a)

    def rotate(values: Hashes, bits: int) -> None:
        np.right_shift(values, 64 - bits, out=spare)
        values <<= bits
        values |= spare

    def rounds(count: int) -> None:
        for total, other, bits in ((a, b, 13), (c, d, 16), (a, d, 21), (c, b, 17)) * count:
            total += other
            rotate(other, bits)
            other ^= total
            if other is b:
                rotate(total, 32)

    for word in words:
        d ^= word
        rounds(2)
        a ^= word
    c ^= np.uint64(0xFF)
    rounds(4)
    result: Hashes = a ^ b ^ c ^ d
    return result
