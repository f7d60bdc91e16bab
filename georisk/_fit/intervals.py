"""95% intervals: how far a quantity ranges among the parameters that the data cannot tell apart.

Parameters are *plausible* if the movement that they give differs from the fitted movement by no
more than noise can have shifted that (see `noise`). Where the model is linear this is the usual
sandwich interval. Unlike that, it follows a curved trade-off, and stops at the bounds. The
method is georisk's own.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.optimize import minimize

from georisk._feedback import progress
from georisk._fit.model import Model, slopes
from georisk._fit.noise import Scores, error_axes
from georisk._fit.panels import Panels
from georisk._fit.peak import Hotspots, hotspots
from georisk._fit.shape import shape_factor
from georisk._fit.solve import SAMPLE, Solution
from georisk._language import Message

_SLACK = 1.05  # how far past the region's edge a trial may lie and still count
_NEARLY_LINEAR = 0.04

Quantity = Callable[[np.ndarray], float]


@dataclass(frozen=True)
class Intervals:
    """`low` and `high` are (p,) shares of the parameters' ranges. Strain is in mm/m."""

    low: np.ndarray
    high: np.ndarray
    correlation: np.ndarray  # (p, p)
    strain_peak: float
    strain_interval: tuple[float, float]
    #: Where the strain of the fitted panels alone peaks.
    own_spots: Hotspots
    #: The top of the interval over the estimate, or that of the fitted panels alone if it is more.
    leeway: float


class _Region:
    """The plausible shares: those whose `excess` is at most 1."""

    def __init__(self, model: Model, solution: Solution) -> None:
        data, weights = model.data, solution.kept / solution.sigma
        self.centre = solution.shares
        gradient = slopes(lambda shares: data.weighted(model(shares), weights), self.centre)
        movement = data.from_first(solution.modelled) * weights
        moved = ~solution.at_bound
        scores = Scores(data, weights, solution.residuals * weights, movement, gradient, moved)
        chosen = data.sample(SAMPLE)
        self._model, self._weights = model.take(chosen), weights[chosen]
        self._fitted = solution.modelled[chosen]
        basis, sizes, turn = np.linalg.svd(gradient[chosen], full_matrices=False)
        seen = sizes >= 1e-6 * sizes[0]
        self._basis = basis[:, seen]
        # From noise in all readings, through the parameters, to the sample's movement.
        inverse = np.linalg.pinv(gradient.T @ gradient, 1e-13, hermitian=True)
        mapping = inverse @ turn[seen].T * sizes[seen]
        axes = error_axes(scores, mapping)
        self._along, self._across = np.linalg.inv(axes), 1 / np.linalg.norm(axes, axis=0).max()
        # Where a bound stopped the fit, the data lie beyond it, and the region leans that way.
        self._beyond = self._along @ (scores.residuals @ gradient @ mapping)
        if moved.all():
            self._beyond[:] = 0
        steepness = self._along @ self._basis.T @ gradient[chosen]
        self.covariance = np.linalg.inv(steepness.T @ steepness + 1e-4 * np.eye(len(self.centre)))
        self.found = [self.centre]

    def departure(self, shares: np.ndarray) -> np.ndarray:
        """Return the movement's departure from the data's, in units of what noise can do."""
        change = self._model(shares) - self._fitted
        change = self._model.data.weighted(change, self._weights)
        along = self._basis.T @ change
        return np.append(
            self._along @ along - self._beyond, self._across * (change - self._basis @ along)
        )

    def excess(self, shares: np.ndarray) -> float:
        """Return the rise in squared departure, and remember shares that are plausible."""
        rise = float((self.departure(shares) ** 2).sum() - self._beyond @ self._beyond)
        if rise <= _SLACK:
            self.found.append(shares)
        return rise

    def furthest(self, quantity: Quantity, gradient: np.ndarray) -> np.ndarray:
        """Return the plausible shares at which a quantity is greatest.

        The linear answer serves where it lands on the region's edge. Otherwise scipy's SLSQP
        climbs on from the best shares known, until the scaled quantity changes by under 0.003 or
        for 40 steps. The quantity's `gradient` and the answer are (p,).
        """
        reach = max(float(np.sqrt(gradient @ self.covariance @ gradient)), 1e-12)
        guess = self.centre + self.covariance @ gradient / reach
        inside = ((guess >= 0) & (guess <= 1)).all()
        if inside and not self._beyond.any() and abs(self.excess(guess) - 1) < _NEARLY_LINEAR:
            return guess
        start = max(self.found, key=lambda shares: gradient @ shares)
        before, size = len(self.found), np.sqrt(np.diag(self.covariance)).clip(1e-9, 0.3)

        def place(step: np.ndarray) -> np.ndarray:
            return np.clip(start + step * size, 0, 1)

        def falling(step: np.ndarray) -> np.ndarray:
            return -slopes(lambda x: np.array([quantity(x)]), place(step))[0] * size / reach

        def narrowing(step: np.ndarray) -> np.ndarray:
            return -2 * self.departure(place(step)) @ slopes(self.departure, place(step)) * size

        reach = min(reach, float(np.abs(gradient) @ size)) or 1e-12
        minimize(
            lambda step: -quantity(place(step)) / reach,
            np.zeros(len(start)),
            jac=falling,
            method="SLSQP",
            bounds=list(zip(-start / size, (1 - start) / size, strict=True)),
            constraints={
                "type": "ineq",
                "fun": lambda step: 1 - self.excess(place(step)),
                "jac": narrowing,
            },
            options={"ftol": 3e-3, "maxiter": 40},
        )
        return max([start, *self.found[before:][-3:]], key=quantity)


