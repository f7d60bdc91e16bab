"""Each pipeline's resistance, threshold and year of laying, from options and fields."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from georisk._feedback import listing, warn
from georisk._io.cells import as_text, require_dates, years_of
from georisk._io.tables import Table
from georisk._options import check_range, flag
from georisk._pipeline import resistance
from georisk._pipeline.resistance import ATTRIBUTES, CATEGORY_POINTS, MOST_POINTS, STEELS
from georisk.errors import InputError

_WAYS = ("category", "category_field", "resistance", "resistance_field")


@dataclass(frozen=True, kw_only=True)
class PipeOptions:
    """What the user says about the pipe, named like the flags."""

    category: int | None
    category_field: str | None
    resistance: float | None
    resistance_field: str | None
    material: str | None
    material_field: str | None
    compensation: str | None
    compensation_field: str | None
    connections: str | float | None
    connections_field: str | None
    condition: str | None
    condition_field: str | None
    class_points: str
    steel: str | None
    steel_field: str | None
    threshold: float
    threshold_field: str | None
    laid: int | None
    laid_field: str | None
    date_order: str | None

    def __post_init__(self) -> None:
        for name in (*ATTRIBUTES, "steel", "laid"):
            if all(value is not None for value in self.pair(name)):
                raise InputError(f"Give {flag(name)} or {flag(name)}-field, not both.")
        attributes = [name for name in ATTRIBUTES if self.pair(name) != (None, None)]
        ways = [name for name in _WAYS if getattr(self, name) is not None] + attributes[:1]
        if not ways:
            raise InputError(
                "The pipe's resistance is not given, and there is no default pipe. Add --category "
                "1..4, --resistance POINTS or --resistance-field NAME; or all of --material, "
                "--compensation, --connections and --condition."
            )
        if len(ways) > 1:
            raise InputError(f"{listing(map(flag, ways))} each give the resistance. Keep only one.")
        if attributes and (missing := [name for name in ATTRIBUTES if name not in attributes]):
            raise InputError(
                f"The point method needs all four attributes. Add {listing(map(flag, missing))}, "
                "as a value or as a -field."
            )
        check_range("resistance", self.resistance, 0, MOST_POINTS, "points")
        if self.category is not None and self.category not in CATEGORY_POINTS:
            raise InputError(f"--category must be 1 (weakest), 2, 3 or 4, not {self.category!r}.")

    def pair(self, name: str) -> tuple[Any, str | None]:
        """Return an option's value and its field."""
        return getattr(self, name), getattr(self, f"{name}_field")


@dataclass(frozen=True)
class Pipes:
    """One value for each line, or each segment. `laid` is 0 where all strain counts."""

    points: np.ndarray
    admissible: np.ndarray
    threshold: np.ndarray
    laid: np.ndarray

    def take(self, chosen: np.ndarray | slice) -> "Pipes":
        """Pick or repeat items."""
        return Pipes(*(values[chosen] for values in vars(self).values()))


def pipe_properties(table: Table, options: PipeOptions) -> Pipes:
    """Work out every line's properties. An unknown or empty resistance is an error."""
    points = _points(table, options)
    admissible = resistance.admissible_strain(points)
    if options.pair("steel") != (None, None):
        limits = _scored(table, options, "steel", resistance.steel_limit, listing(STEELS))
        admissible = np.minimum(admissible, limits)
    return Pipes(points, admissible, _thresholds(table, options), _laid(table, options))


def _points(table: Table, options: PipeOptions) -> np.ndarray:
    if options.pair("category") != (None, None):
        by_name = {str(category): points for category, points in CATEGORY_POINTS.items()}
        return _scored(table, options, "category", lambda c: by_name.get(c, np.nan), "1, 2, 3, 4")
    if options.resistance is not None:
        points = np.full(len(table), float(options.resistance))
    elif options.resistance_field is not None:
        column = table.column(options.resistance_field, "--resistance-field")
        points = table.numbers(column)
        valid = (points >= 0) & (points <= MOST_POINTS)
        _refuse(table, column, ~valid, f"points from 0 to {MOST_POINTS}")
    else:
        return np.sum([_attribute(table, options, name) for name in ATTRIBUTES], axis=0)
    if np.isin(points, list(CATEGORY_POINTS)).all():
        warn(
            "Every resistance is 1, 2, 3 or 4 points, which means an extremely strong pipe. "
            "If these are categories, use --category or --category-field."
        )
    return points


def _attribute(table: Table, options: PipeOptions, name: str) -> np.ndarray:
    def score(value: str) -> float:
        return resistance.attribute_points(name, value, options.class_points)

    return _scored(table, options, name, score, resistance.accepted_values(name))


def _scored(
    table: Table, options: PipeOptions, name: str, score: Callable[[str], float], accepted: str
) -> np.ndarray:
    value, field = options.pair(name)
    if field is None:
        if np.isnan(number := score(as_text(value))):
            raise InputError(f"{flag(name)} {value} is not known. Accepted: {accepted}.")
        return np.full(len(table), number)
    column = table.column(field, f"{flag(name)}-field")
    distinct, codes = np.unique(table.texts(column), return_inverse=True)
    scores = np.array([score(text) for text in distinct])[codes]
    _refuse(table, column, np.isnan(scores), accepted)
    return scores


def _refuse(table: Table, column: str, bad: np.ndarray, accepted: str) -> None:
    if bad.any():
        values = dict.fromkeys(repr(text) if text else "empty" for text in table.texts(column)[bad])
        raise InputError(
            f"{table.name}: {table.rows(bad)}: {column!r} is {listing(values)}. "
            f"Correct it to one of the accepted values: {accepted}."
        )


def _thresholds(table: Table, options: PipeOptions) -> np.ndarray:
    if options.threshold_field is None:
        return np.full(len(table), float(options.threshold))
    column = table.column(options.threshold_field, "--threshold-field")
    values = table.numbers(column)
    _refuse(table, column, (values < 0) | (values > 100), "risk points from 0 to 100")
    if (empty := np.isnan(values)).any():
        warn(
            f"{column!r} is empty for {table.rows(empty)}: the threshold is {options.threshold:g}."
        )
    return np.where(empty, options.threshold, values)


def _laid(table: Table, options: PipeOptions) -> np.ndarray:
    years = np.full(len(table), int(options.laid or 0))
    if options.laid_field is not None:
        column = table.column(options.laid_field, "--laid-field")
        filled = table.texts(column) != ""
        dated = table.take(filled)
        days = require_dates(
            dated.cells(column), dated.place(column), order=options.date_order, bare_year="01-01"
        )
        years[filled] = years_of(days)
        if not filled.all():
            warn(f"{column!r} is empty for {table.rows(~filled)}: all strain counts there.")
    return years
