"""Outputs that are many files in a folder: all appear, or the old ones all stay.

A new folder is renamed into place. In an existing one the files are replaced one by one, under a
journal from which `mend_folders` or the next run finishes the work of a killed one. Where the
system allows, a finished stand-in takes the folder's place meanwhile (`stand_in.py`).
"""

import glob
import os
import re
import shutil
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from itertools import takewhile
from pathlib import Path

from georisk._feedback import listing, naming, option
from georisk._io.outputs.atomic import flush, settle_journal
from georisk._io.outputs.locks import exclusive
from georisk._io.outputs.run import drafting, replacing
from georisk._io.outputs.scratch import in_use
from georisk._io.outputs.stand_in import behind_stand_in
from georisk._language import Message
from georisk._types import PathLike
from georisk.errors import InputError, OutputError

#: In plain sight, so that whoever opens the folder sees that it is not whole.
_JOURNAL = "UNFINISHED - run georisk again"  # not prose
_NEW_WINS = "the new files count"  # not prose
_LOCK = ".georisk.lock"


@contextmanager
def atomic_folder(
    path: PathLike, is_ours: Callable[[Path], bool], *, overwrite: bool
) -> Iterator[Path]:
    """Yield an empty folder whose files then replace those in `path` that `is_ours` picks.

    Other files in `path` are left alone.
    """
    shown = Path(path)
    folder = Path(os.path.realpath(shown))
    if os.path.isfile(folder):  # noqa: PTH113 (Path.is_file raises where it may not look)
        raise OutputError(
            Message("The output {path} is a file. Give the name of a folder.", path=shown)
        )

    def earlier() -> list[str]:
        """List our files. Another run may add some at any time until the lock is held."""
        _finish(folder)
        names = sorted(f.name for f in shown.iterdir() if f.is_file() and is_ours(f))
        if names and not overwrite:
            raise _taken(shown, names[0])
        return names

    def place(scratch: Path) -> None:
        drafts = scratch / "new"
        names = sorted(draft.name for draft in drafts.iterdir())
        for name in names:
            flush(drafts / name)
        if not folder.exists():
            with suppress(OSError):  # another run was quicker
                with replacing([], folder, shown, lambda _: _remove(folder, names)):
                    drafts.rename(folder)
                return
            folder.mkdir(exist_ok=True)
        with exclusive(folder / _LOCK):
            old = earlier()
            _refuse_to_delete(shown, old, names)
            for name in names:
                if (folder / name).is_dir():
                    raise OutputError(
                        Message(
                            "{path} is a folder. Rename it, or choose another.", path=shown / name
                        )
                    )
                if (folder / name).exists() and not overwrite:
                    raise _taken(shown, name)
            ours = {*old, *names}
            restore = partial(_restore, folder, ours)
            for name in ours:
                try:
                    settle_journal(shown / name)
                except PermissionError as error:
                    raise in_use(shown / name) from error
            with replacing([folder / name for name in ours], folder / "georisk", shown, restore):
                _swap(folder, shown, ours, drafts)

    is_new = not os.path.isdir(folder)  # noqa: PTH112
    with drafting(folder if is_new else folder / "georisk", shown, place) as scratch:
        if not is_new:
            with exclusive(folder / _LOCK):
                earlier()
        (scratch / "new").mkdir()
        yield scratch / "new"


def _remove(folder: Path, names: list[str]) -> None:
    for name in names:
        (folder / name).unlink(missing_ok=True)
    with suppress(OSError):  # someone has saved a file there
        folder.rmdir()


def _restore(folder: Path, ours: set[str], kept: Path) -> None:
    with exclusive(folder / _LOCK):
        _swap(folder, folder, ours, kept)


def _taken(folder: Path, name: str) -> OutputError:
    return OutputError(
        Message(
            "The output {folder} already holds {name}. Add {option}, or choose another folder.",
            folder=folder,
            name=name,
            option=option("overwrite", True),
        )
    )


