"""The framed routes as elements: short beams near fittings, and long bars between them."""

import numpy as np

from georisk._arrays import spread
from georisk._pipe.pipe import Pipe
from georisk._pipe.solvers.bar.track import cell_size, gripping_size
from georisk._pipe.solvers.frame.corners import ELBOW, tangent
from georisk._pipe.solvers.frame.fittings import elbow_factors, size_fittings, tee_factor
from georisk._pipe.solvers.frame.plan import Plan

#: At a fitting an element is at most so many diameters long, or such a share of a wide radius.
_FINEST_D, _FINEST_R = 0.6, 0.025
_GROWTH = 0.2  # of the distance from a fitting
_MOST_TURN = np.radians(7.5)  # in one element
_SHORTEST_M, _COMPENSATOR_M = 0.005, 0.02
_CHAIN_M = 600
#: Bending is followed this many lateral grips beyond where the soil can yield, under the force of
#: so much strain in mm/m.
_BENT_GRIPS, _BENT_STRAIN = 6, 2


class Mesh:
    """Arrays have an item for each element, in order along the track, unless they say otherwise."""

    def __init__(self, plan: Plan, pipe: Pipe, compensators: np.ndarray, coarseness: float) -> None:
        """`pipe` is by segment, and `compensators` are positions on members of framed routes."""
        self.plan, self.fittings = plan, size_fittings(plan, pipe)
        #: By how much its elements, its steps and its tolerance are greater than usual.
        self.coarseness = coarseness
        self.start, self.end = self._divide(pipe, compensators)
        self.middle = (self.start + self.end) / 2
        self.member = plan.member_at(self.middle)
        self.segment = plan.layout.segment_at(self.middle)
        self.pipe = pipe = pipe.take(self.segment)
        self.heading = np.interp(self.middle, *self.fittings.headings)
        #: The element that stands for each compensator.
        self.compensator = self.element_at(compensators)

        piece, distance = self.fittings.nearest(self.middle, self.member)
        yielding = _BENT_STRAIN * pipe.stiffness / pipe.lateral_kn_m
        self.bent_m = _BENT_GRIPS * pipe.lateral_grip_m + yielding
        self.is_beam, self.in_bend = distance < self.bent_m, distance == 0
        #: The fitting that bends each beam; -1 for a bar.
        self.fitting = np.full(len(self), -1)
        self.fitting[self.is_beam] = self.fittings.fitting[piece[self.is_beam]]

        inside = piece[self.in_bend]
        self.flexibility, self.intensity = np.ones((2, len(self)))
        self.flexibility[self.in_bend], self.intensity[self.in_bend] = elbow_factors(
            pipe.take(self.in_bend), self.fittings.radius_m[inside]
        )
        self.tee_intensity = tee_factor(pipe)
        # An arc is shorter than the corner that it cuts off.
        turn = np.abs(self.fittings.turn[inside])
        self.length = self.end - self.start
        self.length[self.in_bend] *= turn / (2 * tangent(turn))
        self.length = self.length.clip(_SHORTEST_M / 5)
        self._corners_before_tees()
        self._link()
        self._number_unknowns()

    def __len__(self) -> int:
        return len(self.start)

    def element_at(self, position: np.ndarray) -> np.ndarray:
        """Find the elements at positions on members."""
        return np.searchsorted(self.start[1:], position, "right")

    def _corners_before_tees(self) -> None:
        """Give the factors of an elbow to the two oldest legs of a tee, until it has a third.

        The corner stays sharp, and the element beside it takes the flexibility of half the arc.
        """
        self.corner_flexibility, self.corner_intensity = np.ones((2, len(self)))
        tee, position, outward = self.plan.legs()
        element = self.element_at(position)
        order = np.lexsort((self.plan.first_pipe[self.segment[element]], tee))
        oldest = order[np.flatnonzero(np.diff(tee[order], prepend=-1)) + np.array([[0], [1]])]
        turn = np.arccos(-np.cos(outward[oldest[0]] - outward[oldest[1]]))
        for legs in element[oldest[:, turn >= ELBOW]]:
            pipe = self.pipe.take(legs)
            radius = pipe.bend_radius_d * pipe.diameter_mm / 1000
            k, self.corner_intensity[legs] = elbow_factors(pipe, radius)
            self.corner_flexibility[legs] += (
                (k - 1) * radius * turn[turn >= ELBOW] / 2 / self.length[legs]
            )

    def _divide(self, pipe: Pipe, compensators: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the elements' starts and ends. Each is halved until it is short enough."""
        plan, fittings, coarseness = self.plan, self.fittings, self.coarseness
        start, end = self._stretches(pipe, compensators)
        middle = (start + end) / 2
        member, own = plan.member_at(middle), pipe.take(plan.layout.segment_at(middle))
        piece, distance = fittings.nearest(middle, member)
        turn = np.zeros(len(start))
        turn[distance == 0] = np.abs(fittings.turn[piece[distance == 0]])
        counts = np.maximum((end - start) / cell_size(own), turn / _MOST_TURN) / coarseness
        counts = np.ceil(counts - 1e-3).clip(1).astype(np.intp)
        radius = np.append(fittings.radius_m, 0)  # a ring may have no fitting
        stretch, low, high, gripping = np.arange(len(start)), start, end, gripping_size(own)
        while True:
            which, place = spread(counts)
            size, stretch = ((end - start) / counts)[which], stretch[which]
            start = start[which] + place * size
            end = start + size
            pieces, distance = fittings.either_side(start + size / 2, member[stretch])
            finest = np.maximum(
                _FINEST_D * own.diameter_mm[stretch] / 1000, _FINEST_R * radius[pieces]
            )
            from_ends = np.minimum(start - low[stretch], high[stretch] - end) + size / 2
            widest = np.minimum(
                (finest + _GROWTH * distance).min(axis=0), gripping[stretch] + _GROWTH * from_ends
            )
            counts = 1 + (size > coarseness * widest)
            if (counts == 1).all():
                return start, end

    def _stretches(self, pipe: Pipe, compensators: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Cut the members at bends, at compensators, and where the pipe or its age changes."""
        plan, members, routes = self.plan, self.plan.members, self.plan.study.network.routes
        values = np.vstack([pipe.table(), plan.laid.astype(float)])
        changed = (values != values[:, routes.before]).any(axis=0) & (routes.before >= 0)
        changes = plan.on_members(
            plan.layout.position(routes.route[changed], routes.from_m[changed])
        )
        sides = compensators + np.array([[-0.5], [0.5]]) * _COMPENSATOR_M
        cuts = np.sort(np.concatenate([self.fittings.low, self.fittings.high, changes, *sides]))
        close = np.cumsum(np.diff(cuts, prepend=-1) > _SHORTEST_M) - 1
        cuts = np.bincount(close, cuts) / np.bincount(close)
        member = plan.member_at(cuts)
        room = np.minimum(cuts - members.start[member], members.end[member] - cuts)
        member = np.append(np.arange(len(members.start)), member[room > _SHORTEST_M])
        start = np.append(members.start, cuts[room > _SHORTEST_M])
        order = np.lexsort((start, member))
        order = order[plan.framed[members.route[member[order]]]]
        start, member = start[order], member[order]
        is_last = np.diff(member, append=-1) != 0
        return start, np.where(is_last, members.end[member], np.roll(start, -1))

    def _link(self) -> None:
        """Put the elements in chains, and find the vertices at which they meet."""
        members = self.plan.members
        start, length = members.start[self.member], (members.end - members.start)[self.member]
        part = np.floor((self.middle - start) / length * np.ceil(length / _CHAIN_M))
        opens_member = np.diff(self.member, prepend=-1) != 0
        opens_chain = opens_member | (np.diff(part, prepend=-1) != 0)
        self.chain = np.cumsum(opens_chain) - 1
        #: (2, chains) the first and last element of each.
        self.tips = np.array(
            [np.flatnonzero(opens_chain), np.flatnonzero(np.roll(opens_chain, -1))]
        )
        #: (2, elements) the vertex at each start and end. Members share those of their joints.
        self.vertex = members.joint.max() + 1 + np.arange(len(self)) + np.array([[0], [1]])
        for side, at_joint in enumerate((opens_member, np.roll(opens_member, -1))):
            self.vertex[side, at_joint] = members.joint[side, self.member[at_joint]]
        self.vertices = int(self.vertex.max()) + 1
        #: (2, chains) the vertices at their ends.
        self.joint = np.take_along_axis(self.vertex, self.tips, axis=1)

    def _number_unknowns(self) -> None:
        """Give each chain nodes of its own, and number their unknowns as `band` needs them."""
        node = np.arange(len(self)) + self.chain + np.array([[0], [1]])
        nodes = np.diff(self.tips, axis=0)[0] + 2
        chain, place = spread(nodes)
        # Folded in the middle, so that the chain's start and end are its last two nodes.
        from_last = np.minimum(2 * place + 1, 2 * (nodes[chain] - 1 - place))
        order = np.lexsort((-from_last, chain))
        is_full = from_last < 2
        is_full[node[:, self.is_beam]] = True
        count = np.where(is_full, 3, 1)
        first = np.empty_like(count)
        first[order] = np.cumsum(count[order]) - count[order]

        #: (2, 3, elements) the unknowns at each end: along, across and turning. One that a node
        #: lacks is marked in `has_unknown`, and repeats the first.
        self.has_unknown = is_full[node][:, None] | (np.arange(3) == 0)[:, None]
        self.unknown = first[node][:, None] + np.arange(3)[:, None] * self.has_unknown
        self.chain_of_unknown = np.repeat(chain[order], count[order])
        headings = np.bincount(node.ravel(), np.tile(self.heading, 2))
        #: (2, elements) the direction of each end's "along".
        self.axis = (headings / np.bincount(node.ravel()))[node]
