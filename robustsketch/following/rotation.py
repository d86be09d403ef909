"""The files on disk that a log may have been rotated into."""

import os
import re
import time
from functools import cached_property

from robustsketch.errors import DataError
from robustsketch.reading.inputs import Place
from robustsketch.reading.sources.codings import Coding
from robustsketch.reading.sources.files import Source
from robustsketch.reading.sources.opening import is_archive, read_bytes, text_from

HEAD_BYTES = 1024
_COMPRESSED = re.compile(r"\.(?:gz|bz2|xz|zst)\Z")
_DATE = r"(?:19|20)\d\d-?\d\d-?\d\d(?:[-_.T]?\d+)*"
# log.1, log-20260131, and app.1.log or app-2026-01-31.log for loggers that keep the extension last.
_ROTATED = re.compile(rf"(?P<stem>.+?)(?:\.\d{{1,4}}|[-_.]{_DATE}|-\d{{10}})(?P<extension>\.[A-Za-z]\w*)?")
_QUIET_SECONDS = 60


def uncompressed_name(path: str) -> str:
    return _COMPRESSED.sub("", path)


def live_name(path: str) -> str:
    """The log that a file was rotated from, going by its name: the file itself if it was not."""
    folder, name = os.path.split(uncompressed_name(path))
    match = _ROTATED.fullmatch(name)
    return os.path.join(folder, match["stem"] + (match["extension"] or "") if match else name)


def rotated_copies(path: str) -> list[str]:
    try:
        entries = [entry.path for entry in os.scandir(os.path.dirname(path)) if entry.is_file()]
    except OSError:
        return []
    return sorted(other for other in entries if other != path and path in (live_name(other), _without_suffix(other)))


def _without_suffix(path: str) -> str:
    """For a log whose own name looks rotated, such as worker.3.log."""
    return re.sub(rf"(?:\.\d{{1,4}}|-{_DATE})\Z", "", uncompressed_name(path))


class Candidate:
    """A regular file, held open so that a rotation during the run cannot swap it for another."""

    def __init__(self, path: str, shown: str, log: str | None) -> None:
        """`log` is the named log that it is a rotated copy of, if it is one."""
        self.path, self.log = path, log
        self.named = False
        self.source = Source(shown)
        status = os.fstat(self.source.fd)
        self.inode = [status.st_dev, status.st_ino]
        self.stamp = [status.st_size, max(status.st_mtime_ns, 0)]
        self.archive = is_archive(self.source)

    @property
    def size(self) -> int:
        return self.stamp[0]

    @property
    def is_quiet(self) -> bool:
        return time.time() - self.stamp[1] / 1e9 > _QUIET_SECONDS

    def text(self, offset: int, count: int, coding: Coding | None = None) -> bytes:
        try:
            return read_bytes(text_from(self.source, coding or Coding(), offset), count)
        except DataError:
            return b""

    @cached_property
    def head(self) -> bytes:
        return self.text(0, HEAD_BYTES)

    def starts_like(self, head: bytes) -> bool:
        return bool(head and self.head) and self.head[: len(head)] == head[: len(self.head)]

    def reaches(self, place: Place) -> bool:
        """Whether it has the bytes that were last read, where they were."""
        return self.text(place.offset - len(place.tail), len(place.tail), place.coding) == place.tail

    def is_start_of(self, other: "Candidate") -> bool:
        """Whether it could be a copy of `other`, made a moment ago or still being made."""
        if self.archive:
            return uncompressed_name(self.path) == other.path and (not self.head or self.starts_like(other.head))
        last = max(self.size - HEAD_BYTES, 0), min(self.size, HEAD_BYTES)
        return self.starts_like(other.head) and self.text(*last) == other.text(*last)
