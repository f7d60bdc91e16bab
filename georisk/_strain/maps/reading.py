"""Reading a forecast map, from its files to its sheets."""

import json
import os
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import shapely
from pyproj import CRS

from georisk._feedback import listing, option, repeat, warn
from georisk._findings import NOTE, Finding
from georisk._io.crs import converter, metric_crs, unit_length
from georisk._io.fingerprints import with_companions
from georisk._io.geopackage.writing import read_record
from georisk._io.text import fold
from georisk._language import Plural
from georisk._options.strain import GridOptions, MapOptions
from georisk._strain import contour_format
from georisk._strain.bands import Band, ForecastMap, Period, Sheet, areas_of
from georisk._strain.grids.catalogue.discovery import is_raster
from georisk._strain.maps.features import Feature, features_of, labels_of
from georisk._strain.maps.labels import ANY_LAYER, Labels
from georisk._strain.maps.layers import (
    WHAT_WOULD_DO,
    Layer,
    Layers,
    choose,
    level_field,
    read_layers,
)
from georisk._strain.maps.periods import (
    ask_whether_periods_add,
    warn_of_stages,
    warn_of_unread_periods,
)
from georisk._strain.maps.plausibility import check_levels, warn_of_peak_labels
from georisk._strain.maps.rasters import category_band, read_categories
from georisk._strain.maps.sheets import Drawing, Frame, count_gaps
from georisk._strain.maps.source import map_files
from georisk._strain.maps.words import has_glued_dash, periods_in
from georisk._types import FeatureSource
from georisk._vocabulary.dates import days_in
from georisk._vocabulary.units import STRAIN_UNITS
from georisk.errors import InputError


