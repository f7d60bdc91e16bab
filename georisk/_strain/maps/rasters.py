"""A raster of terrain categories as areas."""

from pathlib import Path

import numpy as np
import rasterio.features
import shapely
from pyproj import CRS
from rasterio import Affine

from georisk._categories import NUMERALS
from georisk._feedback import option, warn
from georisk._findings import OPEN
from georisk._io.text import fold
from georisk._language import Message
from georisk._options.strain import GridOptions
from georisk._strain.bands import Band
from georisk._strain.grids.formats.raster_files import open_raster, raster_bands
from georisk._strain.grids.model import Band as RasterBand
from georisk._strain.grids.sampling.cells import CellReader
from georisk._strain.maps.layers import WHAT_WOULD_DO
from georisk._strain.maps.words import category_in, quantity_in
from georisk.errors import InputError

_NO_DATA = 255


def category_band(path: Path, options: GridOptions) -> RasterBand:
    """Return the one band of a raster, unless it is plainly not of categories."""
    first, *others = raster_bands(path, options)
    said = next(filter(None, map(quantity_in, (first.predicted, first.label, path.stem))), None)
    if said == "other":
        raise InputError(
            Message("{file} is neither strain nor categories, by its name.", file=path),
            WHAT_WOULD_DO,
        )
    if others or said == "strain":
        raise _not_categories(path)
    return first


def read_categories(band: RasterBand) -> tuple[list[Band], CRS]:
    """Outline the cells of each category. Cells without data are unknown."""
    cells, transform = _by_their_flags(_cells(band), band), Affine(*band.frame.geotransform)
    if not np.isin(cells.compressed(), range(len(NUMERALS))).all():
        raise _not_categories(band.file)
    if cells.max() == 1 and not any(map(quantity_in, (band.label, band.file.stem))):
        two_tone = Message(
            "{file} holds only 0 and 1, as a black and white scan does. If these are terrain "
            "categories, put the word category or kategoria in its name.",
            file=band.file,
        )
        warn(OPEN, "map_quantity_assumed", two_tone)
    outlines: dict[int, list[shapely.Geometry]] = {}
    whole = cells.filled(_NO_DATA).astype("uint8")
    for outline, value in rasterio.features.shapes(whole, transform=transform):
        outlines.setdefault(int(value), []).append(shapely.geometry.shape(outline))
    shapes = {value: shapely.multipolygons(parts) for value, parts in sorted(outlines.items())}
    bands = [
        Band.unknown(shape, "no_data", None)
        if value == _NO_DATA
        else Band.of_category(shape, value)
        for value, shape in shapes.items()
    ]
    return bands, band.frame.crs


def _cells(band: RasterBand) -> np.ma.MaskedArray:
    if band.slice:  # netCDF, which GDAL may turn another way than `band.frame` does
        shape = band.frame.height, band.frame.width
        rows, columns = np.indices(shape).reshape(2, -1)
        values = CellReader(band.frame, rows, columns, GridOptions()).values([band])
        return np.ma.masked_invalid(values.reshape(shape))
    with open_raster(band.file, band.variable) as dataset:
        cells = np.ma.masked_invalid(dataset.read(band.index, masked=True))
        return cells * dataset.scales[band.index - 1] + dataset.offsets[band.index - 1]


def _by_their_flags(cells: np.ma.MaskedArray, band: RasterBand) -> np.ma.MaskedArray:
    """Where the file says which category each value stands for, that counts."""
    categories = cells.copy()
    for value, meaning in band.flags:
        if (chosen := (cells == value).filled(False)).any():
            category = category_in(f"category {fold(meaning).replace('_', ' ')}")  # not prose
            if category is None:
                raise InputError(
                    Message(
                        "{file}: its value {value:g} means {meaning!r} (flag_meanings), which is "
                        "no terrain category. Correct that attribute.",
                        file=band.file,
                        value=value,
                        meaning=meaning,
                    )
                )
            categories[chosen] = category
    return categories


def _not_categories(path: Path) -> InputError:
    return InputError(
        Message(
            "{file} is not one band of terrain categories, the whole numbers 0 to 5. If it is a "
            "grid of strain, give it as {strain}. If it is a scanned map, trace it in QGIS.",
            file=path,
            strain=option("strain"),
        )
    )
