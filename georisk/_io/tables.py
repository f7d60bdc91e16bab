"""The one reader of tables: CSV in any dialect and xlsx, with whatever lies above the header."""

import csv
import io
import re
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv as arrow_csv

from georisk._feedback import listing, option, suggestion
from georisk._io.cells import Place, as_text, parse_numbers
from georisk._io.text import PathLike, existing_file, fold, read_text
from georisk.errors import InputError

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xyz", ".dat", ".xlsx", ".xlsm")

#: Says whether a row, given as folded cells, is the header that the caller is looking for.
HeaderTest = Callable[[list[str]], bool]

_HEAD_ROWS = 60
_SEPARATORS = ("\t", ";", "|", ",", " ")
_NUMERIC = re.compile(r"[-+−]?[\d.,]+(e[-+]?\d+)?|nan|")


@dataclass(frozen=True)
class Table:
    """Rows of a file or a frame. The index holds what a message calls each row."""

    frame: pd.DataFrame
    name: str
    row_word: str = "row"
    decimal_comma: bool = False
    has_header: bool = True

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
                    f"{self.name} has several columns called {name!r}: {listing(alike)}. "
                    "Give the exact name, or rename one."
                )
            if alike:
                return alike[0]
        return None

    def column(self, name: str, asker: str = "") -> str:
        """Return the column called `name`, which the option `asker` asked for."""
        found = self.find(name)
        if found is None:
            known = [str(column) for column in self.frame.columns]
            raise InputError(
                f"{self.name} has no column {name!r}{f' ({option(asker)})' if asker else ''}."
                f"{suggestion(name, known)} It has: {listing(known, 30) or 'no columns'}."
            )
        if list(self.frame.columns).count(found) > 1:
            raise InputError(f"{self.name} has two columns called {found!r}. Rename one.")
        return found

    def place(self, column: str) -> Place:
        """Return a function that says where a cell of `column` is."""
        return lambda i: f"{self.name}, {self.row_word} {self.frame.index[i]}, {column!r}"

    def rows(self, chosen: np.ndarray) -> str:
        """Name the rows that a mask picks, for a message."""
        labels = self.frame.index[chosen]
        return f"{self.row_word}{'s' if len(labels) > 1 else ''} {listing(labels)}"

    def cells(self, column: str) -> pd.Series:
        """Return a column as it is stored."""
        return self.frame[self.column(column)]

    def texts(self, column: str) -> np.ndarray:
        """Return a column as trimmed text, with "" for an empty cell."""
        codes, distinct = pd.factorize(self.cells(column), use_na_sentinel=False)
        return np.array([as_text(value) for value in distinct.tolist()], dtype=object)[codes]

    def numbers(self, column: str) -> np.ndarray:
        """Return a column as floats, with NaN for an empty cell."""
        cells = self.cells(column)
        return parse_numbers(cells, self.place(column), decimal_comma=self.decimal_comma)

    def take(self, chosen: np.ndarray) -> Self:
        """Keep the rows that a mask picks."""
        return replace(self, frame=self.frame[chosen])


def with_columns(*names: str) -> HeaderTest:
    """Recognise the header by any one of these column names."""
    wanted = {fold(name) for name in names}
    return lambda cells: not wanted.isdisjoint(cells)


def frame_table(frame: pd.DataFrame, name: str) -> Table:
    """Wrap a caller's frame, with rows numbered from 1."""
    return Table(pd.DataFrame(frame).set_axis(range(1, len(frame) + 1)).rename(columns=str), name)


