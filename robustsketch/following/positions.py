"""The place reached in each log."""

import os
from dataclasses import field

from robustsketch.reading.formats.base import Layout
from robustsketch.reading.inputs import Place
from robustsketch.structs import struct


@struct
class Bookmark:
    """One generation of a log, under whatever name it has now.

    A rotated copy from before the log was first read is `passed_over`, and its place only serves to know it by.
    `stamp` is the size and time of an archive that has been read to its end.
    """

    path: str
    inode: list[int]
    head: bytes
    place: Place
    host: str = ""
    stamp: list[int] | None = None
    rotated: bool = False
    passed_over: bool = False
    gone: bool = False


@struct
class Positions:
    """`logs` has each name that has been read, with the layout that it last had. `runs` counts the runs so far."""

    bookmarks: list[Bookmark] = field(default_factory=list)
    logs: dict[str, Layout | None] = field(default_factory=dict)
    runs: int = 0

    def include(self, other: "Positions", *, every_host: bool) -> None:
        kept = [mark for mark in other.bookmarks if every_host or mark.host == os.uname().nodename]
        self.bookmarks += kept
        self.logs |= other.logs if every_host or kept else {}
