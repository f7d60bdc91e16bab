"""Giving lines and areas the levels of the labels that stand on them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import shapely

from georisk._strain.maps.words import Level

#: A label further from a line than this does not stand on it.
_REACH_M = 10.0
_ON_OUTLINE_M = 2.0
ANY_LAYER = -1

_Key = TypeVar("_Key")


@dataclass(frozen=True)
class Labels:
    """Texts that are levels. One on a layer with lines is for those alone; else `ANY_LAYER`."""

    shapes: np.ndarray
    levels: list[Level]
    layer: np.ndarray

    def on_lines(
        self, lines: np.ndarray, layer: np.ndarray, isoline: Sequence[_Key]
    ) -> dict[_Key, set[Level]]:
        """Return the labels of each isoline. One that is nearly as near to another is dropped."""
        line, label = shapely.STRtree(self.shapes).query(lines, "dwithin", 2 * _REACH_M)
        own = (self.layer[label] == layer[line]) | (self.layer[label] == ANY_LAYER)
        line, label = line[own], label[own]
        distance = shapely.distance(lines[line], self.shapes[label])
        near: dict[int, dict[_Key, float]] = defaultdict(dict)
        for at in np.argsort(distance):
            near[label[at]].setdefault(isoline[line[at]], distance[at])
        found = defaultdict(set)
        for one, distances in near.items():
            (nearest, least), *others = distances.items()
            if least <= _REACH_M and all(other > 2 * least + 0.1 for _, other in others):
                found[nearest].add(self.levels[one])
        return found

    def apart_from(self, lines: np.ndarray) -> np.ndarray:
        """Return the labels that stand on none of some lines, such as that of a peak."""
        _, near = shapely.STRtree(self.shapes).query(lines, "dwithin", 2 * _REACH_M)
        return np.setdiff1d(np.arange(len(self.shapes)), near)

    def in_areas(self, areas: np.ndarray, layer: np.ndarray) -> dict[int, set[Level]]:
        """Return the labels of each area. Of areas one within another, the smallest has it."""
        area, label = shapely.STRtree(self.shapes).query(areas, "dwithin", _ON_OUTLINE_M)
        own = (self.layer[label] == layer[area]) | (self.layer[label] == ANY_LAYER)
        largest_first = np.flatnonzero(own)[np.argsort(-shapely.area(areas)[area[own]])]
        found = defaultdict(set)
        for one, smallest in dict(
            zip(label[largest_first], area[largest_first], strict=True)
        ).items():
            found[smallest].add(self.levels[one])
        return found
