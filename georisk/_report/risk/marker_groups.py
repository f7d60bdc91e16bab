"""Compensators that would crowd on a map, gathered into groups. risk_marks.js does the same."""

from dataclasses import dataclass, replace

import numpy as np

from georisk._report.risk.scene import Markers

# In points on the page: neighbours along a route join, and then groups whose labels would clash.
_NEIGHBOUR, _CLASH = 7.0, 26.0


@dataclass(frozen=True)
class Group:
    """`count` compensators, drawn along the (n, 2) `points` of its longest chain."""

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
    groups: list[Group] = []
    middles, routes = np.empty((0, 2)), []
    for chain in sorted(np.split(chosen, np.flatnonzero(breaks) + 1), key=len, reverse=True):
        middle, route = markers.points[chain[len(chain) // 2]], markers.route[chain[0]]
        existing = not markers.year[chain].any()
        close = np.flatnonzero(np.hypot(*(middles - middle).T) < clash * metres)
        # Single ones along one route have no labels to clash.
        close = [i for i in close if routes[i] != route or groups[i].count > 1]
        if close:
            other = groups[close[0]]
            count = other.count + len(chain)
            groups[close[0]] = replace(other, count=count, existing=existing and other.existing)
        else:
            groups.append(
                Group(markers.points[chain], markers.directions[chain], len(chain), existing)
            )
            middles = np.vstack([middles, middle])
            routes.append(route)
    return groups
