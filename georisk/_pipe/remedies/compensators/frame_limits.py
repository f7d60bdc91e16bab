"""The limits of a network with bends and tees. The bar only guides the search; the frame judges."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from georisk._pipe.remedies.compensators.limits import FEW_ROUNDS, Failures, Limits, failing
from georisk._pipe.solvers.bar.response import respond
from georisk._pipe.solvers.frame.fittings import elbow_factors, tee_factor
from georisk._pipe.solvers.model import PipeModel
from georisk._pipe.solvers.response import PipeResponse

#: The elements times steps that a search may solve, beyond a few rounds.
_WORK = 1e7
_LOST_LOAD = 10.0
_THRUST_SHARE = 0.5  # of the stress that the hoop stress leaves in a fitting
_ROOM_M = 0.5  # between a guard and a member's end


class FrameLimits(Limits):
    """Judges the bar's routes and the frame's, with the `existing` compensators and with more."""

    def __init__(self, model: PipeModel, stroke: float) -> None:
        assert model.as_is.frame
        self._model, self._frame = model, model.as_is.frame
        self._low, self._high = self._standing_off()
        super().__init__(model.track, model.existing, stroke, model.as_is.bar, self._barred())
        self._peaks_as_is = np.nan_to_num(np.fmax.reduce(self._frame.element_ratio))
        overstressed = self.track.length_at(self._frame.position[self._peaks_as_is > 1])
        self.hopeless[overstressed] |= ~self.can_cut[overstressed]

        work = len(self._frame.position) * len(self.track.history.period)
        self.rounds = int(np.clip(_WORK / work, FEW_ROUNDS, Limits.rounds))
        junctions = model.plan.study.junctions
        # A route's end is also the next route's start on the track, so ties keep inside.
        inside = junctions.chainage_m.clip(
            1e-4, model.plan.study.network.routes.length[junctions.route] - 1e-4
        )
        self.ties = model.layout.position(junctions.route, inside), junctions.number

    def _standing_off(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the stretch around each piece of a fitting that compensators must keep out of.

        An ordinary one lets the thrust loose. Friction must take up all of that but what the
        fitting can bear, which follows from M = N tan(θ / 2) / 2β for a corner in elastic soil.
        """
        plan, fittings = self._model.plan, self._frame.fittings
        start, end = plan.members.start[fittings.member], plan.members.end[fittings.member]
        pipe = plan.study.pipe.take(
            plan.layout.segment_at(fittings.low.clip(start + 1e-4, end - 1e-4))
        )
        is_tee = fittings.fitting < plan.tees
        turn = np.abs(np.bincount(fittings.fitting, fittings.turn))[fittings.fitting].clip(
            max=np.pi / 2
        )
        intensity = np.where(is_tee, tee_factor(pipe), elbow_factors(pipe, fittings.radius_m)[1])
        moment = (
            _THRUST_SHARE
            * (pipe.allowed_bend_stress_mpa - pipe.hoop_mpa).clip(0)
            * pipe.kn_m_per_mpa
            / intensity
        )
        borne = 2 * moment / pipe.lateral_grip_m / np.where(is_tee, 1, np.tan(turn / 2))
        reach = (pipe.thrust_kn * ~pipe.balanced - borne).clip(
            0
        ) / pipe.friction_kn_m + pipe.lateral_grip_m
        return np.maximum(fittings.low - reach, start), np.minimum(fittings.high + reach, end)

    def _barred(self) -> np.ndarray:
        """Return the edges of those stretches, with any that overlap as one."""
        low, high = np.sort(self._low), np.sort(self._high)
        apart = np.flatnonzero(low[1:] > high[:-1])
        return np.sort(np.concatenate([low[:1], low[apart + 1], high[apart], high[-1:]]))

    def guards(self, failures: Failures) -> np.ndarray:
        plan, track, fittings = self._model.plan, self.track, self._frame.fittings
        chosen = np.isin(fittings.fitting, failures.fitting)
        member = np.tile(fittings.member[chosen], 2)
        stretch = np.searchsorted(self.barred, (self._low + self._high)[chosen] / 2)
        guards = np.append(self.barred[stretch - 1] - 0.01, self.barred[stretch] + 0.01)
        usable = (guards > plan.members.start[member] + _ROOM_M) & (
            guards < plan.members.end[member] - _ROOM_M
        )
        usable &= self.allows(guards) & ~self._model.followed.lacks_data[track.cell_at(guards)]
        guards = np.unique(plan.layout.position(*plan.layout.chainage(guards[usable])).round(6))
        taken = np.sort([-np.inf, *self.existing, np.inf])
        after = np.searchsorted(taken, guards)
        is_apart = np.minimum(guards - taken[after - 1], taken[after] - guards) > _ROOM_M
        return guards[is_apart & (np.diff(guards, prepend=-np.inf) > _ROOM_M)]

    def guide(self, guards: np.ndarray, routes: np.ndarray) -> Limits:
        track = replace(self.track, left_out=~np.isin(np.arange(len(self.track.laps)), routes))
        fixed = np.append(self.existing, guards)
        return Limits(track, fixed, self.stroke, respond(track, fixed), self.barred)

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
                "Dating the compensators", proposed=proposed, fitted=fitted, until=until
            )
        failures = self._all_failures(response, np.append(self.existing, proposed))
        return response.opening[:, len(self.existing) :], failures

    def _all_failures(self, response: PipeResponse, compensators: np.ndarray) -> Failures:
        frame, years = response.frame, self.track.history.year
        assert frame
        loads = (
            np.nan_to_num(frame.element_ratio)
            * ~self.hopeless[self.track.length_at(frame.position)]
        )
        lost = np.searchsorted(frame.position, frame.lost_at)
        loads[frame.lost_in, lost] = _LOST_LOAD
        as_is = np.interp(frame.position, self._frame.position, self._peaks_as_is)
        return (
            failing(frame.position, loads, as_is, years, fitting=frame.element_cause)
            + self._overstress(response.bar)
            + self._overstroke(response.extremes, self._model.as_is.movement, compensators)
        )
