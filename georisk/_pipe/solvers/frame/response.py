"""How the framed routes respond: their stress on the segments, at the fittings, and by element."""

from dataclasses import dataclass

import numpy as np

from georisk._feedback import progress
from georisk._pipe.solvers.bar.ground import Tensors
from georisk._pipe.solvers.bar.track import Track
from georisk._pipe.solvers.frame.fittings import Fittings
from georisk._pipe.solvers.frame.mesh import Mesh
from georisk._pipe.solvers.frame.state import State
from georisk._strain.tensor import in_axes

#: A fitting governs where it adds more than this share to the ratio of the axial stress alone.
_GOVERNS = 1.01


@dataclass(frozen=True)
class FrameResponse:
    """NaN stands where the pipe is not framed, not yet laid, without data, or lost."""

    #: (2, periods, segments) the least and greatest stress in MPa: axial, and in the outer fibre.
    axial: np.ndarray
    fibre: np.ndarray
    #: (periods, segments) the stress ratio, and the fitting that governs it; -1 for none.
    ratio: np.ndarray
    cause: np.ndarray
    fittings: Fittings
    fitting_ratio: np.ndarray  # (periods, fittings)
    #: Each element's middle, and its (periods, elements) stress ratio.
    position: np.ndarray
    element_ratio: np.ndarray
    element_cause: np.ndarray  # (elements,) at its greatest ratio
    #: As in the bar's response, in mm.
    opening: np.ndarray
    extremes: np.ndarray
    #: Where equilibrium was lost, and in which period.
    lost_at: np.ndarray
    lost_in: np.ndarray
    #: Which segments, fittings and compensators are lost by the end.
    is_lost: np.ndarray
    lost_fittings: np.ndarray
    lost_compensators: np.ndarray


def respond(
    mesh: Mesh, track: Track, tensors: Tensors, fitted: np.ndarray, label: str
) -> FrameResponse:
    """Take a mesh through the track's history. Progress is reported under `label`.

    Each of its compensators is cut in just before the step at which it is `fitted`, or comes with
    its pipe if that is later.
    """
    plan = mesh.plan
    ground, history = _Ground(mesh, track, tensors), track.history
    state, tally = State(mesh, ground.peak), _Tally(mesh, len(history.year))
    first_step, laid_step = (
        np.searchsorted(tensors.day, days[mesh.segment]) for days in (plan.first_pipe, plan.laid)
    )
    fitted = np.maximum(fitted, laid_step[mesh.compensator])
    is_cut_in = fitted > first_step[mesh.compensator]
    opening = np.zeros((len(history.period), len(fitted)))
    extremes = np.zeros((2, *opening.shape))
    lost_in: list[int] = []
    for step, period in enumerate(history.period.tolist()):
        progress(label, step, len(history.period))
        renewed, cut = (laid_step == step) & (first_step < step), is_cut_in & (fitted == step)
        if renewed.any() or cut.any():
            state.cut_in(renewed, cut)
        if (new := first_step == step).any():
            state.lay(new, ~is_cut_in & (fitted == step))
        if state.move(ground.strain(step), state.present) or not step:
            tally.measure(state, is_laid=laid_step <= step)
        tally.keep(period, closes=step + 1 == len(opening) or history.period[step + 1] > period)
        opening[step], extremes[:, step] = state.opening, state.gaps
        opening[step, fitted > step] = extremes[:, step, fitted > step] = 0
        lost_in += [period] * (len(state.losses) - len(lost_in))
    return FrameResponse(
        axial=tally.axial,
        fibre=tally.fibre,
        ratio=tally.ratio,
        cause=tally.cause,
        fittings=mesh.fittings,
        fitting_ratio=tally.fitting_ratio,
        position=mesh.middle,
        element_ratio=tally.element_ratio,
        element_cause=tally.element_cause,
        opening=1000 * opening,
        extremes=1000 * extremes,
        lost_at=mesh.middle[state.losses],
        lost_in=np.array(lost_in, dtype=int),
        is_lost=tally.on_segments(np.fmax, state.lost) > 0,
        lost_fittings=np.isin(np.arange(plan.fittings), mesh.fitting[state.lost > 0]),
        lost_compensators=state.lost[mesh.compensator] > 0,
    )


class _Ground:
    """The ground's strain in each element's own axes, interpolated between two cells."""

    def __init__(self, mesh: Mesh, track: Track, tensors: Tensors) -> None:
        route = track.route_at(mesh.middle)
        exact = np.interp(mesh.middle, track.centres, np.arange(len(track.centres)))
        first, last = track.route_faces[route], track.route_faces[route + 1] - 1
        cell = np.floor(exact).astype(np.intp)
        self._columns = tensors.column[np.array([cell, cell + 1]).clip(first, last)]
        self._share = (exact - cell).astype(np.float32)
        self._direction = np.array([np.cos(mesh.heading), np.sin(mesh.heading)], np.float32).T
        self._strain = tensors.strain
        self.peak = float(np.fmax.reduce(np.abs(tensors.strain), axis=None, initial=0)) / 1000

    def strain(self, step: int) -> np.ndarray:
        """Return the (2, elements) axial and shear strain, as fractions."""
        behind, ahead = (self._strain[step].take(columns, axis=1) for columns in self._columns)
        return in_axes(behind + (ahead - behind) * self._share, self._direction)[::2] / np.float64(
            1000
        )


