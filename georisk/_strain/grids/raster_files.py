"""Rasters through GDAL: opening them, and listing their bands."""

import re
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any

import rasterio
from pyproj import CRS
from pyproj.exceptions import CRSError
from rasterio.errors import NotGeoreferencedWarning, RasterioError

from georisk._io.crs import crs_text, declared_crs, settle_crs
from georisk._io.text import read_text
from georisk._options.strain import GridOptions
from georisk._strain.grids.ascii_grids import checked_copy, is_ascii_grid
from georisk._strain.grids.model import Band, Frame
from georisk.errors import InputError

#: The tag by which georisk knows its own predictions.
QUANTITY_TAG = "GEORISK_QUANTITY"

# Each block is read once, so a large cache would only cost memory.
_SETTINGS = {"GDAL_CACHEMAX": 64 << 20, "AAIGRID_DATATYPE": "Float64"}
_SECONDS = {"second": 1, "minute": 60, "hour": 3600, "day": 86_400}


@contextmanager
def open_raster(path: Path, variable: str = "") -> Iterator[Any]:
    """Open a raster, or one variable of it. Any failure to read becomes an `InputError`."""
    try:
        with ExitStack() as stack:
            stack.enter_context(rasterio.Env(**_SETTINGS))
            name: Any = stack.enter_context(checked_copy(path)) if is_ascii_grid(path) else path
            options = {}
            if variable and path.suffix.lower() == ".gpkg":
                options = {"TABLE": variable}
            elif variable:
                name = f'NETCDF:"{path}":{variable}'
            with warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning):
                dataset = stack.enter_context(rasterio.open(name, **options))
            yield dataset
    except (RasterioError, OSError) as error:
        raise InputError(
            f"{path} cannot be read as a raster: it is damaged or of another kind "
            f"({error.__cause__ or error}). Export it again, or move it out of the folder."
        ) from error


def raster_bands(path: Path, options: GridOptions) -> list[Band]:
    """List the bands of a file, through all of its variables."""
    with open_raster(path) as dataset:
        if dataset.count:
            return _bands(dataset, path, "", 0, options)
        variables = [name.rsplit(":", 1)[1] for name in dataset.subdatasets]
    bands: list[Band] = []
    for variable in variables:
        with open_raster(path, variable) as dataset:
            if not dataset.transform.is_identity:  # such as the bounds of a time axis
                bands += _bands(dataset, path, variable, len(bands), options)
    if not bands:
        raise _not_placed(path)
    return bands


def _not_placed(path: Path) -> InputError:
    return InputError(f"{path} does not say where it lies. Export it with its georeferencing.")


def _bands(
    dataset: Any, path: Path, variable: str, before: int, options: GridOptions
) -> list[Band]:
    if dataset.transform.is_identity or dataset.transform.is_degenerate:
        raise _not_placed(path)
    crs = grid_crs(path, declared_crs(dataset.crs), options)
    frame = Frame(tuple(dataset.transform)[:6], dataset.width, dataset.height, crs)
    common = dataset.tags()
    sources = tuple(map(Path, dataset.files[1:])) if dataset.driver == "VRT" else ()
    bands = []
    for index, description, unit in zip(
        dataset.indexes, dataset.descriptions, dataset.units, strict=True
    ):
        if dataset.colorinterp[index - 1].name == "alpha":
            continue
        own = dataset.tags(index)
        tags = {key.lower(): value for key, value in (common | own).items()}
        name = own.get("NETCDF_VARNAME") or variable or common.get("IDENTIFIER", "")
        bands.append(
            Band(
                file=path,
                number=before + index,
                frame=frame,
                label=" ".join(dict.fromkeys(filter(None, (name, description)))),
                unit=unit or tags.get("units") or tags.get("unit", ""),
                when=_time_of(own, common),
                variable=variable,
                index=index,
                sources=sources,
                predicted=common.get(QUANTITY_TAG, ""),
                record=tuple(tag for tag in common.items() if tag[0].startswith("GEORISK_")),
            )
        )
    return bands


def grid_crs(path: Path, declared: CRS | None, options: GridOptions) -> str:
    """Settle a grid's system, from the file, a ``.prj`` beside it or the flag, as WKT."""
    beside = [file for end in (".prj", ".PRJ") if (file := path.with_suffix(end)).exists()]
    if declared is None and beside:
        try:
            declared = declared_crs(read_text(beside[0]))
        except CRSError:
            declared = None
    crs = settle_crs(declared, options.strain_crs, path, "strain_crs")
    return CRS.from_user_input(crs_text(crs)).to_wkt()  # one wording for one system


def _time_of(own: dict[str, str], common: dict[str, str]) -> date | None:
    """Decode a band's place on a netCDF time axis, where that can be done without a guess."""
    for key, value in own.items():
        if not key.startswith("NETCDF_DIM_"):
            continue
        axis = key.removeprefix("NETCDF_DIM_")
        units = common.get(f"{axis}#units", "").lower()
        calendar = common.get(f"{axis}#calendar", "standard").lower()
        step = float(value)
        found = re.match(r"(\w+?)s? since (\d+)-(\d+)-(\d+)(?:[ t](\d+):(\d+))?", units)
        if not found:
            if step.is_integer() and 1900 <= step < 2150:
                return date(int(step), 12, 31)
        elif found[1] == "year" and step.is_integer():
            return date(int(found[2]) + int(step), int(found[3]), int(found[4]))
        elif found[1] in _SECONDS and calendar in ("standard", "gregorian", "proleptic_gregorian"):
            origin: list[Any] = [int(part or 0) for part in found.groups()[1:]]
            if origin[0] > 1582 or calendar == "proleptic_gregorian":
                return (datetime(*origin) + timedelta(seconds=step * _SECONDS[found[1]])).date()
    return None
