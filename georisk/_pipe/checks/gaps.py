"""What is missing from the history that the pipe was taken through."""

from collections.abc import Mapping

import numpy as np

from georisk._feedback import warn
from georisk._findings import NOTE, OPEN, Finding, finding
from georisk._language import Message
from georisk._pipe.part import Columns, Entries, Part
from georisk._pipe.pipe import UNKNOWN
from georisk._pipe.solvers.solutions import Solutions
from georisk._results.figures import Figures


class Gaps(Part):
    """Measures the pipe whose stress is unknown in some year."""

    def __init__(self, solved: Solutions) -> None:
        super().__init__(solved)
        self._unknown = np.zeros(len(self.study.network.segments), dtype=bool)
        self._is_patchy = False

    def add_year(self, year: int, exists: np.ndarray, columns: Mapping[str, np.ndarray]) -> Columns:
        self._unknown |= exists & np.isnan(columns["stress_ratio"])
        self._is_patchy |= bool((exists & (columns["coverage"] < 1)).any())
        return {}

    def conclude(self, zone_of: np.ndarray) -> Entries:
        model = self.solved.model
        has_other_cause = model.as_is.is_lost | (self.study.pipe.kind == UNKNOWN)
        if self._unknown[~has_other_cause].any() or self._is_patchy or model.followed.has_gaps:
            missing = Message(
                "Strain is missing for part of the pipe or of its history. Its stress there is "
                "unknown, not low, and the compensators allow only for the movement that is known. "
                "Add the missing strain."
            )
            warn(OPEN, "missing_strain", missing)
        return Entries(
            pipe={
                "length_unknown_m": self.study.network.length_of(self._unknown),
                "from_snapshots": not self.solved.ground.source.is_continuous,
            }
        )

    @staticmethod
    def findings(figures: Figures) -> list[Finding]:
        if not figures.summary["pipe"]["from_snapshots"]:
            return []
        snapshots = Message(
            "The pipe's stress follows only the states in the strain files. What happened between "
            "them, such as a passing face, is not seen, and may stress it more."
        )
        return [finding(NOTE, "stress_from_snapshots", snapshots)]
