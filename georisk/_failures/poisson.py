"""A Poisson stream of failures for each season: its fit, and a forecast from it.

After Tchórzewska-Cieślak et al. (2018), with the time that their equation 7 drops:
P(k) = exp(-Λt) (Λt)^k / k!. The dispersion test is georisk's own.
"""

from typing import TypedDict

import numpy as np
from scipy.special import chdtr, chdtrc, gammaln, xlogy

#: Each season's months, from 0 for January, and its days in a mean year.
SEASONS = {
    "November-February": ((10, 11, 0, 1), 120.25),
    "March-October": ((2, 3, 4, 5, 6, 7, 8, 9), 245.0),
}

_LEVEL = 0.05
_RUNS = 100_000


class Dispersion(TypedDict):
    """The variance over what Poisson predicts, and the two-sided chi-square p-value."""

    index: float
    p_value: float


class SeasonFit(TypedDict):
    """`probability` and `observed_share` are those of a day with each count, from 0."""

    days: int
    failures: int
    rate_per_day: float
    probability: list[float]
    observed_share: list[float]
    dispersion_by_day: Dispersion | None
    dispersion_by_month: Dispersion | None
    fits: bool | None


class Forecast(TypedDict):
    """The mean and three percentiles of a count."""

    mean: float
    p05: int
    p50: int
    p95: int


def probabilities(mean: float, most: int) -> np.ndarray:
    """Return the probabilities of 0 to `most` failures."""
    k = np.arange(most + 1)
    return np.exp(xlogy(k, mean) - mean - gammaln(k + 1))


def dispersion(counts: np.ndarray, expected: np.ndarray) -> Dispersion | None:
    """Compare the scatter of counts with that of a Poisson stream."""
    freedom = len(counts) - 1
    if freedom < 1 or not counts.any():
        return None
    statistic = float(((counts - expected) ** 2 / expected).sum())
    tail = min(chdtr(freedom, statistic), chdtrc(freedom, statistic))
    return {"index": statistic / freedom, "p_value": float(2 * tail)}


def fit_seasons(days: np.ndarray, daily: np.ndarray) -> dict[str, SeasonFit]:
    """Fit each season that the period touches.

    Days catch failures that come in bursts, and months catch hard and mild winters.
    """
    months = days.astype("datetime64[M]").astype(int)
    fits: dict[str, SeasonFit] = {}
    for name, (members, _) in SEASONS.items():
        if not (chosen := np.isin(months % 12, members)).any():
            continue
        counts, month = daily[chosen], np.unique(months[chosen], return_inverse=True)[1]
        rate = float(counts.mean())
        by_day = dispersion(counts, np.full(len(counts), rate))
        by_month = dispersion(np.bincount(month, counts), np.bincount(month) * rate)
        tests = [test for test in (by_day, by_month) if test]
        passed = all(test["p_value"] >= _LEVEL / len(tests) for test in tests)
        most = max(int(counts.max()), 3)
        fits[name] = {
            "days": len(counts),
            "failures": int(counts.sum()),
            "rate_per_day": rate,
            "probability": probabilities(rate, most).tolist(),
            "observed_share": (np.bincount(counts, minlength=most + 1) / len(counts)).tolist(),
            "dispersion_by_day": by_day,
            "dispersion_by_month": by_month,
            "fits": passed if tests else None,
        }
    return fits


def forecast(fits: dict[str, SeasonFit], seed: int) -> dict[str, Forecast] | None:
    """Simulate the failures of a coming year, if both seasons were observed."""
    if len(fits) < len(SEASONS):
        return None
    random = np.random.default_rng(seed)
    runs = {
        name: random.poisson(fits[name]["rate_per_day"] * days, _RUNS)
        for name, (_, days) in SEASONS.items()
    }
    runs["year"] = np.sum(list(runs.values()), axis=0)
    return {name: _spread(counts) for name, counts in runs.items()}


def _spread(counts: np.ndarray) -> Forecast:
    low, middle, high = map(int, np.percentile(counts, (5, 50, 95), method="inverted_cdf"))
    return {"mean": float(counts.mean()), "p05": low, "p50": middle, "p95": high}