class _Tally:
    """Keeps each period's extremes. Its public arrays are those of `FrameResponse`."""

    def __init__(self, mesh: Mesh, periods: int) -> None:
        self._mesh, plan = mesh, mesh.plan
        count = len(plan.study.network.segments)
        self.axial, self.fibre = np.full((2, 2, periods, count), np.nan, np.float32)
        self.ratio = np.full((periods, count), np.nan, np.float32)
        self.cause = np.full((periods, count), -1, np.int32)
        self.fitting_ratio = np.full((periods, plan.fittings), np.nan)
        self.element_ratio = np.full((periods, len(mesh)), np.nan, np.float32)
        self.element_cause, self._peak = np.full(len(mesh), -1), np.zeros(len(mesh))
        #: (2, 2, elements) the least and greatest axial and fibre stress: now, and in the period.
        self._now, self._extremes = np.full((2, 2, 2, len(mesh)), np.nan)
        self._in_fitting = mesh.in_bend

        # Every piece in which one element and one segment overlap, in the order of the segments.
        edges = np.union1d(
            np.append(mesh.start, mesh.end), plan.on_members(plan.layout.segment_extents()[0])
        )
        middle = ((edges[1:] + edges[:-1]) / 2)[np.diff(edges) > 1e-4]
        element = mesh.element_at(middle)
        inside = (middle > mesh.start[element]) & (middle < mesh.end[element])
        segment = plan.layout.segment_at(middle[inside])
        order = np.argsort(segment, kind="stable")
        self._element = element[inside][order]
        self._segments, self._starts = np.unique(segment[order], return_index=True)

    def on_segments(self, pick: np.ufunc, values: np.ndarray) -> np.ndarray:
        """Reduce the elements' values to the segments."""
        picked = np.full(self.ratio.shape[1], np.nan)
        picked[self._segments] = pick.reduceat(values[self._element], self._starts)
        return picked

    def measure(self, state: State, is_laid: np.ndarray) -> None:
        """Take the stress from the forces: N / A ± i M / Z."""
        mesh, pipe, (effective, s, bow) = self._mesh, self._mesh.pipe, state.force
        at_tee = state.degree[mesh.vertex] > 2
        intensity = np.maximum(mesh.intensity, at_tee * mesh.tee_intensity)
        bending = (np.abs([s + bow, s - bow]) * intensity).max(axis=0) / pipe.kn_m_per_mpa
        axial = (effective + pipe.thrust_kn) / pipe.kn_per_mpa
        axial[~is_laid | state.no_data | (state.lost > 0)] = np.nan
        self._now = np.array([[axial, axial - bending], [axial, axial + bending]])
        self._in_fitting, self._is_lost = mesh.in_bend | at_tee.any(axis=0), state.lost > 0

    def keep(self, period: int, closes: bool) -> None:
        """Count the stress that was last measured, and sum up the period if this `closes` it."""
        for extreme, pick in enumerate((np.fmin, np.fmax)):
            pick(self._extremes[extreme], self._now[extreme], out=self._extremes[extreme])
        if closes:
            self._close(period)
            self._extremes[:] = np.nan

    def _close(self, period: int) -> None:
        mesh, pipe = self._mesh, self._mesh.pipe
        of_axial, of_fibre = pipe.stress_ratio(self._extremes).max(axis=0)
        of_fibre[self._in_fitting] *= (pipe.allowed_stress_mpa / pipe.allowed_bend_stress_mpa)[
            self._in_fitting
        ]
        ratio = np.maximum(of_axial, of_fibre)
        cause = np.where(ratio > _GOVERNS * of_axial, mesh.fitting, -1)
        # What lost pipe went through before is no peak. It is kept only to show an overstress.
        is_hidden = self._is_lost & ~(ratio > 1)
        ratio[is_hidden] = np.nan
        self.element_ratio[period] = ratio
        higher = ratio > self._peak
        self._peak[higher], self.element_cause[higher] = ratio[higher], cause[higher]

        worst = self.on_segments(np.fmax, ratio)
        is_shown = (worst > 1) | (self.on_segments(np.fmax, self._is_lost) == 0)
        self.ratio[period] = np.where(is_shown, worst, np.nan)
        for extreme, pick in enumerate((np.fmin, np.fmax)):
            for kept, values in zip((self.axial, self.fibre), self._extremes[extreme], strict=True):
                kept[extreme, period] = np.where(is_shown, self.on_segments(pick, values), np.nan)
        counts = np.diff(self._starts, append=len(self._element))
        is_worst = ratio[self._element] == np.repeat(worst[self._segments], counts)
        causes = np.where(is_worst, cause[self._element], -1)
        self.cause[period, self._segments] = np.maximum.reduceat(causes, self._starts)
        counted = (self._in_fitting | (cause >= 0)) & (mesh.fitting >= 0)
        np.fmax.at(self.fitting_ratio[period], mesh.fitting[counted], ratio[counted])
