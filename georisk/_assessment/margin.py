"""The ground strain at which each segment passes a limit, and how far the forecast is from it."""

import math
from dataclasses import dataclass

import numpy as np

from georisk._fuzzy.inference import Engine
from georisk._mitigation.remedy import strain_allowed
from georisk._pipeline.properties import Pipes


@dataclass(frozen=True)
class StrainLimits:
    """For each segment, in mm/m: above these it is over its threshold, or beyond the admissible."""

    threshold: np.ndarray
    admissible: np.ndarray

    @classmethod
    def of(cls, engine: Engine, pipes: Pipes) -> "StrainLimits":
        """Work them out for the pipes of a network."""
        return cls(strain_allowed(engine, pipes.points, pipes.threshold), pipes.admissible)

    @property
    def lower(self) -> np.ndarray:
        """The lower of the two."""
        return np.minimum(self.threshold, self.admissible)

    def margin(self, peak: np.ndarray) -> float | None:
        """Return the factor on each segment's `peak` strain at which the first limit is passed."""
        moving = peak > 0
        if not moving.any():
            return None
        limit = self.lower
        if (limit[peak == 0] < 0).any():
            return 0.0
        # Rounded down, so that it is under 1 whenever a limit is passed.
        return math.floor(1000 * max((limit[moving] / peak[moving]).min(), 0) + 1e-9) / 1000
