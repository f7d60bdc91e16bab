"""The other plausible values of what a plan leaves out, each as the panels that it would give.

The values are georisk's own. They are tried, and never used for a result.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import shapely

from georisk._strain.knothe.epochs import last_year_of
from georisk._strain.knothe.faces import faces_of
from georisk._strain.knothe.panel import DEFAULT_B, Panel, moved_ground
from georisk._strain.knothe.workings import Workings

#: The top of the range that practice uses.
HIGH_B = 0.4
#: Per year: ground that takes nine years to settle.
SLOW_C = 0.5
#: Shares of the depth.
OFFSETS = (0.05, 0.1, 0.15)
DIP_KS = (0.5, 0.8)

_MOST_SHIFTS = 3  # each multiplies the combinations of faces by up to 4

Values = dict[str, np.ndarray]
#: Groups of panels, which add up. Each group has alternatives, of which one holds.
Groups = list[list[list[Panel]]]


@dataclass(frozen=True)
class Trial:
    """A plan with other values for one input that was not given."""

    #: That input, and the one whose trial this one builds on, if any.
    name: str
    parent: str | None
    #: The names of the panels that lack it.
    lacking: list[str]
    groups: Groups
    #: The last year to look at.
    until: int
    #: The factor on all the plan's strain that it comes to, if it is as simple as that.
    scale: float | None = None


def trials_of(
    plan: Workings, near: np.ndarray, starts: Sequence[date], last: int, is_open_ended: bool
) -> Iterator[Trial]:
    """Yield the trials for the panels that the mask `near` picks, a parent before its children.

    Strain is counted from each day of `starts`, and up to the year `last`. If that
    `is_open_ended`, the user did not choose it, and so later movement counts too.
    """
    begun = near & (plan.first_days <= np.datetime64(date(last, 12, 31)))
    lacks = {name: mask & begun for name, mask in plan.assumed.items()}
    values, parent = dict(plan.numbers), None

    def trial(name: str, rows: np.ndarray, groups: Groups, until: int = last) -> Trial:
        return Trial(name, parent, [plan.names[i] for i in np.flatnonzero(rows)], groups, until)

    def either(name: str, others: Sequence[float | np.ndarray]) -> Groups:
        rows = lacks[name]
        varied = (values | {name: np.where(rows, other, values[name])} for other in others)
        return [[plan.panels(near & ~rows, **values)], [plan.panels(rows, **v) for v in varied]]

    # These two only scale strain up, so every later trial keeps them.
    if lacks["b"].any():
        values["b"] = np.where(plan.assumed["b"], HIGH_B, values["b"])
        is_uniform = lacks["b"][begun].all() and not values["dip"][begun].any()
        higher = trial("b", lacks["b"], [[plan.panels(near, **values)]])
        yield replace(higher, scale=HIGH_B / DEFAULT_B) if is_uniform else higher
        parent = "b"
    if (fitted := begun & (plan.leeway > 1)).any():
        values["a"] = values["a"] * plan.leeway
        yield trial("fit", fitted, [[plan.panels(near, **values)]])
        parent = "fit"
    if lacks["offset"].any():
        widest = 0.9 * plan.widest_offsets
        offsets = [np.minimum(share * values["depth"], widest) for share in OFFSETS]
        yield trial("offset", lacks["offset"], either("offset", offsets))
    if lacks["dip_k"].any():
        yield trial("dip_k", lacks["dip_k"], either("dip_k", DIP_KS))
    if lacks["azimuth"].any():
        yield trial("azimuth", lacks["azimuth"], _with_faces(plan, near, values))
        parent = "azimuth"
    settled = last_year_of(plan.panels(near))
    if is_open_ended and settled > last:
        yield trial("years", near, _with_faces(plan, near, values), settled)
    if _delay_matters(plan, lacks["c"], begun, starts):
        values["c"] = np.where(plan.assumed["c"], SLOW_C, values["c"])
        is_over = is_open_ended and settled <= last
        until = max(last_year_of(plan.panels(near, **values)), last) if is_over else last
        yield trial("c", lacks["c"], _with_faces(plan, near, values), until)


def _delay_matters(
    plan: Workings, lacking: np.ndarray, mined: np.ndarray, starts: Sequence[date]
) -> bool:
    """A delay that all panels share only averages earlier states, and so lowers every peak.

    It matters where counting starts on ground that would still move, or where other panels have
    a delay of their own.
    """
    if not lacking.any():
        return False
    settling = np.timedelta64(round(365.25 * math.log(100) / SLOW_C), "D")
    days = np.array(starts, "datetime64[D]")[:, None]
    moving = (days > plan.first_days[lacking]) & (days < plan.last_days[lacking] + settling)
    return bool(moving.any() or (mined & ~lacking).any())


def _with_faces(plan: Workings, near: np.ndarray, values: Values) -> Groups:
    """Give every panel without an azimuth each of its possible faces."""
    faceless = near & plan.assumed["azimuth"]
    faces = {row: faces_of(plan.outlines[row]) for row in np.flatnonzero(faceless).tolist()}
    # (4, panels). A panel with two faces has them twice.
    azimuths = np.tile(values["azimuth"], (4, 1))
    for row, own in faces.items():
        azimuths[:, row] = np.resize(own, 4)
    groups = [[plan.panels(near & ~faceless, **values)]]
    for shift in _shifts(plan, list(faces), values):
        rows, count = np.isin(np.arange(len(plan)), shift), max(len(faces[row]) for row in shift)
        groups.append([plan.panels(rows, **values | {"azimuth": a}) for a in azimuths[:count]])
    return groups


def _shifts(plan: Workings, rows: list[int], values: Values) -> list[list[int]]:
    """Sort panels into sets whose members are not worked side by side at one time.

    The faces within a set cannot add up, so only those of different sets need be combined.
    """
    lag = (365 / values["c"]).astype("timedelta64[D]")
    first, last = plan.first_days, plan.last_days + lag
    r = values["depth"] / values["tan_beta"]
    shifts: list[list[int]] = []
    for row in sorted(rows, key=lambda row: first[row]):
        meets = (first <= last[row]) & (last >= first[row])
        meets &= shapely.dwithin(plan.outlines[row], plan.outlines, r + r[row])
        clashes = [int(meets[shift].sum()) for shift in shifts]
        if all(clashes) and len(shifts) < _MOST_SHIFTS:
            shifts.append([row])
        else:
            shifts[int(np.argmin(clashes))].append(row)
    return shifts


def grounds_of(plan: Workings) -> np.ndarray:
    """Return the ground that each drawn panel can strain, whatever its offset."""
    alone = np.eye(len(plan), dtype=bool)
    return np.array([moved_ground(plan.panels(row, offset=0.0)) for row in alone])
