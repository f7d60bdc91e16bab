"""Compensators: the fewest reaches whose ground movement stays within a stroke.

Movement is the integral of |axial strain| along the pipe, with each segment at its year's extreme
over its whole length. In mm/m times metres, it comes out in mm. The method is georisk's own.
"""

from dataclasses import dataclass

import numpy as np

from georisk._mitigation.zones import Runs

_SLACK = 1e-6  # metres


@dataclass(frozen=True)
class Reaches:
    """Reaches in order. Positions are metres along the zones laid end to end."""

    zone: np.ndarray
    start: np.ndarray
    end: np.ndarray
    position: np.ndarray
    movement: np.ndarray


class _Movement:
    """Movement accrued along a row of segments, for several years at once.

    The years lie end to end in one running total, so that one search serves them all.
    """

    def __init__(self, strain: np.ndarray, length: np.ndarray) -> None:
        self.edges = np.concatenate([[0], np.cumsum(length)])
        self._rate = strain.ravel()
        self._total = np.concatenate([[0], np.cumsum(strain * length)])
        self._count = len(length)
        self.offsets = np.arange(len(strain))[:, None] * len(length)

    def until(self, position: np.ndarray) -> np.ndarray:
        """Return the totals at positions, with one row for each year."""
        segment = np.minimum(np.searchsorted(self.edges, position, "right"), self._count) - 1
        at = self.offsets + segment
        return self._total[at] + self._rate[at] * (position - self.edges[segment])

    def reaching(self, total: np.ndarray, offsets: np.ndarray) -> np.ndarray:
        """Return the farthest positions at which years' totals are not yet passed."""
        at = np.minimum(np.searchsorted(self._total, total, "right") - 1, len(self._rate) - 1)
        never = total >= self._total[offsets + self._count]
        inside = (total - self._total[at]) / np.where(never, 1, self._rate[at])
        return np.where(never, np.inf, self.edges[at % self._count] + inside)


def split_zones(strain: np.ndarray, length: np.ndarray, zone: np.ndarray, stroke: float) -> Reaches:
    """Sweep each zone greedily, which gives the fewest reaches.

    `strain` is (years, segments) of magnitudes, and `zone` numbers the segments' zones from 0.
    """
    movement = _Movement(strain, length)
    bounds = movement.edges[np.searchsorted(zone, np.arange(zone[-1] + 2))]
    active, start = np.arange(zone[-1] + 1), bounds[:-1]
    found = []
    while len(active):
        before, limit = movement.until(start), bounds[active + 1]
        end = movement.reaching(before + stroke, movement.offsets).min(axis=0)
        end = np.where(end > limit - _SLACK, limit, end)
        moved = movement.until(end) - before
        worst, each = moved.argmax(axis=0), np.arange(len(active))
        most = moved[worst, each]
        half = movement.reaching(before[worst, each] + most / 2, movement.offsets[worst, 0])
        found.append((active, start, end, np.where(most > _SLACK, half, (start + end) / 2), most))
        active, start = active[end < limit], end[end < limit]
    columns = [np.concatenate(column) for column in zip(*found, strict=True)]
    order = np.argsort(columns[1], kind="stable")
    return Reaches(*(column[order] for column in columns))


class UniformSpacing:
    """The widest even spacing on each line that keeps the bound wherever its reaches fall."""

    def __init__(
        self, length: np.ndarray, joined: np.ndarray, line: np.ndarray, stroke: float
    ) -> None:
        self._length, self._line, self._stroke = length, line, stroke
        self._stretch = np.concatenate([[0], np.cumsum(~joined)[:-1]])
        self._starts = np.flatnonzero(np.diff(self._stretch, prepend=-1))
        self._widest = np.full(line[-1] + 1, np.inf)

    def add(self, strain: np.ndarray) -> None:
        """Narrow the spacing to suit one more year's strain magnitudes."""
        # Only a stretch that could beat its line's spacing so far needs a search.
        starts = self._starts
        able = np.maximum.reduceat(strain, starts) > self._stroke / self._widest[self._line[starts]]
        able &= np.add.reduceat(strain * self._length, starts) > self._stroke
        chosen = np.flatnonzero(able[self._stretch])
        if not len(chosen):
            return
        # The shortest reach that holds a whole stroke starts or ends on a segment's edge.
        for at in (chosen, chosen[::-1]):
            movement = _Movement(strain[None, at], self._length[at])
            stretch = self._stretch[at]
            lasts = np.flatnonzero(np.diff(stretch, append=-1))
            limit = np.repeat(movement.edges[lasts + 1], np.diff(lasts, prepend=-1))
            start = movement.edges[:-1]
            end = movement.reaching(movement.until(start) + self._stroke, movement.offsets)[0]
            fits = end < limit - _SLACK
            np.minimum.at(self._widest, self._line[at[fits]], (end - start)[fits])

    def count(self, with_data: Runs) -> int:
        """Count the compensators that the spacing puts on the runs that have data."""
        length = with_data.reduce(np.add, self._length)
        reaches = np.ceil((length - _SLACK) / self._widest[self._line[with_data.first]])
        return int(np.maximum(reaches, 1).sum())
