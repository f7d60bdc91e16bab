"""The bar's answer in the network's terms: stress on the segments, and places on the pipelines."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from georisk._feedback import collect_warnings, progress
from georisk._language import Message, Plural
from georisk._pipe.solvers.bar.ground import follow_ground
from georisk._pipe.solvers.bar.layout import Layout
from georisk._pipe.solvers.bar.response import Response, respond
from georisk._pipe.study import Ground, PipeStudy

#: The segments to show in each year.
Known = Mapping[int, np.ndarray]

# Rounding makes "overstressed" mean the same here as in a filter on the stored numbers.
_STRAIN_DIGITS, _STRESS_DIGITS, _RATIO_DIGITS = 5, 3, 5
_TRIAL_COARSENESS = 2
_PLACES_NAMED = 4
_MOVING = 0.05  # mm/m, or 10 MPa in steel


@dataclass(frozen=True)
class Envelope:
    """Each segment's (2, segments) least and greatest values, and its ratio. NaN is no data."""

    strain: np.ndarray
    stress: np.ndarray
    ratio: np.ndarray

    @property
    def peak(self) -> float | None:
        """The greatest ratio, if any is known."""
        return None if np.isnan(self.ratio).all() else float(np.nanmax(self.ratio))


@dataclass(frozen=True)
class FrictionTrial:
    """The greatest stress ratio, and the most that a compensator moves, in other soil."""

    ratio: float | None
    movement_mm: float


class BarSolution:
    """Solves the pipe `as_is`, with its `existing` compensators, through the whole history."""

    def __init__(self, study: PipeStudy, ground: Ground) -> None:
        self._study = study
        self.layout = Layout(study.network.segments, study.network.routes, study.pipe)
        with collect_warnings(quietly=True):  # scoring reads the same strain, and warns of it
            self.track, years, self.has_gaps = follow_ground(study, self.layout, ground)
        #: For each period of the history, the year whose rows show it; 0 if none does.
        self._row_year = np.where(np.isin(years, ground.years), years, 0)
        self.existing = np.zeros(0)
        if study.existing is not None:
            self.existing = self.layout.position(study.existing.route, study.existing.chainage_m)
        self._extents = self.layout.segment_extents()
        self.as_is = respond(self.track, self.existing)
        progress("Following the pipe", 1, 1)
        self._forces = np.array(self.as_is.forces(*self._extents))  # (2, periods, segments)
        self._trials: dict[tuple[float, ...], FrictionTrial] = {}

    def envelope(self, known: Known, response: Response | None = None) -> Envelope:
        """Return the extremes over the `known` years, of the pipe as it is or of a `response`."""
        pipe, forces = self._study.pipe, self._forces
        if response is not None and response is not self.as_is:
            forces = np.array(response.forces(*self._extents))
        low, high = np.full((2, len(pipe.wall_mm)), np.nan)
        for period, year in enumerate(self._row_year.tolist()):
            if year in known:
                np.fmin(low, forces[0, period], out=low, where=known[year])
                np.fmax(high, forces[1, period], out=high, where=known[year])
        force = np.array([low, high])
        stress = force / pipe.kn_per_mpa
        return Envelope(
            strain=(force / pipe.stiffness - pipe.restrained_strain).round(_STRAIN_DIGITS) + 0.0,
            stress=stress.round(_STRESS_DIGITS) + 0.0,
            ratio=pipe.stress_ratio(stress).max(axis=0).round(_RATIO_DIGITS),
        )

    def stress_ever(self) -> np.ndarray:
        """Return the (2, segments) least and greatest stress, also before the years assessed."""
        low, high = np.fmin.reduce(self._forces[0]), np.fmax.reduce(self._forces[1])
        return np.array([low, high]) / self._study.pipe.kn_per_mpa

    def with_friction(self, known: Known, factor: float, proposed: np.ndarray) -> FrictionTrial:
        """Solve again with more or less friction, and with compensators at `proposed` positions."""
        key = (factor, *proposed.tolist())
        if key not in self._trials:
            compensators = np.append(self.existing, proposed)
            response = respond(self.track.with_friction(factor), compensators, _TRIAL_COARSENESS)
            movement = round(float(response.movement.max(initial=0)), 1)
            self._trials[key] = FrictionTrial(self.envelope(known, response).peak, movement)
        return self._trials[key]

    def ground_strain(self, known: Known) -> np.ndarray:
        """Return each segment's (2, segments) least and greatest axial strain of the ground."""
        track, history = self.track, self.track.history
        shown = (self._row_year[history.period] > 0)[:, None]
        if history.held is not None:
            shown = shown & ~history.held
        start, end = self._extents
        first = track.cell_at(start + 1e-6)
        bounds = np.column_stack([first, np.maximum(track.cell_at(end - 1e-6), first) + 1]).ravel()
        found = []
        for pick in (np.fmin, np.fmax):
            cells = pick.reduce(history.strain, where=shown, initial=np.nan)
            found.append(pick.reduceat(np.append(cells, np.nan), bounds)[::2])
        ever_known = np.zeros(len(start), dtype=bool)
        for year in known.keys() & self._row_year.tolist():
            ever_known |= known[year]
        return np.where(ever_known, found, np.nan).round(_STRAIN_DIGITS) + 0.0

    def moving_ends(self) -> np.ndarray:
        """Return where an open route or its data ends, while ground or pipe strains there."""
        track = self.track
        opened = track.laps == 1
        edges = np.flatnonzero(track.history.edges) + 1
        edges = edges[~np.isin(edges, track.route_faces) & track.in_middle_lap(track.faces[edges])]
        after = np.append(track.route_faces[:-1][opened], edges)
        before = np.append(track.route_faces[1:][opened], edges) - 1
        cells = np.append(after, before)
        if not len(cells):
            return np.zeros(0)
        pipe = track.pipe.take(track.length_at(track.centres[cells]))
        force = np.array(self.as_is.forces(track.faces[cells], track.faces[cells + 1]))
        strain = np.abs(force / pipe.stiffness - pipe.restrained_strain)
        # Pressure alone strains the pipe near a compensator or a change of wall, from step one.
        strain = np.abs(strain - np.nan_to_num(strain[:, :1]))
        moving = np.fmax(np.fmax.reduce(strain, axis=(0, 1)), track.peak_strain[cells]) > _MOVING
        return np.sort(np.append(track.faces[after] + 1e-4, track.faces[before + 1] - 1e-4)[moving])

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
