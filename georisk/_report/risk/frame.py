"""The map's plane: true metres from a corner of the pipelines, with grid north up.

A *window* is a rectangle of that plane, as its south-west and north-east corners in a (2, 2) array.
"""

import math

import numpy as np
import shapely
from pyproj import CRS

from georisk._io.crs import converter, crs_name, unit_length, upright

_EDGE = np.linspace(0, 1, 17)


class Frame:
    """`crs` has the map's coordinates, and `origin` is where its plane starts, in metres."""

    def __init__(self, crs: CRS, origin: np.ndarray) -> None:
        # Along axes that point west or south, the map would be upside down or mirrored.
        self.crs, self.origin = upright(crs), origin

    @property
    def unit(self) -> float:
        """The metres in one unit of the coordinates."""
        return unit_length(self.crs)

    @property
    def name(self) -> str:
        """The system's name, with its code if it has one."""
        code = crs_name(self.crs)
        if code.startswith("EPSG:"):
            return f"{self.crs.name} ({code})"
        method, unnamed = self.crs.coordinate_operation, self.crs.name == "unknown"
        return (
            f"{method.method_name}, {self.crs.axis_info[0].unit_name}"
            if unnamed and method
            else self.crs.name
        )

    def place(self, points: np.ndarray, crs: CRS) -> np.ndarray:
        """Bring (n, 2) coordinates of any system onto the plane."""
        return converter(crs, self.crs)(points) * self.unit - self.origin if len(points) else points

    def place_shapes(self, shapes: np.ndarray, crs: CRS) -> np.ndarray:
        """Bring geometries of any system onto the plane."""
        return shapely.transform(shapes, lambda points: self.place(points, crs))

    def coordinates(self, points: np.ndarray) -> np.ndarray:
        """Return east and north of (n, 2) points of the plane."""
        return (points + self.origin) / self.unit

    def degrees(self, points: np.ndarray) -> np.ndarray:
        """Return WGS 84 longitude and latitude; NaN on a mine's own grid."""
        if self.crs.is_engineering or not len(points):
            return np.full(points.shape, np.nan)
        return converter(self.crs, CRS.from_epsg(4326))(self.coordinates(points))

    def outline(self, window: np.ndarray, crs: CRS) -> np.ndarray:
        """Return points all over a window of the plane, in another system where it has them."""
        shares = np.stack(np.meshgrid(_EDGE, _EDGE), axis=-1).reshape(-1, 2)
        points = self.coordinates(window[0] + shares * (window[1] - window[0]))
        points = converter(self.crs, crs)(points)
        return points[np.isfinite(points).all(axis=1)]


def round_step(length: float) -> float:
    """Return the greatest 1, 2 or 5 times a power of ten that fits in `length`."""
    power = 10.0 ** math.floor(math.log10(length))
    return max(factor * power for factor in (1, 2, 5) if factor * power <= length * (1 + 1e-9))
