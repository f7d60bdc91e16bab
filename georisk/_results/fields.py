"""Stored values that follow from others, alike in a new result and in an older one that is read."""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from typing import Any

import numpy as np
from pyproj import CRS

#: Keys of the summary that must all be 0 for an all-clear.
_AGAINST_AN_ALL_CLEAR = (
    "zone_count",
    "length_beyond_admissible_m",
    "length_no_data_m",
    "length_partial_data_m",
    "length_axial_only_m",
)


def slider_time(year: int, first_year: int) -> datetime:
    """Return the instant that stands for a year on a time slider, well inside that year.

    QGIS starts its frames at the earliest instant. Were that 1 July too, every other instant would
    lie between two frames, and be drawn a year early. A mere date would not do: newer QGIS
    converts it in every row, and so cannot use the index.
    """
    return datetime(year, *((1, 15) if year == first_year else (7, 1)), tzinfo=UTC)


def skipped_years(years: Sequence[int]) -> list[int]:
    """Return the years between the first and the last that were not assessed."""
    return sorted(set(range(years[0], years[-1])) - set(years))


def is_all_clear(summary: Mapping[str, Any], warnings: Sequence[str]) -> bool:
    """Say whether every check passes, with data for every metre and year, and no warning."""
    found = any(summary[key] for key in _AGAINST_AN_ALL_CLEAR)
    if pipe := summary.get("pipe"):
        found |= not pipe["holds"]
    return not (found or warnings or skipped_years(summary["years"]))


def azimuths(start: np.ndarray, end: np.ndarray, crs: CRS) -> np.ndarray:
    """Return degrees clockwise from the system's north, for short steps between (n, 2) points."""
    east, north = (end - start).T
    if crs.is_geographic:
        east = east * np.cos(np.radians(start[:, 1]))
    return np.degrees(np.arctan2(east, north)).round(2) % 360
