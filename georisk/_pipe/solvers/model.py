"""One pipe network in one ground, which can be solved as it is or with changes."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from georisk._feedback import collect_warnings, progress
from georisk._language import Message, Plural
from georisk._pipe.pipe import BY_JOINTS, Pipe
from georisk._pipe.solvers.bar import response as bar
from georisk._pipe.solvers.bar.ground import follow_ground
from georisk._pipe.solvers.bar.layout import Layout
from georisk._pipe.solvers.bar.track import Track
from georisk._pipe.solvers.frame import response as frame
from georisk._pipe.solvers.frame.mesh import Mesh
from georisk._pipe.solvers.frame.plan import Plan
from georisk._pipe.solvers.gauges import NO_GAUGES, Gauges
from georisk._pipe.solvers.response import Joints, PipeResponse
from georisk._pipe.solvers.sockets import joint_movement
from georisk._pipe.study import Ground, PipeStudy
from georisk._pipe.works import Work, before_renewal, with_works

#: The segments to show in each year.
Known = Mapping[int, np.ndarray]

# Rounding makes "overstressed" mean the same here as in a filter on the stored numbers.
_STRAIN_DIGITS, _STRESS_DIGITS, RATIO_DIGITS = 5, 3, 5
#: A pipe that is only tried is solved in elements and steps that are so many times longer.
TRIAL_COARSENESS = 2
_PLACES_NAMED = 4
_NONE = np.zeros(0)


@dataclass(frozen=True)
class Envelope:
    """Each segment's (2, segments) least and greatest values, and its ratio. NaN is no data."""

    strain: np.ndarray
    stress: np.ndarray
    #: As `strain`, in the outer fibre with bending.
    fibre_strain: np.ndarray
    ratio: np.ndarray
    #: The fitting that governs the ratio; -1 where the axial stress does.
    cause: np.ndarray
    #: The year of the ratio.
    year: np.ndarray

    @property
    def peak(self) -> float | None:
        """The greatest ratio, if any is known."""
        return None if np.isnan(self.ratio).all() else float(np.nanmax(self.ratio))


