"""Fewer values for a picture, keeping the maxima so that no peak vanishes."""

import numpy as np

_MOST_STATES = 2_000_000
_MOST_GROUPS = 40_000
_MOST_STROKES = 160_000


class Columns:
    """Equal columns along segments laid end to end. Each takes in every segment that it touches."""

    def __init__(self, length: np.ndarray, shown: slice, count: int) -> None:
        ends = np.cumsum(length)
        self.edges = np.linspace(
            ends[shown.start] - length[shown.start], ends[shown.stop - 1], count + 1
        )
        self._first = np.searchsorted(ends, self.edges[:-1] + 1e-6)
        self._last = np.searchsorted(ends, self.edges[1:] - 1e-6)

    def reduce(self, pick: np.ufunc, values: np.ndarray) -> np.ndarray:
        """Reduce a value of the segments with fmax, fmin or logical_or."""
        return pick(pick.reduceat(values[: self._last[-1] + 1], self._first), values[self._last])


class Patches:
    """Segments grouped by map square, where there are too many to send one by one."""

    def __init__(self, strokes: np.ndarray, owner: np.ndarray, years: int) -> None:
        count = int(owner[-1]) + 1
        #: The side of a square in metres, or 0 if every segment stands alone.
        self.cell = 0.0
        group = np.arange(count)
        middles = strokes[np.searchsorted(owner, group)].mean(axis=1)
        while group.max() >= min(_MOST_GROUPS, _MOST_STATES // years):
            self.cell = self.cell * 2 or 10.0
            squares = (middles // self.cell).astype(np.int64) @ (1, 1 << 32)
            group = np.unique(squares, return_inverse=True)[1]
        self._order = np.argsort(group, kind="stable")
        self._starts = np.flatnonzero(np.diff(group[self._order], prepend=-1))
        self.strokes, self.group = _fewer(strokes, group[owner])

    def reduce(self, pick: np.ufunc, values: np.ndarray) -> np.ndarray:
        """Reduce a value of the segments over each group."""
        return pick.reduceat(values[self._order], self._starts)


def _fewer(strokes: np.ndarray, group: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Snap strokes to ever coarser steps until few enough are distinct. Every group keeps one."""
    step = 1.0
    while len(strokes) > _MOST_STROKES:
        step *= 2
        rows = np.column_stack([group, (strokes.reshape(-1, 4) / step).round()]).astype(np.int64)
        rows = np.unique(rows, axis=0)
        group, strokes = rows[:, 0], rows[:, 1:].reshape(-1, 2, 2) * step
    return strokes, group
