"""How a state's lineage names a generation that was read from its start.

An origin is some keys and then a chain, joined by slashes. The keys stand for the file and for the log's name. The
chain has checksums of more and more of the first lines, so it only gets longer as the log grows. Any other entry of a
lineage is a key alone.
"""

import os
from binascii import crc32
from collections import defaultdict
from collections.abc import Iterator

from robustsketch.following import names

_EACH_LINE_UP_TO = 8


def origin(host: str, inode: list[int], log: str, hole: int, opening: bytes) -> str:
    import hashlib

    keys = [hashlib.sha256(ascii((host, each, hole)).encode()).hexdigest()[:24] for each in (inode, log)]
    checksum, chain = 0, ""
    for count, line in enumerate(opening.split(b"\n")[:-1], 1):
        checksum = crc32(line + b"\n", checksum)
        if count <= _EACH_LINE_UP_TO or count.bit_count() == 1:
            chain += f"{checksum:08x}"
    return "/".join([*keys, chain])


def log_behind(path: str) -> str:
    """The log beside a file that it is a rotated copy of, or else the file."""
    folder, name = os.path.split(path)
    logs = [os.path.join(folder, source) for source, kind in names.sources(name) if kind is names.Kind.ROTATED]
    return next(filter(os.path.isfile, logs), names.bare(path))


def _chains(lineage: set[str]) -> Iterator[tuple[str, str]]:
    for entry in lineage:
        keys, slash, chain = entry.rpartition("/")
        yield from [(key, chain) for key in keys.split("/")] if slash else [(entry, "")]


def overlap(first: set[str], second: set[str]) -> bool:
    """Whether two lineages share a source of records."""
    chains = defaultdict(list)
    for key, chain in _chains(first):
        chains[key].append(chain)
    return any(
        chain.startswith(other) or other.startswith(chain)
        for key, chain in _chains(second)
        for other in chains.get(key, ())
    )
