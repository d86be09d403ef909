"""How much memory a sample may take."""

import os
import re
import resource
from collections.abc import Iterator
from functools import cache

# A pointer and the header of a bytes object, before the text itself.
TEXT_OVERHEAD = 48
# A sample that would be larger than this when full is refused before anything is read.
LARGEST_PLANNED = 10**12

# By the type of the file system: version 1, and version 2.
_LIMIT_FILES = {"cgroup": "memory.limit_in_bytes", "cgroup2": "memory.max"}


@cache
def allowance() -> int:
    """A third of the memory that the process may have: growing and sorting both take a copy."""
    limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"), cgroup_limit(), address_space_limit()]
    return min(limit for limit in limits if limit is not None) // 3


def address_space_limit() -> int | None:
    """The lower of `ulimit -v` and `ulimit -d`, in bytes."""
    limits = (resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA))
    return min((limit for limit in limits if limit != resource.RLIM_INFINITY), default=None)


def cgroup_limit(process: str = "/proc/self") -> int | None:
    """The least limit on the process's cgroup and on those above it, each of which binds it."""
    texts = (line for path in _limit_files(process) for line in _lines(path))
    return min((int(text) for text in texts if text.isdecimal()), default=None)


def _limit_files(process: str) -> Iterator[str]:
    groups = {}
    for line in _lines(f"{process}/cgroup"):
        controllers, _, path = line.partition(":")[2].partition(":")
        if not controllers or "memory" in controllers.split(","):
            groups["cgroup" if controllers else "cgroup2"] = path
    for line in _lines(f"{process}/mountinfo"):
        mount, _, system = line.partition(" - ")
        kind, options = system.partition(" ")[0], system.rpartition(" ")[2].split(",")
        if kind not in groups or (kind == "cgroup" and "memory" not in options):
            continue
        # A container may have only its own part of the tree mounted, and `root` says which.
        root, folder = map(_unescaped, mount.split(" ")[3:5])
        above, own = ([name for name in path.split("/") if name] for path in (root, groups[kind]))
        if own[: len(above)] == above and ".." not in own[len(above) :]:
            for depth in range(len(above), len(own) + 1):
                yield os.path.join(folder, *own[len(above) : depth], _LIMIT_FILES[kind])


def _unescaped(path: str) -> str:
    """The kernel writes a blank or a backslash in a mount's path as three octal digits."""
    return re.sub(r"\\([0-7]{3})", lambda match: chr(int(match[1], 8)), path) if "\\" in path else path


def _lines(path: str) -> list[str]:
    try:
        with open(path, "rb") as file:
            return [os.fsdecode(line) for line in file.read().splitlines()]
    except OSError:
        return []
