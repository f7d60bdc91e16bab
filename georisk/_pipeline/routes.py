"""Routes: the continuous pipes that features make up, as an order over their segments."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from georisk._arrays import spread
from georisk._pipeline.joints import chains, pair_ends
from georisk._pipeline.segments import Pieces, Segments

_LAST_STRETCH = 1.0  # metres over which an end's direction is taken, so that a tiny kink is no bend


@dataclass(frozen=True)
class Routes:
    """Arrays have an item for each segment, in the segments' own order, unless they say otherwise.

    Chainage adds up the segments' lengths, so a gap that was snapped over has none.
    """

    route: np.ndarray
    from_m: np.ndarray
    to_m: np.ndarray
    backward: np.ndarray  # the segment's feature runs against the route
    order: np.ndarray  # the segments, route by route and along each
    starts: np.ndarray  # each route's first index in `order`, and the count at the end
    closed: np.ndarray  # for each route: it is a ring

    def __len__(self) -> int:
        return len(self.closed)

    @property
    def length(self) -> np.ndarray:
        """Each route's length in metres."""
        return self.to_m[self.order[self.starts[1:] - 1]]

    @cached_property
    def after(self) -> np.ndarray:
        """The next segment along the route, round the seam of a ring; -1 at an end."""
        after = np.empty_like(self.order)
        after[self.order[:-1]] = self.order[1:]
        first, last = self.order[self.starts[:-1]], self.order[self.starts[1:] - 1]
        after[last] = np.where(self.closed, first, -1)
        return after

    @cached_property
    def before(self) -> np.ndarray:
        """The previous segment along the route; -1 at its start."""
        before, leading = np.full_like(self.order, -1), np.flatnonzero(self.after >= 0)
        before[self.after[leading]] = leading
        return before

    def find(self, route: np.ndarray, chainage: np.ndarray) -> np.ndarray:
        """Return the segments at chainages of routes; on a cut, the one that begins there."""
        offsets = np.cumsum(self.length) - self.length
        ends = (offsets[self.route] + self.to_m)[self.order]
        place = np.searchsorted(ends, offsets[route] + chainage, "right")
        return self.order[np.clip(place, self.starts[route], self.starts[route + 1] - 1)]

    def on_feature(
        self, segments: Segments, segment: np.ndarray, chainage: np.ndarray
    ) -> np.ndarray:
        """Turn route chainages within the given segments into those of their features."""
        inside = chainage - self.from_m[segment]
        start, end = segments.from_m[segment], segments.to_m[segment]
        along = np.where(self.backward[segment], end - inside, start + inside)
        return np.clip(along, start, end).round(6)

    def as_in(self, other: "Routes", segment: np.ndarray, chainage: np.ndarray) -> np.ndarray:
        """Turn chainages within the given segments into those of `other` routes over the same."""
        inside = chainage - self.from_m[segment]
        is_turned = self.backward[segment] != other.backward[segment]
        return np.where(is_turned, other.to_m[segment] - inside, other.from_m[segment] + inside)

    def pieces(self, segments: Segments) -> Pieces:
        """Return the straight pieces in the order of the routes, each pointing along its route."""
        pieces = segments.pieces
        edges = np.searchsorted(pieces.segment, np.arange(len(segments) + 1))
        at, against = _laid_out(edges, self.order, self.backward[self.order])
        direction, length = pieces.direction[at], pieces.length[at]
        return Pieces(
            start=pieces.start[at] + direction * (length * against)[:, None],
            direction=np.where(against[:, None], -direction, direction),
            length=length,
            segment=pieces.segment[at],
        )

    def piece_starts(self, pieces: Pieces) -> np.ndarray:
        """Return the chainage at which each of the routes' `pieces` starts."""
        before, route = np.cumsum(pieces.length) - pieces.length, self.route[pieces.segment]
        return before - before[np.searchsorted(route, route)]


def join(segments: Segments, snap: float | None, group: np.ndarray | None = None) -> Routes:
    """Join lines whose ends are within `snap` metres. With None, every feature stays apart.

    A route of one feature runs as that is drawn. Any other starts at its western end, so that
    its chainage does not depend on the features' order or direction. Routes are numbered in the
    order of their first features. Lines are joined only within the `group` of their segments.
    """
    goes_on = segments.joined if snap is None else np.diff(segments.part, append=-1) == 0
    edges = np.append(0, np.flatnonzero(~goes_on) + 1)  # of the unbroken lines, in segments
    points, heading = _ends(segments.pieces, edges)
    partner = np.full(len(points), -1)
    if snap is not None:
        length = segments.to_m[edges[1:] - 1] - segments.from_m[edges[:-1]]
        of_line = np.zeros(len(length)) if group is None else group[edges[:-1]]
        for number in np.unique(of_line):
            own = of_line == number
            ends = np.flatnonzero(own.repeat(2))
            found = pair_ends(points[ends], heading[ends], length[own], snap)
            partner[ends] = np.where(found < 0, -1, ends[found])
    entries, firsts, closed = chains(partner, points, heading, segments.line[edges[:-1]])

    order, against = _laid_out(edges, entries // 2, entries % 2 == 1)
    starts = np.append(0, np.cumsum(np.diff(edges)[entries // 2]))[firsts]
    route = np.repeat(np.arange(len(closed)), np.diff(starts))
    # Whole micrometres add up exactly, however long the network.
    steps = np.rint(segments.length[order] * 1e6).astype(np.int64)
    ends = np.cumsum(steps)
    ends -= (ends - steps)[starts[:-1]][route]
    place = np.empty_like(order)
    place[order] = np.arange(len(order))
    return Routes(
        route=route[place],
        from_m=(ends - steps)[place] / 1e6,
        to_m=ends[place] / 1e6,
        backward=against[place],
        order=order,
        starts=starts,
        closed=closed,
    )


def _laid_out(
    edges: np.ndarray, groups: np.ndarray, backward: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Lay ranges ``edges[g]:edges[g + 1]`` end to end. Return their items, and which are turned."""
    which, step = spread(np.diff(edges)[groups])
    group, against = groups[which], backward[which]
    return np.where(against, edges[group + 1] - 1 - step, edges[group] + step), against


def _ends(pieces: Pieces, edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the lines' ends and outward directions, as `pair_ends` takes them."""
    bounds = np.searchsorted(pieces.segment, edges)
    first, last = bounds[:-1], bounds[1:] - 1
    finish = pieces.start[last] + pieces.direction[last] * pieces.length[last, None]
    points = np.stack([pieces.start[first], finish], axis=1)
    ends = np.cumsum(pieces.length)
    low, high = ends[first] - pieces.length[first], ends[last]
    stretch = np.minimum(_LAST_STRETCH, (high - low) / 2)
    inward = np.column_stack([low + stretch, high - stretch])  # (lines, 2)
    at = np.clip(np.searchsorted(ends, inward), first[:, None], last[:, None])
    along = inward - ends[at] + pieces.length[at]
    chord = points - pieces.start[at] - pieces.direction[at] * along[..., None]
    size = np.hypot(chord[..., 0], chord[..., 1])[..., None]
    heading = np.stack([-pieces.direction[first], pieces.direction[last]], axis=1)
    kinked = (at != np.column_stack([first, last]))[..., None] & (size > 0)
    np.divide(chord, size, out=heading, where=kinked)
    return points.reshape(-1, 2), heading.reshape(-1, 2)
