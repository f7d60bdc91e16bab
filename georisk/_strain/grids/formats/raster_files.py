"""Rasters: opening them through GDAL, and listing their bands."""

import os
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from datetime import date
from functools import lru_cache
from pathlib import Path
from typing import Any

import rasterio
from pyproj import CRS
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.windows import Window

from georisk._io.crs import (
    declared_crs,
)
from georisk._io.text import fold, read_bytes
from georisk._language import Message
from georisk._options.strain import GridOptions
from georisk._strain.grids.formats.ascii_grids import checked_copy, is_ascii_grid
from georisk._strain.grids.formats.cell_methods import (
    cells_of,
    descriptions_in,
    flags_in,
    methods_in,
)
from georisk._strain.grids.formats.georeferencing import crs_wkt, located, not_placed
from georisk._strain.grids.kept import Keeper
from georisk._strain.grids.meaning.periods import check_cells, only_a_change
from georisk._strain.grids.model import QUANTITY_TAG, Band, Coding, Frame
from georisk.errors import InputError

_SETTINGS = {
    "GDAL_CACHEMAX": 64 << 20,  # each block is read once, so a large cache would only cost memory
    "GDAL_NUM_THREADS": "4",  # the blocks of one read are decompressed side by side
    "AAIGRID_DATATYPE": "Float64",
    "GTIFF_REPORT_COMPD_CS": "YES",  # or a height system's unit could not be told from a band's
    # GDAL's own defaults, which the user's environment could change.
    "GDAL_DISABLE_READDIR_ON_OPEN": "NO",
    "GDAL_GEOREF_SOURCES": "PAM,INTERNAL,TABFILE,WORLDFILE,XML",
    "GDAL_PAM_ENABLED": "YES",
    "GTIFF_HONOUR_NEGATIVE_SCALEY": "NO",
    "GTIFF_IGNORE_READ_ERRORS": "NO",
    "GTIFF_POINT_GEO_IGNORE": "NO",
}
_STRIP_CELLS = 1 << 20

if hasattr(os, "register_at_fork"):
    # A forked process has lost GDAL's threads, and would wait for them for ever.
    os.register_at_fork(after_in_child=lambda: _SETTINGS.update(GDAL_NUM_THREADS="1"))


@contextmanager
def open_raster(path: Path, variable: str = "") -> Iterator[Any]:
    """Open a raster, or one table of a GeoPackage. Any failure to read becomes an `InputError`."""
    try:
        with ExitStack() as stack:
            stack.enter_context(rasterio.Env(**_SETTINGS))
            name = stack.enter_context(checked_copy(path)) if is_ascii_grid(path) else path
            options = {"TABLE": variable} if variable else {}
            with warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning):
                dataset = stack.enter_context(rasterio.open(name.absolute(), **options))
            yield dataset
    except (RasterioError, OSError) as error:
        reason = str(error.__cause__ or error)
        raise InputError(
            Message(
                "{file} cannot be read as a raster: it is damaged or of another kind ({reason}). "
                "Copy or export it again. Move it out of the folder only if it is not strain.",
                file=path,
                reason=reason,
            )
        ) from error


def is_netcdf(path: Path) -> bool:
    """Recognise netCDF by its first bytes, since GMT calls it ``.grd``."""
    start = read_bytes(path, 4)
    if start == b"\x89HDF":
        return path.suffix.lower() not in (".kea", ".bag")
    return start in (b"CDF\x01", b"CDF\x02", b"CDF\x05")


def raster_bands(path: Path, options: GridOptions, *, with_periods: bool = False) -> list[Band]:
    """List the bands of a raster or a netCDF file, with their system settled.

    A change over a period is refused, unless the caller asks for those and heeds ``cells.since``.
    """
    bands = located(declared_bands(path, options, Keeper()), options)
    for band in bands:
        check_cells(band)
        if band.cells.since and not with_periods:
            raise InputError(only_a_change(band), Message("Export the total at each date."))
    return bands


