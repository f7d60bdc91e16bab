"""Running a study's trials, and making a finding of each that ends materially worse."""

from dataclasses import dataclass
from functools import reduce
from typing import TYPE_CHECKING

import numpy as np

from georisk._assessment.margin import StrainLimits
from georisk._assessment.study import Study
from georisk._assessment.trials.ground import PlanTrials
from georisk._assessment.trials.outcome import InPipe, OnGround, Outcome
from georisk._assessment.trials.wording import assumed
from georisk._feedback import collect_warnings, progress
from georisk._findings import NOTE, Finding, finding
from georisk._language import Message
from georisk._pipe.defaults import Duty, harder_duties

if TYPE_CHECKING:
    from georisk._pipe.evaluation import PipeEvaluation
    from georisk._pipe.solvers.solutions import Loading


@dataclass(frozen=True)
class _Tried:
    """A trial's outcome, with the names of all inputs that it varies."""

    outcome: Outcome
    names: list[str]


class Trials:
    """Tries a study. `peak` is each segment's greatest strain as given, with NaN for no data.

    The trials of the pipe cost nothing, since they judge the same strain and stress again. Each
    builds on the one before, and those of the ground build on them all.
    """

    def __init__(
        self,
        study: Study,
        peak: np.ndarray,
        limits: StrainLimits,
        pipe: "PipeEvaluation | None",
        plan: PlanTrials | None,
    ) -> None:
        self._study, self._pipe, self._limits = study, pipe, limits
        self._duty = Duty([study.pipe.pipe], study.stroke_mm) if study.pipe else None
        self._doubts: list[Finding] = []
        #: Those among the findings that put the pipe's own stress or stroke in doubt.
        self.of_pipe: list[Finding] = []
        self._held: list[str] = []

        loadings = [pipe.loading()] if pipe else []
        self._given = self._outcome(peak[None], loadings)
        base = _Tried(self._given, [])
        if study.weakest_pipes:
            self._limits = StrainLimits.of(study.model.engine, study.weakest_pipes)
            base = self._judge("class_points", [], self._outcome(peak[None], loadings), base)
        for name, self._duty in harder_duties(study.pipe) if study.pipe else ():
            base = self._judge(name, [], self._outcome(peak[None], loadings), base)
        if plan:
            self._try_ground(plan, peak, base)

    @property
    def findings(self) -> list[Finding]:
        """One for each trial that ends worse, and a note on the others."""
        if not self._held:
            return self._doubts
        held = Message(
            "Other plausible values were tried for these, and change little: {names}.",
            names=self._held,
        )
        return [*self._doubts, finding(NOTE, "assumptions_hold", held)]

    def _try_ground(self, plan: PlanTrials, peak: np.ndarray, base: _Tried) -> None:
        trials = list(plan)
        done: dict[str | None, _Tried] = {None: base}
        for number, trial in enumerate(trials):
            progress("Trying what is not given", number, len(trials))
            with collect_warnings(quietly=True):  # the same files have been read and warned of
                peaks, loadings = plan.peaks(trial, peak), []
                if self._pipe:
                    loadings = [*map(self._pipe.loading, plan.histories(trial))]
            outcome = self._outcome(peaks, loadings)
            done[trial.name] = self._judge(trial.name, trial.lacking, outcome, done[trial.parent])
            progress("Trying what is not given", number + 1, len(trials))

    def _outcome(self, peaks: np.ndarray, loadings: "list[Loading]") -> Outcome:
        """Sum up (alternatives, segments) peaks of strain, and the pipe in each alternative."""
        length_of = self._study.network.length_of
        ground = OnGround(
            strain=float(np.fmax.reduce(peaks, axis=None, initial=0)),
            over_m=max(map(length_of, peaks > self._limits.threshold)),
            beyond_m=max(map(length_of, peaks > self._limits.admissible)),
        )
        return Outcome(ground, reduce(InPipe.worst, map(self._in_pipe, loadings), InPipe()))

    def _in_pipe(self, loading: "Loading") -> InPipe:
        assert self._study.pipe and self._duty
        ratio = self._duty.ratio(self._study.pipe.pipe, loading.stress)
        return InPipe(
            ratio=float(np.fmax.reduce(ratio, initial=0)),
            overstressed_m=self._study.network.length_of(ratio > 1),
            movement_mm=float(loading.movement_mm.max(initial=0)),
            past_stroke=int((loading.movement_mm > self._duty.stroke_mm).sum()),
        )

    def _judge(self, name: str, lacking: list[str], outcome: Outcome, parent: _Tried) -> _Tried:
        """Blame an input for what is worse than given, unless its parent explains that."""
        given, figures = self._given, outcome.against(self._given)
        is_explained = parent.outcome.against(given) and not outcome.against(parent.outcome)
        if not figures:
            self._held.append(name)
        elif not is_explained:
            is_predicted = bool(self._study.task.source.origin.files)
            self._doubts.append(assumed(name, lacking, figures, parent.names, is_predicted))
            if outcome.pipe.against(given.pipe):
                self.of_pipe.append(self._doubts[-1])
        return _Tried(outcome, [*parent.names, name])
