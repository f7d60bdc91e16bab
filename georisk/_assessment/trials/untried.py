"""What stays open for whoever assesses from a plan's contours, which do not hold the plan."""

from datetime import date

import shapely

from georisk._assessment.trials.wording import assumed
from georisk._findings import Finding
from georisk._language import Message
from georisk._strain.knothe.plan import Plan
from georisk._strain.knothe.trials import Alternatives, grounds_of


def doubts_of_map(plan: Plan, sheet: shapely.Polygon, years: tuple[int, int]) -> list[Finding]:
    """Return the doubts of the fits that reach the sheet, and one for each trial that is due.

    With no pipe at hand, no trial can be shown to be harmless.
    """
    doubts = [d.finding for d in plan.doubts() if d.ground is None or sheet.intersects(d.ground)]
    near = shapely.intersects(sheet, grounds_of(plan.workings))
    if not near.any():
        return doubts
    # An assessment may start in any of the years, and so on ground that a delay keeps moving.
    starts = [date(year, 1, 1) for year in range(years[0], years[1] + 1)]
    trials = Alternatives([plan.workings], near, starts, years, are_chosen=True).singly()
    untried = Message("That can be tried on the panels, but not on their contours.")
    return doubts + [assumed(t.name, t.lacking, [untried], [], predicted=True) for t in trials]
