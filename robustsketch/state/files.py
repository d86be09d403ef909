"""Replacing a file all at once, and keeping other runs out meanwhile."""

import contextlib
import fcntl
import os
import stat
import time
from collections.abc import Callable, Iterable, Iterator

from robustsketch.errors import DataError
from robustsketch.text import printable

PRIVATE, SHARED = 0o600, 0o666
LOCK_SECONDS = 60.0


def _beside(path: str, suffix: str) -> str:
    """Hidden, so that a glob over a folder of states or metrics never picks it up."""
    folder, name = os.path.split(os.path.realpath(path))
    return os.path.join(folder, f".{name}.{suffix}")


def replace(path: str, pieces: Iterable[bytes | memoryview], mode: int, *, locked: bool) -> None:
    """After a crash the file is the old one or the new one. A file that exists keeps its permissions and owner."""
    # Under the lock the name can be fixed, so a killed run's leftover is reused and none pile up.
    target, temporary = os.path.realpath(path), _beside(path, "tmp" if locked else f"{os.getpid()}.tmp")
    try:
        old = os.stat(target) if os.path.exists(target) else None
        if old and not stat.S_ISREG(old.st_mode):
            raise DataError(f"cannot write {printable(path)}: it is not a regular file")
        with contextlib.suppress(FileNotFoundError):
            os.unlink(temporary)
        with open(os.open(temporary, os.O_WRONLY | os.O_CREAT | os.O_EXCL, PRIVATE if old else mode), "wb") as file:
            if old:
                with contextlib.suppress(PermissionError):
                    os.fchown(file.fileno(), old.st_uid, old.st_gid)
                os.fchmod(file.fileno(), stat.S_IMODE(old.st_mode))
            file.writelines(pieces)
            file.flush()
            os.fsync(file.fileno())
        os.replace(temporary, target)
    except OSError as error:
        with contextlib.suppress(OSError):
            os.unlink(temporary)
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
    try:
        descriptor = os.open(_beside(path, "lock"), os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, PRIVATE)
    except OSError as error:
        raise DataError(f"cannot write beside {printable(path)}: {error.strerror}") from None
    try:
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
        os.close(descriptor)


def _try_lock(descriptor: int, path: str) -> bool:
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    except OSError as error:
        raise DataError(f"cannot lock {printable(path)}: {error.strerror}") from None
    return True
