"""netCDF files through xarray. Importing this is slow, so it is done only when one is met."""

import re
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from datetime import date
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from pyproj import CRS
from pyproj.exceptions import CRSError

from georisk._feedback import listing, option, warn
from georisk._findings import OPEN
from georisk._io.crs import declared_crs
from georisk._io.text import fold, read_bytes
from georisk._language import Message
from georisk._options.strain import GridOptions
from georisk._strain.grids.formats import netcdf_axes as axes
from georisk._strain.grids.formats.cell_methods import (
    Methods,
    cells_of,
    descriptions_in,
    flags_in,
    methods_in,
)
from georisk._strain.grids.formats.georeferencing import crs_wkt, not_placed
from georisk._strain.grids.model import QUANTITY_TAG, Band, Cells, Frame, Slice
from georisk._vocabulary.dates import is_date
from georisk.errors import InputError, MissingExtraError

# Values are decoded later, cell by cell, and time by `netcdf_axes`.
_AS_STORED: dict[str, Any] = {
    "mask_and_scale": False,
    "decode_times": False,
    "decode_timedelta": False,
    "decode_coords": False,
    "cache": False,
}
_WRITTEN_CRS = ("crs_wkt", "spatial_ref", "esri_pe_string", "epsg_code", "crs", "proj4")
_BOUNDS = ("bounds", "climatology")
_LIMITS = {"valid_range", "valid_min", "valid_max"}
_NAMELESS = re.compile(r"Band\d+|band_data|__xarray_dataarray_variable__|z|data")
_DEFAULT_FILL = {"i2": -32767, "u2": 65535, "i4": -2147483647, "u4": 4294967295}


@contextmanager
def _opened(path: Path, group: str | None = None) -> Iterator[dict[str, xr.Dataset]]:
    """Open one group or all, by their paths. Any failure to read becomes an `InputError`."""
    kind = read_bytes(path, 4)
    if kind == b"CDF\x05":
        raise InputError(
            Message(
                "{file} is netCDF in the CDF-5 format. Save it as netCDF-4 or classic.", file=path
            )
        )
    try:
        with ExitStack() as stack:
            stack.enter_context(warnings.catch_warnings(action="ignore"))
            # Python opens the file either way, so that any letters in its path work on Windows.
            if kind.startswith(b"CDF"):
                groups = {"/": xr.open_dataset(path.absolute(), engine="scipy", **_AS_STORED)}
            else:
                stream = stack.enter_context(path.open("rb"))
                how: dict[str, Any] = _AS_STORED | {"engine": "h5netcdf", "phony_dims": "sort"}
                if group is None:
                    groups = xr.open_groups(stream, **how)
                else:
                    groups = {group: xr.open_dataset(stream, group=group, **how)}
            for dataset in groups.values():
                stack.callback(dataset.close)
            yield groups
    except ImportError as error:
        raise MissingExtraError(
            Message(
                "{file} is netCDF-4, which needs the package h5py, and that does not load. Save "
                "the file as classic netCDF or GeoTIFF, or install h5py: python -m pip install "
                "h5py. In QGIS, set up the engine again with Python 3.11 to 3.14.",
                file=path,
            )
        ) from error
    except (OSError, ValueError, TypeError, LookupError, RuntimeError) as error:
        reason = str(error).strip().partition("\n")[0]
        raise InputError(
            Message(
                "{file} cannot be read as netCDF: it may be damaged or cut short ({reason}). Copy "
                "or export it again.",
                file=path,
                reason=reason,
            )
        ) from error


