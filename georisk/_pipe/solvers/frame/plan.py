"""The network as it is built: members between junctions and dead ends, and their corners."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from georisk._arrays import by_group, distance_to_nearest, spread
from georisk._pipe.pipe import BY_JOINTS
from georisk._pipe.renewals import first_pipe_days, laying_days
from georisk._pipe.solvers.bar.layout import Layout
from georisk._pipe.solvers.frame.corners import Drawing
from georisk._pipe.study import PipeStudy
from georisk._pipeline.junctions import find_junctions

_STRAIGHT = np.radians(0.5)  # a lesser turn is no bend
#: Nor is an arc whose radius is over so many times 1 / (β² D). Where it ends, the moment is
#: 0.08 N / (β² R), which adds under 0.5% to the axial stress.
_WIDEST = 64
_HAIR = 1e-4  # metres
#: Added to the positions of corners, it gives those just before and just after.
CORNER_SIDES = np.array([[-0.001], [0.001]])


@dataclass(frozen=True)
class Members:
    """Members in order along the track. A ring's start in its middle lap, and cover one lap."""

    start: np.ndarray
    end: np.ndarray
    route: np.ndarray
    #: (2, members) the joint at each start and end. The first joints are the junctions.
    joint: np.ndarray

    @property
    def inside(self) -> np.ndarray:
        """(2, members) positions just inside each start and end."""
        return np.array([self.start + _HAIR, self.end - _HAIR])


@dataclass(frozen=True)
class Sockets:
    """The positions on continuous pipe that socketed pipe meets, and its segment at each."""

    position: np.ndarray
    segment: np.ndarray
    #: Whether the continuous pipe has a dead end there. If not, the other is a branch on it.
    at_end: np.ndarray


