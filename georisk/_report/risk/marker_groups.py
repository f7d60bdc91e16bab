"""Compensators that would crowd on a map, gathered into groups. risk_marks.js does the same."""

from dataclasses import dataclass

import numpy as np

from georisk._report.risk.scene import Markers

# In points on the page: neighbours along a route join, and then groups whose labels would clash.
_NEIGHBOUR, _CLASH = 7.0, 20.0


@dataclass(frozen=True)
class Group:
    """`count` compensators, drawn along the (n, 2) `points` of those on one route."""

    points: np.ndarray
    directions: np.ndarray
    count: int
    existing: bool


def marker_groups(markers: Markers, year: int, window: np.ndarray, metres: float) -> list[Group]:
    """Group those in a window that are needed by a year. `metres` is the size of a point."""
    inside = ((markers.points >= window[0]) & (markers.points <= window[1])).all(axis=1)
    chosen = np.flatnonzero(inside & (markers.year <= year))
    if not chosen.size:
        return []
    gaps = np.hypot(*np.diff(markers.points[chosen], axis=0).T) / metres
    breaks = (gaps > _NEIGHBOUR) | (np.diff(markers.route[chosen]) != 0)
    # The more chains there are, the further apart their marks stand.
    clash = _CLASH * min(max(breaks.sum() / 100, 1), 2.5)
    chains: list[np.ndarray] = []
    members: list[np.ndarray] = []
    middles = np.empty((0, 2))
    for chain in sorted(np.split(chosen, np.flatnonzero(breaks) + 1), key=len, reverse=True):
        middle, route = markers.points[chain[len(chain) // 2]], markers.route[chain[0]]
        for other in np.flatnonzero(np.hypot(*(middles - middle).T) < clash * metres):
            same_route = markers.route[chains[other][0]] == route
            if len(members[other]) > 1 or not same_route:  # single ones have no labels to clash
                members[other] = np.append(members[other], chain)
                chains[other] = np.union1d(chains[other], chain) if same_route else chains[other]
                break
        else:
            chains.append(chain)
            members.append(chain)
            middles = np.vstack([middles, middle])
    return [
        Group(
            markers.points[drawn], markers.directions[drawn], len(own), not markers.year[own].any()
        )
        for drawn, own in zip(chains, members, strict=True)
    ]
