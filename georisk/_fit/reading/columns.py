"""A table's columns by what they hold."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from georisk._feedback import listing
from georisk._fit.reading.names import Heading, heading, rank
from georisk._io.tables.cells import require_dates
from georisk.errors import InputError


class Columns:
    """Hands out columns by role, and so knows which were never asked for."""

    def __init__(self, names: Iterable[str], source: str) -> None:
        self.all, self._source = [heading(str(name)) for name in names], source
        self._used: set[str] = set()
        #: Whether they are those of a European Ground Motion Service product.
        self.is_egms = _is_egms(self.all)

    def has(self, *roles: str) -> bool:
        """Say whether each of the roles has an undated column."""
        return {*roles} <= {column.role for column in self.all if not column.date}

    def take(self, role: str) -> Heading | None:
        """Return the undated column with this role."""
        rivals = sorted((c for c in self.all if c.role == role and not c.date), key=rank)
        if len(rivals) > 1 and rank(rivals[0]) == rank(rivals[1]) and role not in ("name", "line"):
            raise InputError(
                f"{self._source} has several columns that could hold the {role}: "
                f"{listing(column.text for column in rivals)}. Keep only one, or rename the others."
            )
        self._used.update(column.text for column in rivals[:1])
        return rivals[0] if rivals else None

    def dated(self, role: str) -> list[Heading]:
        """Return the columns with this role and a date."""
        found = [column for column in self.all if column.role == role and column.date]
        self._used.update(column.text for column in found)
        return found

    def days(self, columns: list[Heading], order: str | None) -> np.ndarray:
        """Read the dates of dated columns. A year alone is its last day."""
        return require_dates(
            pd.Series([column.date for column in columns]),
            lambda i: f"{self._source}, the heading {columns[i].text!r}",
            order=order,
            bare_year="12-31",
        )

    @property
    def unused(self) -> list[str]:
        """The columns that nothing has asked for."""
        return [column.text for column in self.all if column.text not in self._used]


def _is_egms(columns: list[Heading]) -> bool:
    names = {column.text.lower() for column in columns}
    own = any(name.startswith(("mean_veloc", "rmse", "pid", "los_up")) for name in names)
    dated = any(len(column.date) == 8 and column.date.isdigit() for column in columns)
    return own and dated and {"easting", "northing"} <= names
