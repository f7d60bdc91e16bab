"""How far noise can have moved the fit, given that residuals run together.

Errors are taken as white noise plus a part that is correlated over a length and a time, and that
is either even or proportional to the movement, as a wrong trough shape is. A few residuals cannot
tell which of these holds. So every mix is weighted by its restricted likelihood (REML), and the
least-squares error is the mixture of their Student distributions. The method is georisk's own.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh, null_space
from scipy.optimize import brentq
from scipy.spatial.distance import cdist
from scipy.special import stdtr

from georisk._fit.measurements import Measurements

_BINS = 400  # more readings are averaged in bins, which keeps the work linear in their number
_PERIODS = 4
# Correlation is exp(-(distance / length) ** power), with lengths as shares of the survey's extent.
_FADING = ((0.0, 1), (0.03, 1), (0.09, 1), (0.27, 1), (0.04, 2), (0.08, 2), (0.16, 2))
_DURATIONS = (0.0, 0.3, 3.0)  # of the survey's time span
_SHARES = np.array([0.0, 0.3, 0.6, 0.8, 0.93, 0.99])  # of the variance, that is correlated
_SHARE_PRIOR = np.array([0.8, 0.02, 0.03, 0.05, 0.05, 0.05])


@dataclass(frozen=True)
class Scores:
    """A fit's readings, each divided by its noise level. Blunders have the weight 0."""

    data: Measurements
    weights: np.ndarray  # (n,): 1 / sigma
    residuals: np.ndarray  # (n,)
    modelled: np.ndarray  # (n,)
    slopes: np.ndarray  # (n, p)
    moved: np.ndarray  # (p,): False for a parameter on a bound, which has absorbed no noise


def error_axes(scores: Scores, mapping: np.ndarray) -> np.ndarray:
    """Return the (q, q) half-axes, as columns, of an ellipsoid of errors.

    The errors are those of the q numbers ``noise @ scores.slopes @ mapping``. The ellipsoid's
    shadow on a direction is that direction's 95% interval.
    """
    data, used = scores.data, scores.weights > 0
    cell, label = _bins(data, used)
    counts = np.bincount(label)
    root = np.sqrt(counts)

    def binned(values: np.ndarray) -> np.ndarray:
        return np.bincount(label, values[used]) / root

    member = np.flatnonzero(used)[np.unique(label, return_index=True)[1]]
    cells = cell[data.readings.series[member]]
    zeros = binned(scores.weights)[:, None] * (
        cells[:, None] == np.unique(cells[data.floating[member]])
    )
    slopes = np.column_stack([binned(column) for column in scores.slopes.T])
    design = np.column_stack([slopes[:, scores.moved], zeros])
    contrasts = null_space((design / np.maximum(np.linalg.norm(design, axis=0), 1e-300)).T, 1e-7)
    residuals, spare = contrasts.T @ binned(scores.residuals), contrasts.shape[1]

    gain = slopes @ mapping
    between = gain.T @ gain
    scatter = float((scores.residuals**2).sum() / used.sum())
    within = _within_bins(
        scores.slopes[used] @ mapping - (gain / root[:, None])[label],
        scores.residuals[used],
        cells[label],
    )
    # Noise levels are never under the stated precision, and the errors follow them there.
    least = max(1 / max(scatter, 1e-12) * _expected_scatter(scores, used), 1.0)

    days = data.readings.day
    time = binned(np.where(np.isnat(days), 0, days.astype(int))) / root
    time[np.isnat(days[member])] = time.max() + (0 if np.isnat(days[member]).all() else 365)
    places = np.column_stack([binned(axis) / root for axis in data.xy.T])
    quantities = np.array([group.quantity for group in data.groups])[data.group[member]]

    logs, covariances = [], []
    for kernel in _kernels(places, time, quantities, (root, binned(scores.modelled))):
        spectrum, basis = eigh(contrasts.T @ kernel @ contrasts, driver="evd")
        squares, carried = (basis.T @ residuals) ** 2, gain.T @ kernel @ gain
        for share, prior in zip(_SHARES, _SHARE_PRIOR, strict=True):
            variances = 1 - share + share * spectrum
            level = max(float((squares / variances).mean()), 1e-12)
            logs.append(np.log(prior) - (np.log(variances).sum() + spare * np.log(level)) / 2)
            covariances.append(least * (level * ((1 - share) * between + share * carried) + within))
    weights = np.exp(np.array(logs) - max(logs))
    return _ellipsoid(np.array(covariances), weights / weights.sum(), spare)