def read_table(
    path: PathLike,
    is_header: HeaderTest,
    *,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Table:
    """Read a table as text cells, numbered like the file's rows, without its empty rows.

    The header is the first row that `is_header` accepts, or else the first full row. If that row
    holds only numbers there is no header, and the columns are called "1", "2" and so on.
    """
    path = existing_file(path)
    if path.suffix.lower() in (".xls", ".ods"):
        raise InputError(f"{path} is in a spreadsheet format that is not read. Save it as xlsx.")
    if path.suffix.lower() in (".xlsx", ".xlsm"):
        return _read_workbook(path, is_header, sheet)
    return _read_delimited(path, read_text(path, encoding, flag=True), is_header)


def _read_delimited(path: Path, text: str, is_header: HeaderTest) -> Table:
    lines = text[: 1 << 20].split("\n", _HEAD_ROWS)[:_HEAD_ROWS]
    declared = re.fullmatch(r'"?sep=(.)"?', lines[0], re.IGNORECASE)
    if declared:
        lines[0] = ""
    try:
        separator = declared[1] if declared else _separator(lines, is_header)
        head = [_split(line, separator) for line in lines]
        start, names = _header(path, head, is_header)
        skipped = start + (names is not None)
        width = max(len(cells) for cells in head[start:])
        body = text.split("\n", skipped)[skipped:]
        frame = _parse(separator, width, "".join(body))
    except (pd.errors.ParserError, csv.Error) as error:
        if found := re.search(r"in line (\d+), saw", str(error)):
            raise _too_many_cells(path, int(found[1]) - 1 + skipped) from error
        raise InputError(
            f"{path} cannot be read as a table ({error}). Look for a quote that is never closed."
        ) from error
    table = _finish(path, frame.set_axis(frame.index + skipped), names)
    return replace(table, decimal_comma=separator == ";")


def _parse(separator: str, width: int, body: str) -> pd.DataFrame:
    """Split the rows under the header into text cells, keeping empty rows, numbered from 1."""
    # A first row of full width keeps a parser from judging the width by the data.
    data = (separator.join(["-"] * width) + "\n" + body).encode()
    if separator != " " and b'"' not in data:
        # Several times faster, but only for plain rows of equal width.
        with suppress(pa.ArrowInvalid):
            names = [str(number) for number in range(width)]
            table = arrow_csv.read_csv(
                pa.BufferReader(data),
                arrow_csv.ReadOptions(column_names=names),
                arrow_csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
                arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
            )
            return table.to_pandas().iloc[1:]
    return pd.read_csv(
        io.BytesIO(data),
        sep=r"\s+" if separator == " " else separator,
        header=None,
        dtype=str,
        na_filter=False,
        skip_blank_lines=False,
        skipinitialspace=separator != "\t",
    ).iloc[1:]


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        line = " ".join(line.split())
    return next(csv.reader([line], delimiter=separator, skipinitialspace=separator != "\t"), [])


def _separator(lines: list[str], is_header: HeaderTest) -> str:
    """Choose the separator that reveals the header, or else splits the most lines alike."""

    def merit(separator: str) -> tuple[bool, bool, int]:
        rows = [_split(line, separator) for line in lines if line.strip()]
        named = any(is_header([fold(cell) for cell in row]) for row in rows)
        widths = Counter(len(row) for row in rows if len(row) > 1)
        alike = max(widths.values(), default=0)
        if separator == " ":
            # Spaces separate only numbers; elsewhere they are part of dates and names.
            numeric = sum(_all_numbers(row) for row in rows if len(row) > 2)
            return named and numeric > 0, numeric * 2 > len(rows), numeric
        numeric = sum(_all_numbers(row) for row in rows if len(row) > 1)
        return named, numeric * 2 > len(rows), alike

    return max(_SEPARATORS, key=merit)


def _all_numbers(cells: Iterable[str]) -> bool:
    return all(_NUMERIC.fullmatch(cell.strip().lower()) for cell in cells)


def _header(
    path: Path, head: Sequence[Sequence[str]], is_header: HeaderTest
) -> tuple[int, list[str] | None]:
    filled = [sum(bool(cell.strip()) for cell in row) for row in head]
    if not any(filled):
        raise InputError(f"{path} is empty. Give a table with a header and at least one row.")
    usual = Counter(count for count in filled if count).most_common(1)[0][0]
    full = [i for i, count in enumerate(filled) if count * 2 > usual]
    start = next((i for i in full if is_header([fold(cell) for cell in head[i]])), full[0])
    if _all_numbers(head[start]):
        return start, None
    return start, [cell.strip().strip("\ufeff\u200b") for cell in head[start]]


def _too_many_cells(path: Path, row: int) -> InputError:
    return InputError(
        f"{path}, row {row} has more cells than the header. A decimal comma or a separator "
        "inside text needs quotes around the cell; or save the table as xlsx."
    )


def _finish(path: Path, frame: pd.DataFrame, names: list[str] | None) -> Table:
    frame = frame.fillna("")
    blank = np.ones(len(frame), dtype=bool)
    for column in frame.columns:
        if blank.any():
            blank[blank] = (frame[column][blank].str.strip() == "").to_numpy(dtype=bool)
    frame = frame[~blank] if blank.any() else frame
    kept = {}
    for position, column in enumerate(frame.columns):
        name = names[position] if names and position < len(names) else ""
        if not name:
            used = (frame[column].str.strip() != "").to_numpy(dtype=bool)
            if not used.any():
                continue
            if names and position >= len(names):
                raise _too_many_cells(path, frame.index[used][0])
        kept[column] = name or str(position + 1)
    frame = frame[list(kept)].set_axis(list(kept.values()), axis="columns")
    return Table(frame, str(path), has_header=names is not None)


def _read_workbook(path: Path, is_header: HeaderTest, sheet: str | None) -> Table:
    import openpyxl

    sheets = {}
    try:
        with warnings.catch_warnings(action="ignore"), path.open("rb") as stream:
            for page in openpyxl.load_workbook(stream, read_only=True, data_only=True).worksheets:
                page.reset_dimensions()  # some programs declare a wrong size
                sheets[page.title] = [[as_text(cell) for cell in row] for row in page.values]
    except Exception as error:
        raise InputError(
            f"{path} cannot be read as a workbook ({error}). Save it again as xlsx."
        ) from error
    if sheet is not None and sheet not in sheets:
        raise InputError(f"{path} has no sheet {sheet!r}. It has: {listing(sheets)}.")
    fitting = [
        title
        for title, rows in sheets.items()
        if any(is_header([fold(cell) for cell in row]) for row in rows[:_HEAD_ROWS])
    ]
    if sheet is None and len(fitting) > 1:
        raise InputError(
            f"{path} has several sheets that fit: {listing(fitting)}. Keep only one, or where "
            f"the command has {option('layer')}, name it with that."
        )
    rows = sheets[sheet or (fitting or list(sheets))[0]]
    start, names = _header(path, rows[:_HEAD_ROWS], is_header)
    skipped = start + (names is not None)
    width = max(map(len, rows))
    body = [row + [""] * (width - len(row)) for row in rows[skipped:]]
    frame = pd.DataFrame(body, range(skipped + 1, len(rows) + 1), range(width), dtype="string")
    return _finish(path, frame, names and names + [""] * (width - len(names)))
