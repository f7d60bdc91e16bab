"""Numbers parsed from text, kept so that a file is parsed only once."""

import os
import tempfile
import weakref
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

_MEMORY_BYTES = 32 << 20


class _ScratchFile:
    """A temporary file that goes with this object. A pickled copy only borrows it."""

    def __init__(self) -> None:
        handle, name = tempfile.mkstemp(prefix="georisk-cells-")
        os.close(handle)
        self.path = Path(name)
        weakref.finalize(self, _remove, self.path)


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()


@dataclass(frozen=True, eq=False)
class Kept:
    """An array of floats, in memory or at `offset` in a temporary file."""

    shape: tuple[int, int]
    held: np.ndarray | None = field(default=None, repr=False)
    file: _ScratchFile | None = None
    offset: int = 0

    def array(self) -> np.ndarray | None:
        """Return the array, or None where its file is out of reach, as on another machine."""
        if self.file is None:
            return self.held
        try:
            return np.memmap(self.file.path, float, "r", self.offset, self.shape)
        except (OSError, ValueError):
            return None


class Keeper:
    """Keeps the first 32 MB in memory, and the rest in one temporary file."""

    def __init__(self) -> None:
        self._room = _MEMORY_BYTES
        self._file: _ScratchFile | None = None

    def keep(self, shape: tuple[int, int], strips: Iterable[Any]) -> Kept | None:
        """Keep an array that comes as strips of whole rows. None means that the disk is full."""
        if (size := 8 * shape[0] * shape[1]) <= self._room:
            self._room -= size
            return Kept(shape, np.vstack(list(strips), dtype=float))
        try:
            self._file = self._file or _ScratchFile()
            with self._file.path.open("ab") as stream:
                offset = stream.tell()
                for strip in strips:
                    stream.write(np.ascontiguousarray(strip, float).data)
        except OSError:
            return None
        return Kept(shape, file=self._file, offset=offset)
