"""Which profiles and time series show a fit best."""

import math
from dataclasses import dataclass, replace

import numpy as np

from georisk._fit.measurements import Readings
from georisk._fit.model import Model
from georisk._fit.outcome import Outcome
from georisk._io.crs import UPRIGHT, axes_of, turning
from georisk._language import spoken

_ON_LINE_M = 20.0
_FEWEST = 5
_MOST_SURVEYED = 1500  # more points than this are a cloud, and no survey lines


@dataclass(frozen=True)
class Profile:
    """Series in order along a line, with their distances in metres."""

    title: str
    group: int
    series: np.ndarray
    distance: np.ndarray


def profiles(outcome: Outcome) -> list[Profile]:
    """Return each group's named lines, or else its straight runs, or else two sections.

    The lines with the most movement come first.
    """
    series, movement = outcome.data.series, outcome.by_series["modelled_mm"].abs().to_numpy()
    xy = series.xy @ turning(axes_of(outcome.panels.plan.crs), UPRIGHT).T
    found = []
    words = spoken()
    for group in range(len(outcome.data.groups)):
        own = np.flatnonzero(series.group == group)
        names = dict.fromkeys(series.line[own])
        if "" not in names and len(names) * _FEWEST <= len(own):
            lines = {
                words("Line {name}", name=name): own[series.line[own] == name] for name in names
            }
        else:
            lines = _straight_runs(xy, own) or _sections(xy, own, movement)
        found += [_along(t, group, part, xy) for t, part in lines.items() if len(part) > 1]
    return sorted(found, key=lambda profile: -movement[profile.series].max())


def _along(title: str, group: int, members: np.ndarray, xy: np.ndarray) -> Profile:
    words = spoken()
    centred = xy[members] - xy[members].mean(axis=0)
    axis = np.linalg.svd(centred, full_matrices=False)[2][0]
    axis *= np.sign(axis[np.abs(axis).argmax()])
    order = np.argsort(centred @ axis)
    way = words("west to east") if abs(axis[0]) > abs(axis[1]) else words("south to north")
    distance = centred[order] @ axis
    return Profile(f"{title}, {way}", group, members[order], distance - distance[0])


def _straight_runs(xy: np.ndarray, members: np.ndarray) -> dict[str, np.ndarray]:
    """Take the line through two points that holds the most others, again and again."""
    words = spoken()
    lines: dict[str, np.ndarray] = {}
    left, random = members, np.random.default_rng(0)
    while _FEWEST <= len(left) <= _MOST_SURVEYED and len(lines) < 4:
        start, end = xy[random.choice(left, (2, 200))]
        normal = (end - start)[:, ::-1] * (1, -1)
        away = np.abs(((xy[left] - start[:, None]) * normal[:, None]).sum(axis=2))
        on_line = away < _ON_LINE_M * np.linalg.norm(normal, axis=1)[:, None]
        best = on_line[on_line.sum(axis=1).argmax()]
        if best.sum() < max(_FEWEST, len(members) / 6):
            break
        lines[words("Line {name}", name=len(lines) + 1)], left = left[best], left[~best]
    return lines


def _sections(xy: np.ndarray, members: np.ndarray, movement: np.ndarray) -> dict[str, np.ndarray]:
    away = np.abs(xy[members] - xy[members[movement[members].argmax()]])
    widths = np.sort(away, axis=0)[min(int(np.sqrt(len(members))) + _FEWEST, len(members)) - 1]
    words = spoken()
    return {
        words("Section {name}", name=name): members[away[:, axis] <= widths[axis]]
        for axis, name in ((1, "A"), (0, "B"))
    }


def histories(outcome: Outcome, most: int) -> list[int]:
    """Pick series with several dates: for each group, from the greatest movement down."""
    data, movement = outcome.data, outcome.by_series["modelled_mm"].abs().to_numpy()
    dated = np.bincount(data.readings.series, ~np.isnat(data.readings.day)) > 1
    groups = np.unique(data.series.group[dated])
    picked = []
    for share in np.linspace(1, 0.1, math.ceil(most / max(len(groups), 1))):
        for group in groups:
            own = np.flatnonzero(dated & (data.series.group == group))
            picked.append(int(own[np.abs(movement[own] - share * movement[own].max()).argmin()]))
    return list(dict.fromkeys(picked))[:most]


def modelled_history(outcome: Outcome, series: int) -> tuple[np.ndarray, np.ndarray]:
    """Return days over a series' span, and the model's movement then, from the series' zero."""
    own = outcome.data.take(outcome.data.readings.series == series)
    dated = own.readings.day[~np.isnat(own.readings.day)]
    since = own.readings.since
    if (since != since[0]).any() and not np.isnat(since).all():  # each has a zero of its own
        return own.readings.day, outcome.modelled[outcome.data.readings.series == series]
    days = dated.min() + np.linspace(0, np.ptp(dated).astype(int), 80).astype(int)
    zeros = np.zeros(len(days), dtype=int)
    start = np.full(len(days), since[0])
    dense = replace(own, readings=Readings(zeros, days, start, zeros, zeros, zeros))
    return days, dense.from_first(Model(outcome.panels.ground, dense)(outcome.solution.shares))
