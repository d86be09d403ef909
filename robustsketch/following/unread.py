"""Working out what is unread, after the logs have grown and rotated."""

import contextlib
import os
import resource
from collections.abc import Sequence
from dataclasses import replace

from robustsketch.errors import DataError
from robustsketch.following.positions import Bookmark, Positions
from robustsketch.following.rotation import HEAD_BYTES, Candidate, live_name, rotated_copies, uncompressed_name
from robustsketch.reading.inputs import Input, Place
from robustsketch.reading.sources.files import STANDARD_INPUT, display_name, regular_size

_MOST_GONE = 200
_FINGERPRINT_BYTES = 1 << 16


class Unread:
    """`inputs` are what one run is to read. `positions` gives the places that they have reached, between batches.

    The files are held open, so that a rotation cannot swap them. After `release` this can go to another machine.
    """

    def __init__(self, known: Positions, paths: Sequence[str]) -> None:
        self._known, self._host = known, os.uname().nodename
        self.notes: list[str] = []
        # Reasons why this run may lack some lines, each of which leaves a check unsettled.
        self.doubts: list[str] = []
        self.inputs: list[Input] = []
        self._files: list[Candidate] = []
        self._kept: list[Bookmark] = []
        # For each file among the inputs: its bookmark, the log that it is part of, and its name in a lineage.
        self._reading: list[tuple[Bookmark, str]] = []
        self._origins: dict[int, str] = {}
        streams = {path: Input(path, earlier=known.logs.get(path)) for path in paths if self._is_stream(path)}
        self._named = {os.path.abspath(path): path for path in paths if path not in streams}
        _allow_many_open_files()
        try:
            self._gather()
            claims = self._claim()
            for file in self._oldest_first():
                self._decide(file, claims.get(file))
        finally:
            for file in self._files:
                if all(file.source is not given.source for given in self.inputs):
                    file.source.close()
        self._files = []
        self.inputs += streams.values()

    def release(self) -> "Unread":
        for given in self.inputs:
            if given.source:
                given.source.close()
            given.source = None
        return self

    def _is_stream(self, path: str) -> bool:
        if path != STANDARD_INPUT and os.path.abspath(path) in self._known.logs and not os.path.exists(path):
            return False
        return path == STANDARD_INPUT or regular_size(path) is None

    def _gather(self) -> None:
        copies = {copy: log for log in self._named for copy in rotated_copies(os.path.realpath(log))}
        for path in [*self._named, *copies]:
            try:
                file = Candidate(path, self._named.get(path, path), copies.get(os.path.realpath(path)))
            except DataError:
                if path in self._named and os.path.exists(path):
                    raise
                if path in self._named:
                    self.notes.append(f"{display_name(self._named[path])} is not there now, as after a rotation")
                continue
            file.named = path in self._named
            if any(file.inode == other.inode for other in self._files):
                file.source.close()
            else:
                self._files.append(file)

    def _oldest_first(self) -> list[Candidate]:
        return sorted(self._files, key=lambda file: file.stamp[1] if file.log else float("inf"))

    def _claim(self) -> dict[Candidate, Bookmark]:
        """Each bookmark belongs to at most one file. The surest matches are made first."""
        claims: dict[Candidate, Bookmark] = {}
        left = sorted(self._known.bookmarks, key=lambda mark: (mark.gone, -mark.place.offset))
        # A plain file comes before the archive that is being made of it.
        files = sorted(self._files, key=lambda file: file.archive)
        for matches in (self._is_same_file, self._has_same_content, self._is_short_copy):
            for mark in list(left):
                if file := next((file for file in files if file not in claims and matches(mark, file)), None):
                    claims[file] = mark
                    left.remove(mark)
        for live, mark in list(claims.items()):
            # A log that was copied, truncated and filled with the same lines again differs from its copy.
            copies = (file for file in files if file.log == live.path and file not in claims and not file.archive)
            if copy := next((f for f in copies if self._holds(mark, f) and not f.is_start_of(live)), None):
                claims[copy] = claims.pop(live)
        for mark in left:
            self._set_aside(mark)
        return claims

    @staticmethod
    def _holds(mark: Bookmark, file: Candidate) -> bool:
        return file.starts_like(mark.head) and file.reaches(mark.place)

    def _is_same_file(self, mark: Bookmark, file: Candidate) -> bool:
        return not mark.gone and file.inode == mark.inode and (file.stamp == mark.stamp or self._holds(mark, file))

    def _has_same_content(self, mark: Bookmark, file: Candidate) -> bool:
        return (
            not self._is_elsewhere(mark)
            and not (mark.gone and file.path == mark.path and not mark.rotated)
            and self._holds(mark, file)
        )

    @staticmethod
    def _is_short_copy(mark: Bookmark, file: Candidate) -> bool:
        """The log was read further between its copying and its truncation."""
        is_copy = file.log is not None and live_name(mark.path) == live_name(file.path) and not mark.gone
        return is_copy and file.starts_like(mark.head) and not file.text(mark.place.offset - 1, 1, mark.place.coding)

    def _is_elsewhere(self, mark: Bookmark) -> bool:
        """Whether its file is still where it was, and just no part of this run."""
        try:
            status = os.stat(mark.path)
        except OSError:
            return False
        return [status.st_dev, status.st_ino] == mark.inode and all(file.inode != mark.inode for file in self._files)

    def _set_aside(self, mark: Bookmark) -> None:
        if not mark.gone and not self._is_elsewhere(mark):
            mark.gone = True
            if mark.path in self._named and not mark.rotated:
                self.notes.append(
                    f"{display_name(self._named[mark.path])} was truncated or replaced, and no rotated copy was "
                    f"found: any lines that it had after line {mark.place.line - 1:,} are lost"
                )
        self._kept.append(mark)

    def _decide(self, file: Candidate, mark: Bookmark | None) -> None:
        if mark is not None and not (mark.passed_over and file.named):
            mark.path, mark.inode, mark.gone, mark.rotated = (
                file.path,
                file.inode,
                False,
                bool(file.log or file.archive),
            )
            if mark.passed_over or mark.stamp == file.stamp:
                self._kept.append(mark)
            else:
                self._read(file, mark.place)
        elif file.size == 0 or self._is_duplicate(file):
            return
        elif file.named or file.log in self._known.logs:
            self._read(file, Place())
        elif start := file.text(0, _FINGERPRINT_BYTES):
            place = Place(len(start), tail=start[-128:])
            self._kept.append(Bookmark(file.path, file.inode, file.head, place, rotated=True, passed_over=True))

    def _is_duplicate(self, file: Candidate) -> bool:
        """A copy in the making is left until its original is gone or truncated."""
        for other in self._files:
            is_original = other.path == (uncompressed_name(file.path) if file.archive else file.log)
            being_read = other.path in self._known.logs or file.archive
            if is_original and other is not file and being_read and file.is_start_of(other):
                return True
        return False

    def _read(self, file: Candidate, place: Place) -> None:
        # A writer that has started on the new log will not finish a line in the old one.
        moved_on = any(other.path == file.log and other.size for other in self._files) or file.is_quiet
        finished = file.archive or (file.log is not None and moved_on)
        head = max([file.head, *(mark.head for mark in self._known.bookmarks if mark.place is place)], key=len)
        if not place.offset:
            import hashlib

            self._origins[len(self.inputs)] = hashlib.sha256(repr((self._host, file.inode, head)).encode()).hexdigest()[
                :24
            ]
        stamp, rotated = file.stamp if file.archive else None, bool(file.log or file.archive)
        self._reading.append(
            (Bookmark(file.path, file.inode, head, place, self._host, stamp, rotated), file.log or file.path)
        )
        file.source.seek(0)
        earlier, anchor = self._known.logs.get(file.log or file.path), os.pread(file.source.fd, HEAD_BYTES, 0)
        self.inputs.append(
            Input(file.source.path, file.source, place, finished, earlier, anchor, rotated=file.log is not None)
        )

    def positions(self) -> Positions:
        logs = self._known.logs | {path: self._known.logs.get(path) for path in self._named}
        marks = [mark for mark in self._kept if not mark.gone] + [mark for mark in self._kept if mark.gone][:_MOST_GONE]
        for (mark, log), given in zip(self._reading, self.inputs, strict=False):
            if given.place.offset:
                marks.insert(0, replace(mark, place=given.place, stamp=mark.stamp if given.read_to_end else None))
                logs[log] = given.place.layout
        logs |= {
            given.path: given.place.layout
            for given in self.inputs
            if given.path == STANDARD_INPUT and given.place.layout
        }
        present = {
            path: layout
            for path, layout in logs.items()
            if path in self._named or path == STANDARD_INPUT or os.path.exists(path)
        }
        return Positions(marks, present, self._known.runs + 1)

    def origins(self) -> set[str]:
        """A name for each file that has been read from its start since the last call, for a state's lineage."""
        return {self._origins.pop(index) for index in list(self._origins) if self.inputs[index].place.offset}


def _allow_many_open_files() -> None:
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    with contextlib.suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, min(hard, 1 << 16)), hard))
