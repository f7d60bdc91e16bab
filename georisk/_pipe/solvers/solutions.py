"""The solvers of one pipe in one ground. Each runs when a check or a remedy first asks for it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from georisk._pipe.solvers.bar.solution import BarSolution
from georisk._pipe.study import Ground, PipeStudy


@dataclass(frozen=True)
class Loading:
    """What a pipe as it is goes through in the whole history of one ground."""

    #: The (2, segments) least and greatest axial stress in MPa; NaN where it is unknown.
    stress: np.ndarray
    #: The most that each existing compensator moves.
    movement_mm: np.ndarray


class Solutions:
    """What the checks and the remedies share."""

    def __init__(self, study: PipeStudy, ground: Ground) -> None:
        self.study, self.ground = study, ground
        #: For each year so far, the segments that are laid and whose axial ground strain is known.
        #: Elsewhere a solver's numbers are not shown.
        self.known: dict[int, np.ndarray] = {}

    @cached_property
    def bar(self) -> BarSolution:
        """The pipe as a straight bar."""
        return BarSolution(self.study, self.ground)
