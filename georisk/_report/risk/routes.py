"""A result's routes on the map's plane: their names, their strokes, and places along them.

A *stroke* is the straight line between two neighbouring vertices. Its *owner* is the index of the
segment that it is part of. A *run* is the indices of segments that follow each other along a route.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from georisk._language import Words

_NAME_LENGTH = 30
_RING_GAP = 0.1  # metres


@dataclass(frozen=True)
class Stretch:
    """Part of a route by chainage. Across the seam of a ring, `end` is beyond its length."""

    route: int
    start: float
    end: float


class Routes:
    """Routes are numbered from 0 here. Arrays of segments are in the order of their ids."""

    def __init__(
        self, segments: pd.DataFrame, points: np.ndarray, owner: np.ndarray, words: Words
    ) -> None:
        """`points` are the (n, 2) vertices of the segments, and `owner` the segment of each."""
        self.words = words
        self.route = segments["route_id"].to_numpy() - 1
        self.from_m, self.to_m = (segments[f"route_{n}_m"].to_numpy() for n in ("from", "to"))
        #: The segments, route by route along each.
        self.order = np.lexsort((self.from_m, self.route))
        self.starts = np.searchsorted(self.route[self.order], np.arange(self.route.max() + 2))
        self.first, self.last = self.order[self.starts[:-1]], self.order[self.starts[1:] - 1]
        self._ids = segments["pipeline_id"].to_numpy()
        own = np.isclose(segments["from_m"], self.from_m, rtol=0, atol=1e-3)
        alike = own & (self._ids == self._ids[self.first][self.route])
        #: Whether a route is one pipeline, with that pipeline's chainage.
        self.is_pipeline = self.reduce(np.logical_and, alike)

        within = np.flatnonzero(np.diff(owner) == 0)
        backward = segments["route_reversed"].to_numpy(dtype=bool)[owner[within]]
        rank = np.argsort(self.order)[owner[within]]
        along = np.lexsort((np.where(backward, -within, within), rank))
        within, backward, rank = within[along], backward[along], rank[along]
        tails = np.where(backward, within + 1, within)
        heads = np.where(backward, within, within + 1)
        #: Straight strokes as (n, 2, 2), in order along the routes, and the segment of each.
        self.strokes = np.stack([points[tails], points[heads]], axis=1)
        self.owner = owner[within]

        # All routes end to end, a metre apart, give every stroke one rising position, in metres.
        self._offset = np.cumsum(self.to_m[self.last] + 1) - self.to_m[self.last] - 1
        drawn = np.hypot(*(self.strokes[:, 1] - self.strokes[:, 0]).T) + 1e-12
        self._length = (
            drawn * ((self.to_m - self.from_m) / np.bincount(self.owner, drawn))[self.owner]
        )
        before = np.cumsum(self._length) - self._length
        before -= before[np.searchsorted(rank, rank)]
        self._position = (self._offset[self.route] + self.from_m)[self.owner] + before

    def __len__(self) -> int:
        return len(self.first)

    def members(self, route: int) -> np.ndarray:
        """Return a route's segments, in order along it."""
        return self.order[self.starts[route] : self.starts[route + 1]]

    def whole(self, route: int) -> Stretch:
        """Return all of a route."""
        return Stretch(route, self.from_m[self.first[route]], self.to_m[self.last[route]])

    def reduce(self, pick: np.ufunc, values: np.ndarray) -> np.ndarray:
        """Reduce a value of the segments over each route."""
        return pick.reduceat(values[self.order], self.starts[:-1])

    def short_name(self, route: int) -> str:
        """Return the pipeline's id if the route is just that pipeline, and else its number."""
        if self.is_pipeline[route]:
            return _cut(self._ids[self.first[route]])
        return self.words("route {number}", number=route + 1)

    def name(self, route: int, *, briefly: bool = False) -> str:
        """Name a route, and unless `briefly` the pipelines at its ends."""
        first, last = self._ids[[self.first[route], self.last[route]]]
        if self.is_pipeline[route]:
            return self.words("pipeline {name}", name=_cut(first) if briefly else first)
        if briefly:
            return self.short_name(route)
        ends = _cut(first) if first == last else f"{_cut(first)} … {_cut(last)}"
        return f"{self.short_name(route)} ({ends})"

    def at(self, route: np.ndarray | int, chainage: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the (n, 2) points at chainages, and the unit directions of the routes there."""
        start, end = self.from_m[self.first[route]], self.to_m[self.last[route]]
        chainage = np.where(chainage > end + 1e-3, chainage - end, chainage)
        position = self._offset[route] + np.clip(chainage, start + 1e-5, end - 1e-5)
        index = np.searchsorted(self._position, position, "right") - 1
        tail, step = self.strokes[index, 0], self.strokes[index, 1] - self.strokes[index, 0]
        share = np.minimum((position - self._position[index]) / self._length[index], 1)
        size = np.maximum(np.hypot(*step.T), 1e-12)
        return tail + step * share[:, None], step / size[:, None]

    def trace(self, stretch: Stretch) -> np.ndarray:
        """Return points all along a stretch."""
        return self.at(stretch.route, np.linspace(stretch.start, stretch.end, 201))[0]

    def runs(self, chosen: np.ndarray) -> list[np.ndarray]:
        """Return the runs of chosen segments along the routes."""
        places = np.flatnonzero(chosen[self.order])
        members = self.order[places]
        breaks = (np.diff(places) > 1) | (np.diff(self.route[members]) != 0)
        runs = np.split(members, np.flatnonzero(breaks) + 1) if len(members) else []
        heads = {int(run[0]): place for place, run in enumerate(runs)}
        for place, run in enumerate(runs):  # on a ring, the last run may carry on into the first
            route = self.route[run[-1]]
            head = heads.get(int(self.first[route]), place)
            if head != place and run[-1] == self.last[route] and self._is_ring(route):
                runs[place], runs[head] = np.append(run, runs[head]), run[:0]
        return [run for run in runs if len(run)]

    def _is_ring(self, route: int) -> bool:
        start, end = self.trace(self.whole(route))[[0, -1]]
        return bool(np.hypot(*(end - start)) <= _RING_GAP)

    def stretch(self, members: np.ndarray) -> Stretch:
        """Return the stretch of a run of segments."""
        start = float(self.from_m[members[0]])
        length = float((self.to_m[members] - self.from_m[members]).sum())
        return Stretch(int(self.route[members[0]]), start, start + length)


def _cut(name: str) -> str:
    return name if len(name) <= _NAME_LENGTH else name[: _NAME_LENGTH - 1] + "…"
