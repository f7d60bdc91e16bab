"""The one reader of tables: workbooks and any CSV, with whatever lies above the header."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from georisk._feedback import listing, option, suggestion
from georisk._io.tables import workbooks
from georisk._io.tables.cells import Place, as_text, is_grouped, is_number, parse_numbers
from georisk._io.tables.codes import as_values
from georisk._io.tables.delimited import HeaderTest as HeaderTest
from georisk._io.tables.delimited import all_numbers, choose_separator, parse_rows, split_record
from georisk._io.tables.quotes import Quoting
from georisk._io.text import existing_file, fold, read_bytes, read_text
from georisk._types import PathLike
from georisk.errors import InputError

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xyz", ".dat", *workbooks.SUFFIXES)

_HEAD_ROWS = 60


@dataclass(frozen=True)
class Table:
    """Rows of a file or a frame. The index holds what a message calls each row."""

    frame: pd.DataFrame
    name: str
    row_word: str = "row"
    decimal_comma: bool = False
    has_header: bool = True
    #: The cells that show the file's decimal mark, where they are not just those of `frame`.
    evidence: pd.DataFrame | None = None
    #: Columns of a workbook with text like 12.500 among true numbers: Excel saw no decimal there.
    grouped_text: frozenset[str] = frozenset()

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
        """Return a column as floats, with NaN for an empty cell. See `as_values` for codes."""
        cells, place = as_values(self.cells(column), is_number, self.name), self.place(column)
        beside = self.frame if self.evidence is None else self.evidence
        if column in self.grouped_text:
            raise InputError(
                f"{self.name}, {column!r}: text like 12.500 among its numbers could be a decimal "
                "or thousands. Convert those cells to numbers."
            )
        return parse_numbers(cells, place, decimal_comma=self.decimal_comma, beside=beside)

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
    sheet: str | Sequence[str] | None = None,
) -> Table:
    """Read a table as text cells, numbered like the file's rows, without its empty rows.

    The header is the first row that `is_header` accepts, or else the first full row. If that row
    holds only numbers there is no header, and the columns are called "1", "2" and so on.
    """
    path = existing_file(path)
    if path.suffix.lower() in workbooks.SUFFIXES:
        data = read_bytes(path)
        if path.suffix.lower() != ".xls" or workbooks.is_workbook(data):
            return _read_workbook(path, workbooks.read_sheets(data, path), is_header, sheet)
    text = read_text(path, encoding, flag=True)
    if path.suffix.lower() == ".xls" and text.lstrip().startswith("<"):
        raise InputError(f"{path} is a web page or XML, not a workbook. Open it; save it as xlsx.")
    return _read_delimited(path, text, is_header)


def _read_delimited(path: Path, text: str, is_header: HeaderTest) -> Table:
    lines = text[: 1 << 20].split("\n", _HEAD_ROWS)[:_HEAD_ROWS]
    declared = re.fullmatch(r'"?sep=(.)"?', lines[0], re.IGNORECASE)
    if declared:
        lines[0] = ""
    try:
        separator = declared[1] if declared else choose_separator(lines, is_header)
        quoting = Quoting(separator)
        records = quoting.head(lines)
        head = [split_record(record, separator) for record in records]
        start, names = _header(path, head, is_header)
        skipped = start if names is None else start + 1
        width = max(len(cells) for cells in head[start:])
        skipped_lines = sum(record.count("\n") + 1 for record in records[:skipped])
        body = "".join(text.split("\n", skipped_lines)[skipped_lines:])
        if '"' in body:
            body = quoting.repaired(body, len(head[start]), path, skipped + 1)
        frame = parse_rows(separator, width, body)
    except (pd.errors.ParserError, csv.Error) as error:
        if found := re.search(r"in line (\d+), saw", str(error)):
            raise _too_many_cells(path, int(found[1]) - 1 + skipped) from error
        raise InputError(
            f"{path} cannot be read as a table ({error}). Look for a quote that is never closed."
        ) from error
    table = _finish(path, frame.set_axis(frame.index + skipped), names)
    return replace(table, decimal_comma=separator == ";", evidence=table.frame)


def _header(
    path: Path, head: Sequence[Sequence[str]], is_header: HeaderTest
) -> tuple[int, list[str] | None]:
    filled = [sum(bool(cell.strip()) for cell in row) for row in head]
    if not any(filled):
        raise InputError(f"{path} is empty. Give a table with a header and at least one row.")
    usual = Counter(count for count in filled if count).most_common(1)[0][0]
    full = [i for i, count in enumerate(filled) if count * 2 > usual]
    start = next((i for i in full if is_header([fold(cell) for cell in head[i]])), full[0])
    if all_numbers(head[start]):
        return start, None
    return start, [
        re.sub(r"\s*\n\s*", " ", cell.strip().strip("\ufeff\u200b")) for cell in head[start]
    ]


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
    for index, column in enumerate(frame.columns):
        name = names[index] if names and index < len(names) else ""
        if not name:
            used = (frame[column].str.strip() != "").to_numpy(dtype=bool)
            if not used.any():
                continue
            if names and index >= len(names):
                raise _too_many_cells(path, frame.index[used][0])
        kept[column] = name or str(index + 1)
    frame = frame[list(kept)].set_axis(list(kept.values()), axis="columns")
    return Table(frame, str(path), has_header=names is not None)


def _read_workbook(
    path: Path,
    sheets: dict[str, list[list[Any]]],
    is_header: HeaderTest,
    sheet: str | Sequence[str] | None,
) -> Table:
    heads = {
        title: [[as_text(cell) for cell in row] for row in rows[:_HEAD_ROWS]]
        for title, rows in sheets.items()
    }
    title = _choose_sheet(path, heads, is_header, [sheet] if isinstance(sheet, str) else sheet)
    start, names = _header(path, heads[title], is_header)
    skipped = start if names is None else start + 1
    rows = sheets[title]
    body = pd.DataFrame(
        rows[skipped:], range(skipped + 1, len(rows) + 1), range(len(rows[0])), dtype=object
    )
    # A number in a workbook has no decimal mark; only one typed as text can be in doubt.
    typed = [*{cell for row in rows[skipped:] for cell in row if type(cell) is str}]
    in_doubt = any(map(is_grouped, typed))
    table = _finish(path, body.map(as_text).astype("string"), names)
    mixed = [name for at, name in enumerate(names or ()) if in_doubt and _is_mixed(body[at])]
    evidence = pd.DataFrame({"text": typed} if in_doubt else {})
    return replace(table, evidence=evidence, grouped_text=frozenset(mixed))


def _is_mixed(cells: pd.Series) -> bool:
    """Say whether a column has true numbers, and text whose every point could group thousands."""
    pointed = [cell for cell in cells if type(cell) is str and re.search(r"\d\.\d", cell)]
    numbers = any(type(cell) in (int, float) for cell in cells)
    return numbers and bool(pointed) and all(map(is_grouped, pointed))


def _choose_sheet(
    path: Path,
    heads: dict[str, list[list[str]]],
    is_header: HeaderTest,
    named: Sequence[str] | None,
) -> str:
    if named:
        if absent := [title for title in named if title not in heads]:
            raise InputError(f"{path} has no sheet {absent[0]!r}. It has: {listing(heads)}.")
        if len(set(named)) > 1:
            raise InputError(
                f"Only one sheet of {path} can be read. Copy {listing(named)} into one."
            )
        return named[0]
    fitting = [
        title
        for title, rows in heads.items()
        if any(is_header([fold(cell) for cell in row]) for row in rows)
    ]
    if len(fitting) > 1:
        raise InputError(
            f"{path} has several sheets that fit: {listing(fitting)}. Copy them into one, or keep "
            f"only one; or where the command has {option('layer')}, name it with that."
        )
    if not heads:
        raise InputError(f"{path} has no sheet of cells. Give a workbook with a table.")
    return (fitting or list(heads))[0]
