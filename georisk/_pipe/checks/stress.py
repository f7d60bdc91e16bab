"""The wall's stress, a plastic's strain or a joint's movement, against what is allowed."""

from collections.abc import Mapping

import numpy as np

from georisk._findings import NOTE, Finding, finding
from georisk._language import Message
from georisk._pipe.part import Columns, Entries, Part, extremes_as_columns
from georisk._pipe.pipe import BY_STRESS
from georisk._results.figures import Figures


class WallStress(Part):
    """Gives ``stress_ratio``, and the strain and stress behind it."""

    def add_year(self, year: int, exists: np.ndarray, columns: Mapping[str, np.ndarray]) -> Columns:
        envelope = self.solved.model.envelope({year: self.solved.known[year]})
        added = {}
        if probability := self.study.yield_probability:
            of_steel = np.where(self.study.pipe.kind == BY_STRESS, envelope.fibre_strain, np.nan)
            added["pf"] = np.fmax(*map(probability, of_steel))
        return added | {
            "pipe_strain": _greatest(envelope.strain),
            "pipe_stress": _greatest(envelope.stress),
            "stress_ratio": envelope.ratio,
        }

    def conclude(self, zone_of: np.ndarray) -> Entries:
        model, known = self.solved.model, self.solved.known
        envelope = model.envelope(known)
        pipe = self.study.pipe
        allowed = np.where(pipe.is_solved, pipe.allowed_axial_mpa().round(3), np.nan)
        profile = {
            "segment_id": np.arange(1, len(zone_of) + 1),
            **extremes_as_columns("ground_strain_{}", model.ground_strain(known)),
            **extremes_as_columns("pipe_strain_{}", envelope.strain),
            **extremes_as_columns("pipe_stress_{}", envelope.stress),
            **extremes_as_columns("allowed_stress_{}", allowed),
        }
        return Entries(layers={"pipe_profile": profile})

    @staticmethod
    def findings(figures: Figures) -> list[Finding]:
        if "elastic" not in figures.summary["pipe"]["caveats"]:
            return []
        elastic = Message(
            "Beyond yield the stress is an elastic figure: it shows how far the pipe is "
            "overloaded, not its real stress."
        )
        return [finding(NOTE, "elastic", elastic)]


def _greatest(extremes: np.ndarray) -> np.ndarray:
    """Return whichever of (2, segments) least and greatest values is larger in magnitude."""
    low, high = extremes[0], extremes[1]
    return np.where(high >= -low, high, low)
