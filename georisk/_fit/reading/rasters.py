"""Rasters of subsidence or horizontal movement, as the centres of their cells."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from georisk._feedback import listing, option, warn
from georisk._findings import OPEN
from georisk._fit.measurements import DIRECTIONS, NO_DAY, Group, Measurements, Places, from_cells
from georisk._fit.reading.columns import UNFIT
from georisk._fit.reading.names import QUANTITIES, SIGHT, quantity_in
from georisk._fit.reading.site import NoPointNear, Site
from georisk._io.crs import converter
from georisk._language import Message, together
from georisk._options.fit import MeasurementOptions
from georisk._options.strain import GridOptions
from georisk._strain.grids.formats.raster_files import raster_bands
from georisk._strain.grids.meaning.directions import axes_of_compass_names
from georisk._strain.grids.meaning.naming import component_in
from georisk._strain.grids.model import Band, Frame
from georisk._strain.grids.sampling.cells import CellReader
from georisk._strain.source import is_year_end
from georisk._vocabulary.dates import dated_folder, days_in, looks_dated, names_part_of_a_year
from georisk._vocabulary.quantities import (
    is_horizontal,
    is_increment,
    is_line_of_sight,
    says_category,
    says_strain,
    says_tilt_or_curvature,
    spells_out_sight,
    spells_out_strain,
)
from georisk._vocabulary.titles import units_of_movement
from georisk._vocabulary.units import LENGTH_UNITS, is_rate, lengths_in, unit_in, unit_named
from georisk.errors import InputError

RASTER_SUFFIXES = (".tif", ".tiff", ".vrt", ".grd", ".asc", ".nc", ".nc4", ".img")

_POSITIVE = {"subsidence": "down", "height": "up"}  # as CF names the sign
_MOST_CELLS = 20_000  # of one band; finer cells would only repeat their neighbours


class NotMovement(InputError):
    """A raster holds something else. In a folder it is passed over."""


def raster_parts(
    path: Path, site: Site, options: MeasurementOptions, archives: Sequence[str]
) -> list[Measurements]:
    """Return a part for each band. `archives` name those that the file came from."""
    reading = GridOptions(x_axis=options.x_axis)
    try:
        bands, stated = raster_bands(path, reading, with_periods=True), True
    except InputError:  # any other fault than a missing system comes up again
        placed = replace(reading, strain_crs=site.usual)
        bands, stated = raster_bands(path, placed, with_periods=True), False
    groups = [_group(band, options) for band in bands]
    dates = [_dates(band, archives) for band in bands]
    if len({(g.quantity, *d) for (g, _), d in zip(groups, dates, strict=True)}) < len(bands):
        raise InputError(
            Message(
                "{file} has several bands that nothing tells apart. Describe each with its date or "
                "its quantity, or save the one with the subsidence alone.",
                file=path,
            )
        )
    parts = []
    for frame in dict.fromkeys(band.frame for band in bands):
        own = [number for number, band in enumerate(bands) if band.frame == frame]
        rows, columns, xy, step = _cells(frame, site, str(path), stated)
        values = CellReader(frame, rows, columns, GridOptions()).values([bands[i] for i in own])
        unnamed = np.full(len(xy), "", dtype=object)
        places = Places(xy, unnamed, unnamed, np.zeros(len(xy), dtype=np.int32))
        skipped = Message("Raster cells between every {step} rows and columns.", step=step)
        notes = (skipped,) if step > 1 else ()
        for number, cells in zip(own, values, strict=True):
            (group, factor), (since, day) = groups[number], dates[number]
            axes = axes_of_compass_names(bands[number])
            direction = site.turned(np.array(DIRECTIONS[group.quantity]), frame.crs, axes)
            cells = cells[:, None] * factor
            part = from_cells(group, places, direction, cells, day=np.array(day), since=since)
            if len(part):
                parts.append(replace(part, notes=notes))
    if not parts:
        raise NoPointNear(
            Message("{file} has no data near a panel. Give a raster that covers them.", file=path)
        )
    return parts


def _group(band: Band, options: MeasurementOptions) -> tuple[Group, float]:
    """Say what a band holds, and return the factor that turns it into mm of that."""
    quantity = _quantity(band, options)
    unit = options.units or _unit(band) or ("m" if quantity == "height" else "mm")
    known, sign = QUANTITIES[quantity]
    if band.positive and not band.positive.startswith(_POSITIVE.get(quantity, quantity)):
        raise InputError(
            Message(
                "{file} declares positive = {way!r}, but would be read as {quantity}. Say what it "
                "holds with {option}, or correct that attribute.",
                file=band.file,
                way=band.positive,
                quantity=quantity,
                option=option("quantity"),
            )
        )
    group = Group(
        str(band.file),
        known,
        Message("raster of {quantity} in {unit}", quantity=quantity, unit=unit),
        together(
            Message(
                "Say what it holds with {quantity} (subsidence is positive down, up is positive "
                "up) and {units}.",
                quantity=option("quantity"),
                units=option("units"),
            ),
            UNFIT[SIGHT],
        ),
        "none" if quantity == "height" else "unsaid",
    )
    if band.predicted:
        group = replace(group, zero="before mining")  # not prose
    return group, sign * LENGTH_UNITS[unit]


def _quantity(band: Band, options: MeasurementOptions) -> str:
    """Return a key of `QUANTITIES`, or refuse a band that holds none of them."""
    path, names = band.file, (band.label, band.file.stem)
    if any(map(is_rate, (*names, band.unit))) or path.stem.upper().startswith("EGMS_"):
        raise NotMovement(
            Message(
                "{file} holds a velocity, and a fit needs movement between dates. Give that; for "
                "EGMS, give the CSV file or its zip.",
                file=path,
            )
        )
    said = quantity_in(band.label) or quantity_in(path.stem)
    if not said and any(map(is_line_of_sight, names)):
        raise NotMovement(
            Message(
                "{file} holds a line of sight, which is not vertical movement, and a raster does "
                "not say its direction. Give vertical movement, or an EGMS L2b file.",
                file=path,
            )
        )
    texts = (*names, *band.described)
    has_zero = band.cells.since or len(days_in(" ".join(names))) > 1
    is_other = any(map(spells_out_sight, texts)) or any(map(is_rate, band.described))
    if is_other or (any(map(is_increment, texts)) and not has_zero):
        doubt = Message(
            "{file} is taken as a total, though its name or description speaks of a rate, a line "
            "of sight or a change between surveys. If it is none, correct those words. Name a "
            "change with both its days.",
            file=path,
        )
        warn(OPEN, "text_not_understood", doubt)
    other = band.predicted not in ("", "subsidence", "displacement")
    if other or (not said and any(map(component_in, names))):
        raise NotMovement(
            Message(
                "{file} holds neither subsidence nor displacement. Give one that does.", file=path
            )
        )
    if not options.quantity and _is_named_otherwise(band):
        raise NotMovement(
            Message(
                "{file} is named as something other than subsidence or movement up, east or north. "
                "If it does hold one of those, say which with {option}.",
                file=path,
                option=option("quantity"),
            )
        )
    if options.quantity and (not said or QUANTITIES[said][0] == QUANTITIES[options.quantity][0]):
        return options.quantity
    return said or "subsidence"


def _is_named_otherwise(band: Band) -> bool:
    """Say whether the names cast doubt on the quantity. A label outweighs the file's name."""
    name = band.label if quantity_in(band.label) else f"{band.label} {band.file.stem}"
    if spells_out_strain(name) or says_tilt_or_curvature(name):
        return True
    return not quantity_in(name) and (
        says_strain(name) or says_category(name) or is_horizontal(name)
    )


