"""The ground under a network in each trial of its plan."""

import math
from collections.abc import Iterator
from datetime import date

import numpy as np
import shapely

from georisk._assessment.study import Study
from georisk._pipe.study import Ground
from georisk._strain import tensor
from georisk._strain.felt import felt_strain
from georisk._strain.knothe.panel import Panel
from georisk._strain.knothe.trials import Groups, Trial, grounds_of, trials_of
from georisk._strain.knothe.workings import Workings
from georisk._strain.prediction.trial_source import TrialSource

_VALUES_AT_ONCE = 500_000  # probes times alternatives
_THINNING = 2.5  # of the samples' spacing: probes r/20 apart miss up to 0.5% of a peak
_BEND = 0.1  # radians: a lesser bend between two probes hides under 0.5% too


class PlanTrials:
    """The panels of a study that reach its pipes, and the samples that they reach."""

    def __init__(self, study: Study, has_data: np.ndarray) -> None:
        self._study, task = study, study.task
        self.plan = Workings.joined(task.source.origin.plans)
        segment = np.repeat(np.arange(len(has_data)), np.diff(task.samples.starts))
        (x, y), usable = task.samples.points.T, has_data[segment]
        reached = np.zeros_like(usable)
        self.near = np.zeros(len(self.plan), dtype=bool)
        for row, (west, south, east, north) in enumerate(shapely.bounds(grounds_of(self.plan))):
            inside = usable & (x >= west) & (x <= east) & (y >= south) & (y <= north)
            self.near[row] = inside.any()
            reached |= inside
        self._points, self._segment = task.samples.points[reached], segment[reached]
        self._direction = task.samples.direction[reached]
        self._laid_day = task.laid_day[self._segment]
        self._laid: list[date] = np.unique(self._laid_day[~np.isnat(self._laid_day)]).tolist()

    def panels(self) -> list[Panel]:
        """Return those panels, as they are given."""
        return self.plan.panels(self.near)

    def __iter__(self) -> Iterator[Trial]:
        if self.near.any():
            years = self._study.task.years
            starts = [date(years[0], 1, 1), *self._laid]
            yield from trials_of(self.plan, self.near, starts, years[-1], not self._study.has_years)

    def peaks(self, trial: Trial, given: np.ndarray) -> np.ndarray:
        """Return the (alternatives, segments) greatest strain, with `given` beyond the panels."""
        if trial.scale and not self._study.task.source.origin.has_other_strain:
            return given[None] * trial.scale
        source = self._source(trial, trial.groups)
        along, probes = self._probes(source.spacing * _THINNING)
        baselines, runs = source.baselines(self._laid), []
        values = len(probes) * math.prod(map(len, trial.groups))
        for run in np.array_split(probes, values // _VALUES_AT_ONCE + 1):
            points, laid, greatest = self._points[run], self._laid_day[run], 0.0
            for felt in felt_strain(source, points, laid, baselines, source.epochs):
                greatest = np.fmax(greatest, tensor.magnitude(felt.strain.swapaxes(0, 1)))
            runs.append(greatest)
        segments, starts = np.unique(self._segment, return_index=True)
        reached = [
            np.maximum.reduceat(np.interp(along, along[probes], alternative), starts)
            for alternative in np.hstack(runs)
        ]
        peaks = np.tile(given, (len(reached), 1))
        peaks[:, segments] = reached
        return peaks

    def _probes(self, spacing: float) -> tuple[np.ndarray, np.ndarray]:
        """Return the distance along all samples, and the indices of those to compute.

        They are about `spacing` apart, and on both sides of every gap, bend and date of laying.
        """
        steps = np.hypot(*np.diff(self._points, axis=0).T)
        along = np.append(0, np.cumsum(steps + 1e-9))
        turned = np.append(0, np.cumsum(np.hypot(*np.diff(self._direction, axis=0).T)))
        is_break = (steps > spacing / 2) | (np.diff(turned // _BEND) > 0)
        is_break |= np.diff(self._laid_day.astype(np.int64)) != 0
        is_due = np.diff(along // spacing) > 0
        return along, np.flatnonzero(np.append(True, is_break | is_due) | np.append(is_break, True))

    def histories(self, trial: Trial) -> Iterator[Ground]:
        """Yield one ground for each alternative, with the same one picked from every group."""
        study = self._study
        years = list(range(study.task.years[0], trial.until + 1))
        for pick in range(max(map(len, trial.groups))):
            panels = [panel for group in trial.groups for panel in group[pick % len(group)]]
            source = self._source(trial, [[panels]])
            yield Ground(source, study.to_source, source.baselines(self._laid), years)

    def _source(self, trial: Trial, groups: Groups) -> TrialSource:
        task = self._study.task
        years = (task.years[0], trial.until)
        return TrialSource(task.source, groups, years, self._study.strain_factor)
