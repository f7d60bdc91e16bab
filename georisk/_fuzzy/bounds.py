"""The risk of a strain that is known only by its upper bound."""

import numpy as np

from georisk._fuzzy.inference import Engine

_STEPS = 1800


class RiskUpTo:
    """Scores a bound by the worst of all strains up to it, since risk can dip as strain rises."""

    def __init__(self, engine: Engine, points: np.ndarray) -> None:
        self._engine, self._points = engine, np.unique(points)
        self._probes = engine.model.strain.probes(_STEPS)
        strain, own = np.meshgrid(self._probes, self._points)
        risk = engine.risk(strain.ravel(), own.ravel()).reshape(strain.shape)
        self._so_far = np.fmax.accumulate(risk, axis=1)

    def __call__(self, bound: np.ndarray, points: np.ndarray) -> np.ndarray:
        """Score (n,) bounds in mm/m, for any of the points that it was made for."""
        below = np.searchsorted(self._probes, bound, "right") - 1
        so_far = self._so_far[np.searchsorted(self._points, points), below]
        return np.maximum(self._engine.risk(bound, points), so_far)
