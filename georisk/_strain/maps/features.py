"""A layer's lines, areas and labels, each with the level and the period that the file gives it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
import shapely

from georisk._feedback import listing, option, warn
from georisk._findings import OPEN
from georisk._io.text import fold
from georisk._language import Message
from georisk._options.strain import GridOptions
from georisk._strain.bands import Period
from georisk._strain.maps.layers import PLACES, WHAT_WOULD_DO, Layer, field_quantity, level_field
from georisk._strain.maps.periods import periods_of
from georisk._strain.maps.words import (
    Level,
    Quantity,
    level_in,
    level_in_name,
    quantity_in,
    sign_in,
    unit_of_levels,
)
from georisk._vocabulary.units import STRAIN_UNITS, unit_named
from georisk.errors import InputError

_TEXT_FIELDS = ("text", "tekst", "label", "etykieta", "opis", "name", "nazwa")
_KIND_FIELDS = ("kind", "type", "quantity", "sign", "rodzaj", "typ", "wielkosc", "znak")
_UNIT_FIELDS = ("unit", "units", "jednostka", "jedn")

_Said = TypeVar("_Said")


@dataclass(frozen=True)
class Meaning:
    """What is said of a feature's level, apart from the level itself."""

    where: Message | str
    quantity: Quantity | None
    #: 1 for tension, -1 for compression, and 0 if the value's own sign tells.
    sign: int
    unit: str | None
    options: GridOptions

    def of(self, level: Level) -> Level:
        """Settle a written level. Its quantity stays None if nothing says that it is strain."""
        quantity = level.quantity or self.quantity
        if "other" in (quantity, self.quantity):
            raise InputError(
                Message(
                    "{file} shows subsidence, tilt, curvature or movement in one direction, by its "
                    "names or its labels. That is not extreme strain.",
                    file=self.where,
                ),
                WHAT_WOULD_DO,
            )
        if quantity == "category":
            return Level(level.value, quantity)
        written = level.unit or self.unit
        if written and self.options.units not in (None, written):
            raise InputError(
                Message(
                    "{file} is in {unit}, and {units} says otherwise. Remove the option, or "
                    "correct the file.",
                    file=self.where,
                    unit=written,
                    units=option("units", self.options.units),
                )
            )
        value = level.value * STRAIN_UNITS[written or self.options.units or "mm/m"]
        if self.sign < 0:
            value = -abs(value)
        elif self.options.compression_positive and not self.sign:
            value = -value
        return Level(round(value, 6) + 0.0, quantity or ("strain" if self.options.units else None))


@dataclass(frozen=True)
class Feature:
    """One line or area. The value of a strain is in mm/m, and negative for compression."""

    shape: shapely.Geometry
    level: Level | None
    period: Period
    #: Its layer's number.
    layer: int
    meaning: Meaning


def features_of(
    layer: Layer,
    number: int,
    asked: str | None,
    options: GridOptions,
    *,
    dash_is_minus: bool = True,
) -> list[Feature]:
    """Return the parts of a layer's lines and areas."""
    column = level_field(layer, asked)
    meanings = _meanings(layer, column, options, is_asked=bool(asked))
    written = _written(layer, column, fold(asked or ""), dash_is_minus)
    periods = periods_of(layer.table, options.date_order)
    is_lost = (shapely.is_missing(layer.shapes) | shapely.is_empty(layer.shapes)) & np.array(
        [level is not None for level in written]
    )
    if is_lost.any():
        lost = Message(
            "{file}: these have a level but no geometry, and are not used: {rows}. Redraw or "
            "remove them.",
            file=layer.table.name,
            rows=layer.table.rows(is_lost),
        )
        warn(OPEN, "map_features_empty", lost)
    drawn = np.flatnonzero(layer.is_drawn)
    parts, owner = shapely.get_parts(layer.shapes[drawn], return_index=True)
    parts, inner = shapely.get_parts(parts, return_index=True)  # a collection's parts have parts
    return [
        Feature(part, level and meanings[i].of(level), periods[i], number, meanings[i])
        for part, i in zip(parts, drawn[owner[inner]], strict=True)
        if part.length
        for level in [written[i]]
    ]


