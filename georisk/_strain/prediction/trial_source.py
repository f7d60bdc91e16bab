"""The ground of a trial, as a strain source."""

from datetime import date, timedelta
from functools import lru_cache
from itertools import chain

import numpy as np

from georisk._strain.knothe.trials import Groups
from georisk._strain.prediction.source import KnotheGround, sampler_of
from georisk._strain.source import Sampler, StrainSource, between


class TrialSource(KnotheGround):
    """Another `source` with `groups` in place of its panels.

    It has one alternative for each way to pick from the groups. `factor` is the one that `source`
    already has.
    """

    def __init__(
        self, source: StrainSource, groups: Groups, years: tuple[int, int], factor: float
    ) -> None:
        super().__init__([*chain.from_iterable(chain.from_iterable(groups))], years)
        self.crs, self.footprint, self.origin = source.crs, source.footprint, source.origin
        self._source, self._groups, self._factor = source, groups, factor
        self._adds_other = source.origin.has_other_strain and not source.origin.are_alternatives
        if self._adds_other:
            self.history = sorted({*self.history, *source.history})
            self.epochs = sorted({*self.epochs, *source.epochs})
            self._still_until = min(self._still_until, source.history[0] - timedelta(days=1))

    def sampler(self, points: np.ndarray) -> Sampler:
        """Prepare to compute strain at (n, 2) points."""
        groups = [
            [sampler_of(panels, points, rough=True) for panels in group] for group in self._groups
        ]
        other = self._other_strain(points) if self._adds_other else None

        def read(day: date) -> np.ndarray:
            total = other(day) if other else np.zeros((1, 3, len(points)))
            total = total.astype(np.float32)  # there may be 64 alternatives to add up
            for group in groups:
                each = np.concatenate([one(day) for one in group], dtype=np.float32) * self._factor
                total = (total[:, None] + each).reshape(-1, 3, len(points))
            return total

        return read

    def _other_strain(self, points: np.ndarray) -> Sampler:
        """Prepare to read what the source holds beside its panels, straight between its epochs."""
        whole, epochs = self._source.sampler(points), self._source.history
        own = sampler_of([panel for plan in self.origin.plans for panel in plan.panels()], points)
        at_epoch = lru_cache(2)(lambda epoch: whole(epoch) - own(epoch) * self._factor)

        def read(day: date) -> np.ndarray:
            if day < epochs[0]:
                return at_epoch(epochs[0]) * 0
            weights = between(epochs, min(day, epochs[-1]))
            return np.sum([weight * at_epoch(epoch) for epoch, weight in weights.items()], axis=0)

        return read
