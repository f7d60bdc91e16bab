"""The pipe's stress on the segments: year by year as it is, and with proposed compensators."""

from dataclasses import dataclass

import numpy as np

from georisk._assessment.pipe_study import PipeStudy, follow_ground
from georisk._assessment.scoring import Task, YearScores
from georisk._feedback import collect_warnings, progress
from georisk._pipe.remedies.compensators.limits import Limits
from georisk._pipe.remedies.compensators.search import Proposal, propose
from georisk._pipe.solvers.bar.response import Response, respond

# Rounding makes "overstressed" mean the same here as in a filter on the stored numbers.
_STRAIN_DIGITS, _STRESS_DIGITS, _RATIO_DIGITS = 5, 3, 5
_WHAT_IF_COARSENESS = 2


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


class PipeStress:
    """Solves the pipe as it is, and then adds its columns to the years as they stream past."""

    def __init__(self, study: PipeStudy, task: Task) -> None:
        self.study = study
        with collect_warnings(quietly=True):  # scoring reads the same strain, and warns of it
            self.track, rows, self.has_gaps = follow_ground(study, task)
        #: For each period of the history, the year of its rows; 0 if it has none.
        self.rows = np.where(np.isin(rows, task.years), rows, 0)
        points = study.existing
        self.existing = np.zeros(0)
        if points is not None:
            self.existing = study.layout.position(points.route, points.chainage_m)
        self._extents = study.layout.segment_extents()
        self.as_is = respond(self.track, self.existing)
        progress("Following the pipe", 1, 1)
        self._forces = np.array(self.as_is.forces(*self._extents))
        count = len(study.pipe.wall_mm)
        self._shown = np.zeros((len(rows), count), dtype=bool)
        self._ratio_max = np.zeros(count)
        #: For each segment: the years of its peak and of its first overstress, or 0.
        self.peak_year, self.first_over = np.zeros((2, count), dtype=int)
        #: The segments whose stress is unknown in some year.
        self.unknown = np.zeros(count, dtype=bool)

    def add(self, scores: YearScores, exists: np.ndarray) -> YearScores:
        """Return a year's scores with the pipe's own. Without ground strain they are NaN."""
        periods = self.rows == scores.year
        known = exists & ~np.isnan(scores["strain_axial"])
        self._shown[periods] = known
        year = self._envelope(self._forces[:, periods], known[None])
        self.unknown |= exists & np.isnan(year.ratio)
        self.has_gaps |= bool((exists & (scores["coverage"] < 1)).any())
        higher = (year.ratio > self._ratio_max) | ((self.peak_year == 0) & (year.ratio == 0))
        self._ratio_max[higher], self.peak_year[higher] = year.ratio[higher], scores.year
        self.first_over[(year.ratio > 1) & (self.first_over == 0)] = scores.year
        columns = {}
        if probability := self.study.yield_probability:
            columns["pf"] = np.fmax(*map(probability, year.strain))
        columns |= {
            "pipe_strain": _greatest(year.strain),
            "pipe_stress": _greatest(year.stress),
            "stress_ratio": year.ratio,
        }
        return YearScores(scores.year, scores.columns | columns)

    def search(self) -> tuple[Limits, Proposal]:
        """Propose compensators for the whole history."""
        limits = Limits(self.track, self.existing, self.study.stroke, self.as_is)
        return limits, propose(limits)

    def envelope(self, response: Response) -> Envelope:
        """Return the extremes over all the rows that were added."""
        forces = self._forces if response is self.as_is else response.forces(*self._extents)
        return self._envelope(np.asarray(forces), self._shown)

    def what_if(self, proposed: np.ndarray, friction_factor: float) -> tuple[float | None, float]:
        """Return the greatest ratio and movement of a compensator, with more or less friction."""
        track = self.track.with_friction(friction_factor)
        positions = np.append(self.existing, proposed)
        response = respond(track, positions, _WHAT_IF_COARSENESS)
        return self.envelope(response).peak, round(float(response.movement.max(initial=0)), 1)

    def ground(self) -> np.ndarray:
        """Return each segment's (2, segments) least and greatest axial strain of the ground."""
        track, history = self.track, self.track.history
        shown = (self.rows[history.period] > 0)[:, None]
        if history.held is not None:
            shown = shown & ~history.held
        start, end = self._extents
        first = track.cell_at(start + 1e-6)
        bounds = np.column_stack([first, np.maximum(track.cell_at(end - 1e-6), first) + 1]).ravel()
        found = []
        for pick in (np.fmin, np.fmax):
            cells = pick.reduce(history.strain, where=shown, initial=np.nan)
            found.append(pick.reduceat(np.append(cells, np.nan), bounds)[::2])
        return np.where(self._shown.any(axis=0), found, np.nan).round(_STRAIN_DIGITS) + 0.0

    def _envelope(self, forces: np.ndarray, shown: np.ndarray) -> Envelope:
        """Reduce (2, periods, segments) least and greatest forces over the `shown` periods."""
        pipe = self.study.pipe
        force = np.array(
            [
                pick.reduce(values, where=shown, initial=np.nan)
                for pick, values in zip((np.fmin, np.fmax), forces, strict=True)
            ],
            dtype=float,
        )
        stress = force / pipe.kn_per_mpa
        return Envelope(
            strain=(force / pipe.stiffness - pipe.restrained_strain).round(_STRAIN_DIGITS) + 0.0,
            stress=stress.round(_STRESS_DIGITS) + 0.0,
            ratio=pipe.stress_ratio(stress).max(axis=0).round(_RATIO_DIGITS),
        )


def _greatest(extremes: np.ndarray) -> np.ndarray:
    low, high = extremes[0], extremes[1]
    return np.where(high >= -low, high, low)
