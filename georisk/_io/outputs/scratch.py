"""Scratch folders, ``.NAME.RANDOM.partial``, in which outputs are built.

A run that is killed leaves its folder behind; the next run onto the same output removes it.
"""

import errno
import glob
import os
import re
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from georisk._io.outputs.locks import still_names, try_lock
from georisk._language import Message, together, verbatim
from georisk.errors import GeoriskError, OutputError

SUFFIX = ".partial"

_LOCK = ".lock"
_NAME_LENGTH = 50  # of the output's name, so that the longest name still has room for the rest
_ATTEMPTS = 20
_FULL = re.compile("disk is full|no space left|disk i/o error|file too large|disk quota", re.I)
_NEARLY_FULL_BYTES = 1 << 20
_WRITERS = ("pyogrio", "rasterio", "sqlite3", "adbc_driver_manager", "lxml")


@contextmanager
def scratch_beside(path: Path) -> Iterator[Path]:
    """Yield an empty folder on the same disk as `path`; failures to write become `OutputError`."""
    with write_errors(path), scratch_folder(path) as folder, write_errors(path, folder):
        yield folder


@contextmanager
def write_errors(output: Path, scratch: Path | None = None) -> Iterator[None]:
    """Turn the block's failure to write into an `OutputError`."""
    try:
        yield
    except GeoriskError:
        raise
    except Exception as error:
        if (problem := _problem(error, scratch)) is None:
            raise
        raise OutputError(
            Message("{path} cannot be written: {problem}", path=output, problem=problem)
        ) from error


def in_use(path: Path) -> OutputError:
    """Build the error for an output that another program holds."""
    return OutputError(
        Message(
            "{path} is open in another program, or read-only. Close it there (in QGIS, "
            "remove its layers from the project), or choose another name. The old file is "
            "untouched.",
            path=path,
        )
    )


@contextmanager
def scratch_folder(path: Path) -> Iterator[Path]:
    """Yield a new folder beside `path`, held for as long as this process lives.

    `tempfile` is no use here. On Windows its folders are for their owner alone, as is whatever is
    renamed out of them, and it tries names without end where it may not write.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    prefix = f".{path.name[:_NAME_LENGTH]}."
    for abandoned in path.parent.glob(f"{glob.escape(prefix)}*{SUFFIX}"):
        _remove_unless_held(abandoned)
    for _ in range(_ATTEMPTS):
        folder = path.parent / f"{prefix}{os.urandom(4).hex()}{SUFFIX}"
        try:
            folder.mkdir()
        except FileExistsError:
            continue
        try:
            lock = (folder / _LOCK).open("xb")
        except (FileExistsError, FileNotFoundError, PermissionError):
            # Another run has taken it for abandoned.
            with suppress(OSError):
                folder.rmdir()
            continue
        try:
            with lock:
                held = try_lock(lock.fileno())
                if held is None or (held and still_names(folder / _LOCK, lock.fileno())):
                    yield folder
                    return
        finally:
            shutil.rmtree(folder, ignore_errors=True)
    raise OSError(errno.EBUSY, Message("no scratch folder can be made there"))


def _remove_unless_held(folder: Path) -> None:
    if folder.is_symlink():
        return
    with suppress(OSError):
        with (folder / _LOCK).open("ab") as lock:
            if not try_lock(lock.fileno()):
                return
            shutil.rmtree(folder, ignore_errors=True)
        # Windows kept the lock while it was open. Elsewhere, a lock that is there now is that of
        # the run which had only just made the folder.
        if sys.platform == "win32":
            (folder / _LOCK).unlink()
            folder.rmdir()


def system_words(error: OSError) -> Message:
    """Return the cause that the system gives. Python has it only in English on most systems."""
    if error.errno == errno.EACCES:
        return Message("Permission denied")
    return verbatim(error.strerror)


def _problem(error: Exception, folder: Path | None) -> Message | None:
    """Give the cause and the fix of a failed write, or None for any other error."""
    untouched = Message("Any earlier output is untouched.")
    if _is_disk_full(error, folder):
        full = Message(
            "the disk is full, or it limits the size of a file. Free some space or choose "
            "another disk."
        )
        return together(full, untouched)
    if isinstance(error, OSError) and error.errno:
        return Message("{cause}. Choose a folder that you may write to.", cause=system_words(error))
    if isinstance(error, OSError) or type(error).__module__.split(".")[0] in _WRITERS:
        failed = Message(
            "{cause}. Check the disk and its free space, or choose another.",
            cause=str(error.__cause__ or error)[:300],
        )
        return together(failed, untouched)
    return None


def _is_disk_full(error: Exception, folder: Path | None) -> bool:
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EFBIG):
        return True
    if _FULL.search(str(error)):
        return True
    with suppress(OSError):
        if folder is not None:
            return shutil.disk_usage(folder).free < _NEARLY_FULL_BYTES or _at_size_limit(folder)
    return False


def _at_size_limit(folder: Path) -> bool:
    if sys.platform == "win32":
        return False
    import resource

    limit = resource.getrlimit(resource.RLIMIT_FSIZE)[0]
    return any(0 <= limit <= file.stat().st_size for file in folder.rglob("*"))