class Plan:
    """Finds the fittings, and the routes for which a straight bar is not enough."""

    def __init__(self, study: PipeStudy, layout: Layout, framed: ArrayLike = ()) -> None:
        """The routes with the numbers `framed` are frames in any case."""
        self.study, self.layout = study, layout
        network, routes = study.network, study.network.routes
        is_solved, self.laid = study.pipe.is_solved, laying_days(network)
        # A socketed piece starts afresh when it is renewed.
        self.first_pipe = np.where(is_solved, first_pipe_days(network, study.junctions), self.laid)
        #: For each route, whether its pipe is continuous and known.
        self.solved = is_solved[routes.order[routes.starts[:-1]]]
        self.tees = int(study.junctions.number.max(initial=-1)) + 1
        position, points = layout.vertices()
        self.members = members = self._members(position, points)

        low = np.searchsorted(position, members.start + _HAIR) - 1
        high = np.maximum(np.searchsorted(position, members.end - _HAIR), low + 1)
        member, place = spread(high - low + 1)
        at = np.where(place == 0, members.start[member], position[low[member] + place])
        at[np.cumsum(high - low + 1) - 1] = members.end
        drawn = np.column_stack([np.interp(at, position, axis) for axis in points.T])
        drawing = Drawing(drawn, at, member)
        self.corners = corners = drawing.corners()
        self.wobbles = drawing.wobbles()

        pipe = study.pipe.take(layout.segment_at(corners.position))
        widest = _WIDEST * pipe.lateral_grip_m**2 / (pipe.diameter_mm / 1000)
        is_tight = ~corners.on_arc | (corners.arc_m < widest)
        is_tight &= self.solved[members.route[corners.member]]
        group = np.cumsum(~(is_tight & np.roll(is_tight & corners.is_chord, 1))) - 1
        is_bend = np.abs(np.bincount(group, corners.turn * is_tight)) >= _STRAIGHT
        #: Each corner's fitting, or -1. The tees come first, and have their junctions' numbers.
        self.fitting = np.where(is_bend, self.tees + np.cumsum(is_bend) - 1, -1)[group]
        self.fittings = self.tees + int(is_bend.sum())

        #: For each route, whether it is solved as a frame.
        self.framed = routes.closed.copy()
        self.framed[study.junctions.route] = True
        self.framed[members.route[corners.member[self.fitting >= 0]]] = True
        self.framed[routes.route[study.pipe.capped | study.pipe.by_strain]] = True
        for values in (self.laid, study.pipe.thrust_kn):  # a piece of another age, or a reducer
            self.framed[routes.route[(routes.after >= 0) & (values[routes.after] != values)]] = True
        self.framed[np.array(framed, dtype=np.intp)] = True
        for work in study.works:
            self.framed[routes.route[work.segments]] = True
        self.sockets = self._sockets()
        self.framed[layout.chainage(self.sockets.position[~self.sockets.at_end])[0]] = True
        self.framed &= self.solved

    def _members(self, position: np.ndarray, points: np.ndarray) -> Members:
        """Divide the routes at their junctions. A ring without one is opened on its longest leg."""
        routes, junctions, layout = self.study.network.routes, self.study.junctions, self.layout
        route, at = junctions.route, layout.position(junctions.route, junctions.chainage_m)

        opened = np.flatnonzero(~routes.closed)
        ends_route = np.tile(opened, 2)
        ends = layout.position(ends_route, np.append(0 * opened, routes.length[opened]))
        is_tied = np.zeros((2, len(routes)), dtype=bool)
        is_tied[0, route[junctions.chainage_m == 0]] = True
        is_tied[1, route[junctions.chainage_m == routes.length[route]]] = True
        is_dead = ~is_tied[:, opened].ravel()
        rings = np.setdiff1d(np.flatnonzero(routes.closed), route)
        seams = [self._seam(ring, position, points) for ring in rings]
        route = np.concatenate([route, ends_route[is_dead], rings])
        at = np.concatenate([at, ends[is_dead], seams])
        joint = np.append(junctions.number, self.tees + np.arange(len(at) - len(junctions.number)))

        order = np.lexsort((at, np.argsort(layout.order)[route]))
        route, at, joint = route[order], at[order], joint[order]
        is_last = np.diff(route, append=-1) != 0
        following = np.arange(1, len(at) + 1)
        following[is_last] = np.flatnonzero(np.diff(route, prepend=-1))
        end = at[following] + routes.length[route] * is_last
        kept = ~is_last | routes.closed[route]
        return Members(
            at[kept], end[kept], route[kept], np.array([joint, joint[following]])[:, kept]
        )

    def _seam(self, ring: int, position: np.ndarray, points: np.ndarray) -> float:
        start, length = self.layout.lap(ring)
        lap = slice(*np.searchsorted(position, [start - _HAIR, start + length + _HAIR]))
        member = np.zeros(len(points[lap]), dtype=int)
        corners = Drawing(points[lap], position[lap], member).corners()
        longest = np.diff(corners.position).round(3).argmax()
        return float(corners.position[longest : longest + 2].mean())

    def member_at(self, position: np.ndarray) -> np.ndarray:
        """Find the last member that starts at or before each position."""
        return np.searchsorted(self.members.start[1:], position, "right")

    def on_members(self, position: np.ndarray) -> np.ndarray:
        """Move the middle-lap positions that lie before a ring's first member on by one lap."""
        routes, members = self.study.network.routes, self.members
        route = self.layout.chainage(position)[0]
        first = by_group(np.fmin, members.start, members.route, len(routes))[route]
        return position + routes.length[route] * (routes.closed[route] & (position < first))

    def dead_ends(self) -> np.ndarray:
        """Return a position just inside each end of solved pipe to which no other is tied."""
        members = self.members
        is_alone = np.bincount(members.joint.ravel())[members.joint] == 1
        return np.sort(members.inside[is_alone & self.solved[members.route]])

    def _sockets(self) -> Sockets:
        """Pair the continuous and socketed pipes that would be tied if they were of one kind."""
        study, routes = self.study, self.study.network.routes
        is_socketed = study.pipe.kind == BY_JOINTS
        if not is_socketed.any() or not self.solved.any():
            return Sockets(np.zeros(0), np.zeros(0, dtype=np.intp), np.zeros(0, dtype=bool))
        ties = find_junctions(study.network.segments, routes, study.snap)
        places = pd.DataFrame(
            {"tie": ties.number, "segment": routes.find(ties.route, ties.chainage_m)}
        )
        places["position"] = self.layout.position_inside(ties.route, ties.chainage_m)
        own = places.loc[self.solved[ties.route], ["tie", "position"]]
        pairs = own.merge(places.loc[is_socketed[places["segment"]], ["tie", "segment"]])
        position = self.on_members(pairs["position"].to_numpy())
        at_end = distance_to_nearest(position, self.dead_ends()) < _HAIR
        return Sockets(position, pairs["segment"].to_numpy(), at_end)

    def at_corners(self) -> np.ndarray:
        """Mark the segments whose radius of bends counts for some bend."""
        position = self.corners.position[self.fitting >= 0] + CORNER_SIDES
        return np.isin(np.arange(len(self.laid)), self.layout.segment_at(position))

    def legs(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return each member's end at a tee: the tee, a position just inside, and the way out."""
        members, corners = self.members, self.corners
        first = np.flatnonzero(np.diff(corners.member, prepend=-1))
        last = np.append(first[1:], len(corners.member)) - 2
        outward = np.array([corners.heading[first], corners.heading[last] + np.pi])
        at_tee = members.joint < self.tees
        return members.joint[at_tee], members.inside[at_tee], outward[at_tee]