def _unit(band: Band) -> str:
    """Return the unit of length in a band's tag, or else in its names, or ""."""
    names = " ".join([band.label, band.file.stem, *units_of_movement(band.described).sure])
    written = band.unit or unit_in(names, of_file=True)
    if written and unit_named(written) not in LENGTH_UNITS:
        raise NotMovement(
            Message(
                "{file} is in {unit!r}, which is not a length. If it does hold movement, name its "
                "unit with {option}.",
                file=band.file,
                unit=written,
                option=option("units"),
            )
        )
    lengths = lengths_in(band.unit or names)
    if len(lengths) > 1:
        raise InputError(
            Message(
                "{file} names the units {units}. Name the right one with {option}.",
                file=band.file,
                units=listing(lengths),
                option=option("units"),
            )
        )
    return lengths[0] if lengths else ""


def _dates(band: Band, archives: Sequence[str]) -> tuple[np.datetime64, np.datetime64]:
    """Return the zero's day and the band's own. A name with two dates gives both."""
    if band.when:
        return np.datetime64(band.cells.since or "NaT", "D"), np.datetime64(band.when, "D")
    name = band.label if days_in(band.label) else band.file.stem
    days = days_in(name)
    if not days:
        if any(map(looks_dated, (name, *dated_folder(band.file), *archives, *band.described))):
            final = Message(
                "{file} is taken as the final state, though its name, folder or description may "
                "hold a date. If so, name it like subsidence_2019-06-30.",
                file=band.file,
            )
            warn(OPEN, "date_in_name_not_used", final)
        return NO_DAY, NO_DAY
    if len(days) > 2:
        raise InputError(
            Message(
                "{file} names more than two dates. Name it like subsidence_2021-06-30, or "
                "subsidence_2019-06-30_2021-06-30 for the movement between two.",
                file=band.file,
            )
        )
    first, last = days[0], days[-1]
    if all(map(is_year_end, days)) and names_part_of_a_year(name):
        early = Message(
            "{file}: taken as the end of the year, though the name suggests an earlier date. If "
            "so, the fit gives too little movement: write the date like subsidence_2019-06-30.",
            file=band.file,
        )
        warn(OPEN, "date_taken_as_year_end", early)
    if len(days) == 1:
        return NO_DAY, np.datetime64(last, "D")
    if is_year_end(first) and "31" not in band.label + band.file.stem:
        assumed = Message(
            "{file} is taken as the movement from {since} to {day}. If it is not, name both "
            "days, like subsidence_2019-01-01_2021-06-30.",
            file=band.file,
            since=first,
            day=last,
        )
        warn(OPEN, "period_of_raster_assumed", assumed)
    return np.datetime64(first, "D"), np.datetime64(last, "D")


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
