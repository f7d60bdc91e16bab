"""How strong a pipe would have to be."""

import numpy as np

from georisk._fuzzy.inference import Engine

_STEP = 0.5


def points_allowed(engine: Engine, strain: np.ndarray, threshold: np.ndarray) -> np.ndarray:
    """Return the most points that keep risk within the threshold, or NaN if none do.

    Risk can dip, so the bound must hold for every smaller strain and every stronger pipe too.
    """
    points = np.arange(0, engine.model.points.top + _STEP / 2, _STEP)

    def risk(strains: np.ndarray) -> np.ndarray:
        across, down = np.meshgrid(points, strains)
        return engine.risk(down.ravel(), across.ravel()).reshape(across.shape).round(3)

    probes = engine.model.strain.probes(360)
    below = np.maximum.accumulate(risk(probes), axis=0)[
        np.searchsorted(probes, strain, "right") - 1
    ]
    worst = np.maximum.accumulate(np.maximum(risk(strain), below), axis=1)
    fitting = (worst <= threshold[:, None]).sum(axis=1)
    return np.where(fitting > 0, points[fitting - 1], np.nan)
