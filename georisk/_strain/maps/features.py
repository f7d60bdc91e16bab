"""A layer's lines, areas and labels, each with the level and the period that the file gives it."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

import numpy as np
import shapely

from georisk._feedback import listing, option
from georisk._io.tables.cells import require_dates, years_of
from georisk._io.text import fold
from georisk._options.strain import GridOptions
from georisk._strain.maps.bands import Period
from georisk._strain.maps.layers import PLACES, WHAT_WOULD_DO, Layer, level_field
from georisk._strain.maps.words import (
    Level,
    Quantity,
    level_in,
    level_in_name,
    quantity_in,
    sign_in,
)
from georisk._vocabulary.units import STRAIN_UNITS, unit_in, unit_named
from georisk.errors import InputError

_TEXT_FIELDS = ("text", "tekst", "label", "etykieta", "opis", "name", "nazwa")
_KIND_FIELDS = ("kind", "type", "quantity", "sign", "rodzaj", "typ", "wielkosc", "znak")
_YEAR_FIELDS = ("year", "rok", "period", "years", "okres", "lata")
_START_FIELDS = ("start", "from", "year_from", "first_year", "poczatek", "od", "rok_od", "data_od")
_END_FIELDS = ("end", "to", "year_to", "last_year", "koniec", "do", "rok_do", "data_do")
_TWO_YEARS = re.compile(r"^(\d{4}) ?[-–/] ?(\d{4})$")

_Said = TypeVar("_Said")


@dataclass(frozen=True)
class Meaning:
    """What is said of a feature's level, apart from the level itself."""

    where: str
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
                f"{self.where} shows subsidence, tilt, curvature or movement in one direction, by "
                f"its names or its labels. That is not extreme strain. {WHAT_WOULD_DO}"
            )
        if quantity == "category":
            return Level(level.value, quantity)
        written = level.unit or self.unit
        if written and self.options.units not in (None, written):
            raise InputError(
                f"{self.where} is in {written}, and {option('units', self.options.units)} says "
                "otherwise. Remove the option, or correct the file."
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
    if column:
        written = _parsed(layer.table.texts(column))
    else:
        written = _without_field(layer, fold(asked or ""), dash_is_minus)
    periods = periods_of(layer, options.date_order)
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
    kind = layer.table.find(*_KIND_FIELDS)
    kinds = layer.table.texts(kind) if kind else [""] * len(layer.table)

    def meaning(kind: str) -> Meaning:
        names = [column or "", kind, layer.name, Path(layer.file).stem]
        quantity = _first(quantity_in, names) or layer.quantity
        if quantity_in(kind) == "other":
            quantity = "other"
        elif (
            quantity is None and is_asked and not (shapely.get_dimensions(layer.shapes) == 2).any()
        ):
            quantity = "strain"
        unit = _first(lambda name: unit_named(unit_in(name)), names[:3])
        if unit and unit not in STRAIN_UNITS:
            quantity, unit = "other", None
        sign = {"+": 1, "-": -1}.get(kind) or _first(sign_in, names) or 0
        return Meaning(layer.table.name, quantity, sign, unit, options)

    meanings = {kind: meaning(kind) for kind in set(kinds)}
    return [meanings[kind] for kind in kinds]


def _first(said: Callable[[str], _Said], names: list[str]) -> _Said | None:
    return next(filter(None, map(said, names)), None)


def _without_field(layer: Layer, asked: str, dash_is_minus: bool) -> list[Level | None]:
    """Take the elevations and the layer's name, which must agree."""
    z, named = layer.elevation, None
    if asked in ("", "layer"):
        named = level_in_name(layer.name.rpartition("/")[2], dash_is_minus=dash_is_minus)
    # All that is drawn flat has the elevation 0.
    is_flat = not np.nan_to_num(z[layer.is_drawn]).any()
    if asked not in ("", "elevation") or (is_flat and not asked):
        return [named] * len(z)
    levels = [None if np.isnan(value) else Level(value) for value in z.tolist()]
    if not named:
        return levels
    if others := {*np.abs(np.nan_to_num(z[layer.is_drawn]))} - {0, abs(named.value)}:
        raise disagreement(layer.table.name, f"the layer {layer.name!r}", f"{min(others):g}")
    return [replace(named, value=value) if value < 0 else named for value in z]


def disagreement(where: str, one: str, other: str) -> InputError:
    """Word the refusal of a line that has two levels."""
    return InputError(
        f"{where}: a line has its level from {one}, and also the level {other}. Say which counts: "
        f"{listing(option('forecast_field', place) for place in PLACES)}, or a field's name."
    )


def periods_of(layer: Layer, date_order: str | None) -> list[Period]:
    """Return each feature's years, from a year, a start and an end, or a period in one field."""
    table = layer.table
    start, end = table.find(*_START_FIELDS), table.find(*_END_FIELDS)
    if bool(start) != bool(end) and (table.texts(start or end or "") != "").any():
        raise InputError(
            f"{table.name} has the field {start or end!r}, and a period needs both start and end. "
            "Add the other, or use one field year."
        )

    def years_in(column: str | None, of_two: str = r"\g<0>") -> np.ndarray:
        """Return 0 for an empty cell. `of_two` picks one year of such as 2025-2030."""
        years = np.zeros(len(table), dtype=int)
        if column and (filled := table.texts(column) != "").any():
            cells = [_TWO_YEARS.sub(of_two, cell) for cell in table.texts(column)[filled]]
            place = table.take(filled).place(column)
            days = require_dates(cells, place, order=date_order, bare_year="12-31")
            years[filled] = years_of(days)
        return years

    year, first, last = table.find(*_YEAR_FIELDS), years_in(start), years_in(end)
    first = np.where(first, first, years_in(year, r"\1"))
    last = np.where(last, last, years_in(year, r"\2"))
    if (broken := (last < first) | ((first == 0) != (last == 0))).any():
        raise InputError(
            f"{table.name}, {table.rows(broken)}: the period lacks an end, or ends before it "
            "starts. Correct it."
        )
    return [(a, b) if a else None for a, b in zip(first.tolist(), last.tolist(), strict=True)]
