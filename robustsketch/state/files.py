"""Replacing a file all at once, and keeping other runs out meanwhile."""

import contextlib
import fcntl
import os
import stat
import time
from collections.abc import Callable, Iterable, Iterator

from robustsketch.errors import DataError
from robustsketch.state.access import copy_access
from robustsketch.text import printable

PRIVATE, SHARED = 0o600, 0o666
LOCK_SECONDS = 60.0


def _beside(path: str, suffix: str) -> str:
    """Hidden, so that a glob over a folder of states or metrics never picks it up."""
    folder, name = os.path.split(os.path.realpath(path))
    return os.path.join(folder, f".{name}.{suffix}")


def replace(path: str, pieces: Iterable[bytes | memoryview], mode: int, *, locked: bool) -> None:
    """After a crash the file is the old one or the new one. A file that exists keeps its owner and attributes."""
    # Under the lock the name can be fixed, so a killed run's leftover is reused and none pile up.
    target, temporary = os.path.realpath(path), _beside(path, "tmp" if locked else f"{os.getpid()}.tmp")
    try:
        old = os.stat(target) if os.path.exists(target) else None
        if old and not stat.S_ISREG(old.st_mode):
            raise DataError(f"cannot write {printable(path)}: it is not a regular file")
        with contextlib.suppress(FileNotFoundError):
            os.unlink(temporary)
        with open(os.open(temporary, os.O_WRONLY | os.O_CREAT | os.O_EXCL, PRIVATE if old else mode), "wb") as file:
            file.writelines(pieces)
            file.flush()
            if old:
                copy_access(target, old, file.fileno())
            os.fsync(file.fileno())
        os.replace(temporary, target)
    except BaseException as error:
        with contextlib.suppress(OSError):
            os.unlink(temporary)
        if not isinstance(error, OSError):
            raise
        raise DataError(f"cannot write {printable(path)}: {error.strerror}; it is left as it was") from None
    # Some file systems cannot sync a folder, and the new file is in place either way.
    with contextlib.suppress(OSError):
        folder = os.open(os.path.dirname(target), os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


@contextlib.contextmanager
def lock(path: str, seconds: float = LOCK_SECONDS, cancelled: Callable[[], bool] = bool) -> Iterator[None]:
    """The lock is on a file of its own, since the state is replaced. The system frees it if the process dies."""
    descriptor = _open_lock(path)
    try:
        _match_state(descriptor, path)
        deadline = time.monotonic() + seconds
        while not _try_lock(descriptor, path):
            if cancelled():
                raise KeyboardInterrupt
            if time.monotonic() >= deadline:
                raise DataError(
                    f"{printable(path)} is still locked by another run after {seconds:g} seconds; "
                    "--lock-timeout waits longer, and --load reads it without waiting"
                )
            time.sleep(0.02)
        yield
    finally:
        # The state may be new, or have changed hands.
        _match_state(descriptor, path)
        os.close(descriptor)


def _open_lock(path: str) -> int:
    if os.path.exists(path) and not os.path.isfile(path):
        raise DataError(f"cannot keep a state in {printable(path)}: it is not a regular file")
    name, flags = _beside(path, "lock"), os.O_NOFOLLOW | os.O_NONBLOCK
    try:
        try:
            return os.open(name, flags | os.O_RDWR | os.O_CREAT, PRIVATE)
        except PermissionError:
            if not os.path.exists(name):
                raise
            # A read-only state has a read-only lock, and only NFS needs more than that.
            return os.open(name, flags | os.O_RDONLY)
    except OSError as error:
        raise DataError(f"cannot write beside {printable(path)}: {error.strerror} for {printable(name)}") from None


def _match_state(descriptor: int, path: str) -> None:
    """Whoever may use the state may take its lock, even after a run by root."""
    with contextlib.suppress(OSError):
        status = os.fstat(descriptor)
        # Anything else under the lock's name is some other file, which must not be given away.
        if stat.S_ISREG(status.st_mode) and status.st_nlink == 1 and not status.st_size:
            copy_access(path, os.stat(path), descriptor)


def _try_lock(descriptor: int, path: str) -> bool:
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    except OSError as error:
        raise DataError(f"cannot lock {printable(path)}: {error.strerror}") from None
    return True
