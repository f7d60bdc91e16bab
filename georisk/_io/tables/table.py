"""Rows with named columns, from a file or a frame, and how a message names their cells."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, Self

import numpy as np
import pandas as pd

from georisk._feedback import listing, option, suggestion
from georisk._io.tables.cells import Place, as_text, is_number, parse_numbers
from georisk._io.tables.codes import as_values
from georisk._io.text import fold
from georisk._language import Message, Plural, spoken, verbatim
from georisk.errors import InputError


@dataclass(frozen=True)
class Table:
    """Rows of a file or a frame. The index holds what a message calls each row."""

    frame: pd.DataFrame
    name: str
    row_word: Literal["row", "feature", "panel"] = "row"
    decimal_comma: bool = False
    has_header: bool = True
    #: The cells that show the file's decimal mark, where they are not just those of `frame`.
    evidence: pd.DataFrame | None = None
    #: Columns of a workbook with text like 12.500 among true numbers: Excel saw no decimal there.
    grouped_text: frozenset[str] = frozenset()
    #: Columns in which one merged cell stands for several rows.
    merged: frozenset[str] = frozenset()
    #: What each row of the header says of a column, from the top.
    lines: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    #: The text of the rows above the header, and that of a workbook's tabs and other sheets.
    title: tuple[str, ...] = ()
    elsewhere: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.frame)

    def find(self, *names: str) -> str | None:
        """Return the column with one of these names, ignoring case and accents if need be."""
        for name in names:
            if name in self.frame.columns:
                return name
            alike = [column for column in self.frame.columns if fold(column) == fold(name)]
            if len(alike) > 1:
                raise InputError(
                    Message(
                        "{file} has several columns called {name!r}: {columns}. Give the exact "
                        "name, or rename one.",
                        file=self.name,
                        name=name,
                        columns=listing(alike),
                    )
                )
            if alike:
                return alike[0]
        return None

    def heading(self, column: str) -> str:
        """Return all that the header says of a column."""
        return " ".join(self.lines.get(column, [column]))

    def column(self, name: str, asker: str = "") -> str:
        """Return the column called `name`, which the option `asker` asked for."""
        found = self.find(name)
        if found is None:
            known = [str(column) for column in self.frame.columns]
            raise InputError(
                Message(
                    "{file} has no column {name!r}{asker}.",
                    file=self.name,
                    name=name,
                    asker=f" ({option(asker)})" if asker else "",
                ),
                suggestion(name, known),
                Message("It has: {names}.", names=listing(known, 30) or Message("no columns")),
            )
        if list(self.frame.columns).count(found) > 1:
            raise InputError(
                Message(
                    "{file} has two columns called {name!r}. Rename one.",
                    file=self.name,
                    name=found,
                )
            )
        return found

    def place(self, column: str) -> Place:
        """Return a function that says where a cell of `column` is."""
        return lambda i: Message(
            "{file}, {row}, {column!r}", file=self.name, row=self.rows(np.array([i])), column=column
        )

    def rows(self, chosen: np.ndarray) -> Message:
        """Name the rows that a mask picks, for a message."""
        labels = self.frame.index[chosen]
        count, names = len(labels), listing(labels)
        if self.row_word == "feature":
            return Plural("feature {names}", "features {names}", count=count, names=names)
        if self.row_word == "panel":
            return Plural("panel {names}", "panels {names}", count=count, names=names)
        return Plural("row {names}", "rows {names}", count=count, names=names)

    def cells(self, column: str) -> pd.Series:
        """Return a column as it is stored."""
        return self.frame[self.column(column)]

    def texts(self, column: str) -> np.ndarray:
        """Return a column as trimmed text, with "" for an empty cell."""
        codes, distinct = pd.factorize(self.cells(column), use_na_sentinel=False)
        return np.array([as_text(value) for value in distinct.tolist()], dtype=object)[codes]

    def numbers(self, column: str, gaps: np.ndarray | None = None) -> np.ndarray:
        """Return a column as floats, with NaN for an empty cell and for the rows of `gaps`.

        See `as_values` for codes.
        """
        cells = self.cells(column) if gaps is None else self.cells(column).mask(gaps)
        cells, place = as_values(cells, is_number, self.name), self.place(column)
        beside = self.frame if self.evidence is None else self.evidence
        if column in self.grouped_text:
            raise InputError(
                Message(
                    "{file}, {column!r}: text like 12.500 among its numbers could be a decimal or "
                    "thousands. Convert those cells to numbers.",
                    file=self.name,
                    column=column,
                )
            )
        return parse_numbers(cells, place, decimal_comma=self.decimal_comma, beside=beside)

    def take(self, chosen: np.ndarray) -> Self:
        """Keep the rows that a mask picks."""
        return replace(self, frame=self.frame[chosen])


def frame_table(frame: pd.DataFrame, name: Message | str) -> Table:
    """Wrap a caller's frame, with rows numbered from 1."""
    numbered = pd.DataFrame(frame).set_axis(range(1, len(frame) + 1))
    return Table(numbered.rename(columns=str), spoken().say(verbatim(name)))