def netcdf_bands(path: Path, options: GridOptions) -> list[Band]:
    """List every map in the file: each variable, at each step of its other dimensions."""
    bands: list[Band] = []
    unplaced = []
    with _opened(path) as groups:
        for group, dataset in groups.items():
            # A group sees the coordinates of the groups above it.
            above = [d for name, d in groups.items() if group.startswith(name.rstrip("/") + "/")]
            visible = {str(n): v for d in (*above, dataset) for n, v in d.variables.items()}
            bounds = {str(v.attrs.get(key)) for v in visible.values() for key in _BOUNDS}
            for name in map(str, dataset.variables):
                variable = visible[name]
                is_map = variable.ndim >= 2 and variable.dtype.kind in "iuf" and variable.size
                if is_map and name not in bounds and not axes.is_coordinate(name, variable):
                    place = _Variable(path, group, name, visible, groups["/"].attrs)
                    found = list(_bands_of(place, len(bands), options))
                    bands += found
                    if not found:
                        unplaced.append(name)
    if not bands:
        raise not_placed(
            path, Message("It needs the coordinates x and y, or longitude and latitude.")
        )
    if unplaced:
        message = Message(
            "{file}: not used, having no east and north coordinates: {variables}. Give them "
            "coordinates, or remove them.",
            file=path,
            variables=listing(unplaced),
        )
        warn(OPEN, "variables_without_coordinates", message)
    return bands


@dataclass(frozen=True)
class _Variable:
    path: Path
    group: str
    name: str
    visible: dict[str, Any]  # it and the variables around it
    common: dict[Any, Any]  # the file's attributes


def _bands_of(at: _Variable, before: int, options: GridOptions) -> Iterator[Band]:
    variable = at.visible[at.name]
    mappings = _mappings(variable, at.visible)
    stated = "".join(str(mapping.get("GeoTransform", "")) for mapping, _ in mappings)
    methods = methods_in(variable.attrs)
    layout = axes.layout_of(variable, _centred(at.visible, methods), stated, at.path, options)
    if layout is None:
        return
    mapping = next((m for m, own in mappings if not own or {*layout.coordinates} <= own), {})
    frame = _frame(layout, _declared_crs(mapping) or _declared_crs(at.common), at)
    rest = [d for d in variable.dims if d not in (layout.row_dimension, layout.column_dimension)]
    clock, moments = _moments(at, rest, methods)
    names = {d: axes.texts_of(at.visible[d]) for d in rest if d in at.visible and d != clock}
    described = variable.attrs.get("long_name", "") if _NAMELESS.fullmatch(at.name) else ""
    facts, common = ({str(k).lower(): v for k, v in a.items()} for a in (variable.attrs, at.common))
    for index, steps in enumerate(np.ndindex(*(variable.sizes[d] for d in rest))):
        chosen = dict(zip(rest, steps, strict=True))
        words = [at.name, *(texts[chosen[d]] for d, texts in names.items() if texts)]
        words += [part for part in at.group.split("/") if is_date(part)]
        if not isinstance(described, str):  # rioxarray lists the descriptions of a raster's bands
            words += map(str, described[index : index + 1])
        elif not described.startswith("GDAL Band Number"):
            words.append(described)
        when, cells = moments[chosen.get(clock, 0)]
        yield Band(
            file=at.path,
            number=before + index + 1,
            frame=frame,
            label=" ".join(words).strip(),
            unit=str(facts.get("units", facts.get("unit", common.get("units", "")))).strip(),
            described=(*descriptions_in(facts), *descriptions_in(common)),
            flags=flags_in(facts),
            when=when,
            cells=cells,
            positive=fold(variable.attrs.get("positive", "")),
            variable=at.name,
            index=index + 1,
            predicted=str(at.common.get(QUANTITY_TAG, "")),
            slice=Slice(
                at.group,
                chosen,
                (layout.row_dimension, layout.column_dimension),
                (layout.rows, layout.columns),
            ),
        )


def _centred(visible: dict[str, Any], methods: Methods) -> dict[str, Any]:
    """A mean belongs to the middle of its cell, wherever within the bounds its coordinate lies."""
    averaged = {name for name, method, _ in methods if method == "mean"}
    centred = dict(visible)
    for name, along in visible.items():
        bounds = visible.get(str(along.attrs.get("bounds")))
        if bounds is None or not axes.is_coordinate(name, along):
            continue
        if averaged & {"area", name, *along.dims, along.attrs.get("standard_name")}:
            centred[name] = along.copy(data=bounds.transpose(*along.dims, ...).values.mean(axis=-1))
    return centred


def _frame(layout: axes.Layout, crs: CRS | None, at: _Variable) -> Frame:
    units = tuple(axes.unit_of(name, at.visible[name], at.path) for name in layout.coordinates)
    return Frame(layout.geotransform, len(layout.columns), len(layout.rows), crs_wkt(crs), units)


