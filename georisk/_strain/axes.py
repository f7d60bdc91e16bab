"""From a coordinate system's axes to right-angled ones in metres on the ground.

Degrees, and projections that are not conformal, stretch one axis more than the other and may skew
them. On the ground, east is along the system's first axis, and north is square to that.
"""

from typing import Any

import numpy as np
from pyproj import CRS

from georisk._io.crs import degrees_of

_CONFORMAL = 1e-5
_PROBES = 50


def ground_axes(crs: CRS, points: np.ndarray) -> np.ndarray:
    """Return (3, n): metres east per unit x, east per unit y, and north per unit y."""
    if crs.is_engineering:
        return np.repeat([[1.0], [0.0], [1.0]], len(points), axis=1)
    to_degrees, step = degrees_of(crs), 1e-5 if crs.is_geographic else 1.0
    geod: Any = crs.get_geod()
    here = to_degrees(*points.T)
    (x_azimuth, _, x), (y_azimuth, _, y) = (
        geod.inv(*here, *to_degrees(*(points + move).T)) for move in np.eye(2) * step
    )
    angle = np.radians(x_azimuth - y_azimuth)
    return np.array([x, y * np.cos(angle), y * np.abs(np.sin(angle))]) / step


def along_axes(crs: CRS, points: np.ndarray, azimuths: np.ndarray) -> np.ndarray:
    """Turn degrees clockwise from grid north into degrees from the y axis towards the x axis.

    They differ where the axes point west or south, as they do among these (n, 2) points.
    """
    if crs.is_engineering:
        return azimuths
    geod: Any = crs.get_geod()
    to_degrees, centre = degrees_of(crs), points.mean(axis=0)
    x, y = (
        90 * round(geod.inv(*to_degrees(*centre), *to_degrees(*(centre + step)))[0] / 90)
        for step in np.eye(2)
    )
    return azimuths - y if (x - y) % 360 == 90 else y - azimuths


def to_ground(crs: CRS, points: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """Return (n, 2) vectors that point on the ground as the `steps` at `points` do in `crs`."""
    x, skew, y = ground_axes(crs, points[:: len(points) // _PROBES + 1])
    if (np.hypot(x - y, skew) < _CONFORMAL * x).all():
        return steps
    x, skew, y = ground_axes(crs, points)
    return np.column_stack([x * steps[:, 0] + skew * steps[:, 1], y * steps[:, 1]])