def _within_bins(gain: np.ndarray, residuals: np.ndarray, cell: np.ndarray) -> np.ndarray:
    """Return the (q, q) covariance that averaging in bins hides.

    It is the scatter of the cells' own errors, but in no direction less than white noise gives.
    """
    white = gain.T @ gain * np.mean(residuals**2)
    errors = np.column_stack([np.bincount(cell, column * residuals) for column in gain.T])
    excess, axes = np.linalg.eigh(errors.T @ errors - white)
    return white + axes * excess.clip(0) @ axes.T


def _expected_scatter(scores: Scores, used: np.ndarray) -> float:
    """Return the mean square that residuals have when the noise levels are right."""
    data = scores.data
    zeros = data.series.floating[np.unique(data.readings.series[used])].sum()
    return float(1 - (zeros + scores.slopes.shape[1]) / used.sum())


def _kernels(
    places: np.ndarray, time: np.ndarray, quantities: np.ndarray, sizes: tuple[np.ndarray, ...]
) -> Iterator[np.ndarray]:
    """Yield (bins, bins) covariances of the correlated part, each with a mean variance of 1."""
    apart, lag = cdist(places, places), np.abs(time[:, None] - time)
    alike = quantities[:, None] == quantities
    durations = _DURATIONS if lag.any() else _DURATIONS[:1]
    for length, power in _FADING:
        in_space = alike * np.exp(-((apart / max(length * apart.max(), 1e-3)) ** power))
        for duration in durations:
            both = in_space * np.exp(-lag / max(duration * lag.max(), 1e-3))
            for size in sizes:
                yield both * np.outer(size, size) / max(np.mean(size**2), 1e-300)


def _ellipsoid(covariances: np.ndarray, weights: np.ndarray, spare: int) -> np.ndarray:
    """Return the (q, q) half-axes for a mixture of (k, q, q) covariances with (k,) weights.

    Along each axis, Brent's method finds where the mixture of Student distributions, with `spare`
    degrees of freedom, has 2.5% left. It stops within a millionth of the least deviation.
    """
    axes = np.linalg.eigh(np.tensordot(weights, covariances, 1))[1]
    deviations = np.sqrt(np.einsum("ia,kij,ja->ak", axes, covariances, axes).clip(1e-24))

    def beyond(reach: float, deviation: np.ndarray) -> float:
        return float(weights @ stdtr(spare, -reach / deviation)) - 0.025

    return axes * [brentq(beyond, 0, 20 * d.max(), (d,), xtol=1e-6 * d.min()) for d in deviations]


def _bins(data: Measurements, used: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each series' cell, and each used reading's bin: a cell and a period."""
    series, readings = data.series, data.readings
    if used.sum() <= _BINS:
        return np.arange(len(series.name)), np.arange(used.sum())
    cell, period = np.zeros(len(series.name), dtype=int), np.zeros(len(data), dtype=int)
    kinds = series.group * 2 + series.floating
    budget = _BINS / len(np.unique(kinds))
    for kind in np.unique(kinds):
        members, own = np.flatnonzero(kinds == kind), (kinds == kind)[readings.series]
        days, rank = np.unique(readings.day[own], return_inverse=True)
        periods = min(len(days), max(_PERIODS, int(budget / len(members))))
        period[own] = rank * periods // len(days)
        for part in _cells(series.xy, members, max(int(budget / periods), 4)):
            cell[part] = part[0]
    keys = (cell[readings.series] * (period.max() + 1) + period)[used]
    return cell, np.searchsorted(np.unique(keys), keys)


def _cells(xy: np.ndarray, members: np.ndarray, count: int) -> list[np.ndarray]:
    """Split points into `count` compact cells of like size."""
    count = min(count, len(members))
    if count == 1:
        return [members]
    ordered = members[np.argsort(xy[members, np.ptp(xy[members], axis=0).argmax()], kind="stable")]
    cut = len(members) * (count // 2) // count
    return _cells(xy, ordered[:cut], count // 2) + _cells(xy, ordered[cut:], count - count // 2)
