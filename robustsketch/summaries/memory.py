"""How much memory a sample may take."""

import os
from functools import cache

# A pointer and the header of a bytes object, before the text itself.
TEXT_OVERHEAD = 48
# A sample that would be larger than this when full is refused before anything is read.
LARGEST_PLANNED = 10**12

_CGROUP_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


@cache
def allowance() -> int:
    """A third of the machine's or the container's memory: growing and sorting both take a copy."""
    limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    for path in _CGROUP_LIMITS:
        try:
            with open(path, "rb") as file:
                limits.append(int(file.read()))
        except (OSError, ValueError):
            continue
    return min(limits) // 3
