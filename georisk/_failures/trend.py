"""The trend of monthly counts, fitted together with a level for each calendar month.

This is georisk's own. Tchórzewska-Cieślak et al. (2018) draw the trend through the raw counts,
which mistakes a winter peak for a trend.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import fdtrc, stdtrit

#: With fewer, some calendar month cannot be compared with itself.
FEWEST_MONTHS = 24

#: From failures a month, each month, to failures a year, each year.
_YEARLY = 144
_MOST_CORRELATION = 0.9
_BY_CHANCE = 0.01


@dataclass(frozen=True)
class Trend:
    """`line` and `season` have a value for each month; the seasons of a year sum to 0."""

    line: np.ndarray
    season: np.ndarray
    per_year: float
    interval: list[float]
    #: Whole years scatter about the line more than `interval` allows for.
    uneven_years: bool


def fit_trend(counts: np.ndarray) -> Trend | None:
    """Fit consecutive whole months by least squares; None if they are too few.

    The 95% interval rests on the residuals, allowing for busy months that scatter more and for
    neighbours that go together. It is never narrower than Poisson counts would make it.
    """
    size = len(counts)
    if size < FEWEST_MONTHS:
        return None
    time = np.arange(size)
    month = time % 12
    mean_time, mean_count = (np.bincount(month, v) / np.bincount(month) for v in (time, counts))
    # Only the differences between years of one calendar month tell the slope. These offsets are
    # whole numbers, so a log without a trend gives exactly 0.
    offset = time - mean_time[month]
    spread = offset @ offset
    slope = float(offset @ counts / spread)
    levels = mean_count - slope * mean_time
    line, season = levels.mean() + slope * time, (levels - levels.mean())[month]

    residual, freedom = counts - line - season, size - 13
    together = residual[1:] @ residual[:-1] / max(residual @ residual, 1e-9)
    together = np.clip(together, 0, _MOST_CORRELATION)
    observed = offset**2 @ residual**2 * size / freedom * (1 + together) / (1 - together)
    error = np.sqrt(max(observed, offset**2 @ mean_count[month])) / spread
    reach = float(stdtrit(freedom, 0.975) * error)
    interval = [_YEARLY * (slope - reach), _YEARLY * (slope + reach)]
    return Trend(line, season, _YEARLY * slope, interval, _uneven(residual, float(counts.mean())))


def _uneven(residual: np.ndarray, mean_count: float) -> bool:
    """Test the years' mean residuals against the scatter within years, or Poisson's if greater."""
    year = np.arange(len(residual)) // 12
    months = np.bincount(year)
    if len(months) < 3:
        return False
    means = np.bincount(year, residual) / months
    between, within = len(months) - 2, len(residual) - 11 - len(months)
    scatter = max(((residual - means[year]) ** 2).sum() / within, mean_count, 1e-9)
    return bool(fdtrc(between, within, months @ means**2 / between / scatter) < _BY_CHANCE)
