"""Running a study's trials, and making a finding of each that ends materially worse."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from georisk._assessment.margin import StrainLimits
from georisk._assessment.study import Study
from georisk._assessment.trials.ground import PlanTrials
from georisk._assessment.trials.outcome import InPipe, OnGround
from georisk._assessment.trials.wording import assumed
from georisk._feedback import collect_warnings, progress
from georisk._findings import NOTE, Finding, finding
from georisk._language import Message
from georisk._pipe.defaults import Duty, harder_duties
from georisk._pipe.study import Ground
from georisk._strain.knothe.trials import Trial
from georisk.errors import InputError

if TYPE_CHECKING:
    from georisk._pipe.evaluation import PipeEvaluation

_CLOSE = 0.6  # of a limit, in some trial of a single input


@dataclass(frozen=True)
class _Outcome:
    """The figures of the study or of a trial, each with the inputs that were varied for it."""

    ground: OnGround
    pipe: InPipe
    ground_inputs: tuple[str, ...] = ()
    pipe_inputs: tuple[str, ...] = ()
    #: Whether `pipe` is its own, and not merely its parent's.
    is_solved: bool = True


class Trials:
    """Tries a study. `peak` is each segment's greatest strain as given, with NaN for no data."""

    def __init__(
        self, study: Study, peak: np.ndarray, limits: StrainLimits, pipe: "PipeEvaluation | None"
    ) -> None:
        self._study, self._peak, self._limits, self._pipe = study, peak, limits, pipe
        self._duty = Duty([study.pipe.pipe], study.stroke_mm) if study.pipe else None
        in_pipe = self._in_pipe() if pipe else InPipe()
        self._given = _Outcome(self._on_ground(peak[None]), in_pipe)
        self._doubts: list[Finding] = []
        self._held: list[str] = []
        #: The findings that the ground may be too much for the pipe as its file describes it.
        self.of_pipe: list[Finding] = []

    def run(self, plans: list[PlanTrials]) -> list[Finding]:
        """Return a finding for each input whose trial ends worse, and a note on the others."""
        weakest = self._try_pipe()
        with collect_warnings(quietly=True):  # the same files have been read and warned of
            for plan in plans:
                self._try_plan(plan, weakest)
        notes = []
        if self._held:
            held = Message(
                "Other plausible values were tried for these, and change little: {names}.",
                names=[*dict.fromkeys(self._held)],
            )
            notes.append(finding(NOTE, "assumptions_hold", held))
        if any(plan.lacks_dip for plan in plans):
            flat = Message(
                "No dip is given, so the seam is taken as flat. A dip would move the trough and "
                "raise its strain, and is not tried."
            )
            notes.append(finding(NOTE, "seam_taken_as_flat", flat))
        return self._doubts + notes

    def _try_pipe(self) -> _Outcome:
        """Judge the same strain and stress for a weaker pipe. Every later trial keeps that pipe."""
        study, outcome = self._study, self._given
        if study.weakest_pipes:
            self._limits = StrainLimits.of(study.model.engine, study.weakest_pipes)
            ground = self._on_ground(self._peak[None])
            self._judge("class_points", [], replace(outcome, ground=ground), outcome)
            outcome = replace(outcome, ground=ground, ground_inputs=("class_points",))
        if study.pipe and self._pipe:
            for name, duty in harder_duties(study.pipe):
                self._duty = duty
                if self._is_settled(outcome):
                    return replace(outcome, is_solved=False)
                pipe = self._in_pipe()
                self._judge(name, [], replace(outcome, pipe=pipe), outcome)
                outcome = replace(outcome, pipe=pipe, pipe_inputs=(*outcome.pipe_inputs, name))
        return outcome

    def _is_settled(self, outcome: _Outcome) -> bool:
        """Say whether a frame has failed already. No further trial is worth its slow solve."""
        fails = outcome.pipe.fails or bool(self.of_pipe)
        return fails and self._pipe is not None and self._pipe.has_frame

    def _try_plan(self, plan: PlanTrials, weakest: _Outcome) -> None:
        alternatives = plan.alternatives()
        trials = list(alternatives.singly())
        done: dict[str | None, _Outcome] = {None: weakest}
        for number, trial in enumerate(trials):
            progress(Message("Trying what is not given"), number, len(trials))
            done[trial.name] = self._try_ground(plan, trial, done[trial.parent])
        # All combinations take long. They are for an all-clear that they might yet overturn.
        share = max(outcome.ground.share for outcome in done.values())
        is_close = share > _CLOSE or alternatives.starts_on_moving_ground
        if is_close and share <= 1 and not self._doubts and (joint := alternatives.together()):
            ground = self._on_ground(plan.peaks(joint, self._peak))
            if figures := ground.against(self._given.ground):
                names = [*weakest.ground_inputs, *(trial.name for trial in trials)]
                self._doubts.append(assumed(joint.name, joint.lacking, figures, names, False))
                self._held.clear()

    def _try_ground(self, plan: PlanTrials, trial: Trial, parent: _Outcome) -> _Outcome:
        given = self._given
        outcome = replace(parent, ground=self._on_ground(plan.peaks(trial, self._peak)))
        # Solving the pipe is slow, and needless if both it and this input are already in doubt.
        # The trials that build on this one then leave it too, or they would get this one's blame.
        is_blamed = outcome.ground.against(given.ground) and outcome.ground.against(parent.ground)
        if (is_blamed and (given.pipe.fails or self.of_pipe)) or self._is_settled(parent):
            outcome = replace(outcome, is_solved=False)
        if self._pipe and outcome.is_solved:
            outcome = replace(outcome, pipe=self._solved(plan, trial, parent.pipe))
        self._judge(trial.name, trial.lacking, outcome, parent)
        return replace(
            outcome,
            ground_inputs=(*parent.ground_inputs, trial.name),
            pipe_inputs=(*parent.pipe_inputs, trial.name),
        )

    def _solved(self, plan: PlanTrials, trial: Trial, parent: InPipe) -> InPipe:
        """Solve the pipe in each alternative, until one is materially worse."""
        worst = InPipe()
        for ground in plan.histories(trial):
            try:
                worst = worst.worst(self._in_pipe(ground))
            except InputError:  # a passing face has more epochs than the solver can hold
                return replace(parent, is_untried=True)
            if worst.against(self._given.pipe) and worst.against(parent):
                break
        return worst

    def _on_ground(self, peaks: np.ndarray) -> OnGround:
        """Sum up the (alternatives, segments) peaks of strain."""
        length_of, limit = self._study.network.length_of, self._limits.lower.clip(1e-9)
        return OnGround(
            share=float(np.fmax.reduce(peaks / limit, axis=None, initial=0)),
            strain=float(np.fmax.reduce(peaks, axis=None, initial=0)),
            over_m=max(map(length_of, peaks > self._limits.threshold)),
            beyond_m=max(map(length_of, peaks > self._limits.admissible)),
        )

    def _in_pipe(self, ground: Ground | None = None) -> InPipe:
        assert self._pipe and self._duty
        loading = self._pipe.loading(self._duty, ground)
        return InPipe(
            ratio=float(np.fmax.reduce(loading.ratio, initial=0)),
            overstressed_m=self._study.network.length_of(loading.ratio > 1),
            movement_mm=float(loading.movement_mm.max(initial=0)),
            past_stroke=int(loading.is_past_stroke.sum()),
            is_lost=loading.is_lost,
        )

    def _judge(self, name: str, lacking: list[str], tried: _Outcome, parent: _Outcome) -> None:
        """Blame an input for what is worse than given, unless its parent explains that."""
        given = self._given
        on_ground, in_pipe = tried.ground.against(given.ground), tried.pipe.against(given.pipe)
        if not on_ground and not in_pipe and tried.is_solved:
            self._held.append(name)
        if parent.ground.against(given.ground) and not tried.ground.against(parent.ground):
            on_ground = []
        if parent.pipe.against(given.pipe) and not tried.pipe.against(parent.pipe):
            in_pipe = []
        if not on_ground and not in_pipe:
            return
        others = [
            *(parent.ground_inputs if on_ground else ()),
            *(parent.pipe_inputs if in_pipe else ()),
        ]
        is_predicted = bool(self._study.task.source.origin.files)
        doubt = assumed(name, lacking, on_ground + in_pipe, [*dict.fromkeys(others)], is_predicted)
        self._doubts.append(doubt)
        if in_pipe and lacking:
            self.of_pipe.append(doubt)
