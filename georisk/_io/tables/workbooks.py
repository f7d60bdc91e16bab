"""The cells of xlsx, xls, xlsb and ods workbooks."""

import io
import re
import zipfile
from typing import Any

from georisk.errors import InputError

SUFFIXES = (".xlsx", ".xlsm", ".xls", ".xlsb", ".ods")

_SIGNATURES = (b"PK", b"\xd0\xcf\x11\xe0")
_MOST_CELLS = 100_000_000
_ERROR_CELL = re.compile(
    rb'<(?:\w+:)?c (?=[^>]*\bt="e")[^>]*\br="([A-Z]+)(\d+)".*?v>(#[^<]*)<', re.S
)
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>')
_DIMENSION = re.compile(rb'dimension ref="\w+:([A-Z]+)(\d+)"')


def is_workbook(data: bytes) -> bool:
    """Tell a real workbook from the text that some programs save under the name ``.xls``."""
    return data.startswith(_SIGNATURES)


def read_sheets(data: bytes, name: object) -> dict[str, list[list[Any]]]:
    """Return each sheet's rows from the first, all of one length, with "" for an empty cell."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    try:
        errors = {title: _errors(xml, title, name) for title, xml in _sheet_xml(data).items()}
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = {
            sheet.name: book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
            for sheet in book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet
        }
        for title, rows in sheets.items():
            for row, column, text in errors.get(title, ()):
                rows[row - 1][column - 1] = text
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in calamine is no Exception
        raise InputError(
            f"{name} cannot be read as a workbook ({error}). Save it again as xlsx, without a "
            "password."
        ) from error
    return sheets


def _sheet_xml(data: bytes) -> dict[str, bytes]:
    """Return the text of each sheet of an xlsx, and nothing for the other formats."""
    from defusedxml.ElementTree import fromstring

    if not data.startswith(b"PK"):
        return {}
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = set(archive.namelist())
        if not {"xl/workbook.xml", "xl/_rels/workbook.xml.rels"} <= members:
            return {}
        parts = {
            link.get("Id"): "xl/" + link.get("Target", "").removeprefix("/xl/")
            for link in fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        }
        return {
            sheet.get("name"): archive.read(parts[link])
            for sheet in fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
            for key, link in sheet.items()
            if key.endswith("}id") and parts.get(link) in members
        }


def _errors(xml: bytes, title: str, name: object) -> list[tuple[int, int, str]]:
    """Find cells such as ``#DIV/0!``, which calamine gives as empty; refuse a sheet too vast."""
    stated = _DIMENSION.search(xml[:2000])
    if stated and _column(stated[1]) * int(stated[2]) > _MOST_CELLS:
        filled = _FILLED_CELL.findall(xml) or [(b"A", b"1")]
        width = max(map(_column, {letters for letters, _ in filled}))
        height = max(int(row) for _, row in filled)
        if width * height > _MOST_CELLS:
            raise InputError(
                f"{name}: the sheet {title!r} reaches to row {height:,} and column {width:,}. "
                "Clear the stray cells far from the table (Ctrl+End finds them)."
            )
    found = _ERROR_CELL.findall(xml) if b't="e"' in xml else []
    return [(int(row), _column(letters), text.decode()) for letters, row, text in found]


def _column(letters: bytes) -> int:
    return sum((letter - ord("@")) * 26**place for place, letter in enumerate(reversed(letters)))
