"""Cutting lines into segments with chainage."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import shapely

from georisk._arrays import spread

_SAME_POINT = 1e-6  # metres
_ROUNDED = 1e-5  # metres by which two sums of the same lengths may differ
_TOUCHING = 0.01  # metres between two parts that still count as one pipe
_SLIVER = 0.01  # of the segment length

Converter = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Pieces:
    """The straight pieces that segments are made of, in order, in metres."""

    start: np.ndarray
    direction: np.ndarray
    length: np.ndarray
    segment: np.ndarray

    def lines(self) -> np.ndarray:
        """Return them as shapes."""
        finish = self.start + self.direction * self.length[:, None]
        return shapely.linestrings(np.stack([self.start, finish], axis=1))

    def nearest(self, piece: np.ndarray, points: np.ndarray) -> np.ndarray:
        """Return how far along each `piece` it comes nearest to one of the (n, 2) points."""
        along = ((points - self.start[piece]) * self.direction[piece]).sum(axis=1)
        return along.clip(0, self.length[piece])


@dataclass(frozen=True)
class Segments:
    """Segments in order along each line. `joined` says that the next one carries that line on."""

    line: np.ndarray
    part: np.ndarray  # numbered through all the lines
    from_m: np.ndarray
    to_m: np.ndarray
    joined: np.ndarray
    shapes: np.ndarray
    pieces: Pieces

    def __len__(self) -> int:
        return len(self.line)

    @property
    def length(self) -> np.ndarray:
        """Plan length in metres."""
        return self.to_m - self.from_m

    def find(self, line: np.ndarray, chainage: np.ndarray) -> np.ndarray:
        """Return the segments at chainages of lines; on a cut, the one that ends there."""
        # Complex numbers sort by their real part first.
        return np.searchsorted(self.line + 1j * self.to_m, line + 1j * (chainage - _ROUNDED))

    def locate(self, segment: np.ndarray, chainage: np.ndarray) -> np.ndarray:
        """Return the points, in metres, at chainages within the given segments."""
        pieces = self.pieces
        ends = np.cumsum(pieces.length)
        first = np.searchsorted(pieces.segment, segment)
        last = np.searchsorted(pieces.segment, segment, side="right") - 1
        along = ends[first] - pieces.length[first] + chainage - self.from_m[segment]
        at = np.clip(np.searchsorted(ends, along), first, last)
        inside = along - ends[at] + pieces.length[at]
        return pieces.start[at] + pieces.direction[at] * inside[:, None]


def cut(lines: np.ndarray, length: float, to_metres: Converter, back: Converter) -> Segments:
    """Cut at round multiples of `length` and at the ends of parts, keeping every vertex.

    Chainage starts at 0 on each line and runs on across its parts. A remainder under 1% of
    `length` joins its neighbour. The shapes are in the lines' own coordinates.
    """
    parts, line_of_part = shapely.get_parts(lines, return_index=True)
    drawn, part = shapely.get_coordinates(parts, return_index=True)
    points = to_metres(drawn)
    kept = _distinct(points, part)
    drawn, points, part = drawn[kept], points[kept], part[kept]

    step = _steps(points, part)
    travelled = np.cumsum(step)
    line = line_of_part[part]
    chainage = travelled - travelled[np.searchsorted(line, line)]

    # Each edge ends at vertex i; find the multiples that fall on it.
    low = chainage[np.searchsorted(part, part)] + _SLIVER * length - _SAME_POINT
    high = chainage[np.searchsorted(part, part, "right") - 1] - _SLIVER * length + _SAME_POINT
    passed = np.floor(np.clip(chainage + _SAME_POINT, low, np.maximum(high, low)) / length)
    count = np.where(step > 0, np.diff(passed, prepend=0), 0).astype(np.intp)
    edge, place = spread(count)
    marks = (passed[edge] - (count[edge] - 1 - place)) * length

    on_vertex = chainage[edge] - marks <= _SAME_POINT
    is_cut = np.zeros(len(points), dtype=bool)
    is_cut[edge[on_vertex]] = True
    chainage[edge[on_vertex]] = marks[on_vertex]
    edge, marks = edge[~on_vertex], marks[~on_vertex]
    direction = np.diff(points, axis=0, prepend=points[:1]) / np.where(step > 0, step, 1)[:, None]
    added = points[edge] - direction[edge] * (chainage[edge] - marks)[:, None]

    return _assemble(
        points=np.insert(points, edge, added, axis=0),
        drawn=np.insert(drawn, edge, back(added), axis=0),
        direction=np.insert(direction, edge, direction[edge], axis=0),
        chainage=np.insert(chainage, edge, marks),
        part=np.insert(part, edge, part[edge]),
        is_cut=np.insert(is_cut, edge, True),
        line_of_part=line_of_part,
    )


def _steps(points: np.ndarray, part: np.ndarray) -> np.ndarray:
    """Distance from the vertex before, or 0 at the start of a part."""
    step = np.hypot(*np.diff(points, axis=0, prepend=points[:1]).T)
    return np.where(np.diff(part, prepend=-1) == 0, step, 0.0)


def _distinct(points: np.ndarray, part: np.ndarray) -> np.ndarray:
    """Mask out repeated vertices, and parts that are left with only one."""
    kept = (_steps(points, part) > 2 * _SAME_POINT) | (np.diff(part, prepend=-1) != 0)
    return kept & (np.bincount(part, kept)[part] > 1)


def _assemble(
    points: np.ndarray,
    drawn: np.ndarray,
    direction: np.ndarray,
    chainage: np.ndarray,
    part: np.ndarray,
    is_cut: np.ndarray,
    line_of_part: np.ndarray,
) -> Segments:
    """Join the nodes (vertices and cuts) into pieces, and the pieces into segments."""
    node = np.flatnonzero(np.diff(part) == 0)  # where each piece starts
    opens = (is_cut | (np.diff(part, prepend=-1) != 0))[node]
    segment = np.cumsum(opens) - 1
    first, last = node[opens], node[np.roll(opens, -1)] + 1
    owner, place = spread(last - first + 1)
    vertices = first[owner] + place
    line = line_of_part[part[first]]
    gap = np.hypot(*(points[first[1:]] - points[last[:-1]]).T)
    return Segments(
        line=line,
        part=part[first],
        from_m=chainage[first].round(6),
        to_m=chainage[last].round(6),
        joined=np.append((line[1:] == line[:-1]) & (gap <= _TOUCHING), False),
        shapes=shapely.linestrings(drawn[vertices], indices=owner),
        pieces=Pieces(points[node], direction[node + 1], np.diff(chainage)[node], segment),
    )
