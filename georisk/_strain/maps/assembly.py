"""Putting a map together: its layers' features by period, with their frames and labels."""

from collections import defaultdict

import numpy as np
import shapely
from pyproj import CRS

from georisk._feedback import warn
from georisk._findings import NOTE
from georisk._io.text import fold
from georisk._language import Message, Plural
from georisk._options.strain import GridOptions, MapOptions
from georisk._strain import contour_format
from georisk._strain.bands import ForecastMap, Period, Sheet, areas_of
from georisk._strain.maps.features import Feature, features_of, labels_of
from georisk._strain.maps.labels import ANY_LAYER, Labels
from georisk._strain.maps.layers import (
    Layer,
    Layers,
    level_field,
)
from georisk._strain.maps.periods import (
    warn_of_stages,
    warn_of_unread_periods,
)
from georisk._strain.maps.plausibility import (
    check_levels,
    warn_of_copied_doubts,
    warn_of_peak_labels,
)
from georisk._strain.maps.sheets import Drawing, Frame, count_gaps
from georisk._strain.maps.words import has_glued_dash, periods_in
from georisk.errors import InputError


def assemble(
    chosen: Layers,
    options: MapOptions,
    grids: GridOptions,
    systems: tuple[CRS, CRS],
    *,
    is_ours: bool,
) -> ForecastMap:
    """`systems` are the metric one that the layers are in, and the one that they were drawn in."""
    drawings = _drawings(chosen, options.forecast_field, grids)
    labels = _labels(chosen, options.forecast_field)
    _label(drawings, labels)
    sheets = _sheets(drawings, chosen.drawn or chosen.frames, is_ours)
    forecast = ForecastMap(sheets, *systems)
    warn_of_peak_labels(forecast, [line for one in drawings for line in one.lines], labels)
    for layer in () if is_ours else chosen.drawn:
        warn_of_copied_doubts(layer)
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
    return forecast


def _drawings(chosen: Layers, asked: str | None, grids: GridOptions) -> list[Drawing]:
    dash_is_minus = not all(has_glued_dash(layer.name) for layer in chosen.drawn)
    named = periods_in([(layer.name, layer.path) for layer in chosen.drawn])
    features: dict[Period, list[Feature]] = defaultdict(list)
    for number, layer in enumerate(chosen.drawn):
        for one in features_of(layer, number, asked, grids, dash_is_minus=dash_is_minus):
            features[one.period or named[number]].append(one)
    frames: dict[Period, list[Feature]] = defaultdict(list)
    for layer in chosen.frames:
        for one in features_of(layer, ANY_LAYER, level_field(layer, None) or "label", grids):
            frames[one.period].append(one)
    periods = features.keys() | (frames.keys() - {None} if None not in features else set())
    return [
        Drawing(period, features[period], _frame(frames.get(period) or frames.get(None)))
        for period in sorted(periods, key=lambda period: period or (0, 0))
    ]


def _frame(drawn: list[Feature] | None) -> Frame | None:
    if not drawn:
        return None
    shapes = np.array([one.shape for one in drawn])
    lines = shapely.get_parts(shapely.union_all(shapes[shapely.area(shapes) == 0]))
    inside = [*areas_of(shapely.make_valid(shapes)), *areas_of(shapely.polygonize(lines))]
    if not inside:
        raise InputError(
            Message(
                "{file}: the sheet's frame is not closed. Close it, or remove it.",
                file=drawn[0].meaning.where,
            )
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
