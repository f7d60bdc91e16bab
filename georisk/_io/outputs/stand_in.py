"""Changing many files in a folder at one stroke, on Linux and macOS.

A stand-in is made beside the folder, of hard links to the new files and to all that is to stay.
The two exchange names in one step, the real folder is changed out of sight, and they exchange
names again. So the folder keeps its identity, owner and permissions, and a kill at any instant
leaves a whole one under its name.
"""

import ctypes
import errno
import os
import shutil
import sys
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from georisk._io.outputs.scratch import SUFFIX, scratch_folder

_MOST_LINKS = 5000
_AT_FDCWD, _EXCHANGE = -100, 2


def exchange(a: Path, b: Path) -> None:
    """Swap two names in one step, or raise OSError where the system or the drive cannot."""
    first, second = os.fsencode(a), os.fsencode(b)
    library = None if sys.platform == "win32" else ctypes.CDLL(None, use_errno=True)
    if call := getattr(library, "renameat2", None):
        failed = call(_AT_FDCWD, first, _AT_FDCWD, second, _EXCHANGE)
    elif call := getattr(library, "renamex_np", None):
        failed = call(first, second, _EXCHANGE)
    else:
        raise OSError(errno.ENOSYS, os.strerror(errno.ENOSYS))
    if failed:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))


@contextmanager
def behind_stand_in(folder: Path, without: Collection[str], additions: Path) -> Iterator[Path]:
    """Yield where the real folder is while its name shows it `without` some, plus `additions`.

    Where no stand-in is possible, that is `folder` itself.
    """
    with ExitStack() as stack:
        aside = None
        if sys.platform != "win32":
            with suppress(OSError):
                stand_in = stack.enter_context(scratch_folder(folder)) / "folder"
                _link_tree(folder, stand_in, without, iter(range(_MOST_LINKS, 0, -1)))
                for file in additions.iterdir():
                    os.link(file, stand_in / file.name)
                linked = _inodes(stand_in)
                aside = stand_in
        if aside is None:
            yield folder
            return
        identity = folder.stat()
        try:
            with suppress(OSError):
                exchange(folder, aside)
            yield aside if os.path.samestat(aside.stat(), identity) else folder
        finally:
            if os.path.samestat(aside.stat(), identity):
                exchange(folder, aside)
                # Someone may have saved a file into the stand-in during its moment.
                for name, _ in sorted(_inodes(aside) - linked):
                    with suppress(OSError):
                        (aside / name).replace(folder / name)


def _link_tree(source: Path, target: Path, without: Collection[str], room: Iterator[int]) -> None:
    target.mkdir()
    for item in source.iterdir():
        if item.name in without:
            continue
        if not next(room, 0) or item.name.endswith(SUFFIX):
            # The folder is too large, or a run is at work in it.
            raise OSError(errno.EBUSY, os.strerror(errno.EBUSY))
        if item.is_symlink():
            (target / item.name).symlink_to(item.readlink())
        elif item.is_dir():
            _link_tree(item, target / item.name, (), room)
        else:
            os.link(item, target / item.name)
    shutil.copystat(source, target)


def _inodes(folder: Path) -> set[tuple[Path, int]]:
    return {(item.relative_to(folder), item.lstat().st_ino) for item in folder.rglob("*")}
