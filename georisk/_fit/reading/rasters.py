"""Rasters of subsidence or horizontal movement, as the centres of their cells."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from georisk._feedback import option, warn
from georisk._fit.measurements import DIRECTIONS, NO_DAY, Group, Measurements, Places, from_cells
from georisk._fit.reading.names import (
    QUANTITIES,
    UNITS,
    is_line_of_sight,
    is_rate,
    quantity_in,
    unit_in,
)
from georisk._fit.reading.site import NoPointNear, Site
from georisk._io.crs import converter
from georisk._options.fit import MeasurementOptions
from georisk._options.strain import GridOptions
from georisk._strain.grids.formats.raster_files import raster_bands
from georisk._strain.grids.meaning.naming import component_in, epochs_in, unit_named
from georisk._strain.grids.model import Band, Frame
from georisk._strain.grids.sampling.cells import CellReader
from georisk.errors import InputError

RASTER_SUFFIXES = (".tif", ".tiff", ".vrt", ".grd", ".asc", ".nc", ".nc4", ".img")

_MOST_CELLS = 20_000  # of one band; finer cells would only repeat their neighbours


class NotMovement(InputError):
    """A raster holds something else. In a folder it is passed over."""


def raster_parts(path: Path, site: Site, options: MeasurementOptions) -> list[Measurements]:
    """Return a part for each band."""
    try:
        bands, stated = raster_bands(path, GridOptions()), True
    except InputError:  # any other fault than a missing system comes up again
        bands, stated = raster_bands(path, GridOptions(strain_crs=site.usual)), False
    groups = [_group(band, options) for band in bands]
    dates = [_dates(band) for band in bands]
    if len({(g.quantity, *d) for (g, _), d in zip(groups, dates, strict=True)}) < len(bands):
        raise InputError(
            f"{path} has several bands that nothing tells apart. Describe each with its date or "
            "its quantity, or save the one with the subsidence alone."
        )
    parts = []
    for frame in dict.fromkeys(band.frame for band in bands):
        own = [number for number, band in enumerate(bands) if band.frame == frame]
        rows, columns, xy, step = _cells(frame, site, str(path), stated)
        values = CellReader(frame, rows, columns, GridOptions()).values([bands[i] for i in own])
        unnamed = np.full(len(xy), "", dtype=object)
        places = Places(xy, unnamed, unnamed, np.zeros(len(xy), dtype=np.int32))
        notes = (f"Raster cells between every {step} rows and columns.",) if step > 1 else ()
        for number, cells in zip(own, values, strict=True):
            (group, factor), (since, day) = groups[number], dates[number]
            direction = site.turned(np.array(DIRECTIONS[group.quantity]), frame.crs)
            cells = cells[:, None] * factor
            part = from_cells(group, places, direction, cells, day=np.array(day), since=since)
            parts += [replace(part, notes=notes)] if len(part) else []
    if not parts:
        raise NoPointNear(f"{path} has no data near a panel. Give a raster that covers them.")
    return parts


def _group(band: Band, options: MeasurementOptions) -> tuple[Group, float]:
    """Say what a band holds, and return the factor that turns it into mm of that."""
    path, names = band.file, f"{band.label} {band.file.stem}"
    if is_rate(f"{names} {band.unit}") or path.stem.upper().startswith("EGMS_"):
        raise NotMovement(
            f"{path} holds a velocity, and a fit needs movement between dates. Give that; for "
            "EGMS, give the CSV file or its zip."
        )
    said = quantity_in(band.label) or quantity_in(path.stem)
    if not said and is_line_of_sight(names):
        raise NotMovement(
            f"{path} holds a line of sight, which is not vertical movement, and a raster does not "
            "say its direction. Give vertical movement, or an EGMS L2b file."
        )
    other = band.predicted not in ("", "subsidence", "displacement")
    if other or (not said and (component_in(band.label) or component_in(path.stem))):
        raise NotMovement(f"{path} holds neither subsidence nor displacement. Give one that does.")
    quantity = said or "subsidence"
    if options.quantity and (not said or QUANTITIES[said][0] == QUANTITIES[options.quantity][0]):
        quantity = options.quantity
    tagged = unit_named(band.unit) if band.unit else None
    if band.unit and tagged not in UNITS and not options.units:
        raise NotMovement(
            f"{path} is in {band.unit!r}, which is not a length. If it does hold movement, name "
            f"its unit with {option('units')}."
        )
    unit = options.units or tagged or unit_in(names) or ("m" if quantity == "height" else "mm")
    known, sign = QUANTITIES[quantity]
    group = Group(
        str(path),
        known,
        f"raster of {quantity} in {unit}",
        f"Say what it holds with {option('quantity')} (subsidence is positive down, up is "
        f"positive up) and {option('units')}",
        "before mining" if band.predicted else "none" if quantity == "height" else "unsaid",
    )
    return group, sign * UNITS[unit]


def _dates(band: Band) -> tuple[np.datetime64, np.datetime64]:
    """Return the zero's day and the band's own. A name with two dates gives both."""
    days = [band.when] if band.when else epochs_in({0: band.label})[0]
    days = days or epochs_in({0: band.file.stem})[0]
    if len(days) > 2:
        raise InputError(
            f"{band.file} names more than two dates. Name it like subsidence_2021-06-30, or "
            "subsidence_2019-06-30_2021-06-30 for the movement between two."
        )
    since, day = [NO_DAY, NO_DAY, *(np.datetime64(day, "D") for day in days)][-2:]
    if len(days) == 2 and str(since).endswith("12-31") and "31" not in band.label + band.file.stem:
        warn(
            f"{band.file} is taken as the movement from {since} to {day}. If it is not, name both "
            "days, like subsidence_2019-01-01_2021-06-30."
        )
    return since, day


def _cells(
    frame: Frame, site: Site, name: str, stated: bool
) -> tuple[np.ndarray, np.ndarray, np.ndarray, int]:
    """Return the rows, columns and centres of cells near the panels, and the step between them."""
    site.check_system(frame.crs, name)
    (west, south), (east, north) = site.box
    corners = np.array([(west, south), (west, north), (east, south), (east, north)])
    pixels = np.nan_to_num(frame.pixel(converter(site.crs, frame.crs)(corners)))
    size = (frame.width, frame.height)
    low = np.clip(np.floor(pixels.min(axis=0)), 0, size).astype(int)
    high = np.clip(np.ceil(pixels.max(axis=0)), 0, size).astype(int)
    step = max(math.ceil(math.sqrt(np.prod(high - low) / _MOST_CELLS)), 1)
    rows, columns = np.mgrid[low[1] : high[1] : step, low[0] : high[0] : step].reshape(2, -1)
    xy, near = site.locate(frame.position(np.column_stack([columns, rows]) + 0.5), frame.crs, name)
    if not near.any():
        raise site.missed_by(frame.corners, frame.crs, name, stated=stated)
    return rows[near], columns[near], xy[near], step
