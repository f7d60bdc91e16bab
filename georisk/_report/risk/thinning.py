"""Fewer values for a picture, keeping the maxima so that no peak vanishes."""

import numpy as np
import pandas as pd
import shapely

_STROKES_A_GROUP, _FINE_STROKES = 12, 40_000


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
    """Strokes to draw, and the group of each: a single segment, or all those in a map square.

    The segments `alone` come first, each as its own group. The others share under `most` squares.
    """

    def __init__(
        self, strokes: np.ndarray, owner: np.ndarray, alone: np.ndarray, most: int
    ) -> None:
        self.alone = alone
        group = np.full(owner.max() + 1, -1)
        group[alone] = np.arange(len(alone))
        others = np.flatnonzero(group < 0)
        middles = strokes[np.unique(owner, return_index=True)[1][others]].mean(axis=1)
        #: The side of a square in metres, or 0 if every segment stands alone.
        self.cell = 0.0
        while others.size and (not self.cell or group.max() - len(alone) >= most):
            self.cell = self.cell * 2 if self.cell else 5.0
            squares = (middles // self.cell).astype(np.int64) @ (1, 1 << 32)
            group[others] = len(alone) + np.unique(squares, return_inverse=True)[1]
        self._members = np.argsort(group, kind="stable")
        self._starts = np.flatnonzero(np.diff(group[self._members], prepend=-1))
        group = group[owner]
        single = group < len(alone)
        parts = (
            _fewer(strokes[single], group[single], max(2 * len(alone), _FINE_STROKES)),
            _fewer(strokes[~single], group[~single], _STROKES_A_GROUP * most),
        )
        self.strokes, self.group = (np.concatenate(column) for column in zip(*parts, strict=True))

    def __len__(self) -> int:
        return len(self._starts)

    def reduce(self, pick: np.ufunc, values: np.ndarray) -> np.ndarray:
        """Reduce a value of the segments over each group."""
        return pick.reduceat(values[self._members], self._starts)


def _fewer(strokes: np.ndarray, group: np.ndarray, most: int) -> tuple[np.ndarray, np.ndarray]:
    """Straighten each group's lines, and if that is not enough leave out some that lie together.

    No stroke is moved, since the map can be zoomed. Every group keeps one.
    """
    if len(strokes) <= most:
        return strokes, group
    apart = (strokes[1:, 0] != strokes[:-1, 1]).any(axis=1) | (np.diff(group) != 0)
    line = np.cumsum(np.append(False, apart))
    ends = np.flatnonzero(np.append(apart, True))
    points = np.insert(strokes[:, 0], ends + 1, strokes[ends, 1], axis=0)
    lines = shapely.linestrings(points, indices=np.insert(line, ends + 1, line[ends]))
    for tolerance in (0.25, 1, 4):
        points, line = shapely.get_coordinates(
            shapely.simplify(lines, tolerance), return_index=True
        )
        within = np.flatnonzero(np.diff(line) == 0)
        if len(within) <= most:
            break
    strokes, group = (
        np.stack([points[within], points[within + 1]], axis=1),
        group[ends][line[within]],
    )
    step = 4.0
    while len(strokes) > most:
        step *= 2
        keys = pd.DataFrame(np.column_stack([group, strokes.reshape(-1, 4) // step]))
        kept = ~keys.duplicated().to_numpy()
        strokes, group = strokes[kept], group[kept]
    return strokes, group
