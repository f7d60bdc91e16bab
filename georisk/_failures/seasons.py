"""Failures through the calendar: each month's count, and the seasonal indices."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Months:
    """Every month of a period, with or without failures, and the share of it that was observed."""

    months: np.ndarray
    counts: np.ndarray
    observed: np.ndarray

    @classmethod
    def of(cls, days: np.ndarray, daily: np.ndarray) -> "Months":
        """Sum up consecutive days."""
        months, codes, seen = np.unique(
            days.astype("datetime64[M]"), return_inverse=True, return_counts=True
        )
        length = (
            (months + np.timedelta64(1, "M")).astype(days.dtype) - months.astype(days.dtype)
        ).astype(int)
        return cls(months, np.bincount(codes, daily).astype(int), seen / length)

    @property
    def of_year(self) -> np.ndarray:
        """Each month's number, from 0 for January."""
        return self.months.astype(int) % 12

    @property
    def years(self) -> float:
        """The period's length."""
        return float(self.observed.sum() / 12)

    def means(self) -> np.ndarray | None:
        """Return the mean of each calendar month, or None if the period lacks one of them.

        Each is over the times that it was observed, so a part year favours no month.
        """
        times = np.bincount(self.of_year, self.observed, 12)
        return np.bincount(self.of_year, self.counts, 12) / times if times.all() else None


def seasonal(means: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the seasonal indices, with 100 for the mean month, and the absolute levels.

    After Tchórzewska-Cieślak et al. (2018). `means` and both results are (12,), from January.
    """
    return 100 * means / means.mean(), means - means.mean()
