"""Whether the levels that were read from a map can be its strain."""

import numpy as np
import shapely

from georisk._categories import STRAIN_TOPS
from georisk._feedback import listing, option, warn
from georisk._findings import OPEN
from georisk._language import Message
from georisk._strain.bands import ForecastMap
from georisk._strain.contour_format import DOUBTS_FIELD
from georisk._strain.maps.features import Feature
from georisk._strain.maps.labels import ANY_LAYER, Labels
from georisk._strain.maps.layers import WHAT_WOULD_DO, Layer
from georisk.errors import InputError

_LEAST_LEVEL, _GREATEST_LEVEL = 0.05, 40  # mm/m, of the highest line


def check_levels(lines: list[Feature], areas: list[Feature], layers: list[Layer]) -> None:
    """Refuse levels that cannot be strain in mm/m, and doubt those that nothing says are."""
    if not any(one.level for one in lines + areas):
        raise _no_levels(layers)
    if bare := [one.meaning.where for one in areas if one.level and not one.level.quantity]:
        unsaid = Message(
            "{file}: nothing says that the numbers of its areas are terrain categories. If they "
            "are, name their field, or layer or label, with {option}.",
            file=bare[0],
            option=option("forecast_field"),
        )
        warn(OPEN, "map_quantity_assumed", unsaid)
    levels = [line.level for line in lines if line.level]
    if not len(scale := np.setdiff1d([abs(level.value) for level in levels], [0])):
        return
    where = lines[0].meaning.where
    if not _LEAST_LEVEL <= scale[-1] <= _GREATEST_LEVEL:
        raise InputError(
            Message(
                "{file} has levels up to {level:g}, which is no strain in mm/m. If it is strain in "
                "another unit, name that with {units}. If it is subsidence or height, it will not "
                "do.",
                file=where,
                level=scale[-1],
                units=option("units"),
            ),
            WHAT_WOULD_DO,
        )
    are_customary = len(scale) > 1 and np.isin(scale, STRAIN_TOPS).all()
    if not are_customary and not any(level.quantity for level in levels):
        unsaid = Message(
            "{file}: nothing says that the levels {least:number} to {most:number} are strain. "
            "Subsidence in metres and tilt look the same. Check the map's legend, and if they are "
            "strain, give {option}.",
            file=where,
            least=scale[0],
            most=scale[-1],
            option=option("units", "mm/m"),
        )
        warn(OPEN, "map_quantity_assumed", unsaid)


def _no_levels(layers: list[Layer]) -> InputError:
    if other := [layer.table.name for layer in layers if layer.quantity == "other"]:
        return InputError(
            Message("{file} is not of strain, by its names.", file=other[0]), WHAT_WOULD_DO
        )
    fields = dict.fromkeys(name for layer in layers for name in layer.table.frame.columns)
    known = listing(fields, 30) or Message("no fields")
    return InputError(
        Message(
            "{file}: no line or area has a level or a category, in a field, an elevation, a "
            "layer's name or a label. Name the field with {forecast_field}, or add the layer of "
            "the labels with {forecast_layer}. It has: {names}.",
            file=layers[0].table.name,
            forecast_field=option("forecast_field"),
            forecast_layer=option("forecast_layer"),
            names=known,
        )
    )


def warn_of_peak_labels(forecast: ForecastMap, lines: list[Feature], labels: Labels) -> None:
    """Doubt a map on which a label between the lines gives more strain than its band."""
    if not lines:
        return
    apart = [
        at
        for at in labels.apart_from(np.array([line.shape for line in lines]))
        if (said := labels.levels[at].quantity) == "strain"
        or (not said and labels.layer[at] != ANY_LAYER)
    ]
    points = shapely.STRtree(shapely.centroid(labels.shapes[apart]))
    bounds = np.max([sheet.bounds_at(points) for sheet in forecast.sheets], axis=0)
    values = np.abs([lines[0].meaning.of(labels.levels[at]).value for at in apart])
    if (is_above := (bounds >= 0) & (values > bounds)).any():
        above = Message(
            "A label gives {strain:number} mm/m at {places}, which is more than the lines around "
            "it allow. If it marks a peak, add the next level's line there. If not, remove it.",
            strain=values[is_above].max(),
            places=forecast.places(shapely.get_coordinates(points.geometries[is_above]).tolist()),
        )
        warn(OPEN, "map_label_above_band", above)


def warn_of_copied_doubts(layer: Layer) -> None:
    """Doubt a layer that was copied out of predicted contours which had open findings."""
    column = layer.table.find(DOUBTS_FIELD)
    if column and (codes := sorted({*layer.table.texts(column)} - {""})):
        copied = Message(
            "{file} was predicted from a plan with open findings: {codes}. Its strain may be too "
            "low. Assess with the whole file of contours to read them, or with the plan itself.",
            file=layer.table.name,
            codes=listing(codes),
        )
        warn(OPEN, "map_has_doubts", copied)
