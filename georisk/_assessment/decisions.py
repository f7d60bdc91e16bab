"""Hazard zones and compensators for a finished run of years."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from georisk._assessment.tally import Tally
from georisk._feedback import listing, warn
from georisk._mitigation.compensators import UniformSpacing, split_zones
from georisk._mitigation.zones import Runs, runs_along, runs_of
from georisk._pipeline.routes import Routes
from georisk._pipeline.segments import Segments

_VALUES_AT_ONCE = 1_000_000


@dataclass(frozen=True)
class Compensators:
    """Compensators in order, each with its segment and its reach.

    Positions are route chainage. A reach over the seam of a ring runs past the ring's length, or
    starts below 0, so that ``from_m <= chainage_m <= to_m``. Those of a solved pipe have NaN
    for a reach, and may lie in no zone (-1) or exist already (needed in year 0).
    """

    zone: np.ndarray
    segment: np.ndarray
    chainage_m: np.ndarray
    from_m: np.ndarray
    to_m: np.ndarray
    movement_mm: np.ndarray
    year_needed: np.ndarray


@dataclass(frozen=True)
class Decisions:
    """`uniform_count` is None for a solved pipe, and where there is no axial strain."""

    zones: Runs
    compensators: Compensators
    uniform_count: int | None


def hazard_zones(tally: Tally, routes: Routes) -> Runs:
    """Find the runs of segments that are over their threshold in some year."""
    return runs_along(tally.years_over > 0, routes.order, routes.starts, routes.closed)


class Planner:
    """Keeps each year's axial strain on disk, since the zones are known only at the end."""

    def __init__(self, segments: Segments, routes: Routes, stroke: float, spool: Path) -> None:
        self._length, self._routes = segments.length, routes
        self._stroke, self._spool = stroke, spool
        # The spool and the uniform spacing hold the segments in the order of the routes.
        self._place_of = np.argsort(routes.order)
        route = routes.route[routes.order]
        self._joined = np.diff(route, append=-1) == 0
        self._uniform = UniformSpacing(self._length[routes.order], self._joined, route, stroke)
        self._years = 0
        self._any_axial = False

    def add(self, axial: np.ndarray, exists: np.ndarray) -> None:
        """Take one year's axial strain."""
        known = exists & ~np.isnan(axial)
        strain = np.where(known, np.abs(axial), 0.0)[self._routes.order]
        self._any_axial |= bool(known.any())
        self._uniform.add(strain)
        with self._spool.open("ab") as spool:
            spool.write(strain.data)
        self._years += 1

    def decide(self, tally: Tally) -> Decisions:
        """Find the zones and place their compensators."""
        routes = self._routes
        zones = hazard_zones(tally, routes)
        whole, real = np.zeros(0, dtype=int), np.zeros(0)
        parts: list[tuple[np.ndarray, ...]] = [(whole, whole, real, real, real, real, whole)]
        if self._any_axial:
            # Zones go in groups, each within a window of segments whose years fit in memory.
            window = zones.first // max(_VALUES_AT_ONCE // self._years, 1)
            groups = [np.flatnonzero(window == number) for number in np.unique(window)]
            parts += [self._place(zones, group, tally) for group in groups]
            if (patchy := np.flatnonzero(zones.reduce(np.minimum, tally.coverage) < 1)).size:
                warn(
                    f"Strain is missing in part of zone {listing(patchy + 1)}, or in some of its "
                    "years. Its compensators allow only for the movement that is known."
                )
        elif len(zones):
            warn("Compensators need axial strain, which these strain files do not give.")
        with_data = runs_of(tally.has_data[routes.order], self._joined)
        return Decisions(
            zones,
            Compensators(*(np.concatenate(column) for column in zip(*parts, strict=True))),
            self._uniform.count(with_data) if self._any_axial else None,
        )

    def _place(self, zones: Runs, group: np.ndarray, tally: Tally) -> tuple[np.ndarray, ...]:
        members, zone = zones.take(group).members()
        length = self._length[members]
        reaches = split_zones(self._recall(self._place_of[members]), length, zone, self._stroke)
        starts = np.cumsum(length) - length
        first, middle, last = (
            np.searchsorted(starts, position, "right") - 1
            for position in (reaches.start + 1e-7, reaches.position, reaches.end - 1e-7)
        )
        shift = self._routes.from_m[members[middle]] - starts[middle]
        over_from = tally.first_over[members]
        return (
            group[reaches.zone],
            members[middle],
            *(
                (position + shift).round(6)
                for position in (reaches.position, reaches.start, reaches.end)
            ),
            reaches.movement.round(3),
            # Each reduction stops short of the segment in which the next reach starts.
            np.minimum(np.minimum.reduceat(over_from, first), over_from[last]),
        )

    def _recall(self, places: np.ndarray) -> np.ndarray:
        low, high = int(places.min()), int(places.max())
        rows = []
        with self._spool.open("rb") as spool:
            for year in range(self._years):
                spool.seek(8 * (year * len(self._length) + low))
                rows.append(np.frombuffer(spool.read(8 * (high - low + 1)))[places - low])
        return np.array(rows)
