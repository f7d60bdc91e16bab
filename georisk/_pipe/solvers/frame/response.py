"""How the framed routes respond: their stress on the segments, at the fittings, and by element."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from georisk._feedback import progress
from georisk._language import Message
from georisk._pipe.solvers.bar.ground import Tensors
from georisk._pipe.solvers.bar.response import widest
from georisk._pipe.solvers.bar.track import Track
from georisk._pipe.solvers.frame.fittings import Fittings
from georisk._pipe.solvers.frame.mesh import Mesh
from georisk._pipe.solvers.frame.state import State
from georisk._pipe.solvers.frame.tally import Tally
from georisk._pipe.works import Work, friction_factors
from georisk._strain.tensor import in_axes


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
    #: For each period, the greatest ratio of pipe that is yet to be renewed, and where that is.
    replaced_ratio: np.ndarray
    replaced_at: np.ndarray
    #: (periods, sockets) how far the pipe has slid so far, at most, at the plan's `sockets`.
    socket_slip_mm: np.ndarray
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

    def followed_by(self, later: "FrameResponse", period: int) -> "FrameResponse":
        """Go on with a `later` response where this one stops, in a `period` or just before it."""
        steps, periods = len(self.opening), len(self.ratio)

        def joined(ours: np.ndarray, theirs: np.ndarray, pick: np.ufunc = np.fmax) -> np.ndarray:
            both = theirs.copy()
            both[:period] = np.nan
            both[:periods] = pick(both[:periods], ours)
            return both

        def stress(ours: np.ndarray, theirs: np.ndarray) -> np.ndarray:
            return np.array([joined(ours[0], theirs[0], np.fmin), joined(ours[1], theirs[1])])

        ratio, cause = joined(self.ratio, later.ratio), later.cause.copy()
        np.copyto(cause[:periods], self.cause, where=ratio[:periods] == self.ratio)
        # The two meshes differ, so each element of the later one looks at the nearest.
        nearest = np.searchsorted((self.position[1:] + self.position[:-1]) / 2, later.position)
        return replace(
            later,
            axial=stress(self.axial, later.axial),
            fibre=stress(self.fibre, later.fibre),
            ratio=ratio,
            cause=cause,
            fitting_ratio=joined(self.fitting_ratio, later.fitting_ratio),
            element_ratio=joined(self.element_ratio[:, nearest], later.element_ratio),
            replaced_ratio=joined(self.replaced_ratio, later.replaced_ratio),
            replaced_at=np.append(self.replaced_at[:period], later.replaced_at[period:]),
            socket_slip_mm=joined(self.socket_slip_mm, later.socket_slip_mm),
            opening=np.vstack([self.opening, later.opening[steps:]]),
            extremes=np.hstack([self.extremes, later.extremes[:, steps:]]),
            lost_at=np.append(self.lost_at, later.lost_at),
            lost_in=np.append(self.lost_in, later.lost_in),
            is_lost=self.is_lost | later.is_lost,
        )

    def worst_with(self, other: "FrameResponse") -> "FrameResponse":
        """Return the extremes of two responses of one plan. Its elements are those of both."""
        # What is unknown in one is unknown, unless it is too much in the other.
        ratio = np.fmax(self.ratio, other.ratio)
        ratio = np.where(ratio > 1, ratio, np.maximum(self.ratio, other.ratio))

        def stress(ours: np.ndarray, theirs: np.ndarray) -> np.ndarray:
            both = [np.fmin(ours[0], theirs[0]), np.fmax(ours[1], theirs[1])]
            return np.where(np.isnan(ratio), np.nan, both)

        position = np.append(self.position, other.position)
        order = np.argsort(position)
        is_ours = self.replaced_ratio >= other.replaced_ratio
        return FrameResponse(
            axial=stress(self.axial, other.axial),
            fibre=stress(self.fibre, other.fibre),
            ratio=ratio,
            cause=np.where(ratio == self.ratio, self.cause, other.cause),
            fittings=self.fittings,
            fitting_ratio=np.fmax(self.fitting_ratio, other.fitting_ratio),
            position=position[order],
            element_ratio=np.hstack([self.element_ratio, other.element_ratio])[:, order],
            element_cause=np.append(self.element_cause, other.element_cause)[order],
            replaced_ratio=np.maximum(self.replaced_ratio, other.replaced_ratio),
            replaced_at=np.where(is_ours, self.replaced_at, other.replaced_at),
            socket_slip_mm=np.maximum(self.socket_slip_mm, other.socket_slip_mm),
            opening=self.opening,
            extremes=widest([self.extremes, other.extremes]),
            lost_at=np.append(self.lost_at, other.lost_at),
            lost_in=np.append(self.lost_in, other.lost_in),
            is_lost=self.is_lost | other.is_lost,
            lost_fittings=self.lost_fittings | other.lost_fittings,
            lost_compensators=self.lost_compensators | other.lost_compensators,
        )


def respond(
    mesh: Mesh,
    track: Track,
    tensors: Tensors,
    fitted: np.ndarray,
    works: Sequence[Work],
    label: Message,
) -> FrameResponse:
    """Take a mesh through the track's history. Progress is reported under `label`.

    Each of its compensators is cut in just before the step at which it is `fitted`, or comes with
    its pipe if that is later. The mesh's pipe has all `works` done. Before its day, a work's
    friction is the old one, and its new pipe stands in for the old.
    """
    plan = mesh.plan
    ground, history = _Ground(mesh, track, tensors), track.history
    state, tally = State(mesh, ground.peak), Tally(mesh, len(history.year))
    first_step, laid_step = (
        np.searchsorted(tensors.day, days[mesh.segment]) for days in (plan.first_pipe, plan.laid)
    )
    fitted = np.maximum(fitted, laid_step[mesh.compensator])
    is_cut_in = fitted > first_step[mesh.compensator]
    opening = np.zeros((len(history.period), len(fitted)))
    extremes = np.zeros((2, *opening.shape))
    lost_in: list[int] = []
    work_steps = [int(np.searchsorted(tensors.day, work.day)) for work in works]
    for step, period in enumerate(history.period.tolist()):
        progress(label, step, len(history.period))
        renewed, cut = (laid_step == step) & (first_step < step), is_cut_in & (fitted == step)
        if step == 0 or step in work_steps:
            done = [work for work, at in zip(works, work_steps, strict=True) if at <= step]
            share = friction_factors(len(plan.laid), done) / friction_factors(len(plan.laid), works)
            state.bed(mesh.pipe.friction_kn_m * share[mesh.segment])
        for work, at in zip(works, work_steps, strict=True):
            if at == step and work.remedy.renews:
                renewed |= np.isin(mesh.segment, work.segments) & (first_step < step)
        if renewed.any() or cut.any():
            state.cut_in(renewed, cut)
        if (new := first_step == step).any():
            state.lay(new, ~is_cut_in & (fitted == step))
        measure = partial(tally.measure, state, period, is_laid=laid_step <= step)
        closes = step + 1 == len(opening) or history.period[step + 1] > period
        may_wait = mesh.coarseness > 1 and not closes
        state.move(ground.strain(step), state.present, measure, may_wait=may_wait)
        tally.keep(period, closes)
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
        replaced_ratio=tally.replaced_ratio,
        replaced_at=tally.replaced_at,
        socket_slip_mm=tally.socket_slip_mm,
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
