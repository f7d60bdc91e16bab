"""Files appear whole or not at all: each is built in a scratch folder and renamed into place."""

import os
import sqlite3
import sys
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from contextvars import ContextVar
from pathlib import Path

from georisk._feedback import option
from georisk._io.outputs.locks import exclusive
from georisk._io.outputs.run import drafting, replacing
from georisk._io.outputs.scratch import in_use, system_words
from georisk._io.outputs.scratch import scratch_beside as scratch_beside
from georisk._language import Message
from georisk._types import PathLike
from georisk.errors import OutputError

_SIDECARS = ("-wal", "-shm", "-journal")

# Outputs that were checked without leave to overwrite, and are not yet published.
_must_be_new: ContextVar[frozenset[Path]] = ContextVar("must_be_new", default=frozenset())


def check_output(
    path: PathLike, *, overwrite: bool, inputs: Iterable[object] = (), suffix: str = ""
) -> Path:
    """Refuse an output that would destroy something, before any work is done.

    Items of `inputs` that are not paths are ignored. Without `overwrite`, `publish` will also
    refuse a file that another run has put there in the meantime.
    """
    path = Path(path)
    try:
        is_folder = path.is_dir()
    except OSError as error:
        raise OutputError(
            Message(
                "{path} cannot be written: {cause}. Choose another name or folder.",
                path=path,
                cause=system_words(error),
            )
        ) from error
    if is_folder:
        raise OutputError(
            Message("The output {path} is a folder. Give a file name inside it.", path=path)
        )
    if path.exists():
        for source in inputs:
            if isinstance(source, str | os.PathLike) and _same_file(path, Path(source)):
                raise OutputError(
                    Message("The output {path} is also an input. Choose another name.", path=path)
                )
    if suffix and path.suffix.lower() != suffix:
        raise OutputError(
            Message(
                "The output {path} must end in {suffix}. Change its name.", path=path, suffix=suffix
            )
        )
    if path.exists() and not overwrite:
        raise _exists(path)
    others = _must_be_new.get() - {path.absolute()}
    _must_be_new.set(others if overwrite else others | {path.absolute()})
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
    """Yield a temporary path, and rename it to `path` if the block and the run end well."""
    with drafting(path, path, lambda scratch: publish(scratch / path.name, path)) as scratch:
        yield scratch / path.name


def publish(draft: Path, path: Path) -> None:
    """Rename a finished file into place at once, unless another program is using the old one."""
    flush(draft)
    must_be_new = path.absolute() in _must_be_new.get()
    if must_be_new and path.exists():
        raise _exists(path)
    try:
        settle_journal(path)
        with replacing([path], path, path, lambda kept: _restore(kept / path.name, path)):
            if must_be_new:
                _rename_unless_taken(draft, path)
            else:
                draft.replace(path)
    except FileExistsError as error:
        raise _exists(path) from error
    except PermissionError as error:
        raise in_use(path) from error
    _must_be_new.set(_must_be_new.get() - {path.absolute()})
    Path(f"{path}.aux.xml").unlink(missing_ok=True)  # GDAL's cached facts about the old file


def _restore(old: Path, path: Path) -> None:
    settle_journal(path)
    if os.path.lexists(old):
        old.replace(path)
    else:
        path.unlink(missing_ok=True)


def flush(draft: Path) -> None:
    """Put a file on the disk. A network drive may report a failed write only now."""
    with draft.open("rb+") as written:
        os.fsync(written.fileno())


def _rename_unless_taken(draft: Path, path: Path) -> None:
    if sys.platform == "win32":
        draft.rename(path)  # which never replaces
        return
    try:
        os.link(draft, path)
    except OSError:  # the name is taken, or the drive has no hard links
        with exclusive(path.with_name(".georisk-file.lock")):
            if path.exists():
                raise FileExistsError(path) from None
            draft.replace(path)


def settle_journal(path: Path) -> None:
    """Fold a leftover SQLite journal into the old file, so that it never meets the new one."""
    if path.suffix.lower() != ".gpkg":
        return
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


def _exists(path: Path) -> OutputError:
    return OutputError(
        Message(
            "The output {path} already exists. Add {option}, or choose another name.",
            path=path,
            option=option("overwrite", True),
        )
    )


def _same_file(a: Path, b: Path) -> bool:
    return b.exists() and a.samefile(b)
