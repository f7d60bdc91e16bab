"""The limits of a network with bends and tees. The bar only guides the search; the frame judges."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from georisk._arrays import distance_to_nearest
from georisk._language import Message
from georisk._pipe.remedies.compensators.limits import (
    FEW_ROUNDS,
    LOST_LOAD,
    Failures,
    Limits,
    failing,
)
from georisk._pipe.solvers.bar.response import respond
from georisk._pipe.solvers.frame.corners import tangent
from georisk._pipe.solvers.frame.fittings import elbow_factors, tee_factor
from georisk._pipe.solvers.model import PipeModel
from georisk._pipe.solvers.response import PipeResponse

#: The elements times steps that may be solved to refine a proposal.
_WORK = 1e7
_THRUST_SHARE = 0.5  # of the stress that the hoop stress leaves in a fitting
_GUIDE_SHARE = 0.98  # of the stroke and the allowed stress: the frame differs a little from the bar
_WIDE_D = 100  # diameters: an arc with a greater radius can take a compensator
_ROOM_M = 0.5  # between a guard and a member's end


class FrameLimits(Limits):
    """Judges the bar's routes and the frame's, with the `existing` compensators and with more."""

    def __init__(self, model: PipeModel, stroke: float) -> None:
        assert model.as_is.frame
        self._model, self._frame = model, model.as_is.frame
        #: The pieces of fittings that compensators keep off, and the stretch around each.
        self._pieces, self._low, self._high = self._standing_off()
        super().__init__(
            model.track, model.existing, stroke, model.as_is.bars, self._barred(), model.gauges
        )
        self._peaks_as_is = np.nan_to_num(np.fmax.reduce(self._frame.element_ratio))
        overstressed = self.track.length_at(self._frame.position[self._peaks_as_is > 1])
        self.hopeless[overstressed] |= ~self.can_cut[overstressed]

        work = len(self._frame.position) * len(self.track.history.period)
        self.rounds = int(np.clip(_WORK / work, FEW_ROUNDS, Limits.rounds))
        junctions = model.plan.study.junctions
        tied_at = model.layout.position_inside(junctions.route, junctions.chainage_m)
        self.ties = tied_at, junctions.number

    def _standing_off(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the tight pieces of fittings, and the stretch around each that must stay clear.

        An ordinary compensator lets the thrust loose. Friction must take up all of that but what
        the fitting can bear, which follows from M = N tan(θ / 2) / 2β for a corner in elastic soil.
        """
        plan, fittings = self._model.plan, self._frame.fittings
        start, end = plan.members.start[fittings.member], plan.members.end[fittings.member]
        segment = plan.layout.segment_at(
            fittings.low.clip(*plan.members.inside[:, fittings.member])
        )
        pipe, is_tee = plan.study.pipe.take(segment), fittings.fitting < plan.tees
        turn = np.abs(np.bincount(fittings.fitting, fittings.turn))[fittings.fitting]
        intensity = np.where(is_tee, tee_factor(pipe), elbow_factors(pipe, fittings.radius_m)[1])
        spare_mpa = _THRUST_SHARE * (pipe.allowed_bend_stress_mpa - pipe.hoop_mpa).clip(0)
        moment = spare_mpa * pipe.kn_m_per_mpa / intensity
        borne = 2 * moment / pipe.lateral_grip_m / np.where(is_tee, 1, tangent(turn))
        reach = (pipe.loose_thrust_kn - borne).clip(0) / pipe.friction_kn_m + pipe.lateral_grip_m
        low, high = np.maximum(fittings.low - reach, start), np.minimum(fittings.high + reach, end)
        tight = np.flatnonzero(fittings.radius_m <= _WIDE_D * pipe.diameter_mm / 1000)
        return tight, low[tight], high[tight]

    def _barred(self) -> np.ndarray:
        """Return the edges of those stretches, with any that overlap as one."""
        low, high = np.sort(self._low), np.sort(self._high)
        apart = np.flatnonzero(low[1:] > high[:-1])
        return np.sort(np.concatenate([low[:1], low[apart + 1], high[apart], high[-1:]]))

    def guards(self, failures: Failures) -> np.ndarray:
        plan, track, fittings = self._model.plan, self.track, self._frame.fittings
        chosen = np.isin(fittings.fitting[self._pieces], failures.fitting)
        member = np.tile(fittings.member[self._pieces][chosen], 2)
        stretch = np.searchsorted(self.barred, (self._low + self._high)[chosen] / 2)
        guards = np.append(self.barred[stretch - 1] - 0.01, self.barred[stretch] + 0.01)
        room = np.minimum(guards - plan.members.start[member], plan.members.end[member] - guards)
        has_data = ~self._model.followed.lacks_data[track.cell_at(guards)]
        usable = (room > _ROOM_M) & has_data & self.allows(guards)
        guards = np.unique(plan.layout.position(*plan.layout.chainage(guards[usable])).round(6))
        is_apart = distance_to_nearest(guards, self.existing) > _ROOM_M
        return guards[is_apart & (np.diff(guards, prepend=-np.inf) > _ROOM_M)]

    def guide(self, guards: np.ndarray, routes: np.ndarray) -> Limits:
        pipe, left_out = self.track.pipe, ~np.isin(np.arange(len(self.track.laps)), routes)
        pipe = replace(pipe, allowed_stress_mpa=_GUIDE_SHARE * pipe.allowed_stress_mpa)
        track = replace(self.track, pipe=pipe, left_out=left_out)
        fixed = np.append(self.existing, guards)
        as_is = [
            respond(one, fixed, fitted=self.gauges.steps(len(fixed)))
            for one in track.at_each_friction()
        ]
        return Limits(track, fixed, _GUIDE_SHARE * self.stroke, as_is, self.barred, self.gauges)

    @cached_property
    def failures_as_is(self) -> Failures:
        return self._all_failures(self._model.as_is, self.existing)

    def check(
        self, proposed: np.ndarray, until: int | None = None, fitted: np.ndarray | None = None
    ) -> tuple[np.ndarray, Failures]:
        if until is None and fitted is None:
            response = self._model.with_proposed(proposed)
        else:
            response = self._model.solve(
                Message("Dating the compensators"), proposed=proposed, fitted=fitted, until=until
            )
        failures = self._all_failures(response, np.append(self.existing, proposed))
        return response.opening[:, len(self.existing) :], failures

    def _all_failures(self, response: PipeResponse, compensators: np.ndarray) -> Failures:
        frame, years = response.frame, self.track.history.year
        assert frame
        loads = np.nan_to_num(frame.element_ratio)
        loads[:, self.hopeless[self.track.length_at(frame.position)]] = 0
        can_be_guarded = np.isin(frame.element_cause, frame.fittings.fitting[self._pieces])
        fitting = np.where(can_be_guarded, frame.element_cause, -1)
        lost = np.searchsorted(frame.position, frame.lost_at)
        loads[frame.lost_in, lost] = LOST_LOAD
        as_is = np.interp(frame.position, self._frame.position, self._peaks_as_is)
        return (
            failing(frame.position, loads, as_is, years, fitting=fitting)
            + self._overstress(response.bars)
            + self._overstroke(response.extremes, self._model.as_is.movement, compensators)
        )
