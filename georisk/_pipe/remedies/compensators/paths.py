"""The fewest compensators among the candidates, as a shortest path from place to place."""

import numpy as np

from georisk._pipe.remedies.compensators.candidates import OPEN, SHORTEST_OPEN, Places, Tables
from georisk._pipe.remedies.compensators.limits import Failures

#: Between paths with as many compensators, the one whose loads stay farthest from 1 wins.
_TIE_WEIGHT, _TIE_POWER = 1e-5, 16
_NEAR = 2  # places either side, which share the blame for a failure
_STRICTER = 0.997


class Paths:
    """Finds the best path by dynamic programming, and learns from full solves that fail."""

    def __init__(self, places: Places, tables: Tables, overstressed: np.ndarray) -> None:
        self._places, self._tables = places, tables
        self._stroke_limit = np.ones(len(places.position))
        self._span_limit = np.ones(len(tables.load))
        self._path: list[int] = []

        # A long span must leave no overstress between the reaches of its two ends.
        position, fixed, before = places.position, places.fixed, places.fixed_before
        bad = np.append(-np.inf, overstressed)
        last_bad = bad[np.searchsorted(bad, position - np.where(fixed, 0, places.reach)) - 1]
        self._earliest = np.maximum(np.searchsorted(position, last_bad - places.reach), before + 1)
        self._latest = np.searchsorted(position, position - SHORTEST_OPEN * places.reach, "right")
        apart = fixed | (self._latest > before)
        self._from_fixed = np.where(apart & (position[before] > last_bad), before, OPEN)

    def best(self) -> np.ndarray | None:
        """Return the positions of the new compensators, or None if no path holds."""
        tables, count = self._tables, len(self._places.position)
        toll = np.where(
            tables.load <= self._span_limit,
            _TIE_WEIGHT * tables.load.clip(0, 1) ** _TIE_POWER,
            np.inf,
        )
        cost, previous = np.full(len(toll), np.inf), np.full(len(toll), -1)
        open_span = np.full(count + 1, -1)  # the one that leaves each place, and its cost
        open_span[tables.first[tables.last == OPEN]] = np.flatnonzero(tables.last == OPEN)
        open_cost = np.full(count + 1, np.inf)
        for place, (arriving, leaving) in enumerate(
            zip(tables.arriving, tables.leaving, strict=True)
        ):
            if not len(arriving) or not len(leaving):
                continue
            span = arriving[-1]
            if tables.first[span] == OPEN:
                source = self._best_source(place, open_cost)
                cost[span] = open_cost[source] + toll[span] if place else 0
                previous[span] = open_span[source] if place else -1
            load = tables.stroke_load[place]
            strain = _TIE_WEIGHT * np.minimum(load, 1) ** _TIE_POWER
            total = (
                np.where(load <= self._stroke_limit[place], strain, np.inf) + cost[arriving, None]
            )
            cost[leaving] = total.min(axis=0) + toll[leaving] + 1
            previous[leaving] = arriving[total.argmin(axis=0)]
            if open_span[place] >= 0:
                open_cost[place] = cost[open_span[place]]
        if open_cost[count - 1] == np.inf:
            return None
        path = [int(open_span[count - 1])]
        while previous[path[-1]] >= 0:
            path.append(int(previous[path[-1]]))
        self._path = path[::-1]
        chosen = tables.last[self._path]
        chosen = chosen[chosen != OPEN]
        return self._places.position[chosen[~self._places.fixed[chosen]]]

    def _best_source(self, place: int, open_cost: np.ndarray) -> int:
        source, low, high = self._from_fixed[place], self._earliest[place], self._latest[place]
        if low < high:
            other = low + open_cost[low:high].argmin()
            if open_cost[other] < open_cost[source]:
                return int(other)
        return int(source)

    def learn(self, failures: Failures) -> None:
        """Ask more of the spans and places that are like those of the last path that failed."""
        tables, position, path = self._tables, self._places.position, np.array(self._path)
        stops = np.flatnonzero(tables.last[path] != OPEN)  # the spans that arrive at a place
        places = tables.last[path[stops]]
        blamed: dict[int, float] = {}
        for at, load, is_stroke in zip(
            failures.position, failures.load, failures.is_stroke, strict=True
        ):
            nearest = int(np.abs(position[places] - at).argmin())
            place, stop = places[nearest], stops[nearest]
            if is_stroke:
                row = tables.arriving[place] == path[stop]
                column = tables.leaving[place] == path[stop + 1]
                expected = tables.stroke_load[place][row, column].item()
                limit = self._stroke_limit[max(place - _NEAR, 0) : place + _NEAR + 1]
                np.minimum(limit, expected / load * _STRICTER, out=limit)
            else:
                span = int(path[stop + 1] if at > position[place] else path[stop])
                blamed[span] = max(blamed.get(span, 0), load)
        for span, load in blamed.items():
            like = np.ones(len(tables.load), dtype=bool)
            for ends in (tables.first, tables.last):
                like &= (np.abs(ends - ends[span]) <= _NEAR) & (
                    (ends == OPEN) == (ends[span] == OPEN)
                )
            limit = tables.load[span] / load * _STRICTER
            self._span_limit[like] = np.minimum(self._span_limit[like], limit)
