"""The peak strain of a trough that departs from Knothe's shape as the residuals do.

Strain follows curvature, so a misfit of 2% of the trough's depth can hide a third of the peak. The
residuals are fitted with narrower, wider and shifted troughs, whose sum can be skewed and have
longer or shorter tails. Strain stays b r times its curvature. The method is georisk's own.
"""

from functools import partial

import numpy as np
from scipy.special import fdtri

from georisk._fit.model import Model
from georisk._fit.panels import Panels
from georisk._fit.peak import Hotspots
from georisk._fit.solve import SAMPLE, Solution
from georisk._strain.knothe.panel import Panel

# Each trough's factor on tan β, and whether its edge is shifted. The first is the fitted one.
_TROUGHS = ((1.0, False), (1.6, False), (1 / 1.6, False), (1.0, True), (1.6, True))
_NEW_SHAPES = 2  # skew and tails: a, tan β and offset make the other three
_SHIFT = 0.05  # of r
_CONFIDENCE = 0.99
_BEYOND = 1.25  # times the change, for a departure that these troughs follow only in part
_MOST = 4.0  # few points can give any factor, and this one already makes the peak a doubt


def shape_factor(panels: Panels, model: Model, solution: Solution, spots: Hotspots) -> float:
    """Return the factor on the fitted panels' peak, or 1 where an F test sees only noise."""
    sample = model.data.sample(SAMPLE)
    model, weights = model.take(sample), (solution.kept / solution.sigma)[sample]
    spare = np.count_nonzero(weights) - model.data.series.floating.sum() - len(_TROUGHS)
    if spare < 1:
        return 1.0

    scaled = partial(model.data.weighted, weights=weights)
    troughs = _troughs(panels, model.ground.values(solution.shares))
    design = np.column_stack([scaled(model.movement(trough)) for trough in troughs])
    residuals = scaled(solution.residuals[sample])
    amounts = np.linalg.lstsq(design, residuals, 1e-6)[0]
    explained, left = np.sum((design @ amounts) ** 2), np.sum((residuals - design @ amounts) ** 2)
    if explained / _NEW_SHAPES <= fdtri(_NEW_SHAPES, spare, _CONFIDENCE) * left / spare:
        return 1.0
    strains = np.array([spots.strain(trough) for trough in troughs])
    reshaped = strains[0] + np.tensordot(amounts, strains, 1)
    factor = (spots.peak_of(reshaped) / spots.peak_of(strains[0])) ** _BEYOND
    return float(np.clip(factor, 1 / _MOST, _MOST))


def _troughs(panels: Panels, values: dict[str, float]) -> list[list[Panel]]:
    """Return the `_TROUGHS` of the fitted panels, all with the same b r."""
    workings = panels.plan.workings
    numbers = workings.numbers | values
    offset, shift = numbers["offset"], _SHIFT * numbers["depth"] / numbers["tan_beta"]
    inwards = np.minimum(offset + shift, workings.widest_offsets)
    shifted = np.where(offset > shift, offset - shift, inwards)
    troughs = []
    for factor, is_shifted in _TROUGHS:
        own = {name: factor * numbers[name] for name in ("tan_beta", "b")}
        own["offset"] = shifted if is_shifted else offset
        troughs.append(workings.panels(panels.chosen, **numbers | own))
    return troughs
