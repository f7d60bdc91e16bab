"""The days on which a plan's strain must be looked at.

Between two epochs strain is a straight line in time, to within `_TOLERANCE` of a panel's peak. So
no extreme hides between them, and any other day can be interpolated. A curve whose second
derivative is k leaves its chord over h days by k h² / 8, which gives the spacing. Each panel's k is
estimated from its speed, outline and delay, without computing any strain. The rule is
georisk's own.
"""

import math
from collections.abc import Sequence
from datetime import date, timedelta

import numpy as np

from georisk._strain.knothe.influence import edges_of
from georisk._strain.knothe.panel import Panel

#: Time constants 1/c, after which all but 1% of the movement has come.
SETTLING = math.log(100)

_TOLERANCE = 0.006
# The greatest first and second derivatives of the strain beside an edge, in peaks per r and per r².
_SLOPE, _BEND = 4.1, 14.3
_YEAR = 365.25
_FADED = 9.0  # time constants, after which a lag is 0.01% of what it was
_NOTICED = 0.002  # of a panel's movement
_DAY = timedelta(days=1)


def epochs_for(panels: Sequence[Panel], first: int, last: int) -> list[date]:
    """Return the year ends, and the days between them on which strain may peak or change course.

    A year's epochs are the same whichever other years are asked for.
    """
    origin = date(first, 1, 1)
    bend = np.zeros((date(last, 12, 31) - origin).days + 1)
    fixed = {date(year, 12, 31) for year in range(first, last + 1)}
    for panel in panels:
        fixed |= {panel.first_day - _DAY, panel.last_day}
        begin = (panel.first_day - origin).days
        own = _bend(panel, len(bend) - begin)[max(-begin, 0) :]
        days = bend[max(begin, 0) :][: len(own)]
        np.maximum(days, own, out=days)
    fixed |= {date(year, 1, 1) for year in range(first, last + 1) if _goes_on(panels, year)}
    pace = np.sqrt(bend / (8 * _TOLERANCE)).tolist()  # steps a day
    epochs, moved = [], 0.0
    for number, (today, tomorrow) in enumerate(zip(pace, [*pace[1:], 0.0], strict=True)):
        moved += today
        day = origin + timedelta(days=number)
        if day in fixed or moved + tomorrow > 1:
            epochs.append(day)
            moved = 0.0
    return epochs


def _goes_on(panels: Sequence[Panel], year: int) -> bool:
    """Say whether a year starts on strained ground and changes it, so that 1 January may peak."""
    begun = [panel for panel in panels if panel.first_day.year <= year]
    return any(panel.first_day.year < year for panel in begun) and any(
        panel.end > year or _lag(panel, year) * -math.expm1(-panel.c) > _NOTICED for panel in begun
    )


def _lag(panel: Panel, time: float) -> float:
    """Return at most what share of a finished panel's movement is still to come."""
    return math.exp(-panel.c * (time - panel.end)) if math.isfinite(panel.c) else 0.0


def _bend(panel: Panel, most: int) -> np.ndarray:
    """Estimate k, in peaks per day², for up to `most` days from the panel's first."""
    days, c = (panel.last_day - panel.first_day).days + 1, panel.c / _YEAR
    count = min(days + math.ceil(2 * _FADED / c), most)
    if count <= 0:
        return np.zeros(0)
    bend, rate = np.zeros(max(count, days)), 1 / days
    if panel.azimuth is not None:
        speed = panel.run / days / panel.r
        # A panel shorter than r has a lower peak, which it reaches sooner.
        rate = max(rate, _SLOPE * speed)
        # A long delay integrates the wave into a bell, which bends less.
        wave = _BEND - (_BEND - 2 * math.pi) * speed / (speed + c / 2)
        bend[:days] = speed * max(wave * speed, _BEND / _SLOPE / days)
        bend[:days] = np.maximum(bend[:days], _delayed(rate * _widening(panel, days), c))
    if math.isfinite(c):
        since = np.arange(len(bend))
        # Slow ground is measured against what it has moved so far, which is little.
        share = np.maximum(-np.expm1(-c * since / 2), 0.4)
        bend[:days] = np.maximum(bend[:days], (c * rate * np.exp(-c * since) / share)[:days])
        # A pipe laid now feels the lag alone, so the steps lengthen more slowly than it fades.
        bend[days:] = c * min(c, rate) * np.exp(-c * since[: len(bend) - days] / 2)
    return bend[:count]


def _widening(panel: Panel, days: int) -> np.ndarray:
    """Return how much the ends of the face move sideways on each day, as a share of r.

    Where the outline steps out or in, strain changes course at once.
    """
    angle = math.radians(panel.azimuth or 0.0)
    edges = edges_of(panel.shape)
    ahead = np.sort(edges @ (math.sin(angle), math.cos(angle)), axis=1)
    ahead = (ahead - ahead.min()) / np.ptp(ahead) * days
    sideways = np.abs(np.diff(edges @ (-math.cos(angle), math.sin(angle)), axis=1))[:, 0] / panel.r
    # The edges at which the face starts and stops have epochs of their own.
    inner = (ahead[:, 1] > 1e-3) & (ahead[:, 0] < days - 1e-3)
    widening = np.zeros(days)
    for (begin, stop), width in zip(ahead[inner], sideways[inner], strict=True):
        on = widening[int(begin) : max(math.ceil(stop), int(begin) + 1)]
        on += 2 * width / len(on)
    return np.minimum(widening, 2.0)


def _delayed(daily: np.ndarray, c: float) -> np.ndarray:
    """Spread what happens on each day over the following ones, as a delay of `c` a day does."""
    if not math.isfinite(c) or not daily.any():
        return daily
    fading = np.exp(-c * np.arange(min(math.ceil(_FADED / c), len(daily))))
    return np.convolve(daily, fading * -math.expm1(-c))[: len(daily)]


def settled_on(panels: Sequence[Panel]) -> date | None:
    """Return the day by which all but 1% of every panel's movement has come, if in 1,000 years."""
    time = max(panel.end + SETTLING / panel.c for panel in panels)
    if time > max(panel.end for panel in panels) + 1000:
        return None
    year = math.ceil(time) - 1
    length = (date(year + 1, 1, 1) - date(year, 1, 1)).days
    return date(year, 1, 1) + timedelta(days=max(math.ceil((time - year) * length - 1e-6), 1) - 1)


def last_year_of(panels: Sequence[Panel]) -> int:
    """Return the year in which the ground settles, but at most 50 years after the mining."""
    return math.ceil(max(panel.end + min(SETTLING / panel.c, 50) for panel in panels)) - 1


def only_grows(panels: Sequence[Panel]) -> bool:
    """Say whether strain keeps its shape and only grows, so that a year's end is its extreme."""
    return len(panels) == 1 and panels[0].azimuth is None
