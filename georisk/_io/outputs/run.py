"""The outputs of one run appear together, or the old ones all stay.

Inside `all_or_none`, finished drafts wait for the end of the block. No system renames several
files in one step, so they are then placed inside `undoable`, which keeps what they replace.
"""

import os
import shutil
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from georisk._feedback import cause, listing
from georisk._io.outputs.scratch import in_use, scratch_folder, write_errors
from georisk._language import Message
from georisk.errors import OutputError

#: Moves the files of a folder to an output's place.
Move = Callable[[Path], None]


@dataclass
class _Moves:
    #: Each with the output's name, and the folder that it moves from.
    listed: list[tuple[Path, Move, Path]] = field(default_factory=list)
    folders: ExitStack = field(default_factory=ExitStack)


_waiting: ContextVar[_Moves | None] = ContextVar("waiting", default=None)
_way_back: ContextVar[_Moves | None] = ContextVar("way_back", default=None)


@contextmanager
def _gathering(variable: ContextVar[_Moves | None]) -> Iterator[_Moves]:
    moves = _Moves()
    token = variable.set(moves)
    try:
        with moves.folders:
            yield moves
    finally:
        variable.reset(token)


@contextmanager
def all_or_none() -> Iterator[_Moves]:
    """Place the block's drafts when it ends well. Until then they cannot be read back."""
    with _gathering(_waiting) as waiting:
        yield waiting
        with undoable() if len(waiting.listed) > 1 else nullcontext():
            for shown, place, scratch in waiting.listed:
                with write_errors(shown, scratch):
                    place(scratch)


@contextmanager
def drafting(beside: Path, shown: Path, place: Move) -> Iterator[Path]:
    """Yield a scratch folder for `place`, which runs with the run's others, or else at once."""
    run = _waiting.get()
    with nullcontext(run) if run else all_or_none() as waiting:
        with write_errors(shown):
            scratch = waiting.folders.enter_context(scratch_folder(beside))
        with write_errors(shown, scratch):
            yield scratch
        waiting.listed.append((shown, place, scratch))


@contextmanager
def undoable() -> Iterator[None]:
    """If the block fails, put back all that was replaced in it, and remove all that is new."""
    if _way_back.get():
        yield
        return
    with _gathering(_way_back) as way_back:
        try:
            yield
        except BaseException as error:
            with _uninterrupted():
                stuck = _go_back(way_back)
            if stuck:
                mixed = Message(
                    "The run stopped, but these outputs are new and could not be taken back: "
                    "{paths}. Close them in other programs, and run again.",
                    paths=listing(stuck),
                )
                raise OutputError(cause(error), mixed) from error
            raise


def _go_back(way_back: _Moves) -> list[Path]:
    """Undo every change that can be undone, and return the outputs of the others."""
    stuck = []
    for shown, restore, kept in reversed(way_back.listed):
        try:
            restore(kept)
        except (OSError, OutputError):
            stuck.append(shown)
    return stuck


@contextmanager
def replacing(old: Iterable[Path], beside: Path, shown: Path, restore: Move) -> Iterator[None]:
    """Wrap a change that is made whole or not at all, so that `undoable` can take it back.

    `restore` then gets a folder with those of the `old` files that existed.
    """
    way_back = _way_back.get()
    if not way_back:
        yield
        return
    kept = way_back.folders.enter_context(scratch_folder(beside)) / "old"
    kept.mkdir()
    for file in filter(Path.is_file, old):
        _keep(file, kept / file.name)
    with _uninterrupted():
        yield
        way_back.listed.append((shown, restore, kept))


def _keep(file: Path, copy: Path) -> None:
    if sys.platform != "win32":  # which would not remove a link to an open or a read-only file
        with suppress(OSError):
            os.link(file, copy, follow_symlinks=False)
            return
    try:
        shutil.copyfile(file, copy)
    except PermissionError as error:
        raise in_use(file) from error
    times = file.stat()
    os.utime(copy, ns=(times.st_atime_ns, times.st_mtime_ns))


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Put off Ctrl-C, and a request to terminate, until the block has ended."""
    with ExitStack() as late, ExitStack() as handlers:
        if threading.current_thread() is threading.main_thread():  # no other gets signals
            for number in (signal.SIGINT, signal.SIGTERM):
                if callable(usual := signal.getsignal(number)):
                    handlers.callback(signal.signal, number, usual)
                    signal.signal(number, partial(_put_off, late, usual))
        yield


def _put_off(late: ExitStack, handler: Callable[..., object], *arguments: object) -> None:
    late.callback(handler, *arguments)
