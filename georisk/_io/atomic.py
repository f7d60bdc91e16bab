"""Outputs appear whole or not at all.

Work happens in a scratch folder beside the output, ``.NAME.RANDOM.partial``, and the finished
file is renamed into place. A run that is killed leaves that folder behind; the next run onto the
same output removes it.
"""

import errno
import glob
import os
import shutil
import sqlite3
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from georisk._io.text import PathLike
from georisk.errors import GeoriskError, OutputError

_LOCK = ".lock"
_SIDECARS = ("-wal", "-shm", "-journal")
_FULL_WORDS = ("disk is full", "no space left", "disk i/o error", "file too large", "disk quota")
_NEARLY_FULL_BYTES = 1 << 20


def check_output(
    path: PathLike, *, overwrite: bool, inputs: Iterable[object] = (), suffix: str = ""
) -> Path:
    """Refuse an output that would destroy something, before any work is done.

    Items of `inputs` that are not paths are ignored.
    """
    path = Path(path)
    if path.is_dir():
        raise OutputError(f"The output {path} is a folder. Give a file name inside it.")
    if path.exists():
        for source in inputs:
            if isinstance(source, str | os.PathLike) and _same_file(path, Path(source)):
                raise OutputError(f"The output {path} is also an input. Choose another name.")
    if suffix and path.suffix.lower() != suffix:
        raise OutputError(f"The output {path} must end in {suffix}. Change its name.")
    if path.exists() and not overwrite:
        raise OutputError(
            f"The output {path} already exists. Add --overwrite, or choose another name."
        )
    return path


def check_optional(
    path: PathLike | None, suffix: str, overwrite: bool, inputs: Iterable[object]
) -> Path | None:
    """`check_output` for an output that may be left out."""
    if path is None:
        return None
    return check_output(path, overwrite=overwrite, inputs=inputs, suffix=suffix)


@contextmanager
def atomic_file(path: Path) -> Iterator[Path]:
    """Yield a temporary path, and rename it to `path` if the block ends well."""
    with scratch_beside(path) as folder:
        draft = folder / path.name
        yield draft
        publish(draft, path)


@contextmanager
def scratch_beside(path: Path, shown: Path | None = None) -> Iterator[Path]:
    """Yield an empty folder on the same disk as `path`; failures to write become `OutputError`.

    Messages name `shown`, if it is given, instead of `path`.
    """
    folder = None
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        _remove_abandoned(path)
        folder = Path(tempfile.mkdtemp(".partial", f".{path.name}.", path.parent))
        with (folder / _LOCK).open("w") as lock:
            with suppress(OSError):  # some network drives have no locks
                _hold(lock.fileno())
            yield folder
    except GeoriskError:
        raise
    except Exception as error:
        if _is_disk_full(error, folder):
            raise OutputError(
                f"{shown or path} cannot be written: the disk is full. Free some "
                "space or choose another "
                "disk. Any earlier output is untouched."
            ) from error
        if isinstance(error, OSError) and error.errno:
            raise OutputError(
                f"{shown or path} cannot be written: {error.strerror}. Choose a "
                "folder that you may "
                "write to."
            ) from error
        raise
    finally:
        if folder:
            shutil.rmtree(folder, ignore_errors=True)


def publish(draft: Path, path: Path) -> None:
    """Rename a finished file into place, unless another program is using the old one."""
    with draft.open("rb+") as written:
        os.fsync(written.fileno())
    try:
        if path.suffix.lower() == ".gpkg":
            _settle_journal(path)
        draft.replace(path)
    except PermissionError as error:
        raise in_use(path) from error
    Path(f"{path}.aux.xml").unlink(missing_ok=True)  # GDAL's cached facts about the old file


def _settle_journal(path: Path) -> None:
    """Fold a leftover SQLite journal into the old file, so that it never meets the new one."""
    sidecars = [Path(f"{path}{ending}") for ending in _SIDECARS]
    if path.exists() and any(sidecar.exists() for sidecar in sidecars):
        try:
            with closing(sqlite3.connect(path, timeout=0.5)) as database:
                database.execute("PRAGMA journal_mode = DELETE")
                database.execute("BEGIN EXCLUSIVE")
        except sqlite3.DatabaseError as error:
            if "locked" in str(error):
                raise in_use(path) from error
    for sidecar in sidecars:
        sidecar.unlink(missing_ok=True)


def in_use(path: Path) -> OutputError:
    """Build the error for an output that another program holds."""
    return OutputError(
        f"{path} is open in another program, or read-only. Close it there (in QGIS, remove its "
        "layers from the project), or choose another name. The old file is untouched."
    )


def _same_file(a: Path, b: Path) -> bool:
    return b.exists() and a.samefile(b)


def _is_disk_full(error: Exception, folder: Path | None) -> bool:
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EFBIG):
        return True
    if any(words in str(error).lower() for words in _FULL_WORDS):
        return True
    return folder is not None and shutil.disk_usage(folder).free < _NEARLY_FULL_BYTES


def _hold(descriptor: int) -> None:
    """Lock a file until it is closed, or raise OSError if a live process holds it."""
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


def _remove_abandoned(path: Path) -> None:
    for folder in path.parent.glob(f".{glob.escape(path.name)}.*.partial"):
        with suppress(OSError):
            with (folder / _LOCK).open("r+") as lock:
                _hold(lock.fileno())
            shutil.rmtree(folder)
