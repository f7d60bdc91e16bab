"""Compensators for the hazard zones from the ground's strain alone, where no pipe is described."""

from dataclasses import astuple
from typing import IO, Any

import numpy as np

from georisk._assessment.tally import Tally
from georisk._feedback import listing, warn
from georisk._findings import NOTE, OPEN
from georisk._language import Message
from georisk._mitigation.compensators import UniformSpacing, split_zones
from georisk._mitigation.placed import NO_COMPENSATORS, Compensators
from georisk._mitigation.zones import Runs, runs_of
from georisk._pipeline.network import Network

_VALUES_AT_ONCE = 1_000_000


class Screening:
    """Keeps each year's axial strain in a spool, since the zones are known only at the end."""

    def __init__(self, network: Network, stroke: float, spool: IO[bytes]) -> None:
        self._length, self._routes = network.segments.length, network.routes
        self._stroke, self._spool, routes = stroke, spool, network.routes
        # The spool and the uniform spacing hold the segments in the order of the routes.
        self._rank_of = np.argsort(routes.order)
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
        self._spool.write(strain.data)
        self._years += 1

    def conclude(self, tally: Tally, zones: Runs) -> tuple[Compensators, dict[str, Any]]:
        """Place the zones' compensators. Return them, and their keys of the summary."""
        if not self._any_axial:
            if len(zones):
                no_axial = Message(
                    "Compensators need axial strain, which these strain files do not give."
                )
                warn(NOTE, "compensators_need_axial_strain", no_axial)
            return NO_COMPENSATORS, {"compensator_count": None}

        # Zones go in groups, each within a window of segments whose years fit in memory.
        window = zones.first // max(_VALUES_AT_ONCE // self._years, 1)
        groups = [np.flatnonzero(window == number) for number in np.unique(window)]
        parts = [astuple(NO_COMPENSATORS), *(self._place(zones, group, tally) for group in groups)]
        placed = Compensators(*(np.concatenate(column) for column in zip(*parts, strict=True)))
        patchy = np.flatnonzero(zones.reduce(np.minimum, tally.coverage) < 1)
        if len(patchy):
            missing = Message(
                "Strain is missing in part of zone {zones}, or in some of its years. Its "
                "compensators allow only for the movement that is known. Add the missing strain.",
                zones=listing(patchy + 1),
            )
            warn(OPEN, "zone_lacks_strain", missing)
        with_data = runs_of(tally.has_data[self._routes.order], self._joined)
        return placed, {
            "compensator_count": len(placed.zone),
            "uniform_compensator_count": self._uniform.count(with_data),
        }

    def _place(self, zones: Runs, group: np.ndarray, tally: Tally) -> tuple[np.ndarray, ...]:
        members, zone = zones.take(group).members()
        length = self._length[members]
        reaches = split_zones(self._recall(self._rank_of[members]), length, zone, self._stroke)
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

    def _recall(self, ranks: np.ndarray) -> np.ndarray:
        """Return the (years, segments) strain of the segments at these ranks in the spool."""
        low, high = int(ranks.min()), int(ranks.max())
        rows = []
        for year in range(self._years):
            self._spool.seek(8 * (year * len(self._length) + low))
            rows.append(np.frombuffer(self._spool.read(8 * (high - low + 1)))[ranks - low])
        return np.array(rows)