def _refuse_to_delete(folder: Path, old: list[str], new: list[str]) -> None:
    """With ``GEORISK_KEEP_OTHERS=1``, which the QGIS plugin sets, files are only replaced."""
    if os.environ.get("GEORISK_KEEP_OTHERS") != "1":
        return
    day = re.compile(r"(?<=\d{4})-\d\d-\d\d")  # an epoch within a year goes with its year
    renewed = {day.sub("", name) for name in new}
    if lost := [name for name in old if day.sub("", name) not in renewed]:
        label = naming().labels.get("delete_others")  # a switch that only the plugin has
        raise OutputError(
            Message(
                "{folder} holds files of an earlier run that this one would delete: {names}.",
                folder=folder,
                names=listing(lost),
            ),
            Message("Choose another folder, or use {label}.", label=label)
            if label
            else Message("Choose another folder, or remove them yourself."),
            Message("Nothing was changed."),
        )


def _swap(folder: Path, shown: Path, ours: set[str], drafts: Path) -> None:
    ours = ours | {f"{name}.aux.xml" for name in ours}  # GDAL's cached facts about the old files
    scratch = drafts.parent
    with behind_stand_in(folder, {*ours, scratch.name}, drafts) as real:
        if scratch.parent == folder:
            drafts = real / drafts.relative_to(folder)
        # Only files are renamed: Windows refuses it for a folder while a virus scanner looks in.
        journal = real / _JOURNAL
        try:
            for part in ("new", "old"):
                (journal / part).mkdir(parents=True)
            _place(drafts, journal / "new")
            for name in sorted(ours):
                try:
                    with suppress(FileNotFoundError):
                        (real / name).replace(journal / "old" / name)
                except PermissionError as error:
                    raise in_use(shown / name) from error
            (journal / _NEW_WINS).touch()
            _place(journal / "new", real)
        except BaseException:
            _take_back(journal, real, ours)
            raise
        finally:
            _finish(real)


def _take_back(journal: Path, folder: Path, names: set[str]) -> None:
    """Return the new files that were placed to the journal, so that the old ones win again."""
    if (journal / _NEW_WINS).exists():
        for name in names:
            with suppress(FileNotFoundError):
                (folder / name).replace(journal / "new" / name)
        (journal / _NEW_WINS).unlink()


def _place(source: Path, folder: Path) -> None:
    for file in sorted(source.glob("*")):
        file.replace(folder / file.name)


def _finish(folder: Path) -> None:
    """Make the folder whole from its journal: with the new files once all old ones had gone."""
    journal = folder / _JOURNAL
    if not journal.is_dir():
        return
    new_wins = (journal / _NEW_WINS).exists()
    _place(journal / ("new" if new_wins else "old"), folder)
    for file in sorted(journal.glob("old/*")):  # before the mark goes, or they would come back
        try:
            file.unlink()
        except PermissionError:  # Windows keeps a read-only file
            file.chmod(0o666)
            file.unlink()
    shutil.rmtree(journal)


def mend_folders(inputs: Iterable[PathLike]) -> None:
    """Finish what a killed run left half replaced among these files, folders and patterns."""
    for path in map(Path, inputs):
        if is_file := path.is_file():
            journals = list(path.parent.glob(_JOURNAL))
        elif path.is_dir():
            journals = list(path.rglob(_JOURNAL))
        else:
            fixed = len(list(takewhile(lambda part: not glob.has_magic(part), path.parent.parts)))
            pattern = Path(*path.parent.parts[fixed:], _JOURNAL)
            journals = list(Path(*path.parent.parts[:fixed]).glob(str(pattern)))
        for journal in journals:
            try:
                with exclusive(journal.parent / _LOCK):
                    _finish(journal.parent)
            except OSError as error:
                raise InputError(
                    Message(
                        "A run was stopped while it replaced the files in {folder}, so some are "
                        "missing. Run the command that writes them again.",
                        folder=journal.parent,
                    )
                ) from error
            if is_file:  # a list of files that was made from the half-filled folder
                raise InputError(
                    Message(
                        "A run was stopped while it replaced the files in {folder}. It is whole "
                        "again now: choose the files once more.",
                        folder=journal.parent,
                    )
                )
