"""The inputs that once showed a fault."""

from pathlib import Path


def found_by(target):
    return sorted(Path(__file__).parent.glob(f"found/{target}/*"))
