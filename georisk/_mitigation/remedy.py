"""How strong a pipe would have to be, and where the threshold cannot tell."""

import numpy as np

from georisk._fuzzy.inference import Engine

_STEP = 0.5


def points_allowed(engine: Engine, strain: np.ndarray, threshold: np.ndarray) -> np.ndarray:
    """Return the most points that keep risk within the threshold, or NaN if none do.

    Risk can dip, so the bound must hold for every smaller strain and every stronger pipe too.
    Strain beyond the model's scale only scores as its top, so there no pipe is vouched for.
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
    on_scale = strain <= engine.model.strain.top
    return np.where((fitting > 0) & on_scale, points[fitting - 1], np.nan)


def cannot_go_over(engine: Engine, points: np.ndarray, threshold: np.ndarray) -> np.ndarray:
    """Say for each pipe whether its risk stays within its threshold at every strain."""
    distinct, which = np.unique(points, return_inverse=True)
    ceiling = engine.risk(np.full(len(distinct), engine.model.strain.top), distinct).round(3)
    # Risk can dip, so a pipe that holds at the top of the scale is tried all along it.
    doubtful = np.unique(which[ceiling[which] <= threshold])
    probes = engine.model.strain.probes(180)
    for some in np.array_split(doubtful, len(doubtful) // 1000 + 1):
        across, down = np.meshgrid(probes, distinct[some])
        risk = engine.risk(across.ravel(), down.ravel()).reshape(across.shape)
        ceiling[some] = risk.max(axis=1).round(3)
    return ceiling[which] <= threshold
