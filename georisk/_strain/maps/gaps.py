"""Closing the gaps that are left in isolines for their labels, and at the sheet's edge."""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import KDTree

from georisk._arrays import linked_groups

#: A label of 16 mm on a sheet of 1:5,000.
WIDEST_GAP_M = 80.0
#: Ends as close as this were meant to meet, wherever they point.
NEAR_M = 2.0
#: Far below what is drawn, and far above what is rounded.
HAIR_M = 1e-4

_ALONE_M = 5 * WIDEST_GAP_M
_HEADING_M = 3.0  # the stretch of a line that shows where its end points
_STRAIGHT_ON, _ROUND_A_BEND = np.radians([60, 150])  # the turns at both ends, added


@dataclass(frozen=True)
class Bridges:
    """Straight lines over gaps. Each carries on the line `of`."""

    shapes: np.ndarray
    of: np.ndarray
    #: How far the line that was left out may lie to either side.
    leeway: np.ndarray


class Ends:
    """The ends of the open ones among some lines, of which those in `is_loose` meet nothing yet."""

    def __init__(self, lines: np.ndarray) -> None:
        self._lines, open_ = lines, np.flatnonzero(~shapely.is_closed(lines))
        self.line = np.tile(open_, 2)
        own, is_last = lines[self.line], np.repeat([False, True], len(open_))
        self.points = shapely.get_coordinates(shapely.get_point(own, np.where(is_last, -1, 0)))
        back = np.minimum(_HEADING_M, shapely.length(own) / 2)
        inner = shapely.line_interpolate_point(own, np.where(is_last, -back, back))
        self._heading = _unit(self.points - shapely.get_coordinates(inner))
        self.is_loose = np.ones(len(own), dtype=bool)

    def join(
        self, level: np.ndarray, layer: np.ndarray, frame: shapely.Geometry | None
    ) -> tuple[Bridges, np.ndarray]:
        """Bridge ends that face each other. Return that, and the whole isoline of each line.

        Two lines must have one `level`, or else lie on one `layer` and one of them have NaN.
        """
        a, b = KDTree(self.points).query_pairs(WIDEST_GAP_M, output_type="ndarray").T
        one, other = level[self.line[a]], level[self.line[b]]
        lacks = np.isnan(one + other) & (layer[self.line[a]] == layer[self.line[b]])
        a, b = a[(one == other) | lacks], b[(one == other) | lacks]
        step = self.points[b] - self.points[a]
        gap, turns = np.hypot(*step.T), np.array([self._turn(a, step), self._turn(b, -step)])
        turn = turns.sum(axis=0)
        shapes = shapely.linestrings(np.stack([self.points[a], self.points[b]], axis=1))
        fits = (turn < _ROUND_A_BEND) & ~self._passes_an_end(shapes)
        if frame is not None:
            is_off = self._is_off(frame)
            fits &= ~(is_off[a] | is_off[b])
        fits |= gap <= NEAR_M
        # Two lines side by side may be broken at one place, so straight on comes before near.
        rank = np.select([gap < HAIR_M, turn < _STRAIGHT_ON, gap <= NEAR_M], [0, 1, 2], 3)
        made = []
        for pair in np.lexsort((gap * (1 + turn), rank)):
            if fits[pair] and self.is_loose[a[pair]] and self.is_loose[b[pair]]:
                self.is_loose[[a[pair], b[pair]]] = False
                made.append(pair)
        leeway = _leeway(gap, turns.max(axis=0))
        for pair in self._at_tips(a, b, level, frame):
            self.is_loose[[a[pair], b[pair]]] = False
            made.append(pair)
            leeway[pair] = WIDEST_GAP_M / 2
        joined = self.line[np.array([a[made], b[made]])]
        return Bridges(shapes[made], joined[0], leeway[made]), linked_groups(
            joined, len(self._lines)
        )

    def _at_tips(
        self, a: np.ndarray, b: np.ndarray, level: np.ndarray, frame: shapely.Geometry | None
    ) -> list[int]:
        """Return the pairs of loose ends between which a tight tip is missing.

        No other end of their level may be near, or they could be two sides of a broken ridge.
        """
        if not (self.is_loose[a] & self.is_loose[b]).any():
            return []
        sheet = frame or shapely.convex_hull(shapely.geometrycollections(self._lines))
        is_free, own = self.is_loose & ~self._is_off(sheet), level[self.line]
        tips = []
        for pair in np.flatnonzero(is_free[a] & is_free[b]).tolist():
            is_near = np.hypot(*(self.points - self.points[a[pair]]).T) < _ALONE_M
            is_rival = self.is_loose & is_near & ~(np.abs(own - own[a[pair]]) > 0)
            if is_rival.sum() == 2:
                tips.append(pair)
        return tips

    def to_edge(self, outline: shapely.Geometry) -> Bridges:
        """Carry the loose ends that are near the sheet's edge just over it."""
        end = np.flatnonzero(self.is_loose & shapely.intersects_xy(outline, *self.points.T))
        start, beyond = self.points[end], outline.buffer(HAIR_M, join_style="mitre").boundary
        shapes = shapely.shortest_line(shapely.points(start), beyond)
        ahead = np.stack([start, start + WIDEST_GAP_M * self._heading[end]], axis=1)
        met = shapely.intersection(shapely.linestrings(ahead), beyond)
        is_far = shapely.length(shapes) > NEAR_M
        shapes[is_far] = shapely.shortest_line(shapely.points(start), met)[is_far]
        made = ~shapely.is_missing(shapes)
        # Where the line crosses the edge is not known, so it may turn more than between two ends.
        return Bridges(
            shapes[made], self.line[end[made]], shapely.length(shapes[made]) * is_far[made]
        )

    def _turn(self, end: np.ndarray, step: np.ndarray) -> np.ndarray:
        return np.arccos(np.clip((self._heading[end] * _unit(step)).sum(axis=1), -1, 1))

    def _is_off(self, frame: shapely.Geometry) -> np.ndarray:
        return ~shapely.intersects_xy(frame.buffer(-NEAR_M), *self.points.T)

    def _passes_an_end(self, shapes: np.ndarray) -> np.ndarray:
        """Mark bridges with a third end on them. They run along the sheet's edge."""
        near, _ = shapely.STRtree(shapely.points(self.points)).query(shapes, "dwithin", 0.2)
        return np.bincount(near, minlength=len(shapes)) > 2


def _unit(steps: np.ndarray) -> np.ndarray:
    return steps / np.maximum(np.hypot(*steps.T), 1e-12)[:, None]


def _leeway(gap: np.ndarray, turn: np.ndarray) -> np.ndarray:
    """Reach to where the two ends' headings meet, and a tenth of the gap further."""
    return gap * (np.tan(np.minimum(turn, np.radians(65))) / 2 + 0.1) * (gap > NEAR_M)
