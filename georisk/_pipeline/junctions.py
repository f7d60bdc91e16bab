"""Tees and crosses: where a line ends on another route, or on a far part of its own.

Lines that cross where neither ends are not joined.
"""

from dataclasses import dataclass

import numpy as np
import shapely

from georisk._arrays import by_group, linked_groups
from georisk._pipeline.routes import Routes
from georisk._pipeline.segments import Segments

_ROUNDING_M = 0.001
_ONE_PLACE = 3  # snapping distances along a route


@dataclass(frozen=True)
class Junctions:
    """The places on routes at which they are tied together, in order along each route."""

    route: np.ndarray
    chainage_m: np.ndarray
    #: Places with the same number are one junction, which has at least two.
    number: np.ndarray


def find_junctions(segments: Segments, routes: Routes, snap: float | None) -> Junctions:
    """Tie each line's end to the pipes within `snap` metres. With None, nothing is tied."""
    none = Junctions(np.zeros(0, dtype=np.intp), np.zeros(0), np.zeros(0, dtype=np.intp))
    if snap is None:
        return none
    reach = snap + _ROUNDING_M
    end, route, chainage, gap = _touches(segments, routes, reach)
    length, closed = routes.length[route], routes.closed[route]
    near = np.minimum(_ONE_PLACE * reach, length / 2)
    chainage = np.where(closed & (chainage > length - near), chainage - length, chainage)

    # An end always touches its own pipe. One that touches nothing else is no junction.
    place = _places(near, chainage, route, end)
    kept = np.bincount(end[np.unique(place, return_index=True)[1]])[end] > 1
    if not kept.any():
        return none
    end, route, chainage, gap, length, closed, near = (
        values[kept] for values in (end, route, chainage, gap, length, closed, near)
    )
    place = _places(near, chainage, route)
    count = place.max() + 1
    number = linked_groups(np.array([place, count + end]), count + end.max() + 1)[:count]

    # A place lies where its ends come nearest. A stub beyond it is overshoot, and no pipe.
    is_nearest = gap < by_group(np.fmin, gap, place, count)[place] + _ROUNDING_M
    at = np.bincount(place, chainage * is_nearest) / np.bincount(place, is_nearest)
    first = np.unique(place, return_index=True)[1]
    route, length, closed, near = route[first], length[first], closed[first], near[first]
    on_open_route = np.select([at < near, at > length - near], [0, length], at)
    at = np.where(closed, at % length, on_open_route)
    tied = np.flatnonzero(np.bincount(number)[number] > 1)
    tied = tied[np.lexsort((at[tied], route[tied]))]
    return Junctions(route[tied], at[tied], np.unique(number[tied], return_inverse=True)[1])


def _touches(
    segments: Segments, routes: Routes, reach: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Pair ends with the straight pieces in reach. Return each pair's end, route, chainage, gap."""
    first = np.flatnonzero(np.diff(segments.part, prepend=-1))
    last = np.append(first[1:], len(segments)) - 1
    ends = segments.locate(
        np.append(first, last), np.append(segments.from_m[first], segments.to_m[last])
    )
    pieces, points = routes.pieces(segments), shapely.points(ends)
    lines = pieces.lines()
    end, piece = shapely.STRtree(lines).query(points, "dwithin", reach)
    chainage = routes.piece_starts(pieces)[piece] + pieces.nearest(piece, ends[end])
    gap = shapely.distance(points[end], lines[piece])
    return end, routes.route[pieces.segment[piece]], chainage, gap


def _places(near: np.ndarray, chainage: np.ndarray, *keys: np.ndarray) -> np.ndarray:
    """Number the runs of chainages that are `near` each other and agree in all `keys`."""
    order = np.lexsort((chainage, *keys))
    is_new = np.diff(chainage[order]) > near[order[1:]]
    for key in keys:
        is_new |= np.diff(key[order]) != 0
    return np.append(0, np.cumsum(is_new))[np.argsort(order)]