def intervals(panels: Panels, model: Model, solution: Solution) -> Intervals:
    """Return the intervals of the free parameters and of the peak strain."""
    region, ground = _Region(model, solution), model.ground
    count = len(region.centre)
    extremes = [region.centre]
    for number, unit in enumerate([*np.eye(count), *-np.eye(count)]):
        progress(Message("Finding the intervals"), number, 2 * count + 2)
        extremes.append(region.furthest(lambda x, unit=unit: float(unit @ x), unit))  # type: ignore[misc]
    spots = hotspots(ground.fitted(region.centre), ground.others)

    @lru_cache(maxsize=256)
    def peak_at(shares: tuple[float, ...]) -> float:
        return spots.peak([*ground.fitted(np.array(shares)), *ground.others])

    def log_peak(shares: np.ndarray) -> float:
        return float(np.log(max(peak_at(tuple(shares)), 1e-12)))

    def peak_anywhere(shares: np.ndarray) -> float:
        here, fitted = peak_at(tuple(shares)), ground.fitted(shares)
        if np.abs(shares - region.centre).max() < 0.03:  # too near for the peak to have moved
            return here
        return max(here, hotspots(fitted, ground.others).peak([*fitted, *ground.others]))

    gradient = slopes(lambda x: np.array([log_peak(x)]), region.centre)[0]
    ends = [
        region.furthest(lambda x: -log_peak(x), -gradient),
        region.furthest(log_peak, gradient),
    ]
    progress(Message("Finding the intervals"), 1, 1)
    extremes += ends
    peak = peak_at(tuple(region.centre))
    least, most = (peak_anywhere(pick(extremes, key=log_peak)) for pick in (min, max))
    fitted = ground.fitted(region.centre)
    own_spots = hotspots(fitted, []) if ground.others else spots
    own_peak, reshaped = own_spots.peak(fitted), shape_factor(panels, model, solution, own_spots)
    peaks = least, most, peak, max(peak + (reshaped - 1) * own_peak, 0.0)
    # Where other panels make the peak, its interval says little of the fitted ones.
    alone = [
        own_spots.peak(ground.fitted(shares)) / own_peak for shares in extremes if ground.others
    ]
    deviation = np.sqrt(np.diag(region.covariance))
    return Intervals(
        low=np.min(extremes, axis=0),
        high=np.max(extremes, axis=0),
        correlation=region.covariance / np.outer(deviation, deviation),
        strain_peak=peak,
        strain_interval=(min(peaks), max(peaks)),
        own_spots=own_spots,
        leeway=max(max(peaks) / peak, reshaped, *alone),
    )
