"""Hazard zones and compensators for a finished run of years."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from georisk._assessment.tally import Tally
from georisk._feedback import listing, warn
from georisk._mitigation.compensators import UniformSpacing, split_zones
from georisk._mitigation.zones import Runs, runs_of
from georisk._pipeline.segments import Segments

_VALUES_AT_ONCE = 1_000_000


@dataclass(frozen=True)
class Compensators:
    """Proposed compensators in order, with positions as chainage."""

    zone: np.ndarray
    segment: np.ndarray
    chainage_m: np.ndarray
    from_m: np.ndarray
    to_m: np.ndarray
    movement_mm: np.ndarray
    year_needed: np.ndarray


@dataclass(frozen=True)
class Decisions:
    """Without axial strain compensators cannot be placed, and `uniform_count` is None."""

    zones: Runs
    compensators: Compensators
    uniform_count: int | None


class Planner:
    """Keeps each year's axial strain on disk, since the zones are known only at the end."""

    def __init__(self, segments: Segments, stroke: float, spool: Path) -> None:
        self._segments, self._stroke, self._spool = segments, stroke, spool
        self._uniform = UniformSpacing(segments.length, segments.joined, segments.line, stroke)
        self._years = 0
        self._any_axial = False

    def add(self, axial: np.ndarray, exists: np.ndarray) -> None:
        """Take one year's axial strain."""
        known = exists & ~np.isnan(axial)
        strain = np.where(known, np.abs(axial), 0.0)
        self._any_axial |= bool(known.any())
        self._uniform.add(strain)
        with self._spool.open("ab") as spool:
            spool.write(strain.data)
        self._years += 1

    def decide(self, tally: Tally) -> Decisions:
        """Find the zones and place their compensators."""
        joined = self._segments.joined
        zones = runs_of(tally.years_over > 0, joined)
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
        return Decisions(
            zones,
            Compensators(*(np.concatenate(column) for column in zip(*parts, strict=True))),
            self._uniform.count(runs_of(tally.has_data, joined)) if self._any_axial else None,
        )

    def _place(self, zones: Runs, group: np.ndarray, tally: Tally) -> tuple[np.ndarray, ...]:
        segments = self._segments
        members, zone = Runs(zones.first[group], zones.last[group]).members()
        length = segments.length[members]
        reaches = split_zones(self._recall(members), length, zone, self._stroke)
        starts = np.cumsum(length) - length
        shift = (segments.from_m[members] - starts)[np.searchsorted(zone, reaches.zone)]
        first, middle, last = (
            np.searchsorted(starts, position, "right") - 1
            for position in (reaches.start + 1e-7, reaches.position, reaches.end - 1e-7)
        )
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

    def _recall(self, members: np.ndarray) -> np.ndarray:
        rows = []
        with self._spool.open("rb") as spool:
            for year in range(self._years):
                spool.seek(8 * (year * len(self._segments) + int(members[0])))
                data = spool.read(8 * int(members[-1] - members[0] + 1))
                rows.append(np.frombuffer(data)[members - members[0]])
        return np.array(rows)
