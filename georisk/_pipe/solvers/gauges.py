"""The existing compensators' records, on the steps of the history.

Wherever compensators are listed, the existing ones come first. Others have no records.
"""

from dataclasses import dataclass

import numpy as np

from georisk._io.tables.cells import years_of
from georisk._pipe.records import Records


@dataclass(frozen=True)
class Gauges:
    """One item for each existing compensator. NaN is not given."""

    stroke_mm: np.ndarray
    #: The step before which it is cut in; 0 if it comes with the pipe.
    fitted: np.ndarray
    position_mm: np.ndarray
    #: When that was measured, in steps: 2.5 is halfway from the end of step 2 to that of step 3.
    measured: np.ndarray
    #: Whether that was after the years of the history, so that it says nothing of them.
    is_late: np.ndarray

    @classmethod
    def of(cls, records: Records, days: np.ndarray) -> "Gauges":
        """Place records in a history whose steps end on `days`."""
        fitted = np.where(np.isnat(records.installed), 0, np.searchsorted(days, records.installed))
        measured = np.interp(records.measured.astype(int), days.astype(int), np.arange(len(days)))
        is_late = years_of(records.measured) > years_of(days[-1])
        return cls(records.stroke_mm, fitted, records.position_mm, measured, is_late)

    def strokes(self, count: int, common_mm: float) -> np.ndarray:
        """Return the strokes of `count` compensators."""
        own = np.append(self.stroke_mm, np.full(count - len(self.stroke_mm), np.nan))
        return np.where(np.isnan(own), common_mm, own)

    def steps(self, count: int, others: np.ndarray | None = None) -> np.ndarray:
        """Return when `count` compensators are fitted, given the steps of the `others`."""
        with_the_pipe = np.zeros(count - len(self.fitted), dtype=int)
        return np.append(self.fitted, with_the_pipe if others is None else others)

    def positions(self, extremes: np.ndarray, opening: np.ndarray) -> np.ndarray:
        """Turn (2, steps, compensators) movements into positions, where one has been measured.

        `opening` is the (steps, compensators) movement at the end of each step. A measurement
        replaces all that was worked out for the time before it, unless it `is_late`.
        """
        extremes, steps = extremes.copy(), np.arange(len(opening))
        for own in np.flatnonzero(~np.isnan(self.position_mm)):
            position, measured = self.position_mm[own], self.measured[own]
            shift = position - np.interp(measured, steps, opening[:, own])
            if self.is_late[own]:
                extremes[:, -1, own] = np.sort([*extremes[:, -1, own], position])[[0, -1]]
                continue
            extremes[:, :, own] += shift
            during = int(np.ceil(measured))
            extremes[:, :during, own] = 0
            extremes[:, during, own] = sorted([position, opening[during, own] + shift])
        return extremes


NO_GAUGES = Gauges(
    np.zeros(0), np.zeros(0, dtype=int), np.zeros(0), np.zeros(0), np.zeros(0, dtype=bool)
)
