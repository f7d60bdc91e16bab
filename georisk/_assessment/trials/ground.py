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
from georisk._strain.knothe.trials import Alternatives, Groups, Trial, grounds_of
from georisk._strain.knothe.workings import Workings
from georisk._strain.prediction.trial_source import TrialSource

_VALUES_AT_ONCE = 500_000  # probes times alternatives
_THINNING = 2.5  # of the samples' spacing: probes r/20 apart miss up to 0.5% of a peak
_BEND = 0.1  # radians: a lesser bend between two probes hides under 0.5% too


def plan_trials(study: Study, has_data: np.ndarray) -> list["PlanTrials"]:
    """Return one for all of a study's plans, or one for each if they are alternatives."""
    origin = study.task.source.origin
    sets = [[plan] for plan in origin.plans] if origin.are_alternatives else [origin.plans]
    found = (PlanTrials(study, plans, has_data) for plans in sets if plans)
    return [trials for trials in found if trials.near.any()]


class PlanTrials:
    """The panels of some plans that reach a study's pipes, and the samples that they reach."""

    def __init__(self, study: Study, plans: list[Workings], has_data: np.ndarray) -> None:
        self._study, task = study, study.task
        self._plans, self._plan = plans, Workings.joined(plans)
        segment = np.repeat(np.arange(len(has_data)), np.diff(task.samples.starts))
        (x, y), usable = task.samples.points.T, has_data[segment]
        reached = np.zeros_like(usable)
        self.near = np.zeros(len(self._plan), dtype=bool)
        for row, (west, south, east, north) in enumerate(shapely.bounds(grounds_of(self._plan))):
            inside = usable & (x >= west) & (x <= east) & (y >= south) & (y <= north)
            self.near[row] = inside.any()
            reached |= inside
        self._points, self._segment = task.samples.points[reached], segment[reached]
        self._direction = task.samples.direction[reached]
        self._laid_day = task.laid_day[self._segment]
        self._laid: list[date] = np.unique(self._laid_day[~np.isnat(self._laid_day)]).tolist()

    def panels(self) -> list[Panel]:
        """Return those panels, as they are given."""
        return self._plan.panels(self.near)

    @property
    def lacks_dip(self) -> bool:
        """Whether one of them is flat only because no dip is given."""
        return bool(self._plan.assumed["dip"][self.near].any())

    def alternatives(self) -> Alternatives:
        """Return their trials."""
        years = self._study.task.years
        laid = [day or date.min for day in np.unique(self._laid_day).tolist()]
        span = years[0], years[-1]
        return Alternatives(self._plans, self.near, laid, span, self._study.has_years)

    def peaks(self, trial: Trial, given: np.ndarray) -> np.ndarray:
        """Return the (alternatives, segments) greatest strain, with `given` beyond the panels."""
        origin = self._study.task.source.origin
        if trial.scale and not origin.has_other_strain:
            return given[None] * trial.scale
        segments, starts = np.unique(self._segment, return_index=True)
        reached = [
            np.maximum.reduceat(alternative, starts)
            for groups, years in trial.variants
            for alternative in self._at_samples(groups, years)
        ]
        peaks = np.tile(given, (len(reached), 1))
        peaks[:, segments] = reached
        return np.maximum(peaks, given) if origin.are_alternatives else peaks

    def _at_samples(self, groups: Groups, years: tuple[int, int]) -> Iterator[np.ndarray]:
        """Yield each alternative's greatest strain at the samples."""
        source = self._source(groups, years)
        along, probes = self._probes(source.spacing * _THINNING)
        baselines, runs = source.baselines(self._laid), []
        values = len(probes) * math.prod(map(len, groups))
        for run in np.array_split(probes, values // _VALUES_AT_ONCE + 1):
            points, laid, greatest = self._points[run], self._laid_day[run], 0.0
            for felt in felt_strain(source, points, laid, baselines, source.epochs):
                greatest = np.fmax(greatest, tensor.magnitude(felt.strain.swapaxes(0, 1)))
            runs.append(greatest)
        for alternative in np.hstack(runs):
            yield np.interp(along, along[probes], alternative)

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
        for groups, (first, last) in trial.variants:
            for pick in range(max(map(len, groups))):
                panels = [panel for group in groups for panel in group[pick % len(group)]]
                source = self._source([[panels]], (first, last))
                baselines = source.baselines(self._laid)
                yield Ground(source, self._study.to_source, baselines, [*range(first, last + 1)])

    def _source(self, groups: Groups, years: tuple[int, int]) -> TrialSource:
        return TrialSource(self._study.task.source, groups, years, self._study.task.strain_factor)
