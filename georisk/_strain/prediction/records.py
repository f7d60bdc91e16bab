"""What a prediction says of itself in each of its grids."""

import hashlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import fields
from datetime import date, timedelta
from itertools import pairwise

import shapely

from georisk._io.crs import crs_name
from georisk._strain.knothe.epochs import only_grows, settled_on
from georisk._strain.knothe.panel import Panel, moved_ground
from georisk._strain.knothe.plan import Plan
from georisk._strain.record import Course, Record
from georisk._strain.source import is_year_end


def records_of(plan: Plan, epochs: Sequence[date], written: Sequence[date]) -> dict[date, Record]:
    """Describe the epochs that are written, out of all the `epochs` that the plan needs."""
    panels, workings = plan.panels, plan.workings.stored()
    doubts = [doubt.stored() for doubt in plan.doubts()]
    still_until = min(panel.first_day for panel in panels) - timedelta(days=1)
    digest, settled, moving = _digest(panels), settled_on(panels), moved_ground(panels).bounds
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
            plan=digest,
            still_until=still_until,
            settled=settled,
            moving=moving,
            crs=crs_name(plan.crs),
            epoch=day,
            previous=previous,
            next=following,
            course=course,
            left_out=skipped,
            only_grows=only_grows(panels),
            radius=round(min(panel.r for panel in panels), 2),
            fit=plan.fits.record,
            doubts=doubts,
            workings=workings if is_year_end(day) else None,
        )
    return records


def _digest(panels: Sequence[Panel]) -> str:
    """Identify a plan by all that decides its strain, whatever its panels' names and order."""

    def described(panel: Panel) -> str:
        values = (getattr(panel, item.name) for item in fields(panel) if item.name != "name")
        return repr([v.wkb_hex if isinstance(v, shapely.Geometry) else v for v in values])

    return hashlib.sha256("".join(sorted(map(described, panels))).encode()).hexdigest()[:16]
