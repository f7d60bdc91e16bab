"""The best parameters: a coarse search, a robust fit, and least squares without the blunders.

The procedure and its limits are georisk's own. There are n readings and p free parameters. A
*blunder* is a reading with a gross error, and *spare* readings are the degrees of freedom.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.optimize import least_squares
from scipy.spatial import KDTree
from scipy.special import stdtrit

from georisk._feedback import progress
from georisk._fit.measurements import Measurements
from georisk._fit.model import Model, slopes
from georisk._language import Message

#: Readings that stand in for all of them where the model must be run many times.
SAMPLE = 3000

_FINEST_MM = 0.3  # no survey is better, and exact data must not make blunders of rounding
_OWN_SCALE = 8  # spare readings that a group needs for a noise level of its own
_FALSE_ALARM = 0.01  # the chance of any false blunder in a whole fit, under normal noise
_MEDIAN_SIZE = 0.6745  # of a standard normal number
_NEIGHBOURS = 6
_METRES_A_DAY = 20.0  # makes neighbours of one survey nearer than those of the next
_ROUNDS = 6
_ABSURD_MM = 9000.0  # a misfit that no wrong trough explains: a height of 0, or -9999


@dataclass(frozen=True)
class Solution:
    """A fit. The arrays have an item for each reading, in mm."""

    shares: np.ndarray
    modelled: np.ndarray
    residuals: np.ndarray  # measured less modelled, and less a floating series' zero
    sigma: np.ndarray  # the noise level by which each reading was weighted
    kept: np.ndarray  # False for a blunder

    @property
    def at_bound(self) -> np.ndarray:
        """Which parameters sit at an end of their range."""
        return np.minimum(self.shares, 1 - self.shares) < 1e-3


def starting_points(model: Model) -> list[np.ndarray]:
    """Return (p,) shares that between them cover the troughs met in practice."""
    free, usual = model.ground.free, model.ground.usual
    starts = [np.array(x) for x in product(*([p.share(v) for v in p.starts] for p in free))]
    # The delay hardly depends on the trough's shape, so it is tried on the usual shape alone.
    delay = np.array([parameter.name == "c" for parameter in free])
    return [x for x in starts if (x == usual)[delay].all() or (x == usual)[~delay].all()]


def robust_factor(shape: np.ndarray, values: np.ndarray) -> float:
    """Return the k that makes the sum of |values - k shape| least: a weighted median."""
    moving = shape != 0
    if not moving.any():
        return 0.0
    ratios = values[moving] / shape[moving]
    order = np.argsort(ratios)
    weight = np.cumsum(np.abs(shape[moving])[order])
    return float(ratios[order[np.searchsorted(weight, weight[-1] / 2)]])


def solve(model: Model) -> Solution:
    """Fit by scipy's bounded trust-region least squares.

    A soft L1 loss on a sample finds the trough whatever the blunders. Then rounds of plain
    weighted least squares on all readings leave out the blunders and estimate each group's noise,
    until the blunders are the same and the noise levels keep their ratios within about 10%, or for
    `_ROUNDS` rounds.
    """
    data, count = model.data, len(model.ground.free)
    shares = _robust_shares(model.take(data.sample(SAMPLE)))
    misfit = data.readings.value - model(shares)
    residuals = data.median_centred(misfit)
    sigma = _noise_levels(data, residuals, None, count)
    kept = ~_blunders(data, residuals, sigma, count)
    for number in range(_ROUNDS):
        progress(Message("Fitting"), number + 1, _ROUNDS)
        shares = _least_squares(model, shares, kept / sigma)
        modelled = model(shares)
        misfit = data.readings.value - modelled
        # A floating series that has lost every reading still needs a zero, to show its blunders.
        residuals = data.centred(misfit, (kept + 1e-9) / sigma**2)
        levels = _noise_levels(data, residuals, kept, count)
        sound = ~_blunders(data, data.median_centred(misfit), levels, count)
        settled = np.array_equal(sound, kept) and np.ptp(np.log(levels / sigma)) < 0.1
        if settled or number == _ROUNDS - 1:
            break
        sigma, kept = levels, sound
    return Solution(shares, modelled, residuals, sigma, kept)


def _robust_shares(model: Model) -> np.ndarray:
    """Fit twice with a soft L1 loss, from the starting point with the least absolute misfit.

    Each fit stops when its cost falls by under 0.1%, or after 40 evaluations.
    """
    data, free = model.data, model.ground.free
    sigma = _stated(data)

    def residuals(shares: np.ndarray) -> np.ndarray:
        return data.median_centred(data.readings.value - model(shares))

    def with_best_a(start: np.ndarray) -> np.ndarray:
        if free[0].name != "a":
            return start
        shape = data.median_centred(model(start) - model.of_others) / free[0].value(start[0])
        rest = data.median_centred(data.readings.value - model.of_others)
        a = np.clip(robust_factor(shape / sigma, rest / sigma), free[0].low, free[0].high)
        return np.array([free[0].share(a), *start[1:]])

    starts = map(with_best_a, starting_points(model))
    shares = min(starts, key=lambda start: np.abs(residuals(start) / sigma).sum())
    for _ in range(2):  # the first noise levels still hold the start's misfit
        sigma = _noise_levels(data, residuals(shares), None, len(free))
        shares = least_squares(
            lambda x, sigma=sigma: residuals(x) / sigma,
            np.clip(shares, 0, 1),
            bounds=(0, 1),
            loss="soft_l1",
            f_scale=1.5,
            jac=lambda x, sigma=sigma: slopes(residuals, x) / sigma[:, None],
            ftol=1e-3,
            max_nfev=40,
        ).x
    return shares


def _least_squares(model: Model, start: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Return the (p,) shares that fit best under (n,) weights, each 1 / sigma or 0.

    It stops when the cost falls by less than 1e-4 / n of itself, or the shares move by under 1e-7.
    """
    data, squares = model.data, weights**2

    def residuals(shares: np.ndarray) -> np.ndarray:
        return data.centred(model(shares) - data.readings.value, squares) * weights

    def reduced(shares: np.ndarray) -> np.ndarray:
        """The slopes and residuals as p + 1 rows with the same sums of products."""
        both = np.column_stack([slopes(residuals, shares), residuals(shares)])
        return np.asarray(np.linalg.qr(both, mode="r"))

    # Any rotation of the residuals will do for scipy, which so never holds a copy of them all.
    def length(shares: np.ndarray) -> np.ndarray:
        return np.append(np.linalg.norm(residuals(shares)), np.zeros(len(start)))

    def jacobian(shares: np.ndarray) -> np.ndarray:
        rows = reduced(shares)
        turn, size = np.linalg.qr(rows[:, -1:], mode="complete")
        return np.copysign(1, size[0, 0]) * turn.T @ rows[:, :-1]

    tolerance = max(1e-4 / len(data), 1e-9)
    return least_squares(length, start, jacobian, bounds=(0, 1), ftol=tolerance, xtol=1e-7).x


