"""What a check and a remedy have in common: each adds its own columns, keys and findings."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from georisk._findings import Finding
from georisk._mitigation.placed import Compensators
from georisk._pipe.solvers.solutions import Solutions
from georisk._results.figures import Figures

#: Fields by name, each with a value for every row. NaN becomes NULL.
Columns = dict[str, np.ndarray]


@dataclass(frozen=True)
class Entries:
    """What one part adds to the result."""

    #: Keys of the summary, and keys of its ``pipe``.
    summary: dict[str, Any] = field(default_factory=dict)
    pipe: dict[str, Any] = field(default_factory=dict)
    #: Columns by the name of their layer. A new name makes a new table.
    layers: dict[str, Columns] = field(default_factory=dict)
    #: Findings that cannot be made from the stored figures. Unlike warnings, they leave ``holds``.
    findings: list[Finding] = field(default_factory=list)
    #: The rows of the layer ``compensators``.
    compensators: Compensators | None = None


class Part:
    """A check or a remedy. It overrides the steps that it needs, which run in this order."""

    def __init__(self, solved: Solutions) -> None:
        self.solved, self.study = solved, solved.study

    def add_year(self, year: int, exists: np.ndarray, columns: Mapping[str, np.ndarray]) -> Columns:
        """Return its columns of ``risk_by_year``, with a value for every segment.

        `exists` marks the segments laid by then. `columns` are the ground's, and those of the
        parts before this one.
        """
        return {}

    def conclude(self, zone_of: np.ndarray) -> Entries:
        """Sum up all years, and warn of doubts. `zone_of` is each segment's hazard zone, or -1."""
        return Entries()

    @staticmethod
    def findings(figures: Figures) -> list[Finding]:
        """Say what its entries mean."""
        return []


def extremes_as_columns(name: str, extremes: np.ndarray) -> Columns:
    """Name (2, segments) least and greatest values, with ``min`` and ``max`` for the braces."""
    return {name.format("min"): extremes[0], name.format("max"): extremes[1]}
