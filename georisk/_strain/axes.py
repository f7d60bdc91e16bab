"""From a coordinate system's axes to right-angled ones in metres on the ground.

Degrees, and projections that are not conformal, stretch one axis more than the other and may skew
them. Strain and directions are held along the system's x axis and square to it, wherever that
points. Files and users speak of east and north, and are turned as they are read and written.
"""

from typing import Any

import numpy as np
from pyproj import CRS

from georisk._io.crs import UPRIGHT, axes_of, degrees_of, turning
from georisk._strain import tensor

_CONFORMAL = 1e-5
_PROBES = 50


def ground_axes(crs: CRS, points: np.ndarray) -> np.ndarray:
    """Return (3, n): metres along x per unit x, along x per unit y, and across x per unit y."""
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


def along_axes(crs: CRS, azimuths: np.ndarray) -> np.ndarray:
    """Turn degrees clockwise from grid north into degrees from the y axis towards the x axis.

    They differ where the axes point west or south.
    """
    x, y = np.degrees(np.arctan2(*turning(axes_of(crs), UPRIGHT)))
    return azimuths - y if (x - y) % 360 == 90 else y - azimuths


def turned(values: np.ndarray, turn: np.ndarray) -> np.ndarray:
    """Return (1, n) scalars, (2, n) vectors or (3, n) tensors in the axes that `turning` gave."""
    if len(values) == 1 or (turn == np.eye(2)).all():
        return values
    if len(values) == 2:
        return turn @ values
    return tensor.in_axes(values, turn[:1]) * [[1], [1], [np.linalg.det(turn)]]


def is_mirrored(crs: CRS) -> bool:
    """Say whether the y axis lies clockwise from the x axis."""
    return bool(np.linalg.det(turning(axes_of(crs), UPRIGHT)) < 0)


def to_ground(crs: CRS, points: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """Return (n, 2) vectors that point on the ground as the `steps` at `points` do in `crs`."""
    x, skew, y = ground_axes(crs, points[:: len(points) // _PROBES + 1])
    if (np.hypot(x - y, skew) < _CONFORMAL * x).all():
        return steps
    x, skew, y = ground_axes(crs, points)
    return np.column_stack([x * steps[:, 0] + skew * steps[:, 1], y * steps[:, 1]])
