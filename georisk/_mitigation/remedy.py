"""How strong a pipe would have to be, and where the threshold cannot tell."""

import numpy as np

from georisk._fuzzy.inference import Engine

_STEP = 0.5
_HALVINGS = 24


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
    return np.isinf(strain_allowed(engine, points, threshold))


def strain_allowed(engine: Engine, points: np.ndarray, threshold: np.ndarray) -> np.ndarray:
    """Return the strain up to which each pipe's risk stays within its threshold.

    It is infinite if no strain takes the pipe over, and -1 if still ground does. Risk can dip, so
    the whole scale is probed for the first crossing, which is then found by bisection.
    """
    pairs, which = np.unique(points + 1j * threshold, return_inverse=True)
    probes = engine.model.strain.probes(180)
    allowed = []
    for some in np.array_split(pairs, len(pairs) // 1000 + 1):
        across, down = np.meshgrid(probes, some.real)
        risk = engine.risk(across.ravel(), down.ravel()).reshape(across.shape)
        over = risk.round(3) > some.imag[:, None]
        first = over.argmax(axis=1)
        low, high = probes[first - 1], probes[first]
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            is_over = engine.risk(middle, some.real).round(3) > some.imag
            low, high = np.where(is_over, low, middle), np.where(is_over, middle, high)
        allowed.append(np.select([over[:, 0], over.any(axis=1)], [-1, low], np.inf))
    return np.concatenate(allowed)[which]