def read_map(options: MapOptions, grids: GridOptions) -> ForecastMap:
    """Read all the files of a map as one."""
    if grids.units not in (None, *STRAIN_UNITS):
        raise InputError(f"{option('units', grids.units)} is no unit of strain. {WHAT_WOULD_DO}")
    given = options.forecast or ()
    paths = map_files([Path(one) for one in given if isinstance(one, str | os.PathLike)])
    sources = [*paths, *(one for one in given if not isinstance(one, str | os.PathLike))]
    rasters = [path for path in paths if path.is_file() and is_raster(path)]
    if rasters and len(rasters) < len(sources):
        raise InputError(
            f"{option('forecast')} has a raster, {rasters[0]}, and features. Assess each alone."
        )
    if rasters:
        forecast, is_ours = _from_rasters(rasters, grids)
    else:
        forecast, is_ours = _from_features(sources, options, grids)
    if is_ours and grids.incremental:
        raise InputError(
            f"{paths[0]} was written by georisk predict, and each year holds all the strain so "
            f"far. Remove {option('incremental', True)}."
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
    metric = metric_crs(points, crs, "the forecast map")
    if unit_length(metric) == 1:
        return metric
    degrees = crs.geodetic_crs or crs
    return metric_crs(converter(crs, degrees)(points), degrees, "the forecast map")


def _from_rasters(paths: list[Path], grids: GridOptions) -> tuple[ForecastMap, bool]:
    found = [category_band(path, grids) for path in paths]
    is_ours = all(band.predicted for band in found)
    periods = periods_in([(path.stem, path.parent.name) for path in paths])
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
    first = (chosen.drawn or chosen.frames or layers)[0]
    metric = _metric(first.shapes, first.crs)
    chosen = Layers(
        *(
            [
                replace(one, shapes=shapely.transform(one.shapes, converter(one.crs, metric)))
                for one in some
            ]
            for some in (chosen.drawn, chosen.frames, chosen.labels)
        )
    )
    drawings = _drawings(chosen, options.forecast_field, grids)
    labels = _labels(chosen, options.forecast_field)
    _label(drawings, labels)
    sheets = _sheets(drawings, chosen.drawn or chosen.frames or layers, all(is_ours))
    since = min(filter(None, first_mined), default=None)
    forecast = ForecastMap(sheets, metric, first.crs, strained_from=since)
    warn_of_peak_labels(forecast, [line for one in drawings for line in one.lines], labels)
    if not options.cumulative:
        for layer in chosen.drawn:
            warn_of_unread_periods(layer.table)
        if len(drawings) < len(chosen.drawn):
            warn_of_stages([layer.short_name for layer in chosen.drawn])
    if gaps := count_gaps(drawings):
        closed = Plural(
            "{count:,} gap in the map's lines was closed, {widest:number} m wide. Ground beside it "
            "takes the higher band.",
            "{count:,} gaps in the map's lines were closed, up to {widest:number} m wide. Ground "
            "beside them takes the higher band.",
            count=len(gaps),
            widest=max(gaps),
        )
        warn(NOTE, "map_gaps_closed", closed)
    return forecast, all(is_ours)


def _open_contours(source: FeatureSource) -> date | None:
    """If ``predict --contours`` wrote it, repeat its doubts and return its first day of mining."""
    record = read_record(source) if isinstance(source, Path) and source.is_file() else {}
    if record.get("format") != contour_format.FORMAT:
        return None
    if int(record["format_version"]) > contour_format.FORMAT_VERSION:
        raise InputError(f"{source} was written by a newer georisk. Upgrade georisk to read it.")
    doubts = map(Finding.restored, json.loads(record.get("findings", "[]")))
    repeat(replace(doubt, is_warning=True) for doubt in doubts)
    return date.fromisoformat(record["first_mined"])


def _of_contours(layers: list[Layer], named: tuple[str, ...] | None) -> list[Layer]:
    """Take the yearly strain, or the `named` layers, with the frames of their periods."""
    names = {*map(fold, named or ("strain_by_year",))}
    if unknown := names - {"strain", "strain_by_year", "categories", "categories_by_year"}:
        raise InputError(
            f"{layers[0].file}: {listing(sorted(unknown))} is not a layer of strain or of "
            "categories. Choose strain, strain_by_year, categories or categories_by_year."
        )
    names |= {name.replace("strain", "sheet") for name in names}
    return [layer for layer in layers if layer.name in names]


def _drawings(chosen: Layers, asked: str | None, grids: GridOptions) -> list[Drawing]:
    dash_is_minus = not all(has_glued_dash(layer.name) for layer in chosen.drawn)
    named = periods_in([layer.names for layer in chosen.drawn])
    features: dict[Period, list[Feature]] = defaultdict(list)
    for number, layer in enumerate(chosen.drawn):
        for one in features_of(layer, number, asked, grids, dash_is_minus=dash_is_minus):
            features[one.period or named[number]].append(one)
    frames: dict[Period, list[Feature]] = defaultdict(list)
    for layer in chosen.frames:
        for one in features_of(layer, ANY_LAYER, level_field(layer, None) or "label", grids):
            frames[one.period].append(one)
    periods = features.keys() | (frames.keys() - {None} if None not in features else set())
    drawings = [
        Drawing(period, features[period], _frame(frames.get(period) or frames.get(None)))
        for period in sorted(periods, key=lambda period: period or (0, 0))
    ]
    return drawings


def _frame(drawn: list[Feature] | None) -> Frame | None:
    if not drawn:
        return None
    shapes = np.array([one.shape for one in drawn])
    lines = shapely.get_parts(shapely.union_all(shapes[shapely.area(shapes) == 0]))
    inside = [*areas_of(shapely.make_valid(shapes)), *areas_of(shapely.polygonize(lines))]
    if not inside:
        raise InputError(
            f"{drawn[0].meaning.where}: the sheet's frame is not closed. Close it, or remove it."
        )
    bounds = [abs(one.level.value) if one.level else np.nan for one in drawn]
    return Frame(shapely.union_all(inside), float(np.max(bounds)))


def _labels(chosen: Layers, asked: str | None) -> Labels:
    numbered = [*enumerate(chosen.drawn), *((ANY_LAYER, layer) for layer in chosen.labels)]
    found = [
        (shape, level, number)
        for number, layer in numbered
        if not asked or fold(asked) == "label"
        for shape, level in labels_of(layer)
    ]
    return Labels(
        np.array([shape for shape, _, _ in found], dtype=object),
        [level for _, level, _ in found],
        np.array([number for _, _, number in found], dtype=int),
    )


def _label(drawings: list[Drawing], labels: Labels) -> None:
    """Share the labels out among the lines of all periods, which may lie on one another."""
    lines, layers, isolines = [], [], []
    for number, drawing in enumerate(drawings):
        shapes, of = drawing.strokes()
        lines += [*shapes]
        layers += [drawing.lines[line].layer for line in of]
        isolines += [(number, drawing.isoline[line]) for line in of]
    found = labels.on_lines(np.array(lines, dtype=object), np.array(layers, dtype=int), isolines)
    for number, drawing in enumerate(drawings):
        own = {isoline: levels for (at, isoline), levels in found.items() if at == number}
        drawing.take_labels(own, labels)


def _sheets(drawings: list[Drawing], layers: list[Layer], is_ours: bool) -> list[Sheet]:
    lines = [line for drawing in drawings for line in drawing.lines]
    areas = [area for drawing in drawings for area in drawing.areas]
    if not drawings or lines or areas:
        check_levels(lines, areas, layers)
    values = [line.level.value for line in lines if line.level]
    scale = np.unique(np.abs(values))
    if is_ours:  # its levels are known, whichever are drawn
        first, interval = contour_format.STRAIN_LEVELS
        scale = np.union1d(
            first, np.arange(first[-1], max(first[-1], *scale, 0) + 2 * interval, interval)
        )
    is_signed = min(values, default=0) < 0 or any(line.meaning.sign for line in lines)
    return [sheet for drawing in drawings for sheet in drawing.sheets(scale, is_signed)]
