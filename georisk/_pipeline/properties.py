"""Each pipeline's resistance, threshold and date of laying, from options and fields."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from georisk._feedback import listing, option, warn
from georisk._findings import OPEN
from georisk._io.tables.cells import as_text, date_parts, require_dates, years_of
from georisk._io.tables.codes import as_values
from georisk._io.tables.placeholders import is_placeholder, is_placeholder_date, note_as_empty
from georisk._io.tables.table import Table
from georisk._io.text import fold
from georisk._language import Message, Term
from georisk._options.declaration import is_default
from georisk._options.pipes import PipeOptions
from georisk._pipeline import resistance
from georisk._pipeline.materials import mapping_hint, own_materials
from georisk._pipeline.resistance import ATTRIBUTES, CATEGORY_POINTS, MOST_POINTS, STEELS
from georisk.errors import InputError


@dataclass(frozen=True)
class Pipes:
    """One value for each line, or each segment. `laid` is 0 where all strain counts."""

    points: np.ndarray
    admissible: np.ndarray
    threshold: np.ndarray
    laid: np.ndarray
    laid_day: np.ndarray  # NaT where `laid` is 0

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
    days = _laid(table, options)
    years = np.where(np.isnat(days), 0, years_of(days))
    return Pipes(points, admissible, _thresholds(table, options), years, days)


def weakest_properties(table: Table, options: PipeOptions) -> Pipes | None:
    """Return them with every class at its weak end, unless the user settled the points."""
    if options.pair("material") == (None, None) or not is_default(options.class_points):
        return None
    return pipe_properties(table, replace(options, class_points="high"))


def _points(table: Table, options: PipeOptions) -> np.ndarray:
    if options.pair("category") != (None, None):
        accepted = Message("1, 2, 3, 4, or I to IV")
        return _scored(table, options, "category", resistance.category_points, accepted)
    if options.resistance is not None:
        points = np.full(len(table), float(options.resistance))
    elif options.resistance_field is not None:
        column = table.column(options.resistance_field, "resistance_field")
        points = table.numbers(column)
        valid = (points >= 0) & (points <= MOST_POINTS)
        _refuse(table, column, ~valid, Message("points from 0 to {most}", most=MOST_POINTS))
        _doubt(table, options, column, points == 0)
    else:
        if options.connections_field is not None:
            column = table.column(options.connections_field, "connections_field")
            is_zero = [bool(re.fullmatch(r"0+([.,]0*)?", text)) for text in table.texts(column)]
            _doubt(table, options, column, np.array(is_zero))
        return np.sum([_attribute(table, options, name) for name in ATTRIBUTES], axis=0)
    if np.isin(points, list(CATEGORY_POINTS)).all():
        like_categories = Message(
            "Every resistance is 1, 2, 3 or 4 points, which means an extremely strong pipe. If "
            "these are categories, use {category} or {field}.",
            category=option("category"),
            field=option("category_field"),
        )
        warn(OPEN, "resistance_like_categories", like_categories)
    return points


def _attribute(table: Table, options: PipeOptions, name: str) -> np.ndarray:
    own = own_materials(options) if name == "material" else {}

    def score(value: str) -> float:
        return resistance.attribute_points(name, own.get(fold(value), value), options.class_points)

    return _scored(table, options, name, score, resistance.accepted_values(name))


def _scored(
    table: Table, options: PipeOptions, name: str, score: Callable[[str], float], accepted: Message
) -> np.ndarray:
    value, field = options.pair(name)
    if field is None:
        number = score(as_text(value))
        if np.isnan(number):
            raise InputError(
                Message(
                    "{option} is not known. Accepted: {accepted}.",
                    option=option(name, value),
                    accepted=accepted,
                )
            )
        return np.full(len(table), number)
    column = table.column(field, f"{name}_field")
    cells = as_values(table.cells(column), lambda text: not np.isnan(score(text)), table.name)
    codes, distinct = pd.factorize(cells, use_na_sentinel=False)
    scores = np.array([score(as_text(cell)) for cell in distinct])[codes]
    unknown = np.isnan(scores)
    hint = mapping_hint(options, table.texts(column)[unknown]) if name == "material" else None
    _refuse(table, column, unknown, accepted, hint)
    return scores


def _refuse(
    table: Table, column: str, bad: np.ndarray, accepted: Message, hint: Message | None = None
) -> None:
    if bad.any():
        texts = dict.fromkeys(table.texts(column)[bad])
        values = [repr(text) if text else Term("cell", "empty") for text in texts]
        raise InputError(
            Message(
                "{file}: {rows}: {column!r} is {values}. Correct it to one of the accepted values: "
                "{accepted}.",
                file=table.name,
                rows=table.rows(bad),
                column=column,
                values=listing(values),
                accepted=accepted,
            ),
            hint,
        )


def _is_as_written(table: Table, options: PipeOptions, column: str) -> bool:
    return column in [table.column(field, "as_written") for field in options.as_written]


def _doubt(table: Table, options: PipeOptions, column: str, chosen: np.ndarray) -> None:
    """Ask about cells that can be real, and can as well stand for unknown."""
    if not _is_as_written(table, options, column) and chosen.any():
        doubtful = Message(
            "{file}: {rows}: {column!r} is {values}, which databases also write for unknown. It is "
            "used as it stands. Correct it, or if it is real, add {option}.",
            file=table.name,
            rows=table.rows(chosen),
            column=column,
            values=listing(dict.fromkeys(table.texts(column)[chosen])),
            option=option("as_written", column),
        )
        warn(OPEN, "maybe_placeholder", doubtful)


def _thresholds(table: Table, options: PipeOptions) -> np.ndarray:
    if options.threshold_field is None:
        return np.full(len(table), float(options.threshold))
    column = table.column(options.threshold_field, "threshold_field")
    values = table.numbers(column)
    unknown = is_placeholder(values) | np.isin(values, (-1, -99))
    note_as_empty(table, column, unknown)
    values = np.where(unknown, np.nan, values)
    _refuse(table, column, (values < 0) | (values > 100), Message("risk points from 0 to 100"))
    _doubt(table, options, column, np.isin(values, (0, 99)))
    if (empty := np.isnan(values)).any():
        assumed = Message(
            "{column!r} is empty for {rows}: the threshold is {threshold:g}. Fill in that field.",
            column=column,
            rows=table.rows(empty),
            threshold=options.threshold,
        )
        warn(OPEN, "threshold_field_empty", assumed)
    return np.where(empty, options.threshold, values)


def _laid(table: Table, options: PipeOptions) -> np.ndarray:
    laid = np.full(len(table), "NaT", dtype="datetime64[D]")
    if options.laid is not None:
        laid[:] = require_dates(
            [as_text(options.laid)],
            lambda _: option("laid"),
            order=options.date_order,
            bare_year="01-01",
        )
    if options.laid_field is not None:
        column = table.column(options.laid_field, "laid_field")
        cells = as_values(table.cells(column), lambda text: date_parts(text, "01-01"), table.name)
        unknown = is_placeholder_date(cells, doubtful=not _is_as_written(table, options, column))
        note_as_empty(table, column, unknown)
        filled = ~unknown & (cells.map(as_text) != "").to_numpy()
        place = table.take(filled).place(column)
        laid[filled] = require_dates(
            cells[filled], place, order=options.date_order, bare_year="01-01"
        )
        if not filled.all():
            undated = Message(
                "{column!r} is empty for {rows}: all strain counts there. Fill in that field.",
                column=column,
                rows=table.rows(~filled),
            )
            if_real = Message(
                "If 1900 or 1970-01-01 is real there, add {option}.",
                option=option("as_written", column),
            )
            can_be_real = (unknown & ~is_placeholder_date(cells, doubtful=False)).any()
            warn(OPEN, "laid_field_empty", undated, *([if_real] if can_be_real else []))
    return laid
