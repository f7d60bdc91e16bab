"""The cells of xlsx, xls, xlsb and ods workbooks."""

import io
from dataclasses import dataclass, field
from typing import Any

from georisk._io.tables.workbook_marks import Marks, Merged, marks_of
from georisk._language import Message
from georisk.errors import InputError

SUFFIXES = (".xlsx", ".xlsm", ".xls", ".xlsb", ".ods")

_SIGNATURES = (b"PK", b"\xd0\xcf\x11\xe0")


@dataclass(frozen=True)
class Sheet:
    """Rows from the first, all of one length, with "" for an empty cell."""

    rows: list[list[Any]]
    merged: list[Merged] = field(default_factory=list)


def is_workbook(data: bytes) -> bool:
    """Tell a real workbook from the text that some programs save under the name ``.xls``."""
    return data.startswith(_SIGNATURES)


def read_sheets(data: bytes, name: object) -> dict[str, Sheet]:
    """Return each sheet by its title. An error cell is its text, such as ``#DIV/0!``."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    try:
        marks = marks_of(data, name)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        return {
            sheet.name: _marked(
                book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False),
                marks.get(sheet.name, Marks()),
            )
            for sheet in book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet
        }
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in calamine is no Exception
        raise InputError(
            Message(
                "{file} cannot be read as a workbook ({cause}). Save it again as xlsx, without a "
                "password.",
                file=name,
                cause=str(error),
            )
        ) from error


def _marked(rows: list[list[Any]], marks: Marks) -> Sheet:
    # calamine trims the sheet to the cells that it does not take for empty.
    height = max([len(rows), *(row + 1 for row, _ in marks.errors)])
    width = max([*map(len, rows[:1]), *(column + 1 for _, column in marks.errors)], default=0)
    rows += [[] for _ in range(height - len(rows))]
    for cells in rows:
        cells += [""] * (width - len(cells))
    for (row, column), text in marks.errors.items():
        rows[row][column] = text
    merged = [
        Merged(top, min(bottom, height), left, min(right, width))
        for top, bottom, left, right in marks.merged
        if top < height and left < width
    ]
    return Sheet(rows, merged)
