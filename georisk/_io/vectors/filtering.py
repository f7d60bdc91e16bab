"""Leaving out the lines that do not meet a user's condition, and saying how much that is."""

import numpy as np
import shapely
from pyproj import CRS

from georisk._feedback import listing, option, warn
from georisk._findings import NOTE, OPEN
from georisk._io.crs import converter, metric_crs, unit_length
from georisk._io.tables.conditions import evaluate, fields_in
from georisk._io.tables.table import Table
from georisk._language import Message, Term
from georisk.errors import InputError


def meeting(table: Table, condition: str) -> np.ndarray:
    """Mark the rows that meet a condition. As in SQL, one that an empty cell decides does not."""
    met = evaluate(table, condition, option("where"))
    fields = fields_in(table, condition)
    if not (met == 1).any():
        none = Message(
            "No feature of {file} meets {option}: {condition}. Correct it.",
            file=table.name,
            option=option("where"),
            condition=condition,
        )
        raise InputError(none, *(_held(table, field) for field in fields))
    if (unknown := np.isnan(met)).any():
        empty = [field for field in fields if (table.texts(field)[unknown] == "").any()]
        if not empty:
            raise InputError(
                Message(
                    "{where}: {condition} is neither true nor false for {rows}. Write IS NULL for "
                    "= NULL, and do not divide by 0.",
                    where=option("where"),
                    condition=condition,
                    rows=table.rows(unknown),
                )
            )
        names = [field if field.isidentifier() else f'"{field}"' for field in empty]
        undecided = Message(
            "{file}: {rows}: left out only because {fields} is empty. Fill that in. Or write "
            "({condition}) {keep} to assess such lines, or ({condition}) {drop} to leave them out.",
            condition=condition,
            file=table.name,
            rows=table.rows(unknown),
            fields=listing(map(repr, empty)),
            keep=" ".join(f"OR {name} IS NULL" for name in names),
            drop=" ".join(f"AND {name} IS NOT NULL" for name in names),
        )
        warn(OPEN, "where_unknown", undecided)
    return met == 1


def _held(table: Table, field: str) -> Message:
    values = [text or Term("cell", "empty") for text in dict.fromkeys(table.texts(field))]
    return Message("{field!r} holds: {values}.", field=field, values=listing(values))


def note_left_out(
    others: np.ndarray, kept: np.ndarray, crs: CRS, name: str, condition: str
) -> None:
    """Say how much the `others` are. They may lie anywhere, so `kept` chooses the system."""
    metric = metric_crs(shapely.get_coordinates(kept), crs, name)
    lines = others[shapely.get_dimensions(others) == 1]
    with np.errstate(invalid="ignore"):
        lengths = shapely.length(shapely.transform(lines, converter(crs, metric)))
    left_out = Message(
        "{file}: the condition {condition} leaves out {count:,} of {total:,} features, with "
        "{length:distance} of line. Nothing is said of those.",
        file=name,
        condition=condition,
        count=len(others),
        total=len(others) + len(kept),
        length=lengths[np.isfinite(lengths)].sum() * unit_length(metric),
    )
    warn(NOTE, "lines_left_out", left_out)