def _moments(
    at: _Variable, dimensions: list[str], methods: Methods
) -> tuple[str, list[tuple[date | None, Cells]]]:
    """Return the dimension that is time ("" for a single moment), and what each step shows."""
    times = {"time", *(name for name, v in at.visible.items() if axes.is_time(name, v))}
    places = {name for name, v in at.visible.items() if axes.is_coordinate(name, v)}
    clock, days = _time_axis(at, dimensions)
    if not days:
        return "", [(None, cells_of(methods, times, places))]
    along = clock.dims[0] if clock.dims else ""
    cells = cells_of(methods, {*times, along}, places)
    if "climatology" in clock.attrs:
        cells = replace(cells, foreign="climatology")
    bounds = at.visible.get(str(clock.attrs.get("bounds")))
    periods = None if bounds is None else axes.periods_of(clock, bounds)
    if periods and cells.in_time == "sum":
        return along, [(last, replace(cells, since=first)) for first, last in periods]
    is_instant = bounds is None or (periods and all((b - a).days <= 1 for a, b in periods))
    if not (is_instant or cells.in_time or cells.summary):
        cells = replace(cells, in_time="unsaid")
    return along, [(day, cells) for day in days]


def _time_axis(at: _Variable, dimensions: list[str]) -> tuple[Any, list[date]]:
    """Return the coordinate that is time and its days, if there is one that gives any."""
    clocks = [
        (name, other)
        for name, other in at.visible.items()
        if other.ndim <= 1 and {*other.dims} <= {*dimensions} and axes.is_time(name, other)
    ]
    clocks.sort(key=lambda clock: (-clock[1].size, clock[0] not in dimensions))
    for _, clock in clocks:
        if days := axes.days_of(clock):
            return clock, days
    if clocks and clocks[0][1].size > 1:
        name, clock = clocks[0]
        message = Message(
            "{file}: the time axis {axis!r} (units {units!r}, calendar {calendar!r}) gives no "
            "dates. Give it units like 'days since 2019-01-01', or date each band in a table, "
            "with {manifest}.",
            file=at.path,
            axis=name,
            units=clock.attrs.get("units", ""),
            calendar=clock.attrs.get("calendar", "standard"),
            manifest=option("manifest"),
        )
        warn(OPEN, "time_axis_not_read", message)
    return None, []


def _mappings(variable: Any, visible: dict[str, Any]) -> list[tuple[dict[str, Any], set[str]]]:
    """Return the attributes of each of a variable's systems, and the coordinates named for it.

    CF writes one as ``crs``, and several as ``crs: x y wgs: lat lon``.
    """
    written = str(variable.attrs.get("grid_mapping", "")).strip()
    pairs = re.findall(r"([^\s:]+)\s*:(.*?)(?=[^\s:]+\s*:|$)", written, re.S) or [(written, "")]
    if any(name in visible for name, _ in pairs):
        return [(visible[name].attrs, {*own.split()}) for name, own in pairs if name in visible]
    # Arithmetic in xarray drops the link, and keeps the variable.
    keys = {"grid_mapping_name", *_WRITTEN_CRS}
    loose = [v.attrs for v in visible.values() if v.ndim == 0 and keys & v.attrs.keys()]
    return [(loose[0] if len(loose) == 1 else variable.attrs, set())]


def _declared_crs(attributes: dict[str, Any]) -> CRS | None:
    for key in _WRITTEN_CRS:
        try:
            if crs := declared_crs(str(attributes.get(key, ""))):
                return crs
        except CRSError:
            continue
    if "grid_mapping_name" not in attributes:
        return None
    listed = {key: np.asarray(value).tolist() for key, value in attributes.items()}
    return _from_cf(tuple((k, tuple(v) if isinstance(v, list) else v) for k, v in listed.items()))


@lru_cache(maxsize=8)
def _from_cf(attributes: tuple[tuple[str, Any], ...]) -> CRS | None:
    names = {"projected_crs_name": "unnamed", "geographic_crs_name": "unnamed"}
    try:
        return declared_crs(CRS.from_cf(names | dict(attributes)))
    except (CRSError, KeyError):
        return None


