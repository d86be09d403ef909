"""A path that output was asked to go to. A file is replaced whole, and anything else is written to."""

import errno
import os
import stat
import time
from collections.abc import Iterable
from io import FileIO

from robustsketch.cli.terminal import console
from robustsketch.cli.terminal.interrupts import Interrupts
from robustsketch.errors import DataError
from robustsketch.lazy import lazy_pattern
from robustsketch.state import files
from robustsketch.text import printable

STANDARD_OUTPUT = "-"
_DESCRIPTOR = lazy_pattern(r"(?:/dev|/proc/(?P<process>\d+)(?:/task/\d+)?)/fd/(?P<number>\d{1,9})")
_MOST_LINKS = 40


def _descriptor_named(path: str) -> tuple[int, bool] | None:
    """Its number and whether it is this process's, if the path leads to a descriptor as /dev/stdout does."""
    for _ in range(_MOST_LINKS):
        folder, name = os.path.split(path)
        path = os.path.join(os.path.realpath(folder), name)
        if match := _DESCRIPTOR.fullmatch(path):
            return int(match["number"]), match["process"] is None or match["process"] == os.readlink("/proc/self")
        if not os.path.islink(path):
            break
        path = os.path.join(os.path.dirname(path), os.readlink(path))
    return None


class Destination:
    """A pipe stays open from one write to the next, since its reader would take a close for the end."""

    def __init__(self, path: str) -> None:
        self._path, self._name = path, "the output" if path == STANDARD_OUTPUT else printable(path)
        self._opened: FileIO | None = None
        self._descriptor = 1 if path == STANDARD_OUTPUT else None
        self.is_file = False
        if path == STANDARD_OUTPUT:
            return
        try:
            if (named := _descriptor_named(path)) is None:
                self.is_file = not os.path.exists(path) or os.path.isfile(path)
            elif named[1]:
                # One that the caller did not pass in is this program's own, such as a lock.
                if not os.get_inheritable(named[0]):
                    raise OSError(errno.EBADF, os.strerror(errno.EBADF))
                self._descriptor = named[0]
        except OSError as error:
            raise self._failure(error) from None

    def __del__(self) -> None:
        if self._opened:
            self._opened.close()

    def is_terminal(self) -> bool:
        return not self.is_file and console.is_terminal(self._open())

    def write(self, pieces: Iterable[bytes]) -> None:
        if self.is_file:
            return files.replace(self._path, pieces, files.SHARED, locked=False)
        descriptor = self._open()
        for piece in pieces:
            console.write(piece, descriptor, self._name)

    def _open(self) -> int:
        while self._descriptor is None:
            try:
                # A blocking open would wait for a pipe's reader through any signal.
                self._descriptor = os.open(self._path, os.O_WRONLY | os.O_APPEND | os.O_NOCTTY | os.O_NONBLOCK)
                self._opened = FileIO(self._descriptor, "w")
            except OSError as error:
                if error.errno != errno.ENXIO or not stat.S_ISFIFO(os.stat(self._path).st_mode):
                    raise self._failure(error) from None
                if Interrupts.pending():
                    raise console.OutputClosed from None
                time.sleep(0.02)
        return self._descriptor

    def _failure(self, error: OSError) -> DataError:
        return DataError(f"cannot write {self._name}: {error.strerror}")
