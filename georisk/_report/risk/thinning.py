"""Fewer values for a picture, keeping the maxima so that no peak vanishes."""

import numpy as np
import pandas as pd

_STROKES_A_GROUP = 4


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
    """Strokes to draw, with their segments grouped by map square if there are over `most`."""

    def __init__(self, strokes: np.ndarray, owner: np.ndarray, most: int) -> None:
        segments, first, owner = np.unique(owner, return_index=True, return_inverse=True)
        #: The side of a square in metres, or 0 if every segment stands alone.
        self.cell = 0.0
        group, middles = np.arange(len(segments)), strokes[first].mean(axis=1)
        while group.max() >= most:
            self.cell = self.cell * 2 or 5.0
            squares = (middles // self.cell).astype(np.int64) @ (1, 1 << 32)
            group = np.unique(squares, return_inverse=True)[1]
        order = np.argsort(group, kind="stable")
        self._members = segments[order]
        self._starts = np.flatnonzero(np.diff(group[order], prepend=-1))
        self.strokes, self.group = _fewer(strokes, group[owner], _STROKES_A_GROUP * most)

    def reduce(self, pick: np.ufunc, values: np.ndarray) -> np.ndarray:
        """Reduce a value of the segments over each group."""
        return pick.reduceat(values[self._members], self._starts)


def _fewer(strokes: np.ndarray, group: np.ndarray, most: int) -> tuple[np.ndarray, np.ndarray]:
    """Snap strokes to ever coarser steps until few enough are distinct. Every group keeps one."""
    step = 1.0
    while len(strokes) > most:
        step *= 2
        rows = np.column_stack([group, (strokes.reshape(-1, 4) / step).round()]).astype(np.int64)
        rows = pd.DataFrame(rows).drop_duplicates().to_numpy()
        group, strokes = rows[:, 0], rows[:, 1:].reshape(-1, 2, 2) * step
    return strokes, group
