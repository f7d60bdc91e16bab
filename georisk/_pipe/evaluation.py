"""Running the pipe's checks and remedies, and putting their entries together."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from georisk._feedback import collect_warnings
from georisk._findings import Finding, Verdict
from georisk._pipe.checks.branches import Branches
from georisk._pipe.checks.drawing import Drawing
from georisk._pipe.checks.ends import Ends
from georisk._pipe.checks.equilibrium import Equilibrium
from georisk._pipe.checks.fittings import BendsAndTees
from georisk._pipe.checks.friction import Friction
from georisk._pipe.checks.gaps import Gaps
from georisk._pipe.checks.overstress import Overstress
from georisk._pipe.checks.renewals import Renewals
from georisk._pipe.checks.stress import WallStress
from georisk._pipe.checks.stroke import Stroke
from georisk._pipe.checks.types import ByType
from georisk._pipe.checks.undescribed import Undescribed
from georisk._pipe.defaults import Duty
from georisk._pipe.loading import Loading, loading
from georisk._pipe.part import Columns, Entries, Part
from georisk._pipe.pipe import BY_STRESS
from georisk._pipe.remedies.choice import Remedies
from georisk._pipe.remedies.compensators.remedy import ProposedCompensators
from georisk._pipe.solvers.solutions import Solutions
from georisk._pipe.study import Ground, PipeStudy
from georisk._results.figures import Figures
from georisk._results.pipe_summary import CAVEATS, PipeSummary

#: In the order in which they run. Those that give ``stress_ratio`` come before `Overstress`.
PARTS: list[type[Part]] = [
    WallStress,
    Overstress,
    BendsAndTees,
    ByType,
    Equilibrium,
    Renewals,
    Drawing,
    Branches,
    Stroke,
    ProposedCompensators,
    Remedies,
    Friction,
    Ends,
    Gaps,
    Undescribed,
]


class PipeEvaluation:
    """Takes the years as they stream past, and then concludes."""

    def __init__(self, study: PipeStudy, ground: Ground) -> None:
        self._solved = Solutions(study, ground)
        self._parts = [part(self._solved) for part in PARTS]

    def add_year(self, year: int, exists: np.ndarray, scores: Mapping[str, np.ndarray]) -> Columns:
        """Return a year's `scores` with the pipe's columns. Without ground strain they are NaN."""
        self._solved.known[year] = exists & ~np.isnan(scores["strain_axial"])
        columns = dict(scores)
        for part in self._parts:
            columns |= part.add_year(year, exists, columns)
        return columns

    @property
    def has_frame(self) -> bool:
        """Whether some of the pipe is solved as a frame, which takes far longer than a bar."""
        return bool(self._solved.model.plan.framed.any())

    def loading(self, duty: Duty, ground: Ground | None = None) -> Loading:
        """Return what the pipe goes through, or would in other `ground`. All years must be in."""
        solved = Solutions(self._solved.study, ground) if ground else self._solved
        return loading(solved, duty, np.any(list(self._solved.known.values()), axis=0))

    def conclude(self, zone_of: np.ndarray, warnings: Sequence[Finding]) -> Entries:
        """Return the entries of all parts as one. `warnings` are those of the run so far."""
        summary: dict[str, Any] = {}
        pipe: dict[str, Any] = {}
        layers: dict[str, Columns] = defaultdict(dict)
        findings, compensators = [], None
        with collect_warnings() as own:
            for part in self._parts:
                entries = part.conclude(zone_of)
                summary |= entries.summary
                pipe |= entries.pipe
                for name, columns in entries.layers.items():
                    layers[name] |= columns
                findings += entries.findings
                compensators = entries.compensators or compensators

        codes = {warning.code for warning in own}
        is_steel = self._solved.study.pipe.kind == BY_STRESS
        if (layers["segments"]["stress_ratio_max"][is_steel] > 1).any():
            codes.add("elastic")
        is_within = summary["stress_ratio_max"] is not None and summary["stress_ratio_max"] <= 1
        pipe["holds"] = is_within and Verdict.of([*warnings, *own]).all_clear
        pipe["caveats"] = [code for code in CAVEATS if code in codes]
        # Keys and fields keep their released order, whichever part gives them.
        pipe = {key: pipe[key] for key in PipeSummary.__annotations__}
        for name in ("allowed_stress_min", "allowed_stress_max"):
            layers["pipe_profile"][name] = layers["pipe_profile"].pop(name)
        return Entries(summary, pipe, dict(layers), findings, compensators)

    def facts(self) -> dict[str, object]:
        """Return what ``georisk_run`` stores as ``pipe``."""
        study = self._solved.study
        pipe = study.pipe.take(study.pipe.is_solved)
        friction = np.array([one.friction_kn_m for one in pipe.at_each_friction()])
        ends = (friction.min(), friction.max()) if friction.size else ()
        return {
            "values": study.file.written,
            "friction_kn_m": [float(f"{value:.6g}") for value in ends],
            "assumed": [key for key, given in study.file.given.items() if not given.all()],
            "mesh_m": round(float(np.diff(self._solved.model.track.faces).max()), 3),
        }


def pipe_findings(figures: Figures) -> list[Finding]:
    """Return what every part makes of a result's figures."""
    parts = [Overstress] if figures.summary.get("at_most") else PARTS
    return [item for part in parts for item in part.findings(figures)]
