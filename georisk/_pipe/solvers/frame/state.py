"""The frame through time: pipe is laid, cut and put in service, and the ground moves."""

import math
from collections.abc import Callable

import numpy as np
from scipy.sparse import csgraph

from georisk._arrays import graph, linked_groups
from georisk._language import Message
from georisk._pipe.solvers.frame.mesh import Mesh
from georisk._pipe.solvers.frame.patch import Balance, NoEquilibriumError, Patch, Stage
from georisk.errors import GeoriskError

#: A change of the ground's strain, or of the pipe's at a patch's border, waits until it is so much.
_NOTICED = 2e-6
_STRIDE, _LEAST_PARTS, _MOST_PARTS = 3e-4, 5, 10  # a greater change of strain is applied in parts
_SPARE = 1.6  # a patch is kept until it is so many times larger than is needed
_LOST_M = 50  # at least, either way along the pipe
#: After a first loss of equilibrium the pipe there cannot buckle; after a second it cannot move.
_STRAIGHTENED, _FROZEN = 1, 2


class State:
    """The forces in a mesh. Arrays are by element, unless they say otherwise."""

    def __init__(self, mesh: Mesh, peak_strain: float) -> None:
        self._mesh, pipe, count = mesh, mesh.pipe, len(mesh)
        self._stride = min(_STRIDE, peak_strain / _LEAST_PARTS + _NOTICED)
        bending = pipe.bending_kn_m2 / mesh.flexibility * mesh.is_beam
        self._stiffness = np.array([1000 * pipe.stiffness, 3 * bending, bending]) / mesh.length
        #: From the three forces to the strain that they make.
        fibre = pipe.young_modulus_mpa * pipe.kn_m_per_mpa
        self._compliance = 1 / np.array([1000 * pipe.stiffness, fibre, fibre])
        self._network = linked_groups(mesh.vertex, mesh.vertices)[mesh.vertex[0]]

        self.force, self._friction = np.zeros((3, count)), pipe.friction_kn_m
        self._tilt, self._opening = np.zeros((2, count))
        self._share, self._last_move, self._moved = np.zeros((3, len(mesh.chain_of_unknown)))
        #: The ground's (2, elements) axial and shear strain that has been applied.
        self._ground, self._last_change = np.zeros((2, count)), np.zeros(count)
        self.present, self.no_data, self._in_service = np.zeros((3, count), dtype=bool)
        #: Pipe that has been cut out for renewal, and compensators that are in place.
        self._is_cut_out, self._is_open = np.zeros((2, count), dtype=bool)
        #: How many elements meet at each vertex.
        self.degree = np.zeros(mesh.vertices, dtype=int)
        self.lost = np.zeros(count, dtype=int)
        #: The elements near which equilibrium was lost, in order of time.
        self.losses: list[int] = []
        #: (3, 2, chains) the forces at the chains' ends, when those were last free to move.
        self._settled = np.zeros((3, *mesh.tips.shape))
        #: The chains that changed in the last step, and those that have been altered since.
        self._stirred, self._altered = np.zeros((2, mesh.tips.shape[1]), dtype=bool)
        self._patch: Patch | None = None
        #: The (2, compensators) least and greatest opening during the last move.
        self.gaps = np.zeros((2, len(mesh.compensator)))

    @property
    def opening(self) -> np.ndarray:
        """How far each compensator has opened since it went into service."""
        return self._opening[self._mesh.compensator]

    def slip(self, position: np.ndarray) -> np.ndarray:
        """Return how far the pipe has slid along the ground, at the nodes nearest to positions."""
        mesh, element = self._mesh, self._mesh.element_at(position)
        return self._moved[mesh.unknown[(position > mesh.middle[element]).astype(int), 0, element]]

    @property
    def at_corner(self) -> np.ndarray:
        """(2, elements) whether each end is at a junction that has only two of its legs so far."""
        vertex = self._mesh.vertex
        return (vertex < self._mesh.plan.tees) & (self.degree[vertex] == 2)

    def lay(self, new: np.ndarray, compensators: np.ndarray) -> None:
        """Tie `new` elements in without strain, with the chosen `compensators` among them."""
        self.present |= new
        self._tilt[new] = self._opening[new] = 0
        np.add.at(self.degree, self._mesh.vertex[:, new], 1)
        self._is_open[self._mesh.compensator[compensators]] = True
        self._alter(new)

    def bed(self, friction_kn_m: np.ndarray) -> None:
        """Give the elements another friction. Each spring keeps the share of it that is in use."""
        if (changed := friction_kn_m != self._friction).any():
            self._friction = friction_kn_m
            self._alter(changed)

    def cut_in(self, renewed: np.ndarray, compensators: np.ndarray) -> None:
        """Shut a network down, let it spring back at cuts, and weld in pipe or compensators."""
        fitted = self._mesh.compensator[compensators]
        shut = np.isin(self._network, np.append(self._network[renewed], self._network[fitted]))
        self.move(self._ground, self._in_service & ~shut)
        self._is_open[fitted], self._is_cut_out = True, renewed
        self.force[0, fitted] = self.force[:, renewed] = 0
        self._share[self._mesh.unknown[:, :, renewed]] = 0
        self._altered[self._mesh.chain[fitted]] = True
        self._alter(renewed)
        self.move(self._ground, self._in_service)
        self._is_cut_out = np.zeros_like(renewed)
        self._opening[fitted] = self._opening[renewed] = self._tilt[renewed] = 0
        self._alter(renewed)

    def _alter(self, elements: np.ndarray) -> None:
        """Note that the frame is another one there, and at the joints beside."""
        chains = np.zeros_like(self._altered)
        chains[self._mesh.chain[elements]] = True
        self._altered |= self._grown(chains)
        self._patch = None

    def move(
        self,
        ground: np.ndarray,
        in_service: np.ndarray,
        watch: Callable[[], None] = lambda: None,
        *,
        may_wait: bool = False,
    ) -> None:
        """Go steadily to the (2, elements) `ground` strain, and call `watch` after each change.

        Where that is NaN the pipe is held. Pressure and heating come or go first. If it
        `may_wait`, a change of under a stride is left for the next move.
        """
        mesh = self._mesh
        self.gaps = np.array([self.opening] * 2)
        if (changed := np.isnan(ground[0]) != self.no_data).any():
            self.no_data = np.isnan(ground[0])
            self._alter(changed)
        if self.no_data.any():
            ground = np.where(self.no_data, self._ground, ground)
        self._altered[mesh.chain[in_service != self._in_service]] = True
        if self._altered.any():
            self._step(self._altered, self._ground, in_service, 1)
            self._altered = np.zeros_like(self._altered)
            watch()

        np.copyto(self._ground, ground, where=~self.present)
        change = np.maximum.reduceat(np.abs(ground - self._ground).max(axis=0), mesh.tips[0])
        if change.max() <= (self._stride if may_wait else _NOTICED):
            return
        # Friction can turn round on the way, even where the ground moves only one way.
        parts = min(math.ceil(change.max() / self._stride / mesh.coarseness), _MOST_PARTS)
        for left in range(parts, 0, -1):
            self._step(change > _NOTICED, ground, in_service, 1 / left)
            watch()

    def _step(
        self, due: np.ndarray, ground: np.ndarray, in_service: np.ndarray, part: float
    ) -> None:
        """Go a `part` of the way in the `due` chains, and in as many others as feel that."""
        mesh, needed = self._mesh, self._grown(due) | self._stirred
        while True:
            patch = self._patch_for(needed)
            try:
                self._advance(patch, ground, in_service, part)
            except NoEquilibriumError as error:
                self._lose(error.elements)
                continue
            is_free = patch.chains & ~patch.border[mesh.joint]
            forces = self.force[:, mesh.tips]
            np.copyto(self._settled, forces, where=is_free)
            owed = (np.abs(forces - self._settled) * self._compliance[:, mesh.tips]).max(axis=0)
            owing = (owed > _NOTICED) & patch.border[mesh.joint]
            if not owing.any():
                break
            beyond = np.logical_or(*np.isin(mesh.joint, mesh.joint[owing]))
            needed, part = patch.chains | self._grown(beyond), 0
        self.gaps = np.array(
            [np.minimum(self.gaps[0], self.opening), np.maximum(self.gaps[1], self.opening)]
        )

    def _grown(self, chains: np.ndarray) -> np.ndarray:
        """Return the chains with their neighbours."""
        touched = np.zeros(self._mesh.vertices, dtype=bool)
        touched[self._mesh.joint[:, chains]] = True
        return touched[self._mesh.joint].any(axis=0)

    def _patch_for(self, needed: np.ndarray) -> Patch:
        """Return a patch with the `needed` chains, and some to spare: making one takes long."""
        mesh, patch, roomy = self._mesh, self._patch, self._grown(needed)
        if patch and patch.chains[needed].all() and patch.chains.sum() <= _SPARE * roomy.sum():
            return patch
        is_whole = self.present & ~self._is_cut_out
        stiffness = self._stiffness * is_whole
        stiffness[0, self._is_open] = 0
        stiffness[1:] /= np.where(self.at_corner.any(axis=0), mesh.corner_flexibility, 1)
        pinned = np.zeros(mesh.vertices, dtype=bool)
        pinned[mesh.vertex[:, self.present & ~mesh.pipe.capped]] = True
        pinned &= self.degree == 1
        pinned[mesh.vertex[:, self.present & (self.no_data | (self.lost >= _FROZEN))]] = True
        sways = is_whole & mesh.is_beam & (self.lost < _STRAIGHTENED)
        self._patch = Patch(mesh, roomy, Stage(stiffness, is_whole, self._friction, sways, pinned))
        return self._patch

    def _advance(
        self, patch: Patch, ground: np.ndarray, in_service: np.ndarray, part: float
    ) -> None:
        """Solve a patch for a `part` of the way to `ground`, and keep its new state."""
        mesh, own, unknowns = self._mesh, patch.elements, patch.unknowns
        applied, before = self._ground.take(own, axis=1), self.force.take(own, axis=1)
        change = (ground.take(own, axis=1) - applied) * part
        force = before.copy()
        force[0] += patch.stiffness[0] * change[0] * mesh.length[own]
        force[1] -= patch.stiffness[1] * change[1] * 2  # shear tilts the ground under the element
        if (switched := in_service[own].astype(int) - self._in_service[own]).any():
            pipe = mesh.pipe
            of_service = np.where(self._is_open, -pipe.loose_thrust_kn, pipe.restrained_kn)
            force[0] += switched * of_service[own]
        guess = patch.repeat(self._last_move[unknowns], self._last_change[own], change[0])
        start = Balance(force, np.zeros(0), self._tilt[own], guess, self._share[unknowns])
        found = patch.balance(start, before[0])

        self.force[:, own], self._tilt[own], self._share[unknowns] = (
            found.force,
            found.tilt,
            found.share,
        )
        self._opening[own] += found.stretch + change[0] * mesh.length[own]
        self._ground[:, own] = applied + change
        self._moved[unknowns] += found.move
        self._in_service[own] = in_service[own]
        if part:
            self._last_move[unknowns], self._last_change[own] = found.move, change[0]
            self._stirred = np.zeros_like(self._stirred)
        is_stirred = np.abs(found.force[0] - before[0]) * self._compliance[0, own] > _NOTICED
        self._stirred[mesh.chain[own[is_stirred]]] = True

    def _lose(self, elements: np.ndarray) -> None:
        """Give up the pipe around some elements, so that the rest can go on."""
        mesh = self._mesh
        if (self.lost[elements] >= _FROZEN).all():
            raise GeoriskError(
                Message(
                    "The pipe's movement in the soil could not be solved, so there is no stress to "
                    "give. Check the units of the strain and of the values in the pipe file."
                )
            )
        reach = max(_LOST_M, mesh.bent_m[elements].max())
        links = graph(mesh.vertex, mesh.vertices, mesh.length)
        distance = csgraph.dijkstra(
            links, directed=False, indices=mesh.vertex[0, elements], limit=reach, min_only=True
        )
        self.losses += elements[self.lost[elements] == 0].tolist()
        self.lost[np.isfinite(distance[mesh.vertex]).any(axis=0)] += 1
        self._patch = None
