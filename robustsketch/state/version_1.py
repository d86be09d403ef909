"""The header of a version 1 file, as version 2 has it."""

import hashlib
from typing import Any

from robustsketch.following import names
from robustsketch.following.origins import origin

Plain = dict[str, Any]


def migrated(header: Plain) -> Plain:
    provenance = header.pop("context")
    provenance["schema"] = provenance.pop("found")
    positions = provenance.get("positions", {})
    marks, layouts = positions.pop("bookmarks", []), positions.get("logs", {})
    positions["generations"] = list(map(_generation, marks))
    plain = {mark["path"] for mark in marks if mark.get("stamp") is None and not names.is_packed(mark["path"])}
    positions["logs"] = {path: {"layout": layout, "plain": path in plain} for path, layout in layouts.items()}
    lineage = _lineage(header["lineage"], marks)
    return header | {"summary": header.pop("sketch"), "provenance": provenance, "lineage": lineage}


def _head(mark: Plain) -> tuple[int, bytes]:
    """Version 1 kept a file's first KiB, even if that was all NULs."""
    start = bytes.fromhex(mark["head"])
    head = start.lstrip(b"\0")
    return len(start) - len(head), head


def _generation(mark: Plain) -> Plain:
    """Version 1 did not say which log a copy was of. The next run works that out from the copy's name."""
    hole, head = _head(mark)
    flags = {name: mark.get(name, False) for name in ("rotated", "passed_over", "gone")}
    is_live = not (flags["rotated"] or flags["gone"])
    kept = {name: mark[name] for name in ("path", "inode", "place", "host") if name in mark}
    return (
        kept | flags | {"log": mark["path"], "hole": hole, "head": head.hex(), "current": is_live, "pending": is_live}
    )


def _lineage(lineage: list[str], marks: list[Plain]) -> list[str]:
    """Version 1 named a file by a hash of as much of its first KiB as there was when it was first read."""
    entries = {entry: entry for entry in lineage}
    for mark in marks:
        start, host, inode = bytes.fromhex(mark["head"]), mark.get("host", ""), mark["inode"]
        for length in range(len(start), 0, -1) if not mark.get("passed_over") else ():
            if length == len(start) or start[length - 1] == ord("\n"):
                name = hashlib.sha256(repr((host, inode, start[:length])).encode()).hexdigest()[:24]
                if name in entries:
                    entries[name] = f"{name}/{origin(host, inode, mark['path'], *_head(mark))}"
                    break
    return list(entries.values())