def _stated(data: Measurements) -> np.ndarray:
    """Return the stated precisions, with their median where none is stated."""
    sigma = data.readings.sigma
    known = ~np.isnan(sigma)
    return np.where(known, sigma, np.median(sigma[known]) if known.any() else 1.0)


def _noise_levels(
    data: Measurements, residuals: np.ndarray, kept: np.ndarray | None, count: int
) -> np.ndarray:
    """Estimate each reading's standard deviation: by medians while `kept` is not yet known.

    Stated precisions keep their ratios. Other readings get one level for each group.
    """
    stated = _stated(data)
    sizes = np.abs(residuals) / stated
    # A floating series spends one reading on its zero, and the fit spends `count` in all.
    spare = (1 - data.floating / data.counts[data.readings.series]) * (1 - count / (len(data) + 1))

    def level(own: np.ndarray) -> float:
        if kept is None:
            some = sizes[own & (sizes > 0)]
            return float(np.median(some)) / _MEDIAN_SIZE if len(some) else 0.0
        return float(np.sqrt((sizes[own & kept] ** 2).sum() / max(spare[own & kept].sum(), 1)))

    kinds = np.where(np.isnan(data.readings.sigma), data.group + 1, 0)
    sigma = stated.copy()
    for kind in np.flatnonzero(np.bincount(kinds)):
        own = kinds == kind
        found = level(own if spare[own].sum() >= _OWN_SCALE else np.ones_like(own))
        # Residuals that are smaller than stated are luck, or errors that the fit has absorbed.
        sigma[own] *= max(found, _FINEST_MM / stated[own][0] if kind else 1.0)
    return sigma


def _blunders(
    data: Measurements, residuals: np.ndarray, sigma: np.ndarray, count: int
) -> np.ndarray:
    """Find the readings that stand out from the noise, and from their neighbours too.

    Where the model itself is wrong, neighbours are off together. Such readings stay in, since
    dropping them would hide the misfit just where the ground moves most.
    """
    spare = len(data) - count - data.series.floating.sum()
    sizes, found = np.abs(residuals) / sigma, np.zeros(len(data), dtype=bool)
    if spare < 5:
        return found
    limit = -stdtrit(spare, _FALSE_ALARM / 2 / len(data))
    days = np.where(np.isnat(data.readings.day), 0, data.readings.day.astype(int))
    groups = data.group
    for group in np.unique(groups[sizes > limit]):
        own = np.flatnonzero(groups == group)
        places = np.column_stack(
            [data.series.xy[data.readings.series[own]], days[own] * _METRES_A_DAY]
        )
        suspects = sizes[own] > limit
        if len(own) > 2:
            tree = KDTree(places, balanced_tree=False, leafsize=64)
            near = tree.query(places[suspects], min(_NEIGHBOURS + 1, len(own)))[1][:, 1:]
            around = np.median(sizes[own[near]], axis=1) / _MEDIAN_SIZE
            suspects[suspects] = sizes[own[suspects]] > limit * around
        found[own[suspects]] = True
    return found | ((sizes > limit) & (np.abs(residuals) > _ABSURD_MM))
