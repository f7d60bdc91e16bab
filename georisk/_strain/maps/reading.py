"""Reading a forecast map, from its files to its sheets."""

import json
import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import shapely
from pyproj import CRS

from georisk._feedback import listing, option, repeat
from georisk._findings import Finding
from georisk._io.crs import converter, metric_crs, unit_length
from georisk._io.fingerprints import with_companions
from georisk._io.geopackage.writing import read_record
from georisk._io.text import fold
from georisk._language import Message
from georisk._options.strain import GridOptions, MapOptions
from georisk._strain import contour_format
from georisk._strain.bands import Band, ForecastMap, Sheet
from georisk._strain.grids.catalogue.discovery import is_raster
from georisk._strain.maps.assembly import assemble
from georisk._strain.maps.layers import THE_MAP, WHAT_WOULD_DO, Layer, choose, read_layers
from georisk._strain.maps.periods import ask_whether_periods_add
from georisk._strain.maps.rasters import category_band, read_categories
from georisk._strain.maps.source import map_files
from georisk._strain.maps.words import periods_in
from georisk._types import FeatureSource
from georisk._vocabulary.dates import days_in
from georisk._vocabulary.units import STRAIN_UNITS
from georisk.errors import InputError


def read_map(options: MapOptions, grids: GridOptions) -> ForecastMap:
    """Read all the files of a map as one."""
    if grids.units not in (None, *STRAIN_UNITS):
        raise InputError(
            Message("{units} is no unit of strain.", units=option("units", grids.units)),
            WHAT_WOULD_DO,
        )
    given = options.forecast or ()
    paths = map_files(given)
    sources = [*paths, *(one for one in given if not isinstance(one, str | os.PathLike))]
    rasters = [path for path in paths if path.is_file() and is_raster(path)]
    if rasters and len(rasters) < len(sources):
        raise InputError(
            Message(
                "{forecast} has a raster, {file}, and features. Assess each alone.",
                forecast=option("forecast"),
                file=rasters[0],
            )
        )
    if rasters:
        forecast, is_ours = _from_rasters(rasters, grids)
    else:
        forecast, is_ours = _from_features(sources, options, grids)
    if is_ours and grids.incremental:
        raise InputError(
            Message(
                "{file} was written by georisk predict, and each year holds all the strain so far. "
                "Remove {incremental}.",
                file=paths[0],
                incremental=option("incremental", True),
            )
        )
    if not (is_ours or options.cumulative):
        ask_whether_periods_add(forecast.sheets, grids)
    if forecast.years and not forecast.strained_from:
        # A map of all the strain so far may show some from before its first year.
        since = date(forecast.years[0], 1, 1) - timedelta(days=is_ours or options.cumulative)
        forecast = replace(forecast, strained_from=since)
    return replace(forecast, files=[file for path in paths for file in with_companions(path)])


def _metric(shapes: np.ndarray, crs: CRS) -> CRS:
    """Return a system in true metres for some shapes."""
    points = shapely.get_coordinates(shapely.envelope(shapes))
    metric = metric_crs(points, crs, THE_MAP)
    if unit_length(metric) == 1:
        return metric
    degrees = crs.geodetic_crs or crs
    return metric_crs(converter(crs, degrees)(points), degrees, THE_MAP)


def _from_rasters(paths: list[Path], grids: GridOptions) -> tuple[ForecastMap, bool]:
    found = [category_band(path, grids) for path in paths]
    is_ours = all(band.predicted for band in found)
    periods = periods_in([("", path) for path in paths])
    if is_ours:
        years = (days_in(path.stem) for path in paths)
        periods = [(days[0].year, days[0].year) if days else None for days in years]
    read = [read_categories(band) for band in found]
    drawn_crs = read[0][1]
    metric = _metric(np.array([band.shape for band in read[0][0]]), drawn_crs)
    sheets = [
        Sheet("category", period, [_moved(band, converter(crs, metric)) for band in bands])
        for (bands, crs), period in zip(read, periods, strict=True)
    ]
    return ForecastMap(sheets, metric, drawn_crs), is_ours


def _moved(band: Band, convert: Callable[[np.ndarray], np.ndarray]) -> Band:
    shape = shapely.transform(band.shape, convert)
    return Band.unknown(shape, band.cause, None) if band.cause else replace(band, shape=shape)


def _from_features(
    sources: Sequence[FeatureSource], options: MapOptions, grids: GridOptions
) -> tuple[ForecastMap, bool]:
    first_mined = [_open_contours(source) for source in sources]
    is_ours = [day is not None for day in first_mined]
    layers = []
    for source, ours in zip(sources, is_ours, strict=True):
        own = read_layers(source, options, grids)
        layers += _of_contours(own, options.forecast_layer) if ours else own
    chosen = choose(layers, None if all(is_ours) else options.forecast_layer)
    if not chosen.drawn and not all(is_ours):  # ours has a frame alone where the ground is still
        raise InputError(
            Message(
                "{file} holds only the edge of a sheet. Give the isolines or the categories.",
                file=layers[0].file,
            )
        )
    first = (chosen.drawn or chosen.frames)[0]
    metric = _metric(first.shapes, first.crs)
    forecast = assemble(
        chosen.moved_to(metric), options, grids, (metric, first.crs), is_ours=all(is_ours)
    )
    forecast = replace(forecast, strained_from=min(filter(None, first_mined), default=None))
    return forecast, all(is_ours)


def _open_contours(source: FeatureSource) -> date | None:
    """If ``predict --contours`` wrote it, repeat its doubts and return its first day of mining."""
    record = read_record(source) if isinstance(source, Path) and source.is_file() else {}
    if record.get("format") != contour_format.FORMAT:
        return None
    if int(record["format_version"]) > contour_format.FORMAT_VERSION:
        raise InputError(
            Message(
                "{file} was written by a newer georisk. Upgrade georisk to read it.", file=source
            )
        )
    doubts = map(Finding.restored, json.loads(record.get("findings", "[]")))
    repeat(replace(doubt, is_warning=True) for doubt in doubts)
    return date.fromisoformat(record["first_mined"])


def _of_contours(layers: list[Layer], named: tuple[str, ...] | None) -> list[Layer]:
    """Take the yearly strain, or the `named` layers, with the frames of their periods."""
    names = {*map(fold, named or ("strain_by_year",))}
    if unknown := names - {"strain", "strain_by_year", "categories", "categories_by_year"}:
        raise InputError(
            Message(
                "{file}: {names} is not a layer of strain or of categories. Choose strain, "
                "strain_by_year, categories or categories_by_year.",
                file=layers[0].file,
                names=listing(sorted(unknown)),
            )
        )
    names |= {name.replace("strain", "sheet") for name in names}
    return [layer for layer in layers if layer.name in names]
