"""From isolines to bands: which side of each line is the higher.

The lines cut the sheet into faces. With the levels in order, band k lies between the levels k - 1
and k. A face between two levels has its band. Every line parts the band below its level from the
one above, so the other faces follow from their neighbours.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import shapely

from georisk._categories import STRAIN_TOPS
from georisk._strain.bands import Band, Cause, areas_of

_BESIDE_M = 1e-6
_THINNEST_M = 3.0  # of a true ridge or valley
_OPEN = -1


def level_above(levels: np.ndarray, level: float) -> float:
    """Return what bounds a peak inside one of some rising levels; NaN if they do not tell."""
    if (levels > level).any():
        return float(levels[levels > level][0])
    if np.isin(levels, STRAIN_TOPS).all():
        return dict(pairwise((*STRAIN_TOPS, np.inf)))[level]
    return round(level + max(np.diff(levels), default=np.nan), 6)


class Faces:
    """The faces of one sheet. `level` has each line's magnitude, or NaN if it has none."""

    def __init__(self, lines: np.ndarray, level: np.ndarray, outline: shapely.Geometry) -> None:
        edges = shapely.get_parts(shapely.union_all([*lines, outline.boundary]))
        faces = shapely.get_parts(shapely.polygonize(edges))
        self.shapes = faces[shapely.contains(outline, shapely.point_on_surface(faces))]
        middle, sides = self._sides(edges)
        #: The faces at the sheet's edge.
        self._outer = np.unique(sides.max(axis=1)[(sides < 0).sum(axis=1) == 1])
        inner = (sides >= 0).all(axis=1)
        edges, middle, self._sides_of = edges[inner], middle[inner], sides[inner]

        line, edge = shapely.STRtree(shapely.points(middle)).query(lines, "dwithin", _BESIDE_M)
        least, most = np.full((2, len(edges)), [[np.inf], [-np.inf]])
        with np.errstate(invalid="ignore"):
            np.minimum.at(least, edge, level[line])
            np.maximum.at(most, edge, level[line])
        self.levels = np.unique(most[np.isfinite(most)])
        self._level_of = np.asarray(np.searchsorted(self.levels, most))
        self._band = np.full(len(self.shapes), _OPEN)
        self._flaws: dict[int, tuple[Cause, np.ndarray | None]] = {}
        self._find_flaws(edges, middle, outline, np.isnan(most), least < most)

    def _sides(self, edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return a point on each edge, and the (edges, 2) faces beside it; -1 is off the sheet."""
        points, edge = shapely.get_coordinates(edges, return_index=True)
        steps = np.diff(points, axis=0)
        length = np.hypot(*steps.T) * (edge[:-1] == edge[1:])
        order = np.lexsort((-length, edge[:-1]))
        longest = order[np.searchsorted(edge[:-1], np.arange(len(edges)))]
        middle = points[longest] + steps[longest] / 2
        aside = steps[longest, ::-1] * (1, -1) / length[longest, None] * _BESIDE_M
        beside = shapely.points(np.stack([middle + aside, middle - aside], axis=1).reshape(-1, 2))
        face, point = shapely.STRtree(beside).query(self.shapes, "contains")
        sides = np.full(len(beside), -1)
        sides[point] = face
        return middle, sides.reshape(-1, 2)

    def _find_flaws(
        self,
        edges: np.ndarray,
        middle: np.ndarray,
        outline: shapely.Geometry,
        lacks_level: np.ndarray,
        has_two_levels: np.ndarray,
    ) -> None:
        """Give up the faces beside lines that cross, end in the open or lack a level."""
        ends = shapely.get_coordinates(shapely.get_point(edges[:, None], [0, -1]).ravel())
        _, node, count = np.unique(ends, axis=0, return_inverse=True, return_counts=True)
        meeting = count[node.ravel()]
        is_inside = ~shapely.dwithin(outline.boundary, shapely.points(ends), _BESIDE_M)
        self.is_cut = bool((~is_inside).any())
        of_end, of_edge = np.arange(len(ends)) // 2, np.arange(len(edges))
        flaws: list[tuple[Cause, np.ndarray, np.ndarray, np.ndarray]] = [
            ("no_level", lacks_level, of_edge, middle),
            ("crossing", is_inside & (meeting > 2), of_end, ends),
            ("crossing", has_two_levels, of_edge, middle),
            ("loose_end", is_inside & (meeting == 1), of_end, ends),
        ]
        for cause, is_flawed, edge, places in flaws:
            for at in np.flatnonzero(is_flawed):
                for face in self._sides_of[edge[at]].tolist():
                    self._flaws.setdefault(face, (cause, places[at]))

    def decide(self, has_quiet_edge: bool) -> None:
        """Give each face its band. A quiet edge settles a sheet that has only one level."""
        beyond: dict[int, list[tuple[int, int]]] = defaultdict(list)  # each line's level and face
        for (left, right), level in zip(self._sides_of.tolist(), self._level_of, strict=True):
            beyond[left].append((level, right))
            beyond[right].append((level, left))
        self._find_doubled(beyond)
        single, skipping = {}, []
        for face in sorted(beyond.keys() - self._flaws.keys()):
            low, high = min(beyond[face])[0], max(beyond[face])[0]
            if high == low:
                single[face] = low
            elif high == low + 1:
                self._band[face] = high
            else:
                skipping.append(face)
        # Any line of a face that skips a level may be mistyped, and says nothing of its far side.
        for other in {other for face in skipping for _, other in beyond[face]}:
            self._band[other] = _OPEN
            single.pop(other, None)
        left, right = self._band[self._sides_of].T
        self._band[self._sides_of[(left == right) & (left != _OPEN)]] = _OPEN  # a line is missing
        for parity in _alternating(single, beyond):
            level = single[next(iter(parity))]
            # Each vote says whether the group's first face is above the level.
            votes = {
                bool(self._band[other] == level) != is_opposite
                for face, is_opposite in parity.items()
                for _, other in beyond[face]
                if self._band[other] != _OPEN
            }
            if len(parity) == len(self.shapes) and has_quiet_edge:
                votes = {parity[face] for face in self._outer.tolist()}
            if len(votes) == 1:
                is_above = votes.pop()
                for face, is_opposite in parity.items():
                    self._band[face] = level + (is_above != is_opposite)

    def _find_doubled(self, beyond: dict[int, list[tuple[int, int]]]) -> None:
        """A line that was traced twice would pass for a thin ridge, and its peak for a hollow."""
        length = shapely.length(self.shapes) / 2
        is_strip = (shapely.area(self.shapes) < _THINNEST_M * length) & (length > 10 * _THINNEST_M)
        for face in np.flatnonzero(is_strip).tolist():
            levels, others = ({pair[at] for pair in beyond.get(face, ())} for at in (0, 1))
            if len(levels) == 1 and len(others) > 1:
                place = np.array(self.shapes[face].point_on_surface().coords[0])
                self._flaws |= dict.fromkeys(
                    {face, *others} - self._flaws.keys(), ("crossing", place)
                )

    def doubt_zeros(self, zeros: np.ndarray) -> None:
        """Give up the faces above the lowest band that hold a line of 0: its level was left out."""
        for line, face in shapely.STRtree(self.shapes).query(zeros, "intersects").T.tolist():
            if self._band[face] > 0:
                self._band[face] = _OPEN
                place = shapely.get_coordinates(zeros[line].intersection(self.shapes[face]))[0]
                self._flaws[face] = "no_level", place

    @property
    def is_either_way(self) -> bool:
        """Whether it has sound lines of one level, and nothing tells their higher side."""
        return len(self.levels) == 1 and not self._flaws and bool((self._band == _OPEN).all())

    def take_the_higher(self) -> None:
        """Put all of such a sheet in its higher band, which bounds it either way."""
        self._band[:] = 1

    def bands(self, top: float, lenses: np.ndarray, lens_level: np.ndarray) -> Iterator[Band]:
        """Yield the bands, of which the highest ends at `top`.

        `lenses` are where the lines that were left out of gaps may run. They take the higher band.
        """
        bounds = [0.0, *self.levels.tolist(), top]
        is_known = (self._band != _OPEN) & ~np.isnan(np.array(bounds)[self._band + 1])
        for band in np.unique(self._band[is_known]).tolist():
            shape = shapely.multipolygons(self.shapes[self._band == band])
            yield Band(shape, bounds[band], bounds[band + 1])
            if band < len(self.levels) and (own := lens_level == bounds[band + 1]).any():
                lens = shapely.intersection(shape, shapely.union_all(lenses[own]))
                if len(parts := areas_of(lens)) and not np.isnan(bounds[band + 2]):
                    yield Band(shapely.multipolygons(parts), bounds[band + 1], bounds[band + 2])
        for face in np.flatnonzero(~is_known).tolist():
            yield Band.unknown(self.shapes[face], *self._flaws.get(face, ("undecidable", None)))


def _alternating(
    single: dict[int, int], beyond: dict[int, list[tuple[int, int]]]
) -> Iterator[dict[int, bool]]:
    """Group the `single` faces that touch. Each says whether it lies opposite to the first."""
    unseen = dict(single)
    while unseen:
        first, _ = unseen.popitem()
        parity, queue = {first: False}, [first]
        for face in queue:
            for _, other in beyond[face]:
                if unseen.pop(other, None) is not None:
                    parity[other] = not parity[face]
                    queue.append(other)
        yield parity