class OpenNetcdf:
    """Reads the bands of one group of an open file."""

    def __init__(self, dataset: xr.Dataset) -> None:
        self._variables = dataset.variables

    def block(self, band: Band) -> tuple[int, int]:
        """Return the rows and columns that are best read at once."""
        assert band.slice
        variable = self._variables[band.variable]
        sizes = dict(zip(variable.dims, variable.encoding.get("chunksizes") or (), strict=False))
        height, width = (sizes.get(dimension, 0) for dimension in band.slice.dimensions)
        return min(max(height, 512), 2048), min(max(width, 512), 2048)

    def stored(self, band: Band, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Return cells of the frame that lie near each other, as they are stored."""
        assert band.slice
        indexes = [o[i] for o, i in zip(band.slice.orders, (rows, columns), strict=True)]
        window = {
            dimension: slice(index.min(), index.max() + 1)
            for dimension, index in zip(band.slice.dimensions, indexes, strict=True)
        }
        block = self._variables[band.variable].isel(band.slice.steps | window).load()
        down, across = (index - index.min() for index in indexes)
        return block.transpose(*band.slice.dimensions).values[down, across]

    def decoded(self, band: Band, stored: np.ndarray) -> tuple[np.ndarray, bool]:
        """Mask and unpack values. A no-data mark of 0 is only reported, as for other rasters."""
        given = self._variables[band.variable].attrs
        packing = {k: _numbers(given[k])[0] for k in ("scale_factor", "add_offset") if k in given}
        marks = [m for key in ("_FillValue", "missing_value") for m in _numbers(given.get(key, ()))]
        if "_FillValue" not in given and stored.dtype.str[1:] in _DEFAULT_FILL:
            marks.append(_DEFAULT_FILL[stored.dtype.str[1:]])
        limits = _numbers(given.get("valid_range", ())) or [
            _numbers(given.get(key, unlimited))[0]
            for key, unlimited in (("valid_min", -np.inf), ("valid_max", np.inf))
        ]
        # Marks and limits are meant for stored values, but a float among integers shows otherwise.
        unpacked = {
            key
            for key in given
            if stored.dtype.kind != "f" and np.asarray(given[key]).dtype.kind == "f"
        }
        if (stored.dtype.kind, str(given.get("_Unsigned")).lower()) in (
            ("i", "true"),
            ("u", "false"),
        ):
            span = 256.0**stored.itemsize
            least = 0 if stored.dtype.kind == "i" else -span / 2
            stored = (stored.astype(float) - least) % span + least
            marks = [(mark - least) % span + least for mark in marks]
            if not unpacked & _LIMITS:
                limits = [(x - least) % span + least if np.isfinite(x) else x for x in limits]
        zero_is_tagged = 0 in marks and not packing.get("add_offset")
        # A mark may be written in another precision than the values.
        marks = [mark for mark in marks if abs(mark) < 1e30 and (mark or not zero_is_tagged)]
        if stored.dtype.kind == "f":
            marks += np.array(marks, np.float32).tolist()
        attributes: dict[str, Any] = packing | ({"missing_value": marks} if marks else {})
        cells = xr.Dataset({"values": ("cell", stored.astype(float), attributes)})
        values = np.array(xr.decode_cf(cells)["values"].values)
        if packing and "missing_value" in unpacked:
            step = abs(packing.get("scale_factor", 1))
            for mark in filter(None, _numbers(given["missing_value"])):
                values[np.abs(values - mark) < step / 2] = np.nan
        judged = values if unpacked & _LIMITS else stored
        values[(judged < limits[0]) | (judged > limits[-1])] = np.nan
        return values, zero_is_tagged


def _numbers(attribute: Any) -> list[float]:
    """Read an attribute that holds one number or several, perhaps as text."""
    if isinstance(attribute, bytes):
        attribute = attribute.decode()
    if isinstance(attribute, str):
        return [float(word.rstrip("f")) for word in attribute.replace(",", " ").split()]
    return np.asarray(attribute, float).ravel().tolist()


@contextmanager
def open_netcdf(band: Band) -> Iterator[OpenNetcdf]:
    """Open the group that a band belongs to."""
    assert band.slice
    with _opened(band.file, band.slice.group) as groups:
        yield OpenNetcdf(groups[band.slice.group])
