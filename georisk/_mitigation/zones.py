"""Runs of adjacent segments."""

from dataclasses import dataclass

import numpy as np
import shapely

from georisk._arrays import spread


@dataclass(frozen=True)
class Runs:
    """Each run's first and last segment."""

    first: np.ndarray
    last: np.ndarray

    def __len__(self) -> int:
        return len(self.first)

    def members(self) -> tuple[np.ndarray, np.ndarray]:
        """Return all segments of the runs in order, and the run of each."""
        run, place = spread(self.last - self.first + 1)
        return self.first[run] + place, run

    def reduce(self, pick: np.ufunc, values: np.ndarray) -> np.ndarray:
        """Reduce a value of the segments over each run."""
        segments, run = self.members()
        return pick.reduceat(values[segments], np.searchsorted(run, np.arange(len(self))))

    def peaks(self, values: np.ndarray) -> np.ndarray:
        """Return each run's first segment with its greatest value."""
        segments, run = self.members()
        order = np.lexsort((-values[segments], run))
        return segments[order[np.searchsorted(run, np.arange(len(self)))]]

    def shapes(self, lines: np.ndarray) -> np.ndarray:
        """Join the segments' lines into one line for each run."""
        segments, run = self.members()
        points, owner = shapely.get_coordinates(lines[segments], return_index=True)
        run = run[owner]
        kept = np.diff(points, axis=0, prepend=np.nan).any(axis=1) | (np.diff(run, prepend=-1) != 0)
        return shapely.linestrings(points[kept], indices=run[kept]) if len(run) else lines[:0]


def runs_of(chosen: np.ndarray, joined: np.ndarray) -> Runs:
    """Find the runs of chosen segments. `joined` says that a segment meets the next one."""
    carries_on = chosen & joined & np.roll(chosen, -1)
    starts = chosen & ~np.roll(carries_on, 1)
    return Runs(np.flatnonzero(starts), np.flatnonzero(chosen & ~carries_on))
