"""How the whole track responds with given compensators. Only moving ground is solved finely."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from georisk._pipe.pipe import LEAST_SPAN_M
from georisk._pipe.solvers.bar.equilibrium import Solution, solve
from georisk._pipe.solvers.bar.mesh import Spans
from georisk._pipe.solvers.bar.track import Track

_STILL = 1e-3  # mm/m, or 0.2 MPa in steel
_GRIPS = 7  # in which a force fades to a thousandth
_HAIR = 1e-6  # metres


@dataclass(frozen=True)
class Response:
    """The solution for spans that cover the track from end to end."""

    spans: Spans
    solution: Solution
    opening: np.ndarray  # (steps, compensators) in mm; closing is negative
    #: (2, steps, compensators) the least and greatest opening on the way to each step. Even under
    #: steady mining it can peak in between, when the pipe on one side begins to slide.
    extremes: np.ndarray

    @property
    def movement(self) -> np.ndarray:
        """How far each compensator ever moves from its installed length, either way."""
        return np.abs(self.extremes).max(axis=(0, 1))

    def forces(self, start: np.ndarray, end: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the (periods, intervals) least and greatest force within intervals, or NaN."""
        solution = self.solution
        faces, found = solution.faces, []
        after, before = np.searchsorted(faces, [start + _HAIR, end - _HAIR]).clip(1, len(faces) - 1)
        bounds = np.column_stack([after, before]).ravel()
        shares = [
            ((position - faces[at - 1]) / (faces[at] - faces[at - 1] + 1e-12)).astype(np.float32)
            for position, at in ((start, after), (end, before))
        ]
        for pick, values in ((np.fmin, solution.low), (np.fmax, solution.high)):
            ends = pick(
                *(
                    values[:, at - 1] * (1 - share) + values[:, at] * share
                    for at, share in zip((after, before), shares, strict=True)
                )
            )
            inner = pick.reduceat(values, bounds, axis=1)[:, ::2]
            found.append(np.where(before > after, pick(ends, inner), ends))
        return found[0], found[1]


def respond(
    track: Track,
    compensators: np.ndarray,
    coarseness: float = 1.0,
    fitted: np.ndarray | None = None,
) -> Response:
    """Solve with compensators at middle-lap positions, in cells `coarseness` times the track's.

    They are there from the start, or each is cut in just before the step at which it is `fitted`.
    Its movement then counts from the gap that springs open.
    """
    cuts = all_cuts(track, compensators)
    spans = spans_between(track, cuts, coarseness)
    parted = np.zeros(len(spans), dtype=int)
    if fitted is not None and fitted.any():
        copies, owner = track.on_every_lap(compensators)
        cut = np.isin(copies, cuts)
        parted[span_after(spans, copies[cut])] = fitted[owner[cut]]
    solution = solve(track, spans, parted=parted)
    after = span_after(spans, compensators)
    opening = solution.start_slip[:, after] - solution.end_slip[:, after - 1]
    opening -= solution.sprung[after] * (np.arange(len(opening))[:, None] >= parted[after])
    return Response(spans, solution, opening, solution.gaps[:, :, after])


def widest(extremes: Sequence[np.ndarray]) -> np.ndarray:
    """Return the least and the greatest of several (2, ...) least and greatest values."""
    lows, highs = zip(*extremes, strict=True)
    return np.array([np.min(lows, axis=0), np.max(highs, axis=0)])


def all_cuts(track: Track, compensators: np.ndarray) -> np.ndarray:
    """Return the sorted positions of compensators on all laps."""
    copies, owner = track.on_every_lap(compensators)
    route = track.route_at(compensators)[owner]
    room = np.minimum(copies - track.ends[route], track.ends[route + 1] - copies)
    return np.sort(copies[room > LEAST_SPAN_M / 2])


def span_after(spans: Spans, position: np.ndarray) -> np.ndarray:
    """Find the spans that start at positions."""
    return np.searchsorted(spans.start, position - _HAIR)


def spans_between(track: Track, cuts: np.ndarray, coarseness: float = 1.0) -> Spans:
    """Divide the track at routes' ends and at `cuts`. Each undisturbed part is a single cell."""
    disturbed = _disturbed(track, cuts)
    changes = np.diff(disturbed) | (track.history.edges & ~disturbed[1:])
    edges = np.unique(np.concatenate([track.ends, track.faces[1:-1][changes], cuts]))
    start, end, free = edges[:-1], edges[1:], np.isin(edges, cuts)
    cell = track.cell_at((start + end) / 2)
    # An opening is more sensitive than a force to where exactly friction turns round.
    size = np.diff(track.faces)[cell] * coarseness / np.where(free[:-1] | free[1:], 2, 1)
    cells = np.ceil((end - start) / size - 0.01)
    cells = np.where(disturbed[cell], np.maximum(cells, 3), 1).astype(np.intp)
    return Spans(start, end, free[:-1], free[1:], cells)


def _disturbed(track: Track, cuts: np.ndarray) -> np.ndarray:
    """Mark the cells that can slip: near moving ground, a cut or a change of the pipe."""
    pipe, faces = track.pipe, track.faces
    # Slip starts in these cells, and spreads from them.
    origins = track.peak_strain > _STILL
    restrained = pipe.stiffness * pipe.release_strain
    changes = track.joints[1:-1][np.diff(restrained) != 0]
    origins[track.cell_at(np.append(cuts, changes[~np.isin(changes, track.ends)]))] = True
    if track.left_out is not None:
        origins &= ~np.repeat(track.left_out, np.diff(track.route_faces))
    cells = np.flatnonzero(origins)
    if not len(cells):
        return origins
    route = track.route_at(track.centres[cells])
    runs = np.flatnonzero((np.diff(cells, prepend=-2) > 1) | (np.diff(route, prepend=-1) > 0))
    first, last, route = cells[runs], np.maximum.reduceat(cells, runs), route[runs]

    # Slip reaches as far as friction needs to take up the force, which two things limit: the
    # ground's strain, and its displacement. The latter adds up over the route's moving ground.
    firsts = track.length_at(track.ends[:-1] + _HAIR)
    friction = np.minimum.reduceat(pipe.friction_kn_m, firsts)[route]
    stiffness, grip, rest = (
        np.maximum.reduceat(values, firsts)[route]
        for values in (pipe.stiffness, pipe.grip_m, np.abs(restrained))
    )
    starts = track.route_faces[:-1]
    strain = np.maximum.reduceat(track.peak_strain, starts)[route]
    moved = np.add.reduceat(track.peak_strain * np.diff(faces), starts)[route]
    force = np.minimum(stiffness * strain, np.sqrt(2 * stiffness * friction * moved)) + 2 * rest
    margin = force / friction + _GRIPS * grip

    low = np.maximum(track.cell_at(faces[first] - margin), track.route_faces[route])
    high = np.minimum(track.cell_at(faces[last + 1] + margin) + 1, track.route_faces[route + 1])
    marks = np.bincount(low, minlength=len(faces)) - np.bincount(high, minlength=len(faces))
    return np.cumsum(marks)[:-1] > 0
