"""The other plausible values of what a plan leaves out, each as the panels that it would give.

The values are georisk's own. They are tried, and never used for a result.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import compress, product

import numpy as np
import shapely

from georisk._strain.knothe.epochs import SETTLING, last_year_of
from georisk._strain.knothe.faces import faces_of
from georisk._strain.knothe.panel import DEFAULT_B, Panel, moved_ground
from georisk._strain.knothe.workings import Workings

#: The top of the range that practice uses.
HIGH_B = 0.4
#: Per year. The slowest ground takes nine years to settle, and the quickest seven weeks.
DELAYS = (0.5, 1.5, 4.0, 12.0, 36.0)
#: Shares of the depth.
OFFSETS = (0.05, 0.1, 0.15)
DIP_KS = (0.5, 0.8)

_MOST_SHIFTS = 3  # each multiplies the combinations of faces by up to 4

Values = dict[str, np.ndarray]
#: Groups of panels, which add up. Each group has alternatives, of which one holds.
Groups = list[list[list[Panel]]]


@dataclass(frozen=True)
class Trial:
    """A plan with other values for an input that was not given."""

    #: That input, and the one whose trial this one builds on, if any.
    name: str
    parent: str | None
    #: The names of the panels that lack it.
    lacking: list[str]
    #: Each is a whole plan, with the first and the last year in which to look at it.
    variants: list[tuple[Groups, tuple[int, int]]]
    #: The factor on all the plan's strain that it comes to, if it is as simple as that.
    scale: float | None = None


class Alternatives:
    """The trials for the panels of some plans that the mask `near` picks.

    Strain counts within `years`, and from each day on which pipe is `laid`; `date.min` stands for
    pipe of unknown age. If the user did not choose the years, all movement counts.
    """

    def __init__(
        self,
        plans: Sequence[Workings],
        near: np.ndarray,
        laid: Sequence[date],
        years: tuple[int, int],
        are_chosen: bool,
    ) -> None:
        self._plans, self._plan, self._near = plans, Workings.joined(plans), near
        self._laid, self._given_years, self._are_chosen = laid, years, are_chosen
        self._values = dict(self._plan.numbers)
        first, last = self._years(self._values)
        self._begun = near & (self._plan.first_days <= np.datetime64(date(last, 12, 31)))
        self._starts = np.array([*laid, date(first, 1, 1)], "datetime64[D]")[:, None]

    def singly(self) -> Iterator[Trial]:
        """Yield a trial for each input, a parent before its children."""
        parent = None
        for name, rows in self._lasting():
            trial = self._trial(name, parent, rows, [{}])
            is_uniform = rows[self._begun].all() and not self._values["dip"][self._begun].any()
            if name == "b" and is_uniform and parent is None:
                trial = replace(trial, scale=HIGH_B / DEFAULT_B)
            yield trial
            parent = name
        for name in ("offset", "dip_k"):
            if others := self._others(name):
                yield self._trial(name, parent, self._lacks(name), others)
        if self._lacks("azimuth").any():
            yield self._trial("azimuth", parent, self._lacks("azimuth"), [{}], with_faces=True)
            parent = "azimuth"
        if others := self._others("c"):
            yield self._trial("c", parent, self._lacks("c"), others, with_faces=True)

    def together(self) -> Trial | None:
        """Return the combinations that `singly` has left out, if there are any."""
        offsets, dip_ks, delays = map(self._others, ("offset", "dip_k", "c"))
        in_time = bool(delays) or self._lacks("azimuth").any()
        if sum(map(bool, (offsets, dip_ks, in_time))) < 2:
            return None
        each = product(offsets or [{}], dip_ks or [{}], [{}, *delays])
        changes = [offset | dip_k | delay for offset, dip_k, delay in each]
        rows = np.any([*map(self._lacks, ("offset", "dip_k", "c", "azimuth"))], axis=0)
        return self._trial("together", None, rows, changes, with_faces=True)

    @property
    def starts_on_moving_ground(self) -> bool:
        """Whether counting starts while some panel may still move the ground."""
        delays = np.where(self._plan.assumed["c"], DELAYS[0], self._values["c"])
        return bool((self._moving_at_start(delays) & self._begun).any())

    def _lasting(self) -> Iterator[tuple[str, np.ndarray]]:
        """Make the changes that all later trials keep. Yield each one's name and its panels."""
        if self._years(self._values) != self._given_years:
            yield "years", self._near
        if (rows := self._beside_doubtful_pillars()).any():
            self._plan = replace(self._plan, is_loose=True)
            yield "pillars", rows
        if (rows := self._lacks("b")).any():
            self._values["b"] = np.where(rows, HIGH_B, self._values["b"])
            yield "b", rows
        if (rows := self._begun & (self._plan.leeway > 1)).any():
            self._values["a"] = self._values["a"] * self._plan.leeway
            yield "fit", rows

    def _beside_doubtful_pillars(self) -> np.ndarray:
        """Mark the panels that keep an offset towards what may be goaf of their own seam."""
        districts = np.zeros(0, dtype=int)
        for plan in self._plans:
            districts = np.append(districts, plan.districts + len(districts))
        one, other, _ = replace(self._plan, is_loose=True).touching
        apart = districts[one] != districts[other]
        beside = np.isin(np.arange(len(districts)), [one[apart], other[apart]])
        return beside & self._begun & (self._values["offset"] > 0)

    def _lacks(self, name: str) -> np.ndarray:
        return self._plan.assumed[name] & self._begun

    def _others(self, name: str) -> list[Values]:
        """Return the other values of a number, for the panels that lack it."""
        if not (rows := self._lacks(name)).any():
            return []
        others: Sequence[float | np.ndarray] = DIP_KS
        if name == "offset":
            widest = 0.9 * self._plan.widest_offsets
            others = [np.minimum(share * self._values["depth"], widest) for share in OFFSETS]
        elif name == "c":
            # A delay that all panels share only averages earlier states, and so lowers every peak.
            # It matters where counting starts on moving ground, or other panels have their own.
            others = [c for c in DELAYS if (self._moving_at_start(c) & rows).any()]
            if not others and (self._begun & ~rows).any():
                others = DELAYS[:1]
        return [{name: np.where(rows, other, self._values[name])} for other in others]

    def _moving_at_start(self, c: float | np.ndarray) -> np.ndarray:
        settling = np.array(365.25 * SETTLING / c).astype("timedelta64[D]")
        plan, starts = self._plan, self._starts
        return ((starts > plan.first_days) & (starts <= plan.last_days + settling)).any(axis=0)

    def _acting(self, values: Values) -> np.ndarray:
        """Mark the near panels, or all if those are only parcels that their offset swallows."""
        swallowed = values["offset"][self._near].all() and not self._plan.panels(
            self._near, **values
        )
        return np.ones_like(self._near) if swallowed else self._near

    def _years(self, values: Values) -> tuple[int, int]:
        first, last = self._given_years
        if self._are_chosen:
            return first, last
        panels = self._plan.panels(self._acting(values), **values)
        felt_from = max(min(panel.first_day for panel in panels), min(self._laid))
        return min(first, felt_from.year), max(last, last_year_of(panels))

    def _trial(
        self,
        name: str,
        parent: str | None,
        rows: np.ndarray,
        changes: list[Values],
        with_faces: bool = False,
    ) -> Trial:
        plan, variants = self._plan, []
        for change in changes:
            values = self._values | change
            acting = self._acting(values)
            if with_faces:
                groups = _with_faces(plan, acting, values, self._moving_at_start(values["c"]))
            else:
                groups = [[plan.panels(acting, **values)]]
            variants.append((groups, self._years(values)))
        return Trial(name, parent, [*dict.fromkeys(compress(plan.names, rows))], variants)


