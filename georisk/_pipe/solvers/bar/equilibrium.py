"""An elastic bar on elastic, perfectly plastic soil springs, step after step of ground movement.

With the pipe's slip d against the ground, the ground's strain g and the restrained strain e0, the
force is N = E A (g + d' + e0). Friction changes it by N' = clip(T_u (d - d_kept) / slip, ±T_u),
where d_kept is the slip that has become permanent (American Lifelines Alliance, 2001). Forces
count from the one that a compensator passes, which is 0 unless it is balanced.

Each step is convex, and is solved by Newton's method in both the slip and the soil's force (the
primal-dual form used for Huber's function). That needs no line search, so a hard place does not
hold back the others, and an iteration is one tridiagonal LAPACK solve for all spans. It can
cycle, rarely; a slow step goes on with a line search on each span's energy, which cannot.

Friction turns round within a metre or two, often inside one cell. That cell's spring is softened
by the spread of slip across it, which gives the mean force over the cell, and the peak of the
pipe's force is recovered between the faces. Both corrections vanish as the cells shrink.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dptsv

from georisk._language import Message
from georisk._pipe.solvers.bar.mesh import Mesh, Spans
from georisk._pipe.solvers.bar.track import Track
from georisk.errors import GeoriskError

_NODES_AT_ONCE = 8192
_ROUGH_ITERATIONS, _BOLD_ITERATIONS, _MOST_ITERATIONS = 6, 24, 1000
_HALVINGS = 32
_TOLERANCE, _ROUGH_TOLERANCE = 1e-3, 0.05  # of a cell's friction
_SOFTENED = (1, 2, 3)  # the iterations after which the spread of slip is measured again
_STRIDE, _MOST_PARTS = 0.3, 10  # mm/m: a greater change of strain is applied in parts
_ROUGH_STRIDES = 4
_PIN, _JOINT = 1e9, 1e3  # times a link's stiffness
_LEAST_TANGENT = 1e-5  # of the secant: a span that slides as a whole must not be singular


@dataclass(frozen=True)
class Solution:
    """Forces in kN at the faces of all spans, in order, and the slip in mm of their ends."""

    faces: np.ndarray  # positions
    first_face: np.ndarray  # (spans + 1,)
    low: np.ndarray  # (periods, faces), NaN where the pipe is held throughout
    high: np.ndarray
    start_slip: np.ndarray  # (steps, spans), positive along the axis
    end_slip: np.ndarray
    #: (2, steps, spans) the least and greatest gap before each span, on the way to each step.
    #: It means something only between two free ends, and not in a rough solve.
    gaps: np.ndarray
    #: (spans,) the gap that sprang open before each, if it was parted on the way.
    sprung: np.ndarray


def solve(
    track: Track,
    spans: Spans,
    rough_steps: np.ndarray | None = None,
    parted: np.ndarray | None = None,
) -> Solution:
    """Follow spans through the track's history, or raise `GeoriskError` if a step fails.

    With `rough_steps`, estimate from those steps alone, in one period and with few iterations.
    Each span is joined to the one before until the step at which it is `parted`. Its `gaps`
    count from the one that springs open then.
    """
    history = track.history
    parted = np.zeros(len(spans), dtype=int) if parted is None else parted
    steps = np.arange(len(history.period)) if rough_steps is None else rough_steps
    period = history.period if rough_steps is None else np.zeros_like(steps)
    first_face = np.append(0, np.cumsum(spans.cells + 1))
    shape = (period[-1] + 1, first_face[-1])
    faces = np.empty(shape[1])
    low, high = np.full((2, *shape), np.nan, np.float32)
    start_slip, end_slip = np.empty((2, len(steps), len(spans)), np.float32)
    gaps = np.empty((2, *start_slip.shape), np.float32)
    sprung = np.zeros(len(spans))
    for batch in spans.batches(_NODES_AT_ONCE, spans.free_start & (rough_steps is None)):
        mesh = Mesh(track, spans.take(batch))
        at = slice(first_face[batch.start], first_face[batch.stop])
        faces[at] = mesh.faces
        bar = _Bar(mesh, track.peak_strain[mesh.window].max(), rough=rough_steps is not None)
        partings = set(parted[batch].tolist()) - {0}
        bar.join(parted[batch] > 0)
        for row, step in enumerate(steps):
            if step in partings:
                np.copyto(
                    sprung[batch], bar.part(parted[batch] > step), where=parted[batch] == step
                )
            held = None if history.held is None else history.held[step, mesh.own_cell]
            bar.load(history.strain[step, mesh.window], held)
            np.fmin(low[period[row], at], bar.reached[0], out=low[period[row], at])
            np.fmax(high[period[row], at], bar.reached[1], out=high[period[row], at])
            start_slip[row, batch], end_slip[row, batch] = bar.slip[mesh.first], bar.slip[mesh.last]
            gaps[:, row, batch] = bar.gaps - sprung[batch]
    return Solution(faces, first_face, low, high, start_slip, end_slip, gaps, sprung)


class _Bar:
    """The state of a mesh: each node's slip, and the share of its friction that is in use."""

    def __init__(self, mesh: Mesh, peak: float, rough: bool) -> None:
        self._mesh, self._rough = mesh, rough
        nodes = len(mesh.span)
        self.slip, self._share, self._last_move = np.zeros((3, nodes))
        self._ground, self._last_change = np.zeros((2, nodes - 1))
        #: The (2, faces) least and greatest force: now, and with any peak of the last move.
        self._now = self.reached = np.zeros((2, len(mesh.faces)))
        self._strain, self._loaded = np.zeros(1), False
        self._stride = min(_STRIDE, peak / _MOST_PARTS + 1e-3) * (_ROUGH_STRIDES if rough else 1)
        self._restrained = mesh.restrained
        self._held: np.ndarray | None = None
        self._pin = _PIN * mesh.stiffness.max()
        self._slides = (mesh.friction > 0).astype(float)

    def join(self, joined: np.ndarray) -> None:
        """Join the chosen spans to those before them, and no others."""
        mesh = self._mesh
        self._stiffness = mesh.stiffness.copy()
        self._stiffness[mesh.first[joined] - 1] = _JOINT * mesh.stiffness.max()
        self._diagonal = np.append(self._stiffness, 0) + np.append(0, self._stiffness)
        self._diagonal[mesh.anchored] += self._pin
        #: The first node of each run of joined spans, and each node's run.
        self._first, self._run = mesh.first[~joined], (np.cumsum(~joined) - 1)[mesh.span]

    def part(self, joined: np.ndarray) -> np.ndarray:
        """Shut the pipe down, part all but the `joined` spans, and put it back in service.

        Return the gaps before pressure and heat came back.
        """
        self._settle(in_service=False)
        self.join(joined)
        self._settle(in_service=False)
        gap = self.gap()
        self._settle(in_service=True)
        return gap

    def _settle(self, in_service: bool) -> None:
        self._restrained, self._loaded = self._mesh.restrained, False
        if not in_service:
            self._restrained = np.zeros_like(self._restrained)
        self.load(self._strain, self._held)

    def gap(self) -> np.ndarray:
        """Return how far each span's start has moved from the end of the one before."""
        return self.slip[self._mesh.first] - self.slip[self._mesh.first - 1]

    def load(self, strain: np.ndarray, held: np.ndarray | None) -> None:
        """Move the ground steadily to `strain`, while the `held` nodes keep their slip."""
        self.gaps, self.reached = np.array([self.gap()] * 2), self._now
        change = float(np.abs(strain - self._strain).max())
        if not change and self._loaded and (held is None or (held == self._held).all()):
            return
        self._strain, self._held, self._loaded = strain, held, True
        diagonal = self._diagonal if held is None else self._diagonal + self._pin * held
        start, end = self._ground, self._mesh.ground_stretch(strain)
        # Friction can turn round on the way, even where the ground moves only one way.
        parts = min(max(math.ceil(change / self._stride), 1), _MOST_PARTS)
        gaps, passed = [], []
        for part in range(1, parts + 1):
            force = self._step(start + (end - start) * (part / parts), diagonal)
            gaps.append(self.gap())
            if held is not None:
                force[held[1:] & held[:-1]] = np.nan
            if part == parts or not self._rough:
                passed.append(self._extremes(force))
        self.gaps = np.array([np.min(gaps, axis=0), np.max(gaps, axis=0)])
        self._now, self.reached = passed[-1], with_passed(self._now, passed[:-1], passed[-1])

    def _step(self, ground: np.ndarray, diagonal: np.ndarray) -> np.ndarray:
        """Balance the pipe when the ground has stretched so far. Return the links' forces."""
        stretch = ground + self._restrained
        change = ground - self._ground
        force = self._stiffness * (stretch + np.diff(self.slip))
        pull = np.append(force, 0) - np.append(0, force)
        move = self._balance(diagonal, pull, self._guess(change))
        self.slip += move
        self._ground, self._last_change, self._last_move = ground, change, move
        return self._stiffness * (stretch + np.diff(self.slip))

    def _guess(self, change: np.ndarray) -> np.ndarray:
        """Repeat each span's last move, as far as the ground repeats its own."""
        mesh, last = self._mesh, self._last_change
        alike, size = (np.add.reduceat(last * other, mesh.first) for other in (change, last))
        return self._last_move * np.clip(alike / (size + 1e-12), 0, 3)[mesh.span]

    def _softening(self, before: np.ndarray, move: np.ndarray) -> np.ndarray:
        """Return how much more slip than its own a spring needs for its whole cell to slide."""
        half, added = self._mesh.half_cell, _across(move)
        whole = np.maximum(np.abs(before), np.abs(before + added)) * half - self._mesh.slip
        return np.minimum(np.abs(added) * half, np.maximum(whole, 0))

    def _balance(self, diagonal: np.ndarray, pull: np.ndarray, move: np.ndarray) -> np.ndarray:
        """Find the added slip at which friction balances the pipe's `pull` on every node.

        All arrays are (nodes,), and `move` is the first guess. It stops when no node is out of
        balance by more than `_TOLERANCE` of its friction, and fails after `_MOST_ITERATIONS`.
        """
        mesh = self._mesh
        stored, before = self._share * mesh.slip, _across(self.slip)
        limit = mesh.slip + self._softening(before, move)
        size = np.maximum(np.abs(stored + move), limit)
        dual = share = (stored + move) / size
        coupling = -self._stiffness
        tolerance = _ROUGH_TOLERANCE if self._rough else _TOLERANCE
        for count in range(1, _MOST_ITERATIONS + 1):
            tangent = ((1 + _LEAST_TANGENT) - dual * share * (size > limit)) / size
            offset = share - tangent * move
            *_, target, failed = dptsv(
                diagonal + mesh.friction * tangent,
                coupling,
                pull - mesh.friction * offset,
                overwrite_d=True,
                overwrite_b=True,
            )
            if failed:
                break
            balanced = offset + tangent * target
            if count in _SOFTENED:
                limit = mesh.slip + self._softening(before, target)
            trial = stored + target
            size = np.maximum(np.abs(trial), limit)
            share = trial / size
            error = (np.abs(share - balanced) * self._slides).max()
            if error < tolerance or (self._rough and count == _ROUGH_ITERATIONS):
                self._share = share
                return target
            if count < _BOLD_ITERATIONS:
                move, dual = target, balanced.clip(-1, 1)
            else:
                move = target - self._overshoot(target - move, diagonal, trial, limit, balanced)
                size = np.maximum(np.abs(stored + move), limit)
                dual = share = (stored + move) / size
        raise GeoriskError(
            Message(
                "The pipe's slip through the soil could not be solved, so there is no stress to "
                "give. Check the units of the strain and of the values in the pipe file."
            )
        )

    def _overshoot(
        self,
        step: np.ndarray,
        diagonal: np.ndarray,
        trial: np.ndarray,
        limit: np.ndarray,
        balanced: np.ndarray,
    ) -> np.ndarray:
        """Return the part of a step that went past each run's least energy, by bisection."""
        mesh = self._mesh
        coupled = np.append(2 * self._stiffness * step[1:] * step[:-1], 0)
        curvature = np.add.reduceat(diagonal * step * step - coupled, self._first)
        back = np.zeros(len(self._first))
        for halving in range(1, _HALVINGS):
            tried = back + 0.5**halving
            share = ((trial - tried[self._run] * step) / limit).clip(-1, 1)
            slope = np.add.reduceat(mesh.friction * step * (share - balanced), self._first)
            back = np.where(slope > tried * curvature, tried, back)
        return back[self._run] * step

    def _extremes(self, force: np.ndarray) -> np.ndarray:
        """Return the (2, faces) least and greatest force around each face."""
        mesh = self._mesh
        rise = np.diff(force) * self._slides[1:-1]
        at = np.flatnonzero(rise[:-1] * rise[1:] < 0)
        before, after = np.abs(rise[at]), np.abs(rise[at + 1])
        uneven, steep = np.abs(before - after), np.maximum(before, after)
        parabola = uneven * uneven / (8 * (before + after))
        # Where friction turns sharply the flanks meet in a corner, rounded by the elastic slip.
        spread = np.abs(self.slip[at + 2] - self.slip[at + 1]) + 1e-9
        corner = (uneven - steep * mesh.slip[at + 1] / spread) / 2
        beyond = np.maximum(parabola, corner)
        low, high = force.copy(), force
        low[at + 1] -= beyond * (rise[at] < 0)
        high[at + 1] += beyond * (rise[at] > 0)
        return np.array([low[mesh.real], high[mesh.real]])


def with_passed(start: np.ndarray, passed: list[np.ndarray], end: np.ndarray) -> np.ndarray:
    """Return the (2, ...) least and greatest values at a step's `end`, or a peak `passed` in it.

    Pipe that sticks and then slips can be stressed most in between. What merely fades from the
    `start` belongs to the step before.
    """
    if not passed:
        return end
    low = np.min([one[0] for one in passed], axis=0)
    high = np.max([one[1] for one in passed], axis=0)
    return np.array(
        [
            np.where(low < np.fmin(start[0], end[0]), low, end[0]),
            np.where(high > np.fmax(start[1], end[1]), high, end[1]),
        ]
    )


def _across(values: np.ndarray) -> np.ndarray:
    """Return the difference between each node's two neighbours."""
    result = np.zeros(len(values))
    np.subtract(values[2:], values[:-2], out=result[1:-1])
    return result
