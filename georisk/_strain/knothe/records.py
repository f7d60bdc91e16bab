"""What a prediction says of itself in each of its grids."""

import hashlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import fields
from datetime import date, timedelta
from itertools import pairwise
from typing import Any

import numpy as np
import shapely

from georisk._strain.knothe.epochs import only_grows, settled_on
from georisk._strain.knothe.panel import Panel
from georisk._strain.record import Course, Record

# Of r, off a panel's reach: 1.7 r from its edge, strain is under 0.1% of its peak.
_NEGLIGIBLE = 0.8


def moved_ground(panels: Sequence[Panel]) -> shapely.Geometry:
    """Return the ground that the panels strain noticeably, as a box around each."""
    boxes = [p.reach + np.array([[1], [-1]]) * _NEGLIGIBLE * p.r for p in panels]
    return shapely.union_all([shapely.box(*box.round(2).ravel()) for box in boxes])


def records_of(
    panels: Sequence[Panel],
    crs: str,
    epochs: Sequence[date],
    written: Sequence[date],
    fit: dict[str, Any] | None = None,
) -> dict[date, Record]:
    """Describe the epochs that are written, out of all the `epochs` that the plan needs."""
    still_until = min(panel.first_day for panel in panels) - timedelta(days=1)
    plan, settled, moving = _digest(panels), settled_on(panels), moved_ground(panels).bounds
    from_rest = still_until >= date(epochs[0].year - 1, 12, 31)
    left_out = Counter(day.year for day in {*epochs} - {*written} if day > still_until)
    records = {}
    for (previous, day), following in zip(
        pairwise([None, *written]), [*written[1:], None], strict=True
    ):
        assert day is not None
        skipped = left_out[day.year]
        begins = still_until.year == day.year and still_until not in written
        straight = not begins if previous else from_rest
        course: Course = "unknown"
        if straight and not skipped:
            course = "straight"
        elif not previous and not skipped and day != date(day.year, 1, 1):
            # 1 January is an epoch of every year that changes ground which is already strained.
            course = "level"
        records[day] = Record(
            plan=plan,
            still_until=still_until,
            settled=settled,
            moving=moving,
            crs=crs,
            epoch=day,
            previous=previous,
            next=following,
            course=course,
            left_out=skipped,
            only_grows=only_grows(panels),
            radius=round(min(panel.r for panel in panels), 2),
            fit=fit,
        )
    return records


def _digest(panels: Sequence[Panel]) -> str:
    """Identify a plan by all that decides its strain, whatever its panels' names and order."""

    def described(panel: Panel) -> str:
        values = (getattr(panel, item.name) for item in fields(panel) if item.name != "name")
        return repr([v.wkb_hex if isinstance(v, shapely.Geometry) else v for v in values])

    return hashlib.sha256("".join(sorted(map(described, panels))).encode()).hexdigest()[:16]