def declared_bands(path: Path, options: GridOptions, keeper: Keeper) -> list[Band]:
    """List the bands of a file, through all of its variables, in the system that it declares."""
    if is_netcdf(path):
        from georisk._strain.grids.formats.netcdf_files import netcdf_bands  # it brings in xarray

        return netcdf_bands(path, options)
    with open_raster(path) as dataset:
        bands = _bands(dataset, path, "", 0) if dataset.count else []
        if bands and is_ascii_grid(path):
            kept = keeper.keep(dataset.shape, _strips(dataset))
            return [replace(bands[0], kept=kept, coding=coding_of(dataset, 1))]
        tables = dataset.subdatasets if dataset.driver == "GPKG" and not bands else []
    for table in (name.rsplit(":", 1)[1] for name in tables):
        with open_raster(path, table) as dataset:
            bands += _bands(dataset, path, table, len(bands))
    if not bands:
        raise not_placed(path)
    return bands


def _strips(dataset: Any) -> Iterator[Any]:
    step = max(1, _STRIP_CELLS // dataset.width)
    for top in range(0, dataset.height, step):
        yield dataset.read(1, window=Window(0, top, dataset.width, min(step, dataset.height - top)))


def coding_of(dataset: Any, index: int) -> Coding:
    """Return how a band's values are stored."""
    return dataset.nodatavals[index - 1], dataset.scales[index - 1], dataset.offsets[index - 1]


def _bands(dataset: Any, path: Path, variable: str, before: int) -> list[Band]:
    if dataset.transform.is_identity or dataset.transform.is_degenerate:
        raise not_placed(path)
    if any(kind.startswith("complex") for kind in dataset.dtypes):
        raise InputError(
            Message(
                "{file} holds complex numbers, as an interferogram does. Export the real values "
                "that you mean.",
                file=path,
            )
        )
    written = dataset.crs.to_wkt() if dataset.crs else ""
    system = crs_wkt(declared_crs(written))
    frame = Frame(tuple(dataset.transform)[:6], dataset.width, dataset.height, system)
    common = dataset.tags()
    sources = () if is_ascii_grid(path) else tuple(map(Path, dataset.files[1:]))
    bands = []
    for index, description, unit, kind in zip(
        dataset.indexes, dataset.descriptions, dataset.units, dataset.colorinterp, strict=True
    ):
        if kind.name == "alpha":
            continue
        own = dataset.tags(index)
        tags = {key.lower(): value for key, value in (common | own).items()}
        name = own.get("NETCDF_VARNAME") or variable or common.get("IDENTIFIER", "")
        stated = "" if unit == _height_unit(written) else unit
        bands.append(
            Band(
                file=path,
                number=before + index,
                frame=frame,
                label=" ".join(dict.fromkeys(filter(None, (name, description)))),
                unit=stated or tags.get("units") or tags.get("unit", ""),
                when=_inherited_time(own, common),
                cells=cells_of(methods_in(tags), {"time"}, {"x", "y", "lon", "lat"}),
                described=descriptions_in(tags),
                flags=flags_in(tags),
                positive=fold(tags.get("positive", "")),
                variable=variable,
                index=index,
                sources=sources,
                predicted=common.get(QUANTITY_TAG, ""),
                record=tuple(tag for tag in common.items() if tag[0].startswith("GEORISK_")),
            )
        )
    return bands


@lru_cache(maxsize=64)
def _height_unit(written: str) -> str:
    """Return the unit of a system's heights, which GDAL hands to every band that has none."""
    axes = CRS.from_wkt(written).axis_info if written else []
    return axes[2].unit_name if len(axes) > 2 else ""


def _inherited_time(own: dict[str, str], common: dict[str, str]) -> date | None:
    """Decode the time that a band keeps in its tags when GDAL has converted it from netCDF."""
    axes = [key.removeprefix("NETCDF_DIM_") for key in own if key.startswith("NETCDF_DIM_")]
    if not axes:
        return None
    from xarray import Variable

    from georisk._strain.grids.formats.netcdf_axes import days_of, is_time

    for axis in axes:
        facts = {k.partition("#")[2]: v for k, v in common.items() if k.startswith(f"{axis}#")}
        with suppress(ValueError):
            steps = Variable(axis, [float(own[f"NETCDF_DIM_{axis}"])], facts)
            if is_time(axis, steps) and (days := days_of(steps)):
                return days[0]
    return None
