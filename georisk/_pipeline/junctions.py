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


def find_junctions(
    segments: Segments, routes: Routes, snap: float | None, apart: np.ndarray | None = None
) -> Junctions:
    """Tie each line's end to the pipes within `snap` metres. With None, nothing is tied.

    The segments that are marked `apart` make up whole routes, which are tied to nothing.
    """
    none = Junctions(np.zeros(0, dtype=np.intp), np.zeros(0), np.zeros(0, dtype=np.intp))
    if snap is None:
        return none
    reach = snap + _ROUNDING_M
    segment, own = _line_ends(segments, routes)
    end, route, chainage, gap = touches = _touches(segments, routes, segment, own, reach)
    if apart is not None:
        counts = ~apart[segment[end]] & ~apart[routes.order[routes.starts[route]]]
        if not counts.any():
            return none
        end, route, chainage, gap = (values[counts] for values in touches)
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

    # A place lies where its ends come nearest, or at its route's end if that is as near.
    is_nearest = gap < by_group(np.fmin, gap, place, count)[place] + _ROUNDING_M
    at = np.bincount(place, chainage * is_nearest) / np.bincount(place, is_nearest)
    first = np.unique(place, return_index=True)[1]
    route, length, closed, near = route[first], length[first], closed[first], near[first]
    on_open_route = np.select([at < near, at > length - near], [0, length], at)
    at = np.where(closed, at % length, on_open_route)
    tied = np.flatnonzero(np.bincount(number)[number] > 1)
    tied = tied[np.lexsort((at[tied], route[tied]))]
    return Junctions(route[tied], at[tied], np.unique(number[tied], return_inverse=True)[1])


def _line_ends(segments: Segments, routes: Routes) -> tuple[np.ndarray, np.ndarray]:
    """Return the segment and the route's chainage at both ends of every drawn line."""
    first = np.flatnonzero(np.diff(segments.part, prepend=-1))
    segment = np.concatenate([first, first[1:] - 1, [len(segments) - 1]])
    at_start = (np.arange(len(segment)) < len(first)) != routes.backward[segment]
    return segment, np.where(at_start, routes.from_m[segment], routes.to_m[segment])


def _touches(
    segments: Segments, routes: Routes, segment: np.ndarray, own: np.ndarray, reach: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Pair places with the pieces in reach. Return each pair's place, route, chainage and gap.

    The places are at the chainages `own`, within some segments.
    """
    ends = segments.locate(segment, routes.on_feature(segments, segment, own))
    pieces, points = routes.pieces(segments), shapely.points(ends)
    lines = pieces.lines()
    end, piece = shapely.STRtree(lines).query(points, "dwithin", reach)
    route = routes.route[pieces.segment[piece]]
    chainage = routes.piece_starts(pieces)[piece] + pieces.nearest(piece, ends[end])
    gap = shapely.distance(points[end], lines[piece])

    # A route that is merely cut on its way to another, at a slant, does not touch that at the cut.
    own_route, length = routes.route[segment[end]], routes.length[routes.route[segment[end]]]
    sides = []
    for step in (-_ONE_PLACE * reach, _ONE_PLACE * reach):
        probe = (own[end] + step).clip(0, length)
        beside = routes.find(own_route, probe)
        east, north = (
            segments.locate(beside, routes.on_feature(segments, beside, probe))
            - pieces.start[piece]
        ).T
        sides.append(east * pieces.direction[piece, 1] - north * pieces.direction[piece, 0])
    is_cut = (own[end] > 0) & (own[end] < length) & (route != own_route)
    passes = (
        is_cut
        & (sides[0] * sides[1] > -(_ROUNDING_M**2))
        & (np.abs(sides).min(axis=0) < gap - _ROUNDING_M)
    )
    return end[~passes], route[~passes], chainage[~passes], gap[~passes]


def _places(near: np.ndarray, chainage: np.ndarray, *keys: np.ndarray) -> np.ndarray:
    """Number the runs of chainages that are `near` each other and agree in all `keys`."""
    order = np.lexsort((chainage, *keys))
    is_new = np.diff(chainage[order]) > near[order[1:]]
    for key in keys:
        is_new |= np.diff(key[order]) != 0
    return np.append(0, np.cumsum(is_new))[np.argsort(order)]
