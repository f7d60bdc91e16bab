"""Locks between runs. The system releases them when a run ends, however it ends."""

import errno
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_BUSY = (errno.EAGAIN, errno.EACCES, errno.EDEADLK)
_PATIENCE_SECONDS = 60


def try_lock(descriptor: int) -> bool | None:
    """Lock an open file until it is closed.

    Returns False if a live process holds it, and None on a drive that has no locks.
    """
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return False if error.errno in _BUSY else None
    return True


def still_names(path: Path, descriptor: int) -> bool:
    """Say whether `path` is still the file that was opened."""
    if sys.platform == "win32":  # where an open file cannot be removed
        return True
    try:
        return os.path.samestat(path.stat(), os.fstat(descriptor))
    except FileNotFoundError:
        return False


@contextmanager
def exclusive(path: Path) -> Iterator[None]:
    """Run the block while no other run does. The file `path` exists meanwhile."""
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while True:
        with path.open("ab") as lock:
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
            raise OSError(errno.EBUSY, "another run is writing there")
        time.sleep(0.02)
