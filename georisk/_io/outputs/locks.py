"""Locks between runs. The system releases them when a run ends, however it ends."""

import errno
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from georisk._language import Message

_PATIENCE_SECONDS = 60


def try_lock(descriptor: int) -> bool | None:
    """Lock an open file until it is closed.

    Returns False if a live process holds it, and None on a drive that has no locks.
    """
    if sys.platform == "win32":
        import msvcrt

        # The error does not tell the two apart, but a byte that nobody locks does.
        for offset, answer in ((0, True), (1 + int.from_bytes(os.urandom(3)), False)):
            with suppress(OSError):
                os.lseek(descriptor, offset, os.SEEK_SET)
                msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
                return answer
        return None
    import fcntl

    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return False if error.errno in (errno.EAGAIN, errno.EACCES) else None
    return True


def still_names(path: Path, descriptor: int) -> bool:
    """Say whether `path` is still the file that was opened."""
    if sys.platform == "win32":  # where an open file cannot be removed
        return True
    try:
        return os.path.samestat(path.stat(), os.fstat(descriptor))
    except FileNotFoundError:
        return False


def _opened(path: Path) -> BinaryIO:
    for _ in range(10):
        with suppress(PermissionError):  # as Windows answers while its last holder removes it
            return path.open("ab")
        time.sleep(0.02)
    return path.open("ab")


@contextmanager
def exclusive(path: Path) -> Iterator[None]:
    """Run the block while no other run does. The file `path` exists meanwhile."""
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while True:
        with _opened(path) as lock:
            held = try_lock(lock.fileno())
            if held is None or (held and still_names(path, lock.fileno())):
                try:
                    yield
                finally:
                    # Windows removes only a closed file; elsewhere it must go while it is held.
                    if sys.platform == "win32":
                        lock.close()
                    with suppress(OSError):
                        path.unlink()
                return
        if time.monotonic() > deadline:
            raise OSError(errno.EBUSY, Message("another run is writing there"))
        time.sleep(0.02)
