"""Cells kept from one pass along a route for the next, so that no block is decompressed twice."""

from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

import numpy as np

_MOST_BYTES = 128 << 20


@dataclass(frozen=True)
class Remembered:
    """The (bands, cells) values of one data set, at cells numbered row by row and sorted."""

    cells: np.ndarray
    values: np.ndarray
    zero_is_tagged: Sequence[bool]


@dataclass
class Memory:
    """What has been read. A second reader takes it out."""

    _kept: dict[Hashable, Remembered] = field(default_factory=dict)
    _bytes: int = 0

    @property
    def has_room(self) -> bool:
        """Whether more may be kept. Room that is given back is not used again."""
        return self._bytes < _MOST_BYTES

    def keep(self, key: Hashable, read: Remembered) -> None:
        """Remember cells."""
        self._kept[key] = read
        self._bytes += read.values.nbytes

    def take(self, key: Hashable) -> Remembered | None:
        """Return what was kept, and forget it."""
        return self._kept.pop(key, None)


current: ContextVar[Memory | None] = ContextVar("cells", default=None)


@contextmanager
def reading_once() -> Iterator[None]:
    """Inside the block, a reader of rasters leaves the cells around its own for the next one."""
    token = current.set(Memory())
    try:
        yield
    finally:
        current.reset(token)
