"""Runs of segments that follow each other along a route."""

from dataclasses import dataclass

import numpy as np
import shapely

from georisk._arrays import spread


@dataclass(frozen=True)
class Runs:
    """Each run's first and last index in `order`, which lists segments; by default, all in turn."""

    first: np.ndarray
    last: np.ndarray
    order: np.ndarray | None = None

    def __len__(self) -> int:
        return len(self.first)

    def take(self, chosen: np.ndarray) -> "Runs":
        """Pick some of the runs."""
        return Runs(self.first[chosen], self.last[chosen], self.order)

    def ends(self) -> tuple[np.ndarray, np.ndarray]:
        """Return each run's first and last segment."""
        return self._at(self.first), self._at(self.last)

    def members(self) -> tuple[np.ndarray, np.ndarray]:
        """Return all segments of the runs in order, and the run of each."""
        run, place = spread(self.last - self.first + 1)
        return self._at(self.first[run] + place), run

    def labels(self, count: int) -> np.ndarray:
        """Return the run of each of `count` segments, or -1 for one that is in none."""
        labels = np.full(count, -1)
        segments, run = self.members()
        labels[segments] = run
        return labels

    def reduce(self, pick: np.ufunc, values: np.ndarray) -> np.ndarray:
        """Reduce a value of the segments over each run."""
        segments, run = self.members()
        return pick.reduceat(values[segments], np.searchsorted(run, np.arange(len(self))))

    def peaks(self, values: np.ndarray) -> np.ndarray:
        """Return each run's first segment with its greatest value."""
        segments, run = self.members()
        order = np.lexsort((-values[segments], run))
        return segments[order[np.searchsorted(run, np.arange(len(self)))]]

    def shapes(self, lines: np.ndarray, backward: np.ndarray) -> np.ndarray:
        """Join the segments' lines into one for each run, turning those that are `backward`."""
        segments, run = self.members()
        chosen, turned = lines[segments], backward[segments]
        chosen[turned] = shapely.reverse(chosen[turned])
        points, owner = shapely.get_coordinates(chosen, return_index=True)
        run = run[owner]
        kept = np.diff(points, axis=0, prepend=np.nan).any(axis=1) | (np.diff(run, prepend=-1) != 0)
        return shapely.linestrings(points[kept], indices=run[kept]) if len(run) else lines[:0]

    def _at(self, places: np.ndarray) -> np.ndarray:
        return places if self.order is None else self.order[places]


def runs_of(chosen: np.ndarray, joined: np.ndarray) -> Runs:
    """Find the runs of chosen segments. `joined` says that a segment meets the next one."""
    carries_on = chosen & joined & np.roll(chosen, -1)
    starts = chosen & ~np.roll(carries_on, 1)
    return Runs(np.flatnonzero(starts), np.flatnonzero(chosen & ~carries_on))


def runs_along(
    chosen: np.ndarray, order: np.ndarray, starts: np.ndarray, closed: np.ndarray
) -> Runs:
    """Find the runs of chosen segments along routes. Route r is ``order[starts[r]:starts[r+1]]``.

    On a `closed` route, a run carries on over the seam, and is that route's last.
    """
    sizes = np.diff(starts)
    route, place = spread(sizes)
    # A ring is read from its first segment that is not chosen, so that no run is cut.
    turn = np.minimum.reduceat(np.where(chosen[order], sizes[route], place), starts[:-1]) * closed
    order = order[starts[route] + (place + turn[route]) % sizes[route]]
    runs = runs_of(chosen[order], place < sizes[route] - 1)
    return Runs(runs.first, runs.last, order)