def labels_of(layer: Layer) -> list[tuple[shapely.Geometry, Level]]:
    """Return those of a layer's labels that are levels, as they are written."""
    if layer.is_drawn.all():
        return []
    column = layer.table.find(*_TEXT_FIELDS) or level_field(layer, None)
    levels = _parsed(layer.table.texts(column)) if column else []
    return [
        (shapely.convex_hull(shape), level)
        for shape, level, is_drawn in zip(layer.shapes, levels, layer.is_drawn, strict=False)
        if level and not is_drawn and shape and not shape.is_empty
    ]


def _parsed(texts: np.ndarray) -> list[Level | None]:
    levels = {text: level_in(text) for text in set(texts)}
    return [levels[text] for text in texts]


def _meanings(
    layer: Layer, column: str | None, options: GridOptions, *, is_asked: bool
) -> list[Meaning]:
    """Go by the nearest name that tells: of the field, the kind, the layer or the file."""
    table, are_areas = layer.table, (shapely.get_dimensions(layer.shapes) == 2).any()
    kinds, units = (
        table.texts(name) if (name := table.find(*names)) else [""] * len(table)
        for names in (_KIND_FIELDS, _UNIT_FIELDS)
    )

    def meaning(kind: str, stated_unit: str) -> Meaning:
        names = [column or "", kind, layer.name, layer.path.stem]
        quantity = field_quantity(names[0]) or quantity_in(kind) or layer.quantity
        if quantity is None and fold(names[0]) == "kat":
            quantity = "category"
        if quantity is None and is_asked and are_areas:
            quantity = "category"
        unit = unit_named(stated_unit) or _first(unit_of_levels, names)
        if quantity_in(kind) == "other" or (unit and unit not in STRAIN_UNITS):
            quantity, unit = "other", None
        return Meaning(table.name, quantity, _first(sign_in, names) or 0, unit, options)

    said = list(zip(kinds, units, strict=True))
    meanings = {one: meaning(*one) for one in set(said)}
    return [meanings[one] for one in said]


def _first(said: Callable[[str], _Said], names: list[str]) -> _Said | None:
    return next(filter(None, map(said, names)), None)


def _written(
    layer: Layer, column: str | None, asked: str, dash_is_minus: bool
) -> list[Level | None]:
    """Take a field or else the elevations. Unless they are sure, the layer's name must agree."""
    z = layer.elevation
    own: list[Level | None] = [None] * len(z)
    if column:
        own = _parsed(layer.table.texts(column))
    # All that is drawn flat has the elevation 0.
    elif asked == "elevation" or (not asked and np.nan_to_num(z[layer.is_drawn]).any()):
        own = [None if np.isnan(value) else Level(value) for value in z.tolist()]
    is_sure = field_quantity(column or "") or asked not in ("", "layer")
    named = level_in_name(layer.name.rpartition("/")[2], dash_is_minus=dash_is_minus)
    if is_sure or not named:
        return own
    values = [level.value if level else 0 for level in own]
    if others := {*np.abs(values)[layer.is_drawn]} - {0, abs(named.value)}:
        raise disagreement(
            layer.table.name, Message("the layer {layer!r}", layer=layer.name), min(others)
        )
    return [replace(named, value=value) if value < 0 else named for value in values]


def disagreement(where: Message | str, one: Message, other: float) -> InputError:
    """Word the refusal of a line that has two levels."""
    return InputError(
        Message(
            "{file}: a line has its level from {one}, and also the level {other:g}. Say which "
            "counts: {names}, or a field's name.",
            file=where,
            one=one,
            other=other,
            names=listing(option("forecast_field", place) for place in PLACES),
        )
    )
