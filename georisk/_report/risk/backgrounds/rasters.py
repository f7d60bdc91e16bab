"""Raster backgrounds: a picture, or numbers in classes, for all years or for each."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np
import rasterio
from matplotlib import colormaps
from matplotlib.colors import to_hex, to_rgba_array
from matplotlib.ticker import MaxNLocator
from rasterio.warp import Resampling, reproject

from georisk._io.crs import crs_text, same_crs
from georisk._report.risk.backgrounds.raster_file import Cutout, RasterFile
from georisk._report.risk.frame import Frame

# Backgrounds are pale, and none is yellow, red or purple: those colours mean risk.
_PICTURE_OPACITY, _CLASS_OPACITY, _CLASSES = 0.55, 0.8, 5
_SURVEY_PIXELS, _KEPT_CELLS = 400, 12_000_000


@dataclass(frozen=True)
class Tile:
    """An image of (rows, columns, RGBA) between two corners of the map's plane."""

    window: np.ndarray
    image: np.ndarray


@dataclass(frozen=True)
class Scale:
    """Classes between `bounds`. Values beyond the ends take the end's colour."""

    bounds: list[float]
    colours: list[str]


class Raster:
    """`files` holds each year's files, or under None those that show in every year."""

    def __init__(
        self,
        title: str,
        files: Mapping[int | None, Sequence[RasterFile]],
        frame: Frame,
        window: np.ndarray,
    ) -> None:
        self.title, self._files, self._frame = title, files, frame
        self.dated = None not in files
        self.picture = next(iter(files.values()))[0].picture
        low, high, self.in_sight = np.inf, -np.inf, False
        # Small grids are read once at full resolution, and serve every view from memory.
        cells = sum(math.prod(size) for same in files.values() for size in {f.size for f in same})
        small = not self.picture and cells <= _KEPT_CELLS
        self._kept: dict[int | None, list[Cutout]] = {}
        pixels = 10**7 if small else _SURVEY_PIXELS
        if self.picture:  # it has no scale, so it only matters whether it is in sight
            pixels = 16
        for year in files:
            parts = self._cutouts(window, pixels, year)
            if small:
                self._kept[year] = parts
            for part in parts:
                self.in_sight = True
                low = np.fmin.reduce(part.values, axis=None, initial=low, dtype=float)
                high = np.fmax.reduce(part.values, axis=None, initial=high, dtype=float)
        #: One scale for all years.
        self.scale = None if self.picture or low > high else self._scale(float(low), float(high))

    def _scale(self, low: float, high: float) -> Scale:
        first = next(iter(self._files.values()))[0]
        if first.label == "category":
            low, high = 0, 6
        elif self.dated:  # movement starts from none
            low, high = min(low, 0), max(high, 0)
        signed = first.is_tensor or (low < 0 < high and min(-low, high) > 0.05 * max(-low, high))
        if signed:
            low, high = 0, max(-low, high)
        count = _CLASSES - 1 if signed else _CLASSES
        if first.label == "category":
            count = 6
        high = high if high - low > 1e-5 * max(abs(low), 1) else low + max(abs(low), 1)
        steps = np.round(MaxNLocator(count, steps=[1, 2, 5, 10]).tick_values(low, high), 9)
        # A little noise below the first round number gets no class of its own.
        steps = steps[max(int(np.searchsorted(steps, low + 0.02 * (high - low), "right")) - 1, 0) :]
        if signed:
            shades = np.linspace(0.25, 0.75, len(steps) - 1)
            bounds = np.concatenate([[steps[1] / 4], steps[1:]])
            colours = [*colormaps["Blues"](shades[::-1]), "white", *colormaps["Greens"](shades)]
            return Scale([*(-bounds[::-1]).tolist(), *bounds.tolist()], [*map(to_hex, colours)])
        colours = [*colormaps["GnBu"](np.linspace(0.2, 0.85, len(steps) - 1))]
        if steps[0] == 0 and first.label != "category":  # still ground stays blank
            steps, colours = np.insert(steps, 1, steps[1] / 10), ["white", *colours]
        elif steps[-1] == 0:
            steps, colours = np.insert(steps, -1, steps[-2] / 10), [*colours[::-1], "white"]
        return Scale(steps.tolist(), [*map(to_hex, colours)])

    def _cutouts(self, window: np.ndarray, pixels: int, year: int | None) -> list[Cutout]:
        """Read a year's files. Of several on one grid, each cell keeps its extremes."""
        if not self.dated:
            year = None
        if year in self._kept:
            return self._kept[year]
        parts: list[Cutout] = []
        for file in self._files.get(year, ()):
            part = file.cut(self._frame, window, pixels)
            if part is None:
                continue
            if parts and not self.picture and _same_grid(part, parts[-1]):
                part = replace(part, values=_extremes(part.values, parts.pop().values))
            parts.append(part)
        return parts

    def tile(self, window: np.ndarray, pixels: int, year: int) -> Tile | None:
        """Draw a window `pixels` wide, cropped to what is not blank; None if all of it is."""
        parts = self._cutouts(window, pixels * 3 // 2 if self.picture else pixels, year)
        if not parts or not (self.picture or self.scale):
            return None
        step = (window[1, 0] - window[0, 0]) / pixels
        shape = (max(round((window[1, 1] - window[0, 1]) / step), 1), pixels)
        west, north = self._frame.coordinates(np.array([window[0, 0], window[1, 1]]))
        side = step / self._frame.unit
        target = rasterio.Affine(side, 0, west, 0, -side, north)
        warped = (self._warp(part, target, shape) for part in parts)
        image = np.zeros((*shape, 4), np.uint8)
        if self.scale:
            high, low = reduce(_extremes, warped)
            values = np.where(high >= -low, high, low)
            colours = to_rgba_array(self.scale.colours, _CLASS_OPACITY)
            colours[(colours[:, :3] == 1).all(axis=1)] = 0
            classes = np.searchsorted(self.scale.bounds[1:-1], values, "right")
            table = np.vstack([colours * 255, np.zeros(4)]).round().astype(np.uint8)
            image = table[np.where(np.isnan(values), -1, classes)]
        else:
            for bands in warped:
                np.copyto(image, np.moveaxis(bands, 0, -1), where=(bands[3] > 127)[..., None])
            image[..., 3] = (image[..., 3] > 0) * round(255 * _PICTURE_OPACITY)
        rows, columns = (np.flatnonzero(image[..., 3].any(axis=axis)) for axis in (1, 0))
        if not rows.size:
            return None
        corners = np.array([(columns[0], -rows[-1] - 1), (columns[-1] + 1, -rows[0])]) * step
        return Tile(
            corners + (window[0, 0], window[1, 1]),
            image[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1],
        )

    def _warp(self, part: Cutout, target: rasterio.Affine, shape: tuple[int, int]) -> np.ndarray:
        systems = [crs_text(part.crs), crs_text(self._frame.crs)]
        if same_crs(part.crs, self._frame.crs):
            systems = ["EPSG:3857"] * 2  # any one will do, and GDAL cannot warp a local grid
        # GDAL warps twice as fast without a no-data value.
        blank = np.nan if not self.picture and np.isnan(part.values).any() else None
        return reproject(
            part.values,
            np.full((len(part.values), *shape), 0 if self.picture else np.nan, part.values.dtype),
            src_transform=part.transform,
            src_crs=systems[0],
            src_nodata=blank,
            dst_transform=target,
            dst_crs=systems[1],
            dst_nodata=blank,
            init_dest_nodata=False,
            resampling=Resampling.bilinear,
        )[0]


def _same_grid(a: Cutout, b: Cutout) -> bool:
    return a.transform == b.transform and a.values.shape == b.values.shape and a.crs == b.crs


def _extremes(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.array([np.fmax(a[0], b[0]), np.fmin(a[1], b[1])])
