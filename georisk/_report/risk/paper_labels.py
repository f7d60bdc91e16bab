"""Text on a paper map, kept inside its frame and clear of the pipe and of other text."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.text import Text
from numpy.typing import ArrayLike
from scipy import ndimage

from georisk._arrays import spread

_HALO = [patheffects.withStroke(linewidth=2, foreground="white")]


class Labels:
    """Knows which points of a frame are taken. `metres` is the size of one on the ground."""

    def __init__(self, axes: Axes, window: np.ndarray, metres: float) -> None:
        self._axes, self._corner, self._metres = axes, window[0], metres
        self._taken = np.zeros(np.ceil((window[1] - window[0]) / metres).astype(int), bool)

    def avoid(self, strokes: np.ndarray, reach: float) -> None:
        """Keep text `reach` points away from (n, 2, 2) strokes."""
        ends = (strokes - self._corner) / self._metres
        steps = ends[:, 1] - ends[:, 0]
        counts = np.minimum(np.hypot(*steps.T), 5000).astype(int) + 1
        stroke, place = spread(counts)
        cells = (ends[stroke, 0] + steps[stroke] * (place / counts[stroke])[:, None]).astype(int)
        inked = np.zeros_like(self._taken)
        inked[tuple(cells[((cells >= 0) & (cells < inked.shape)).all(axis=1)].T)] = True
        self._taken |= ndimage.binary_dilation(inked, iterations=max(round(reach), 1))

    def room(
        self, text: str, places: Iterable[ArrayLike], size: float, angle: float = 0
    ) -> tuple[ArrayLike, tuple[np.ndarray, ...]] | None:
        """Return the first place that has room for the text, and the points that it would take."""
        lines, turn = text.split("\n"), np.radians(angle)
        half = 0.31 * size * max(map(len, lines)) + 1, 0.55 * size * len(lines)
        grid = np.stack(np.meshgrid(*(np.arange(-h, h + 0.5) for h in half)), axis=-1)
        grid = grid.reshape(-1, 2) @ [[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]]
        for place in places:
            cells = np.floor(grid + np.subtract(place, self._corner) / self._metres).astype(int)
            inside = ((cells >= 0) & (cells < self._taken.shape)).all()
            if inside and not self._taken[tuple(cells.T)].any():
                return place, tuple(cells.T)
        return None

    def add(self, text: str, places: Iterable[ArrayLike], size: float = 7.5, **style: Any) -> bool:
        """Write the text at the first place that has room, and say whether one had."""
        if found := self.room(text, places, size, style.get("rotation", 0)):
            self._taken[found[1]] = True
            self.write(text, found[0], size, **style)
        return bool(found)

    def write(self, text: str, place: ArrayLike, size: float, **style: Any) -> Text:
        """Write the text whatever is there."""
        x, y = np.asarray(place)
        style = {"ha": "center", "va": "center", "zorder": 5, "clip_on": True, **style}
        return self._axes.text(x, y, text, fontsize=size, path_effects=_HALO, **style)
