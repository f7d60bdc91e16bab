"""Text on a paper map, kept inside its frame and clear of other text."""

from typing import Any

import numpy as np
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.text import Text
from numpy.typing import ArrayLike

_HALO = [patheffects.withStroke(linewidth=2, foreground="white")]


class Labels:
    """Places are on the map's plane, and shifts in points. `metres` is the size of a point."""

    def __init__(self, axes: Axes, window: np.ndarray, metres: float) -> None:
        self._axes, self._window, self._metres = axes, window, metres
        self._taken = np.empty((0, 2, 2))

    def add(
        self,
        text: str,
        place: ArrayLike,
        shift: ArrayLike = (0, 0),
        size: float = 7.5,
        **style: Any,
    ) -> bool:
        """Write the text if it has room, and say whether it had."""
        lines = text.split("\n")
        half = np.array([0.32 * max(map(len, lines)) + 0.2, 0.62 * len(lines)]) * size
        low, high = np.add(place, (np.array([-half, half]) + shift) * self._metres)
        outside = (low < self._window[0]).any() or (high > self._window[1]).any()
        if outside or ((low < self._taken[:, 1]) & (high > self._taken[:, 0])).all(axis=1).any():
            return False
        self._taken = np.concatenate([self._taken, [[low, high]]])
        self.write(text, place, shift, size, **style)
        return True

    def write(
        self, text: str, place: ArrayLike, shift: ArrayLike, size: float, **style: Any
    ) -> Text:
        """Write the text whatever is there."""
        x, y = np.add(place, np.multiply(shift, self._metres))
        style = {"ha": "center", "va": "center", "zorder": 5, "clip_on": True, **style}
        return self._axes.text(x, y, text, fontsize=size, path_effects=_HALO, **style)
