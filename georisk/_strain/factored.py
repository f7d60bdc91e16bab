"""Another source's strain, times a factor."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from georisk._strain.source import Baseline, Sampler, StrainSource


class FactoredSource:
    """A `StrainSource` whose ground moves `factor` times as much, in the same places and days."""

    def __init__(self, source: StrainSource, factor: float) -> None:
        self._source, self._factor = source, factor
        self.crs, self.footprint, self.origin = source.crs, source.footprint, source.origin
        self.spacing, self.epochs = source.spacing, source.epochs
        self.is_tensor, self.has_axial = source.is_tensor, source.has_axial
        self.is_continuous = source.is_continuous

    @property
    def history(self) -> list[date]:
        """The epochs, after those of all earlier years that are known."""
        return self._source.history

    def year_share(self, year: int) -> float:
        """Return how much of a year its epochs stand for, from 0 to 1."""
        return self._source.year_share(year)

    def baselines(self, laid: Sequence[date]) -> dict[date, Baseline]:
        """Return the strain that had arisen before each of these days began."""
        return self._source.baselines(laid)

    def sampler(self, points: np.ndarray) -> Sampler:
        """Prepare to read strain at (n, 2) points."""
        read = self._source.sampler(points)
        return lambda day: read(day) * self._factor


def factored(source: StrainSource, factor: float) -> StrainSource:
    """Return the source with a factor on its strain."""
    return source if factor == 1 else FactoredSource(source, factor)


def unfactored(source: StrainSource) -> StrainSource:
    """The inverse of `factored`."""
    return source._source if isinstance(source, FactoredSource) else source
