"""Trials of the values that the user did not give: would another fit as well, with another peak?

A trial runs the model once, on a sample, and moves the free parameters by one step of bounded
linear least squares. The method and its limits are georisk's own.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.optimize import lsq_linear

from georisk._feedback import option, warn
from georisk._findings import OPEN
from georisk._fit.model import slopes
from georisk._fit.outcome import Outcome
from georisk._language import Message
from georisk._strain.knothe.epochs import SETTLING
from georisk._strain.knothe.faces import faces_of
from georisk._strain.knothe.panel import moment

_SAMPLE = 600  # readings
_MATERIAL = 0.05  # of the peak strain
_AS_WELL = 1.2  # times the fit's own misfit
_NEGLIGIBLE = 0.01  # of the movement: a misfit that one linear step may leave
_SAME = 0.002  # of a parameter's range: too little to change the peak materially
_DELAYS = (1.0, 4.0)  # values of c, per year
_OFFSETS = (0.03, 0.06, 0.12)  # of the depth
_DIP_KS = (0.5, 0.9)


@dataclass(frozen=True)
class _Trial:
    """Other values for some panels, and the weighted (n,) change that they make at the readings."""

    panels: np.ndarray
    of_fitted: np.ndarray
    of_others: np.ndarray
    #: Those of the values that change the final strain, for every panel.
    lasting: dict[str, np.ndarray] = field(default_factory=dict)


def try_defaults(outcome: Outcome, *, delay: bool) -> None:
    """Warn of each default that decides the fit; of that for c only with `delay`."""
    trials = _Trials(outcome)
    trials.warn_of_faces()
    if delay:
        trials.warn_of_delay()
    workings = outcome.panels.plan.workings
    offsets = [np.minimum(s * workings.numbers["depth"], workings.widest_offsets) for s in _OFFSETS]
    trials.warn_of("offset", offsets)
    trials.warn_of("dip_k", [np.full(len(workings), k) for k in _DIP_KS])


class _Trials:
    def __init__(self, outcome: Outcome) -> None:
        self._outcome, self._chosen = outcome, outcome.panels.chosen
        self._workings = outcome.panels.plan.workings
        sample = outcome.data.sample(_SAMPLE)
        self._model = outcome.model.take(sample)
        self._weights = (outcome.solution.kept / outcome.solution.sigma)[sample]
        self._residuals = self._scaled(outcome.solution.residuals[sample])

    def warn_of_faces(self) -> None:
        """Try the faces of each panel that was moving on a date measured, singly and together."""
        singly = [list(self._faces(index)) for index in self._moving()]
        trials = [trial for faces in singly for trial in faces]
        for turn in range(4 if len(singly) > 1 else 0):
            each = [faces[turn % len(faces)] for faces in singly]
            trials.append(
                _Trial(
                    np.any([trial.panels for trial in each], axis=0),
                    np.sum([trial.of_fitted for trial in each], axis=0),
                    np.sum([trial.of_others for trial in each], axis=0),
                )
            )
        if rival := self._rival(trials):
            faceless = Message(
                "No azimuth is given for {panels}, where the ground was moving on the dates "
                "measured. An advancing face fits about as well or better, and gives the fitted "
                "panels a peak strain of about {other:.2f} mm/m in place of {peak:.2f}. Fill in "
                "the field azimuth, or give {option}.",
                panels=self._outcome.panels.plan.table.rows(rival[0].panels),
                other=rival[1],
                peak=self._peak,
                option=option("azimuth"),
            )
            warn(OPEN, "fit_depends_on_azimuth", faceless)

    def warn_of(self, name: str, others: list[np.ndarray]) -> None:
        """Try other values of a number, each (panels,), on all panels that were given none."""
        if not (lacking := self._outcome.assumed(name)).any():
            return
        columns = [np.where(lacking, values, self._outcome.numbers[name]) for values in others]
        trials = [_Trial(lacking, *self._change(lacking, name, c), {name: c}) for c in columns]
        if rival := self._rival(trials):
            decides = Message(
                "No {name} is given for {panels}. With {name} = {value:number} the fit is about as "
                "good or better, and gives the fitted panels a peak strain of about {other:.2f} "
                "mm/m in place of {peak:.2f}. Give {option}, or fit it.",
                name=name,
                panels=self._outcome.panels.plan.table.rows(lacking),
                value=rival[0].lasting[name][lacking].max(),
                other=rival[1],
                peak=self._peak,
                option=option(name),
            )
            warn(OPEN, f"fit_depends_on_{name}", decides)

    def warn_of_delay(self) -> None:
        """Where no delay is assumed, say if the ground lags, or may and would then sink further."""
        if not (lacking := self._outcome.assumed("c")).any() or not len(self._times):
            return
        measured, misfit = self._fitted + self._residuals, np.linalg.norm(self._residuals)
        slow, quick = (self._change(lacking, "c", c) for c in _DELAYS)
        shapes = np.column_stack([self._fitted, np.add(*slow), np.add(*quick)])
        left = np.linalg.norm(measured - shapes @ np.linalg.lstsq(shapes, measured, None)[0])
        shape, rest = self._fitted + slow[0], measured - slow[1]
        factor = np.linalg.lstsq(shape[:, None], rest, None)[0][0]
        if left < 0.8 * misfit and misfit > 0.03 * np.linalg.norm(measured):
            lagging = Message(
                "The ground seems to lag behind the mining, and no delay is assumed, which "
                "distorts the other values. Add c to {free}.",
                free=option("free"),
            )
            warn(OPEN, "ground_lags", lagging, *self._without_delay(lacking))
        elif factor > 1 + _MATERIAL and np.linalg.norm(rest - factor * shape) < 1.5 * misfit + 1:
            unseen = Message(
                "No delay is assumed, and these dates cannot show one. If the ground was still "
                "sinking, the final movement is greater: {factor:.1f} times with c = {c:g} per "
                "year. Give the mine's {option}, or add later surveys.",
                factor=factor,
                c=_DELAYS[0],
                option=option("c"),
            )
            warn(OPEN, "delay_not_measurable", unseen, *self._without_delay(lacking))

    def _without_delay(self, lacking: np.ndarray) -> Iterator[Message]:
        if not np.array_equal(lacking, self._chosen):
            rows = self._outcome.panels.plan.table.rows(lacking)
            yield Message("The field c is empty for {panels}.", panels=rows)

    @cached_property
    def _times(self) -> np.ndarray:
        """The dates of the readings and of their zeros, as decimal years."""
        readings = self._model.data.readings
        days = np.unique([readings.day, readings.since])
        return np.array([moment(day) for day in days[~np.isnat(days)].tolist()])

    def _moving(self) -> Iterator[int]:
        """Yield the panels without a face that had begun and not settled on some date measured."""
        workings, delays = self._workings, self._outcome.numbers["c"]
        for index in np.flatnonzero(self._outcome.assumed("azimuth")).tolist():
            start = moment(workings.first_days[index].item(), end=False)
            settled = moment(workings.last_days[index].item()) + SETTLING / delays[index]
            if ((self._times > start) & (self._times < settled)).any():
                yield index

    def _faces(self, index: int) -> Iterator[_Trial]:
        own = np.arange(len(self._workings)) == index
        for face in faces_of(self._workings.outlines[index]):
            yield _Trial(own, *self._change(own, "azimuth", face))

    def _scaled(self, values: np.ndarray) -> np.ndarray:
        return self._model.data.weighted(values, self._weights)

    def _movement(self, panels: np.ndarray, **values: np.ndarray) -> np.ndarray:
        numbers = self._outcome.numbers | values
        return self._scaled(self._model.movement(self._workings.panels(panels, **numbers)))

    def _change(
        self, panels: np.ndarray, name: str, value: float | np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return what another value changes: for the fitted of these panels, and for the rest."""
        other = {name: np.where(panels, value, self._outcome.numbers[name])}
        fitted, rest = (
            self._movement(own, **other) - self._movement(own)
            for own in (panels & self._chosen, panels & ~self._chosen)
        )
        return fitted, rest

    @cached_property
    def _fitted(self) -> np.ndarray:
        return self._movement(self._chosen)

    @cached_property
    def _slopes(self) -> np.ndarray:
        return slopes(lambda x: self._scaled(self._model(x)), self._outcome.solution.shares)

    @cached_property
    def _peak(self) -> float:
        return self._outcome.intervals.own_spots.peak(self._outcome.fitted)

    def _refit(self, trial: _Trial) -> tuple[float, np.ndarray]:
        """Return the misfit that is left under a trial, and the (p,) shares that leave it."""
        shares, first = self._outcome.solution.shares, self._model.ground.free[0]
        design, low, high = self._slopes.copy(), -shares, 1 - shares
        if first.name == "a":  # movement is proportional to it, so it needs no linearising
            a = first.value(shares[0])
            design[:, 0] = (self._fitted + trial.of_fitted) / a
            low[0], high[0] = first.low - a, first.high - a
        target = self._residuals - trial.of_fitted - trial.of_others
        step = lsq_linear(design, target, (low, high), method="bvls").x
        moved = shares + step
        if first.name == "a":
            moved[0] = first.share(a + step[0])
        return float(np.linalg.norm(target - design @ step)), moved

    def _rival(self, trials: list[_Trial]) -> tuple[_Trial, float] | None:
        """Return a trial that fits about as well and has a materially other peak, and that peak.

        It must also fit about as well as any other trial on its panels. Of several, it is the one
        with the highest peak.
        """
        if not trials:
            return None
        floor = _NEGLIGIBLE * np.linalg.norm(self._fitted)
        unchanged = float(np.linalg.norm(self._residuals))
        refits = sorted(((*self._refit(trial), trial) for trial in trials), key=lambda r: r[0])
        least: dict[bytes, float] = {}
        rivals = []
        for misfit, shares, trial in refits:
            best = least.setdefault(trial.panels.tobytes(), min(misfit, unchanged))
            is_same = not trial.lasting and np.allclose(
                shares, self._outcome.solution.shares, 0, _SAME
            )
            if is_same or misfit > np.hypot(_AS_WELL * best, floor):
                continue
            values = trial.lasting | self._model.ground.values(shares)
            peak = self._outcome.intervals.own_spots.peak(self._model.ground.vary(values))
            if abs(peak / self._peak - 1) > _MATERIAL:
                rivals.append((trial, peak))
        return max(rivals, key=lambda rival: rival[1], default=None)
