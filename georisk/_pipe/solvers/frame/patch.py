"""One step of the frame: the movement at which the soil balances the pipe.

An element deforms in three ways, each with a stiffness and a force of its own: it stretches, it
bends into an S, and it bends into a bow. The moments at its ends are the sum and the difference of
the last two forces. Its axial force is the effective one, N - p A_inner, so that the pressure's
thrust needs no load at a bend, a reducer or a cap. That force also acts on the element's tilt,
which is the P-delta effect.

The soil's springs are those of the bar, and the method is the same primal-dual form of Newton's.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csc_array, csr_array

from georisk._pipe.solvers.frame.band import BAND, Band, UnstableError
from georisk._pipe.solvers.frame.mesh import Mesh

_BOLD_ITERATIONS, _MOST_ITERATIONS = 14, 80
_TOLERANCE = 5e-4  # mm/m: the force that is out of balance in a chain, as strain of its pipe
_PIN, _LOOSE = 1e7, 1e-6  # times an element's stiffness; and kN/m for what nothing else holds
_LEAST_TANGENT = 1e-5  # of the secant: pipe that slides as a whole must not be singular
#: Beyond these the pipe has run away, and small deflections no longer describe it. An
#: iteration may overshoot, but not so many in a row.
_MOST_TILT, _MOST_MOVE_M, _MOST_RUNAWAYS = 0.5, 10, 3

_FIRST, _SECOND = np.tril_indices(6)
_SIDEWAYS = np.flatnonzero((_FIRST % 3 < 2) & (_SECOND % 3 < 2))  # pairs without a turning


@dataclass(frozen=True)
class Stage:
    """How the frame stands at one time."""

    stiffness: np.ndarray  # (3, elements)
    in_soil: np.ndarray
    friction_kn_m: np.ndarray
    #: Whether the axial force acts on each element's tilt.
    sways: np.ndarray
    pinned: np.ndarray  # for each vertex: it moves with the ground


@dataclass(frozen=True)
class Balance:
    """The state of a patch after a step."""

    force: np.ndarray  # (3, elements)
    stretch: np.ndarray  # what the step added to each element's length, in the pipe's slip
    tilt: np.ndarray
    move: np.ndarray  # of each unknown, in the step
    share: np.ndarray  # of each spring's greatest force


class NoEquilibriumError(Exception):
    """No balance was found near some `elements` of the mesh."""

    def __init__(self, elements: np.ndarray) -> None:
        self.elements = elements


class Patch:
    """Some chains of a mesh. Where they meet the others, they are held."""

    def __init__(self, mesh: Mesh, chains: np.ndarray, stage: Stage) -> None:
        self.chains = chains
        self.elements = own = np.flatnonzero(chains[mesh.chain])
        is_own = chains[mesh.chain_of_unknown]
        self.unknowns, count = np.flatnonzero(is_own), int(is_own.sum())
        unknown = (np.cumsum(is_own, dtype=np.int32) - 1)[mesh.unknown[:, :, own]]
        #: Each element's and each unknown's chain, numbered within the patch.
        number = np.cumsum(chains) - 1
        self._chain = number[mesh.chain[own]]
        self._chain_of_unknown = number[mesh.chain_of_unknown[is_own]]
        self._node = unknown[0]
        stops = np.cumsum(np.bincount(self._chain_of_unknown))
        self._starts = np.append(0, stops[:-1])
        self._band = Band(stops, mesh.joint[:, chains], mesh.heading[mesh.tips[:, chains]])
        self.stiffness = stage.stiffness[:, own]
        pipe, length = mesh.pipe.take(own), mesh.length[own]
        self._lever = length * stage.sways[own]
        firsts = np.flatnonzero(np.diff(self._chain, prepend=-1))
        softest = np.minimum.reduceat(pipe.stiffness, firsts)
        self._tolerance = _TOLERANCE * mesh.coarseness**3 * softest

        self._friction, self._slip = np.zeros(count), np.ones(count)
        springs = (
            (stage.friction_kn_m[own], pipe.slip_mm),
            (pipe.lateral_kn_m, pipe.lateral_slip_mm),
        )
        for way, (force, slip) in enumerate(springs):
            has = mesh.has_unknown[:, way, own]
            half = force * length / 2 * stage.in_soil[own]
            for at, is_there in zip(unknown[:, way], has, strict=True):  # starts, and then ends
                self._friction[at[is_there]] += half[is_there]
                self._slip[at[is_there]] = slip[is_there] / 1000

        #: The vertices at which the patch meets the rest of the mesh.
        self.border = np.zeros(mesh.vertices, dtype=bool)
        self.border[np.intersect1d(mesh.joint[:, chains], mesh.joint[:, ~chains])] = True
        is_border, is_pinned = self.border[mesh.vertex[:, own]], stage.pinned[mesh.vertex[:, own]]
        held = np.stack([is_border | is_pinned, is_border | is_pinned, is_border], axis=1)
        pins = _PIN * 1000 * pipe.stiffness / length
        self._assemble(_shapes(mesh, own), unknown.reshape(6, -1), count)
        self._elastic[:, 0] += _LOOSE
        self._elastic[unknown[held], 0] += pins[np.nonzero(held)[2]]

    def _assemble(self, shapes: np.ndarray, unknown: np.ndarray, count: int) -> None:
        """Make the matrices, from each element's (4, 6) `shapes` and its 6 unknowns."""
        elements = len(self.elements)
        one, other = unknown[_FIRST], unknown[_SECOND]
        cell = np.minimum(one, other) * BAND + np.abs(one - other)  # of each pair, in the band
        pairs, forces = np.empty(cell.shape), shapes[:3] * self.stiffness[:, None]
        for pair, (first, second) in enumerate(zip(_FIRST, _SECOND, strict=True)):
            np.einsum("ke,ke->e", forces[:, first], shapes[:3, second], out=pairs[pair])
        elastic = np.bincount(cell.ravel(), pairs.ravel(), count * BAND)
        self._elastic: np.ndarray = elastic.reshape(-1, BAND)

        pairs = shapes[3, _FIRST[_SIDEWAYS]] * shapes[3, _SECOND[_SIDEWAYS]] * self._lever
        columns = np.arange(elements + 1, dtype=np.int32) * len(_SIDEWAYS)
        #: From axial forces to their stiffness in the band.
        self._swaying = csc_array(
            (pairs.T.ravel(), cell[_SIDEWAYS].T.ravel(), columns), (count * BAND, elements)
        )
        self._swaying.eliminate_zeros()

        rows = np.arange(4 * elements + 1, dtype=np.int32) * 6
        entries = shapes.swapaxes(1, 2).ravel(), np.tile(unknown.T.ravel(), 4), rows
        deforming = csr_array(entries, (4 * elements, count))
        deforming.eliminate_zeros()
        #: From movements to stretch, to the two ways of bending, and to tilt.
        self._stretching, self._bending = deforming[:elements], deforming[elements : 3 * elements]
        self._tilting, self._pulling = deforming[3 * elements :], deforming.T
        self._pushing = self._tilting.T

    def balance(self, start: Balance, axial: np.ndarray) -> Balance:
        """Find equilibrium, or raise `NoEquilibriumError`.

        `start` has the forces that the step would give if no node moved, and its `move` is a first
        guess. `axial` is a guess at the axial forces. It stops when no chain is out of balance by
        more than `_TOLERANCE`. It fails if the pipe runs away, or after `_MOST_ITERATIONS`.
        """
        friction, slip, move = self._friction, self._slip, start.move
        stored = start.share * slip
        pull = -(self._pulling @ np.append(start.force, np.zeros_like(axial)))
        size = np.maximum(np.abs(stored + move), slip)
        dual = share = (stored + move) / size
        tilt = start.tilt + self._tilting @ move
        is_wary = np.zeros(len(self._starts), dtype=bool)
        runaways: list[np.ndarray] = []
        for count in range(1, _MOST_ITERATIONS + 1):
            tangent = ((1 + _LEAST_TANGENT) - dual * share * (size > slip)) / size
            offset = share - tangent * move
            springs, load = friction * tangent, pull - friction * offset
            target, in_matrix = self._solve(springs, load, axial, start.tilt, tilt, is_wary)
            stretch, new_tilt = self._stretching @ target, start.tilt + self._tilting @ target
            assumed = in_matrix * new_tilt + (axial - in_matrix) * tilt
            reached, tilt = start.force[0] + self.stiffness[0] * stretch, new_tilt

            balanced = offset + tangent * target
            size = np.maximum(np.abs(stored + target), slip)
            share = (stored + target) / size
            unbalanced = friction * (share - balanced)
            unbalanced += self._pushing @ ((reached * tilt - assumed) * self._lever)
            runaway = np.maximum(
                np.abs(tilt) * (self._lever > 0) / _MOST_TILT,
                np.abs(target[self._node[0]]) / _MOST_MOVE_M,
            )
            runaways = [] if runaway.max() <= 1 else [*runaways, runaway]
            if len(runaways) == _MOST_RUNAWAYS:
                raise self._failure(runaways[0])
            if (
                not runaways
                and (np.add.reduceat(np.abs(unbalanced), self._starts) <= self._tolerance).all()
            ):
                bending = self.stiffness[1:] * (self._bending @ target).reshape(2, -1)
                force = np.vstack([reached, start.force[1:] + bending])
                return Balance(force, stretch, tilt, target, share)

            if count < _BOLD_ITERATIONS:
                move, dual, axial = target, balanced.clip(-1, 1), reached
            else:  # half steps do not cycle
                move, axial = (move + target) / 2, (axial + reached) / 2
                dual = (dual + balanced.clip(-1, 1)) / 2
                size = np.maximum(np.abs(stored + move), slip)
                share = (stored + move) / size
        raise self._failure(np.abs(unbalanced)[self._node].sum(axis=0))

    def _solve(
        self,
        springs: np.ndarray,
        load: np.ndarray,
        axial: np.ndarray,
        start_tilt: np.ndarray,
        last_tilt: np.ndarray,
        is_wary: np.ndarray,
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the movement on linear `springs`, and the part of the `axial` force in its matrix.

        A chain whose compression makes the matrix indefinite is marked in `is_wary`. There that
        force acts on the `last_tilt`, as a load.
        """
        while True:
            in_matrix = np.where(is_wary[self._chain], axial.clip(0), axial)
            sway = in_matrix * start_tilt + (axial - in_matrix) * last_tilt
            band = (self._swaying @ in_matrix).reshape(-1, BAND)
            band += self._elastic
            band[:, 0] += springs
            try:
                return self._band.solve(
                    band, load - self._pushing @ (sway * self._lever)
                ), in_matrix
            except UnstableError as error:
                if is_wary[error.chain]:
                    raise self._failure(
                        (self._chain == error.chain) * (1 + np.abs(last_tilt))
                    ) from None
                is_wary[error.chain] = True

    def _failure(self, badness: np.ndarray) -> NoEquilibriumError:
        """Blame the worst element of each chain that is nearly as bad as the worst."""
        order = np.lexsort((badness, self._chain))
        worst = order[np.diff(self._chain[order], append=-1) != 0]
        return NoEquilibriumError(self.elements[worst[~(badness[worst] < badness.max() / 2)]])

    def repeat(self, move: np.ndarray, last: np.ndarray, change: np.ndarray) -> np.ndarray:
        """Repeat each chain's last `move`, as far as the ground's `change` repeats its `last`."""
        alike, size = (np.bincount(self._chain, last * other) for other in (change, last))
        return move * np.clip(alike / (size + 1e-18), 0, 3)[self._chain_of_unknown]


def _shapes(mesh: Mesh, own: np.ndarray) -> np.ndarray:
    """Return (4, 6, elements): the stretch, S, bow and tilt that each unknown's unit gives."""
    angle, length = mesh.axis[:, own] - mesh.heading[own], mesh.length[own]
    outward = np.array([[-1], [1]])
    along, across = outward * np.cos(angle), outward * np.sin(angle)
    shapes = np.zeros((4, 2, 3, len(own)))
    shapes[0, :, 0], shapes[0, :, 1] = along, -across
    shapes[3, :, 0], shapes[3, :, 1] = across / length, along / length
    shapes[1] = -2 * shapes[3]
    shapes[1, :, 2], shapes[2, :, 2] = 1, -outward
    shapes[1:] *= mesh.is_beam[own]
    return (shapes * mesh.has_unknown[:, :, own]).reshape(4, 6, -1)
