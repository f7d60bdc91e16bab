"""The catalogue's parts: where a grid lies, and what each band holds.

A *frame* is a rectangle of cells in a coordinate system, without values. A *band* is one layer of
numbers on a frame, as its file describes it. An *entry* is a band whose epoch, component and unit
are settled. A *grid* is the entries that give one epoch's strain on one frame, and grids that lie
side by side are *tiles*. The *catalogue* is all the grids of a run.
"""

from dataclasses import dataclass, field
from datetime import date
from functools import lru_cache
from pathlib import Path

import numpy as np
from pyproj import CRS

from georisk._io.crs import UPRIGHT, Axes
from georisk._strain.grids.kept import Kept

#: The tag by which georisk knows its own predictions.
QUANTITY_TAG = "GEORISK_QUANTITY"

#: How a band is stored: its no-data value, scale and offset.
Coding = tuple[float | None, float, float]

#: A point this near a cell, in cells, touches it.
EDGE = 1e-8

_crs = lru_cache(maxsize=64)(CRS.from_wkt)


@dataclass(frozen=True)
class Frame:
    """The cells of a grid. `geotransform` is an `Affine`'s six numbers."""

    geotransform: tuple[float, ...]
    width: int
    height: int
    crs_wkt: str  # "" only until the file's system is settled
    #: Until then, the metres in a unit of its east and of its north coordinates; 0 if not stated.
    units: tuple[float, ...] = (0, 0)

    @property
    def crs(self) -> CRS:
        """The grid's coordinate system."""
        return _crs(self.crs_wkt)

    @property
    def cell(self) -> tuple[float, float]:
        """The lengths of a cell's two sides."""
        a, b, _, d, e, _ = self.geotransform
        return float(np.hypot(a, d)), float(np.hypot(b, e))

    @property
    def corners(self) -> np.ndarray:
        """The four outer corners, in order around the grid."""
        pixels = np.array([(0, 0), (1, 0), (1, 1), (0, 1)]) * (self.width, self.height)
        return self.position(pixels)

    @property
    def bounds(self) -> list[float]:
        """West, south, east and north."""
        return [*self.corners.min(axis=0).tolist(), *self.corners.max(axis=0).tolist()]

    def position(self, pixels: np.ndarray) -> np.ndarray:
        """Turn (n, 2) columns and rows, counted from the grid's corner, into coordinates."""
        a, b, c, d, e, f = self.geotransform
        column, row = pixels.T
        return np.column_stack([a * column + b * row + c, d * column + e * row + f])

    def pixel(self, points: np.ndarray) -> np.ndarray:
        """The inverse of `position`."""
        a, b, c, d, e, f = self.geotransform
        x, y = (points - (c, f)).T
        return np.column_stack([e * x - b * y, a * y - d * x]) / (a * e - b * d)

    def holds(self, points: np.ndarray) -> np.ndarray:
        """Say which points lie on the grid, its edge included."""
        with np.errstate(invalid="ignore"):
            column, row = self.pixel(points).T
        inside = (column >= -EDGE) & (column <= self.width + EDGE)
        return inside & (row >= -EDGE) & (row <= self.height + EDGE)


@dataclass(frozen=True, eq=False)
class Slice:
    """Where a band lies within a netCDF variable."""

    group: str
    steps: dict[str, int]  # along each dimension that is not of the map
    dimensions: tuple[str, str]  # of the rows and the columns
    #: The stored index of each of the frame's rows and columns.
    orders: tuple[np.ndarray, np.ndarray]


@dataclass(frozen=True)
class Cells:
    """What CF's ``cell_methods`` and time bounds say that a band's values stand for."""

    #: ``point`` for the state on a day, ``sum`` for the change over a period, ``unsaid`` for a
    #: period without a method, or "".
    in_time: str = ""
    #: The day at whose end a sum begins. It ends with the band's `when`.
    since: date | None = None
    #: As written, a statistic that is near the real values, such as a mean over time.
    summary: str = ""
    #: As written, one that is not, such as a variance, or what is not understood.
    foreign: str = ""


@dataclass(frozen=True)
class Band:
    """One layer of numbers in a file, with whatever the file says about it."""

    file: Path
    number: int  # from 1, through all of the file's variables
    frame: Frame
    label: str = ""
    unit: str = ""
    when: date | None = None
    cells: Cells = Cells()
    #: Text about it that does not name it: a long name, or what stands above a table's column.
    described: tuple[str, ...] = ()
    #: What each value stands for, by CF's ``flag_values`` and ``flag_meanings``.
    flags: tuple[tuple[float, str], ...] = ()
    positive: str = ""  # the direction that the file calls positive, such as up
    variable: str = ""  # a netCDF variable, or a GeoPackage table
    index: int = 1  # within the variable
    predicted: str = ""  # the quantity, if georisk wrote the file
    in_table: bool = False
    record: tuple[tuple[str, str], ...] = ()  # the GEORISK_ tags of such a file
    sources: tuple[Path, ...] = ()  # sidecars, and the files directly behind a VRT
    slice: Slice | None = field(default=None, compare=False)
    kept: Kept | None = field(default=None, compare=False)  # the numbers of a text file
    coding: Coding = field(default=(None, 1.0, 0.0), compare=False)  # of those numbers


@dataclass(frozen=True)
class Entry:
    """A band understood. `factor` converts it to mm/m, mm or radians."""

    band: Band
    epoch: date
    component: str
    unit: str
    factor: float
    series: str  # see `naming.series_of`
    name: str = ""  # the file's path below the folder that all share
    rate: str = ""  # the words by which the file says that it holds a rate
    axes: Axes = UPRIGHT  # where the east and the north of `component` really point
    forecast: str = ""  # as a manifest names it


@dataclass(frozen=True)
class Grid:
    """The entries that together give one epoch's strain on one frame."""

    entries: tuple[Entry, ...]

    @property
    def epoch(self) -> date:
        """The day whose end the grid shows."""
        return self.entries[0].epoch

    @property
    def frame(self) -> Frame:
        """The cells that all entries share."""
        return self.entries[0].band.frame

    @property
    def form(self) -> tuple[str, ...]:
        """The components, in the order of one of `components.FORMS`."""
        return tuple(entry.component for entry in self.entries)

    @property
    def axes(self) -> Axes:
        """Where the east and the north of the components really point."""
        return self.entries[0].axes

    @property
    def file(self) -> Path:
        """A file that names the grid in messages."""
        return self.entries[0].band.file
