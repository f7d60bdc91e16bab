"""The stretches of remedies that a map draws, in a browser and on paper alike."""

from typing import NamedTuple

import numpy as np
import shapely

from georisk._language import Words
from georisk._report.risk.routes import Routes, Stretch
from georisk._results.remedy_summary import PLAN, remedy_name
from georisk._results.stored import StoredResult
from georisk._results.styles import mapped_choice, remedy_colours

#: In widths of the pipe's line. It shows on both sides of the widest casing.
BAND_WIDTH = 6.0


class Band(NamedTuple):
    """One remedy's stretches: their lines on the map's plane, and the year that each is needed."""

    label: str
    colour: str
    lines: np.ndarray
    year: np.ndarray


def remedy_bands(result: StoredResult, routes: Routes, words: Words) -> list[Band]:
    """Trace the stretches by their chainage: that was checked, even if a line was moved since."""
    summary, rows, bands = result.fact("summary"), result.remedies, []
    if rows is None:
        return []
    if mapped_choice(summary) == PLAN:
        rows = rows[rows["in_plan"]]
    for name, colour in remedy_colours(summary).items():
        own = rows[rows["remedy"] == name]
        traces = [
            routes.trace(Stretch(route - 1, start, start + length))
            for route, start, length in zip(
                own["route_id"], own["route_from_m"], own["length_m"], strict=True
            )
        ]
        lines = shapely.simplify(shapely.linestrings(traces), 0.1)
        label = words("needed by then: {remedy}", remedy=remedy_name(name))
        bands.append(Band(label, colour, lines, own["year_needed"].to_numpy()))
    return bands
