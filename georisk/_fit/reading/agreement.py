"""Columns that give the same quantity must agree. One set of them is then fitted."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from georisk._feedback import listing, option
from georisk._fit.reading.columns import Columns
from georisk._fit.reading.values import Values
from georisk._io.tables.table import Table
from georisk._language import Message
from georisk.errors import InputError

# Two columns may differ by this much and by this share of the greatest movement, for rounding.
_ROUNDING_MM, _ROUNDING = 10.0, 0.01


def one_of(rivals: Sequence[Values], point: np.ndarray, table: Table, columns: Columns) -> Values:
    """Return the set to fit: one that the user stated, or else the one with the most readings.

    `point` numbers the point of each row. Another set is accounted for if it repeats that one, and
    stays unused where it has readings of its own.
    """
    chosen, *others = sorted(rivals, key=lambda v: (not v.is_stated, -np.isfinite(v.mm).sum()))
    columns.use(chosen.columns)
    ours = _cells(chosen, point)
    for other in others:
        if chosen.is_stated and not other.is_stated:
            continue
        theirs = _cells(other, point)
        if chosen.is_book and not other.is_book:  # such as a total beside the surveys
            theirs["day"] = theirs["day"].fillna(
                theirs["row"].map(ours.groupby("row")["day"].max())
            )
        both = theirs.merge(ours, on=["row", "point", "day"], suffixes=("_other", ""))
        if len(apart := _points_apart(ours, both, other.quantity == "height")):
            differ = Message(
                "{file}: {rows}: {ours} and {theirs} give the same quantity, and disagree. One may "
                "hold only the change since the survey before. Leave out what is not a total, as "
                "with {option}.",
                file=table.name,
                rows=table.rows(np.isin(point, apart)),
                ours=listing((repr(column.text) for column in chosen.columns), 4),
                theirs=listing((repr(column.text) for column in other.columns), 4),
                option=option("columns", "ignore=COLUMN"),
            )
            raise InputError(differ, columns.explained([]))
        if len(both) == len(theirs):
            columns.use(other.columns)
    return chosen


def never_change(values: Values, point: np.ndarray) -> bool:
    """Say whether no point has two dates with different values."""
    dated = _cells(values, point).dropna().groupby("point")
    return not ((dated["day"].nunique() > 1) & (dated["mm"].nunique() > 1)).any()


def _cells(values: Values, point: np.ndarray) -> pd.DataFrame:
    row, column = np.nonzero(np.isfinite(values.mm))
    cells = {"day": values.day[row, column], "mm": values.mm[row, column]}
    return pd.DataFrame({"row": row, "point": point[row], **cells}).sort_values("day")


def _points_apart(ours: pd.DataFrame, both: pd.DataFrame, is_height: bool) -> np.ndarray:
    """Return the points at which no choice of a zero makes the two sets alike."""
    first = ours.groupby("point")["mm"].first()
    gap = (both["mm_other"] - both["mm"]).groupby(both["point"])
    low, high = gap.min(), gap.max()
    same_zero = np.maximum(-low, high)
    from_our_first = np.maximum(-low - first[low.index], high + first[low.index])
    from_our_first[ours.groupby("point").size()[low.index] < 2] = np.nan
    any_zero = (high - low).where((gap.size() > 1) | is_height)
    movement = (ours["mm"] - ours["point"].map(first)).abs().max()
    misfit = pd.concat([same_zero, from_our_first, any_zero], axis=1).min(axis=1)
    return misfit.index[misfit > _ROUNDING_MM + _ROUNDING * movement].to_numpy()
