"""A prediction as isolines of strain and subsidence, and areas of terrain categories."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import shapely
from contourpy import contour_generator

from georisk._strain.contour_format import STRAIN_LEVELS
from georisk._strain.grids.model import Frame
from georisk._strain.prediction.indicators import TOPS, Peaks
from georisk._strain.prediction.source import KnotheGround
from georisk._strain.prediction.surfaces import Surfaces, yearly_surfaces

# The first levels, and the interval of those that follow.
_SUBSIDENCE_LEVELS = (10.0, 50.0, 100.0, 250.0), 250.0  # mm
# A trough's flat floor often lies at a round level, whose line would follow the rounding errors.
_UNDER_THE_FLOOR_MM = 0.01

#: Each feature's value, and its shape.
Features = list[tuple[float, shapely.Geometry]]
#: The features of ``strain``, ``subsidence``, ``categories`` and ``sheet``, by those names.
Drawing = dict[str, Features]


@dataclass(frozen=True)
class Contours:
    """A drawing of the whole period, and one of every year in it."""

    period: Drawing
    by_year: dict[int, Drawing]
    peaks: Peaks


def contours_of(ground: KnotheGround, frame: Frame) -> Contours:
    """Contour the ground within a frame, whose cells are at most `WIDEST_CELL`."""
    peaks, by_year = Peaks(), {}
    period = Surfaces(np.zeros((3, 1, 1)), np.zeros((1, 1)))  # still ground
    for year, surfaces in yearly_surfaces(ground, frame, peaks):
        by_year[year] = _drawing(surfaces, frame)
        period = period.followed_by(surfaces)
    return Contours(_drawing(period, frame), by_year, peaks)


def _drawing(surfaces: Surfaces, frame: Frame) -> Drawing:
    strain, subsidence = surfaces.indicators[0], surfaces.subsidence - _UNDER_THE_FLOOR_MM
    on_edge = max(strain[[0, -1]].max(), strain[:, [0, -1]].max())
    sheet = shapely.box(*frame.bounds)
    return {
        "strain": _isolines(strain, _levels(*STRAIN_LEVELS, strain.max()), frame),
        "subsidence": _isolines(subsidence, _levels(*_SUBSIDENCE_LEVELS, subsidence.max()), frame),
        "categories": _categories(surfaces.indicators, sheet, frame),
        "sheet": [(_levels(*STRAIN_LEVELS, on_edge)[-1], sheet)],
    }


def _levels(first: Sequence[float], interval: float, greatest: float) -> list[float]:
    """Return the levels, up to the lowest that `greatest` does not exceed."""
    levels = np.append(first, np.arange(first[-1], greatest + interval, interval)[1:])
    return levels[: np.searchsorted(levels, greatest) + 1].tolist()


def _isolines(surface: np.ndarray, levels: list[float], frame: Frame) -> Features:
    """Return lines that have the higher values on their left, in the system's x and y."""
    tracer: Any = contour_generator(z=surface, line_type="Separate")
    return [
        (level, shapely.LineString(_placed(line[::-1], frame)))  # rows run against y
        for level in levels
        for line in tracer.lines(level)
    ]


def _categories(indicators: np.ndarray, sheet: shapely.Polygon, frame: Frame) -> Features:
    # Each bound gets a surface of its own. One index for all would have a kink at every bound,
    # which moves the outline off the isoline of strain, at times to the unsafe side.
    beyond = [_over_one((indicators / tops[:, None, None]).max(axis=0), frame) for tops in TOPS.T]
    at_least = [sheet, *beyond, shapely.Polygon()]
    return [
        (category, part)
        for category, (area, worse) in enumerate(pairwise(at_least))
        for part in shapely.get_parts(area - worse)
        if not part.is_empty
    ]


def _over_one(surface: np.ndarray, frame: Frame) -> shapely.MultiPolygon:
    tracer: Any = contour_generator(z=surface, fill_type="OuterOffset")
    points, offsets = tracer.filled(1, np.inf)
    polygons = []
    for own, starts in zip(points, offsets, strict=True):
        shell, *holes = np.split(_placed(own, frame), starts[1:-1])
        polygons.append(shapely.Polygon(shell, holes))
    return shapely.MultiPolygon(polygons)


def _placed(pixels: np.ndarray, frame: Frame) -> np.ndarray:
    """Turn a traced line's (n, 2) columns and rows into coordinates."""
    return frame.position(pixels.round(9))  # so that an end lies exactly on the sheet's edge
