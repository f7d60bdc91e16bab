"""What a forecast map comes to: bands of ground, each with the strain that it does not exceed."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Literal

import numpy as np
import shapely
from pyproj import CRS

from georisk._categories import STRAIN_TOPS
from georisk._io.crs import converter

#: A first and a last year. None is a map without dates.
Period = tuple[int, int] | None
#: ``strain`` and ``category`` bound both signs.
Kind = Literal["strain", "tension", "compression", "category"]
#: Why ground is unknown.
Cause = Literal["crossing", "no_level", "loose_end", "undecidable", "no_data"]
#: Stands for the bound off a sheet. It is under every real one, so it loses to any.
OFF_SHEET = -1.0


@dataclass(frozen=True)
class Band:
    """Ground whose strain, as a magnitude in mm/m, lies between `low` and `high`.

    `high` is infinite where there is no upper bound, and NaN where the ground is unknown.
    """

    shape: shapely.Geometry
    low: float
    high: float
    category: int | None = None
    #: Of unknown ground: why, and the point at which to mend the map.
    cause: Cause | None = None
    place: tuple[float, float] | None = None

    @classmethod
    def unknown(cls, shape: shapely.Geometry, cause: Cause, place: np.ndarray | None) -> "Band":
        """Make unknown ground. Without a `place`, a point within it is taken."""
        x, y = shape.point_on_surface().coords[0] if place is None else place
        return cls(shape, np.nan, np.nan, cause=cause, place=(x, y))

    @classmethod
    def of_category(cls, shape: shapely.Geometry, category: int) -> "Band":
        """Make an area of a terrain category, from 0 to 5."""
        low, high = (0.0, *STRAIN_TOPS, np.inf)[category : category + 2]
        return cls(shape, low, high, category)


@dataclass(frozen=True)
class Sheet:
    """One kind of strain in one period. Where its bands overlap, the worse counts."""

    kind: Kind
    period: Period
    bands: list[Band]
    #: Whether some isoline runs off its edge, so that the ground beyond cannot be still.
    is_cut: bool = False

    def bands_at(self, points: shapely.STRtree) -> tuple[np.ndarray, np.ndarray]:
        """Return the pairs of a band and a point within it or on its edge, as two arrays."""
        parts, band = shapely.get_parts([band.shape for band in self.bands], return_index=True)
        part, point = points.query(parts, "intersects")
        return band[part], point

    def bounds_at(self, points: shapely.STRtree, reach: float = 0) -> np.ndarray:
        """Return the upper bound at each point, or `OFF_SHEET`. It is NaN on unknown ground.

        The bands at the sheet's edge may be carried on for a `reach` beyond it.
        """
        band, point = self.bands_at(points)
        bounds = np.full(len(points.geometries), OFF_SHEET)
        with np.errstate(invalid="ignore"):
            np.maximum.at(bounds, point, np.array([band.high for band in self.bands])[band])
        if reach:
            self._carry_on(bounds, points.geometries, reach)
        return bounds

    def _carry_on(self, bounds: np.ndarray, points: np.ndarray, reach: float) -> None:
        shapes, off = [band.shape for band in self.bands], np.flatnonzero(bounds == OFF_SHEET)
        off = off[np.unique(shapely.STRtree(points[off]).query(shapes, "dwithin", reach)[1])]
        point, band = shapely.STRtree(shapes).query_nearest(points[off])
        low, high = np.array([(band.low, band.high) for band in self.bands]).T
        # Where lines run off the sheet, their peak may lie beyond it.
        beyond = np.where(np.isnan(high) | (self.is_cut & (low > 0)), np.inf, high)
        np.maximum.at(bounds, off[point], beyond[band])


@dataclass(frozen=True)
class ForecastMap:
    """All the sheets, in a system whose unit is the metre."""

    sheets: list[Sheet]
    crs: CRS
    #: The system of its first file, in which places are told.
    drawn_crs: CRS
    files: list[Path] = field(default_factory=list)
    #: The first day on which it may show strained ground; None if it does not tell.
    strained_from: date | None = None

    @property
    def years(self) -> list[int]:
        """The years of its periods."""
        periods = [sheet.period for sheet in self.sheets if sheet.period]
        return sorted({year for first, last in periods for year in range(first, last + 1)})

    def bands(self) -> Iterator[tuple[Sheet, Band]]:
        """Yield every band with its sheet."""
        return ((sheet, band) for sheet in self.sheets for band in sheet.bands)

    def edges(self) -> np.ndarray:
        """Return the (n, 2, 2) straight edges of all bands."""
        rings = shapely.get_rings(shapely.get_parts([band.shape for _, band in self.bands()]))
        points, ring = shapely.get_coordinates(rings, return_index=True)
        return np.stack([points[:-1], points[1:]], axis=1)[ring[:-1] == ring[1:]]

    def places(self, points: list[tuple[float, float]]) -> list[str]:
        """Write points as the map's own file has them."""
        digits = 6 if self.drawn_crs.is_geographic else 0
        drawn = converter(self.crs, self.drawn_crs)(np.array(points))
        return list(dict.fromkeys(f"({x:.{digits}f} {y:.{digits}f})" for x, y in drawn))


def areas_of(shapes: np.ndarray | shapely.Geometry) -> np.ndarray:
    """Return the polygons among some shapes and their parts."""
    parts = shapely.get_parts(shapely.get_parts(shapes))
    return parts[shapely.area(parts) > 0]
