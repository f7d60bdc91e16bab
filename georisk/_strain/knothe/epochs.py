"""The days on which a plan's strain must be looked at."""

import calendar
from collections.abc import Sequence
from datetime import date, timedelta

import numpy as np

from georisk._strain.knothe.panel import Panel

_FACE_STEP = 0.1  # of r, between epochs


def epochs_for(panels: Sequence[Panel], first: int, last: int) -> list[date]:
    """Return the year ends, and the days between them on which strain may peak unseen.

    Those are enough days that no face moves more than r/10 from one to the next, and the ends of
    the months in which a panel is finished or just before one is begun.
    """
    origin = date(first, 1, 1)
    pace = np.zeros((date(last, 12, 31) - origin).days + 1)  # face steps a day
    fixed = {date(year, 12, 31) for year in range(first, last + 1)}
    for panel in panels:
        month = panel.last_day.replace(day=1)
        fixed.add(month.replace(day=calendar.monthrange(month.year, month.month)[1]))
        fixed.add(panel.first_day.replace(day=1) - timedelta(days=1))
        if panel.azimuth is not None:
            begin, stop = (panel.first_day - origin).days, (panel.last_day - origin).days + 1
            days = pace[max(begin, 0) : max(stop, 0)]
            np.maximum(days, panel.run / (stop - begin) / (_FACE_STEP * panel.r), out=days)
    epochs, moved = [], 0.0
    for number, (today, tomorrow) in enumerate(zip(pace, [*pace[1:], 0.0], strict=True)):
        moved += today
        day = origin + timedelta(days=number)
        if day in fixed or (moved > 0 and moved + tomorrow > 1):
            epochs.append(day)
            moved = 0.0
    return epochs