def _with_faces(plan: Workings, near: np.ndarray, values: Values, lasts: np.ndarray) -> Groups:
    """Give every panel without an azimuth each of its possible faces."""
    faceless = near & plan.assumed["azimuth"]
    faces = {row: faces_of(plan.outlines[row]) for row in np.flatnonzero(faceless).tolist()}
    # (4, panels). A panel with two faces has them twice.
    azimuths = np.tile(values["azimuth"], (4, 1))
    for row, own in faces.items():
        azimuths[:, row] = np.resize(own, 4)
    groups = [[plan.following(~faceless, near, **values)]]
    for shift in _shifts(plan, list(faces), values, lasts):
        rows, count = np.isin(np.arange(len(plan)), shift), max(len(faces[row]) for row in shift)
        groups.append(
            [plan.following(rows, near, **values | {"azimuth": a}) for a in azimuths[:count]]
        )
    return groups


def _shifts(plan: Workings, rows: list[int], values: Values, lasts: np.ndarray) -> list[list[int]]:
    """Sort panels into sets whose members are not worked side by side at one time.

    The faces within a set cannot add up, so only those of different sets need be combined. Where
    counting starts on a panel's moving ground, its face `lasts` in all that the pipe feels later.
    """
    lag = (365 / values["c"]).astype("timedelta64[D]")
    first, last = plan.first_days, np.where(lasts, np.datetime64(date.max), plan.last_days + lag)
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
