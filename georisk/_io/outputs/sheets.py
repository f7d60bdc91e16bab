"""Tables for spreadsheets, in which a user's text never becomes a formula."""

import csv
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

# Also after a separator, since a spreadsheet set to another one would start a cell there.
_FORMULA_START = re.compile(r"(?:^|(?<=[,;\t\r\n]))(?=[ \"]*[-+=@])")


def _rows(frame: pd.DataFrame) -> Iterator[list[Any]]:
    yield list(frame.columns)
    for row in frame.astype(object).to_numpy().tolist():
        yield [None if pd.isna(value) else value for value in row]


def write_csv(path: Path, frame: pd.DataFrame, *, decimal_comma: bool) -> None:
    """Write CSV that Excel opens rightly. Text that it would evaluate gets a leading apostrophe."""

    def cell(value: Any) -> Any:
        if isinstance(value, str):
            return _FORMULA_START.sub("'", value)
        return str(value).replace(".", ",") if decimal_comma and type(value) is float else value

    with path.open("w", encoding="utf-8-sig", newline="") as stream:
        writer = csv.writer(stream, delimiter=";" if decimal_comma else ",")
        for row in _rows(frame):
            writer.writerow(map(cell, row))


def write_workbook(path: Path, sheets: Mapping[str, pd.DataFrame]) -> None:
    """Write one sheet for each frame."""
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)

    def cell(value: Any) -> Any:
        if not isinstance(value, str):
            return value
        text = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", value))
        text.data_type = "s"
        return text

    for title, frame in sheets.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        for number, name in enumerate(frame.columns, 1):
            sheet.column_dimensions[get_column_letter(number)].width = len(name) + 4
        for row in _rows(frame):
            sheet.append([cell(value) for value in row])
    book.save(path)
