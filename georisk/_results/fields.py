"""Stored values that follow from others, alike in a new result and in an older one that is read."""

from datetime import UTC, datetime

import numpy as np
from pyproj import CRS

from georisk._io.crs import UPRIGHT, axes_of, turning


def slider_time(year: int, first_year: int) -> datetime:
    """Return the instant that stands for a year on a time slider, well inside that year.

    QGIS starts its frames at the earliest instant. Were that 1 July too, every other instant would
    lie between two frames, and be drawn a year early. A mere date would not do: newer QGIS
    converts it in every row, and so cannot use the index.
    """
    return datetime(year, *((1, 15) if year == first_year else (7, 1)), tzinfo=UTC)


def azimuths(start: np.ndarray, end: np.ndarray, crs: CRS) -> np.ndarray:
    """Return degrees clockwise from the system's north, for short steps between (n, 2) points."""
    east, north = turning(axes_of(crs), UPRIGHT) @ (end - start).T
    if crs.is_geographic:
        east = east * np.cos(np.radians(start[:, 1]))
    return np.degrees(np.arctan2(east, north)).round(2) % 360
