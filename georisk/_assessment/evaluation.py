"""From a study to its figures and its verdict. Nothing is written, so it can be done again."""

import io
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from dataclasses import dataclass
from typing import IO, TYPE_CHECKING

import numpy as np

from georisk._assessment.allowances import allowances
from georisk._assessment.layers import Added, Layers
from georisk._assessment.map_doubts import warn_of_map
from georisk._assessment.margin import StrainLimits
from georisk._assessment.outlook import outlook
from georisk._assessment.scoring import Runner, YearScores, score_years
from georisk._assessment.screening import Screening
from georisk._assessment.study import Study
from georisk._assessment.tally import Tally
from georisk._assessment.totals import totals
from georisk._assessment.trials.ground import plan_trials
from georisk._assessment.trials.judging import Trials
from georisk._assessment.verdict import judge
from georisk._feedback import collect_warnings, progress, warn
from georisk._findings import OPEN, Finding, Verdict, distinct
from georisk._language import Message
from georisk._mitigation.placed import NO_COMPENSATORS
from georisk._pipe.study import Ground
from georisk._results.figures import Figures
from georisk._strain.grids.sampling.memory import reading_once
from georisk._strain.magnitude import warn_of_odd_magnitude

if TYPE_CHECKING:
    from georisk._pipe.by_bound import BoundEvaluation
    from georisk._pipe.evaluation import PipeEvaluation

#: Each year's scores, and which segments have been laid by then.
Years = Iterator[tuple[YearScores, np.ndarray]]


@dataclass(frozen=True)
class Evaluation:
    """All of a result but its yearly rows."""

    figures: Figures
    verdict: Verdict
    #: In the order in which they arose, those of reading the study first.
    warnings: list[Finding]
    #: Those among them that arose while strain was read.
    strain_warnings: list[Finding]


def _pass_over(years: Years) -> None:
    for _ in years:
        pass


def evaluate(
    study: Study,
    runner: Runner = score_years,
    keep: Callable[[Years], None] = _pass_over,
    spool: IO[bytes] | None = None,
) -> Evaluation:
    """Score the years with `runner`, check the pipe, and judge.

    Only one year is in memory at a time: `keep` is handed them, and must take them all. Without a
    pipe, 8 bytes of each segment-year wait in `spool`, which is by default in memory.
    """
    network, task = study.network, study.task
    tally, (solved, bounded) = Tally(network, study.model.engine), _pipe_evaluation(study)
    pipe = solved or bounded
    screening = Screening(network, study.stroke_mm, spool or io.BytesIO())
    scored, forecast = runner(task), task.source.origin.forecast

    def years() -> Years:
        for done, scores in enumerate(scored):
            exists = network.pipes.laid <= scores.year
            if pipe:
                scores = YearScores(scores.year, pipe.add_year(scores.year, exists, scores.columns))
            elif not forecast:
                screening.add(scores["strain_axial"], exists)
            tally.add(scores, exists)
            yield scores, exists
            progress(Message("Assessing"), done + 1, len(task.years))

    with collect_warnings() as heard:
        # The pipe's solver reads the same cells as the scoring does.
        with collect_warnings() as of_strain, reading_once() if pipe else nullcontext():
            keep(years())
        _warn_of_strain(study, tally)
        zones, facts = tally.hazard_zones(), dict(study.facts)
        limits = StrainLimits.of(study.model.engine, network.pipes)
        if forecast:
            limit = np.fmin(limits.lower, bounded.strain_allowed()) if bounded else limits.lower
            warn_of_map(study, forecast, tally.strain_max.round(4), limit.round(4))
        plans = plan_trials(study, tally.has_data)
        trials = Trials(study, tally.strain_max, limits, solved)
        assumed = trials.run(plans)
        added: Added = {}
        if pipe:
            doubts = study.warnings + heard + trials.of_pipe
            entries = pipe.conclude(zones.labels(len(network.segments)), doubts)
            placed, added = entries.compensators or NO_COMPENSATORS, entries.layers
            remedied = {"compensator_count": None} | entries.summary | {"pipe": entries.pipe}
            assumed += entries.findings
            facts["pipe"] = pipe.facts()
        elif forecast:
            placed, remedied = NO_COMPENSATORS, {"compensator_count": None}
        else:
            placed, remedied = screening.conclude(tally, zones)
        layers = Layers(study).others(tally, zones, placed, added)
    summary = totals(study, tally, limits, layers["hazard_zones"]) | remedied
    figures = Figures(summary, layers, facts)
    warnings = distinct(study.warnings + heard)
    near = [panel for plan in plans for panel in plan.panels()]
    later = outlook(task.source.origin, near, task.years[-1], tally.still_grows)
    verdict = judge(
        figures, [*assumed, *allowances(study, tally), *warnings, *study.findings, *later]
    )
    return Evaluation(figures, verdict, warnings, study.strain_warnings + of_strain)


def _pipe_evaluation(study: Study) -> "tuple[PipeEvaluation | None, BoundEvaluation | None]":
    """Return the one that solves the pipe, or else the one that checks it by a map's bounds."""
    if study.pipe is None:
        return None, None
    # Imported here, so that a run without a pipe does not load LAPACK.
    from georisk._pipe.by_bound import BoundEvaluation
    from georisk._pipe.evaluation import PipeEvaluation

    task = study.task
    if task.source.origin.forecast:
        return None, BoundEvaluation(study.pipe, task.admissible)
    ground = Ground(task.source, study.to_source, task.baselines, task.years)
    return PipeEvaluation(study.pipe, ground), None


def _warn_of_strain(study: Study, tally: Tally) -> None:
    if not tally.has_data.any():
        nothing = Message(
            "The strain files have no data anywhere on the route, so nothing could be scored. "
            "Check their no-data value, and look at them under the pipelines."
        )
        warn(OPEN, "nothing_scored", nothing)
    if not study.task.source.origin.unit_is_certain:
        warn_of_odd_magnitude(tally.greatest_strain / study.task.strain_factor)