class PipeModel:
    """Solves the pipe `as_is`, with its `existing` compensators, through the whole history.

    A route is a bar where that is exact: if it is straight, held, of one bore and age, and joined
    to no other. Every other is part of a frame, unless it is socketed or unknown.
    """

    def __init__(self, study: PipeStudy, ground: Ground, framed: ArrayLike = ()) -> None:
        """The routes with the numbers `framed` are frames in any case."""
        self._study = study
        self.layout = layout = Layout(study.network.segments, study.network.routes, study.pipe)
        self.plan = plan = Plan(study, layout, framed)
        with collect_warnings(quietly=True):  # scoring reads the same strain, and warns of it
            self.followed = follow_ground(study, layout, ground, plan.first_pipe, plan.framed)
        self.track = replace(
            self.followed.track, left_out=(plan.framed | ~plan.solved)[layout.order]
        )
        #: For each period of the history, the year whose rows show it; 0 if none does.
        self.row_year = np.where(
            np.isin(self.followed.row_year, ground.years), self.followed.row_year, 0
        )
        self.existing, self.gauges = _NONE, NO_GAUGES
        if study.existing is not None:
            self.existing = layout.position(study.existing.route, study.existing.chainage_m)
            self.gauges = Gauges.of(study.existing.records, self.followed.tensors.day)
        self._extents = layout.segment_extents()
        self._joints = self._move_joints()
        self._last: tuple[np.ndarray, PipeResponse] | None = None

    def _move_joints(self) -> Joints:
        socketed = np.flatnonzero(self._study.pipe.kind == BY_JOINTS)
        movement = np.zeros((len(self.row_year), 0))
        if len(socketed):
            movement = self._on_segments(np.fmax, joint_movement(self.track))[:, socketed]
        return Joints(socketed, movement, self.plan.sockets)

    def _on_segments(self, pick: np.ufunc, cells: np.ndarray) -> np.ndarray:
        """Reduce values, whose last axis is the track's cells, to the segments."""
        start, end = self._extents
        first = self.track.cell_at(start + 1e-6)
        after = np.maximum(self.track.cell_at(end - 1e-6), first) + 1
        padded = np.append(cells, cells[..., -1:], axis=-1)  # so that every `after` is an index
        return pick.reduceat(padded, np.column_stack([first, after]).ravel(), axis=-1)[..., ::2]

    @cached_property
    def as_is(self) -> PipeResponse:
        """The response of the pipe as it is."""
        return self.solve(Message("Solving the pipe"))

    def with_proposed(self, proposed: np.ndarray) -> PipeResponse:
        """Return the response with more compensators. The last is kept: a search ends on it."""
        if not len(proposed):
            return self.as_is
        if self._last is None or not np.array_equal(self._last[0], proposed):
            self._last = (
                proposed,
                self.solve(Message("Checking the compensators"), proposed=proposed),
            )
        return self._last[1]

    def solve(
        self,
        label: Message,
        pipe: Pipe | None = None,
        proposed: np.ndarray = _NONE,
        *,
        fitted: np.ndarray | None = None,
        works: Sequence[Work] = (),
        until: int | None = None,
        coarseness: float = 1.0,
    ) -> PipeResponse:
        """Solve another `pipe`, or with more compensators, which follow the existing ones.

        Each is laid with the pipe, or is cut in just before the step at which it is `fitted`.
        Further `works` change the pipe as it is; what is solved for the time before a work's day
        is not true near it. The history may end with the year `until`. Progress is reported
        under `label`.
        """
        study, track, plan = self._study, self.track, self.plan
        pipe = with_works(study.file.pipe, [*study.works, *works]) if works else pipe or study.pipe
        works = [*study.works, *works]
        if pipe is not study.pipe:
            joints, lengths = self.layout.lengths(pipe)
            track = replace(track, joints=joints, pipe=lengths)
        track = track if until is None else track.until(until)
        positions = np.append(self.existing, proposed)
        steps = self.gauges.steps(len(positions), fitted)
        framed = plan.framed[self.layout.chainage(positions)[0]]
        bars = [
            bar.respond(one, positions[~framed], coarseness, steps[~framed])
            for one in track.at_each_friction()
        ]

        def of_frame(own: Pipe, history: Track) -> frame.FrameResponse:
            mesh = Mesh(plan, own, plan.on_members(positions[framed]), coarseness)
            return frame.respond(mesh, history, self.followed.tensors, steps[framed], works, label)

        ends = pipe.at_each_friction() if plan.framed.any() else []
        frames = [self._in_stages(of_frame, one, works, track) for one in ends]
        progress(label, 1, 1)
        framed_segments = plan.framed[study.network.routes.route]
        return PipeResponse(
            pipe, bars, frames, self._joints, self.gauges, framed_segments, framed, self._extents
        )

    def _in_stages(
        self,
        of_frame: Callable[[Pipe, Track], frame.FrameResponse],
        pipe: Pipe,
        works: Sequence[Work],
        track: Track,
    ) -> frame.FrameResponse:
        """Solve the frame once more for the time before each of the study's works of renewal."""
        study, period = self._study, track.history.period
        response = of_frame(pipe, track)
        days = self.followed.tensors.day
        renewals = [(int(np.searchsorted(days, w.day)), w) for w in study.works if w.remedy.renews]
        for step in sorted({min(at, len(period)) for at, _ in renewals} - {0}, reverse=True):
            later = [work for at, work in renewals if at >= step]
            done = [work for work in works if work not in later]
            old = before_renewal(pipe, study.file.pipe, done, later)
            earlier = of_frame(old, track.before(step))
            response = earlier.followed_by(response, np.append(period, period[-1] + 1)[step])
        return response

    def envelope(self, known: Known, response: PipeResponse | None = None) -> Envelope:
        """Return the extremes over the `known` years, of the pipe as it is or of a `response`."""
        response = response or self.as_is
        pipe, count = response.pipe, len(self._study.network.segments)
        low, high = np.full((2, 2, count), np.nan)  # axial and fibre stress
        ratio, cause, peak_year = np.full(count, np.nan), np.full(count, -1), np.zeros(count, int)
        for period, year in enumerate(self.row_year.tolist()):
            if year in known:
                now = response.in_period(period)
                np.fmin(low, [now.axial[0], now.fibre[0]], out=low, where=known[year])
                np.fmax(high, [now.axial[1], now.fibre[1]], out=high, where=known[year])
                reached = now.ratio.round(RATIO_DIGITS)
                higher = known[year] & (reached > np.nan_to_num(ratio, nan=-1))
                ratio[higher], cause[higher] = reached[higher], now.cause[higher]
                peak_year[higher] = year
        stress = np.stack([low, high], axis=1)
        # What lost pipe bore before is no peak, unless it was too much.
        if self.row_year[-1] in known:
            is_unknown = response.is_lost & ~(ratio > 1)
            ratio[is_unknown] = stress[:, :, is_unknown] = np.nan
        strain = 1000 * stress / pipe.young_modulus_mpa - pipe.restrained_strain
        strain = strain.round(_STRAIN_DIGITS) + 0.0
        axial = stress[0].round(_STRESS_DIGITS) + 0.0
        return Envelope(strain[0], axial, strain[1], ratio, cause, peak_year)

    def ground_strain(self, known: Known) -> np.ndarray:
        """Return each segment's (2, segments) least and greatest axial strain of the ground."""
        history = self.track.history
        shown = (self.row_year[history.period] > 0)[:, None]
        if history.held is not None:
            shown = shown & ~history.held
        found = [
            self._on_segments(pick, pick.reduce(history.strain, where=shown, initial=np.nan))
            for pick in (np.fmin, np.fmax)
        ]
        ever_known = np.zeros(len(found[0]), dtype=bool)
        for year in known.keys() & self.row_year.tolist():
            ever_known |= known[year]
        return np.where(ever_known, found, np.nan).round(_STRAIN_DIGITS) + 0.0

    def years_past(self, extremes: np.ndarray, strokes: np.ndarray) -> np.ndarray:
        """Return the year in which each compensator first passes its stroke; 0 for never."""
        history, is_past = self.track.history, np.abs(extremes).max(axis=0) > strokes
        return history.year[history.period[is_past.argmax(axis=0)]] * is_past.any(axis=0)

    def places(self, position: np.ndarray) -> list[Message]:
        """Name positions by pipeline and chainage, for a message."""
        network = self._study.network
        route, chainage = self.layout.chainage(position)
        segment = network.routes.find(route, chainage)
        metres = network.routes.on_feature(network.segments, segment, chainage)
        names = network.lines.ids[network.segments.line[segment]]
        distinct = list(dict.fromkeys(zip(names, metres.round(), strict=True)))
        places = [
            Message("{chainage:,.0f} m of pipeline {pipeline}", chainage=at, pipeline=name)
            for name, at in distinct[:_PLACES_NAMED]
        ]
        if (more := len(distinct) - _PLACES_NAMED) > 0:
            places.append(Plural("{count:,} more place", "{count:,} more places", count=more))
        return places
