"""What calamine does not tell of a sheet: its error cells, which it gives as empty, and merges."""

import io
import re
import struct
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from defusedxml.ElementTree import fromstring

from georisk._language import Message
from georisk.errors import InputError

#: Stands for a formula whose result was never saved, as in a workbook that a script wrote.
NO_RESULT = "#FORMULA"

_MOST_CELLS = 100_000_000
_CELL = rb'<(?:\w+:)?c (?=[^>]*?\br="([A-Z]+)(\d+)")'
_ERROR_CELL = re.compile(_CELL + rb'[^>]*\bt="e".*?v>(#[^<]*)<', re.S)
_FORMULA_ALONE = re.compile(
    _CELL + rb'(?![^>]*\bt="str")[^>]*><f\b[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>'
)
_FILLED_CELL = re.compile(_CELL + rb"[^>]*(?<!/)>")
_DIMENSION = re.compile(rb'dimension ref="\w+:([A-Z]+)(\d+)"')
_MERGE = re.compile(rb'mergeCell ref="([A-Z]+)(\d+):([A-Z]+)(\d+)"')
# The records of [MS-XLSB] section 2.3.2 that are read here.
_ROW, _ERROR, _FORMULA_ERROR, _SHEET, _MERGED = 0, 3, 11, 156, 176
_ODF = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"


class Merged(NamedTuple):
    """A range of cells, counted from 0, without its `bottom` and its `right`."""

    top: int
    bottom: int
    left: int
    right: int


@dataclass(frozen=True)
class Marks:
    """The text of each error cell by its row and column, and the merged ranges."""

    errors: dict[tuple[int, int], str] = field(default_factory=dict)
    merged: list[Merged] = field(default_factory=list)


def marks_of(data: bytes, name: object) -> dict[str, Marks]:
    """Return each sheet's marks by its title, and refuse an xlsx sheet too vast to be read."""
    if not data.startswith(b"PK"):
        return _xls(data)
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = set(archive.namelist())
        if "content.xml" in members:
            tables = fromstring(archive.read("content.xml")).iter(_ODF + "table")
            return {table.get(_ODF + "name"): _ods(table) for table in tables}
        is_binary = "xl/workbook.bin" in members
        book = "workbook.bin" if is_binary else "workbook.xml"
        parts = {
            link.get("Id"): "xl/" + link.get("Target", "").removeprefix("/xl/")
            for link in fromstring(archive.read(f"xl/_rels/{book}.rels"))
        }
        marks = {}
        for title, link in (_xlsb_sheets if is_binary else _xlsx_sheets)(
            archive.read(f"xl/{book}")
        ):
            if parts.get(link) in members:
                sheet = archive.read(parts[link])
                marks[title] = _xlsb(sheet) if is_binary else _xlsx(sheet, title, name)
        return marks


def _xlsx_sheets(book: bytes) -> Iterator[tuple[str, str]]:
    for sheet in fromstring(book).iterfind(".//{*}sheet"):
        yield from ((sheet.get("name"), link) for key, link in sheet.items() if key.endswith("}id"))


def _xlsx(xml: bytes, title: str, name: object) -> Marks:
    stated = _DIMENSION.search(xml[:2000])
    if stated and _column(stated[1]) * int(stated[2]) > _MOST_CELLS:
        filled = _FILLED_CELL.findall(xml) or [(b"A", b"1")]
        width = max(map(_column, {letters for letters, _ in filled}))
        height = max(int(row) for _, row in filled)
        if width * height > _MOST_CELLS:
            raise InputError(
                Message(
                    "{file}: the sheet {sheet!r} reaches to row {height:,} and column {width:,}. "
                    "Clear the stray cells far from the table (Ctrl+End finds them).",
                    file=name,
                    sheet=title,
                    height=height,
                    width=width,
                )
            )
    found = _ERROR_CELL.findall(xml) if b't="e"' in xml else []
    if b"<f" in xml:
        found += [(*cell, NO_RESULT.encode()) for cell in _FORMULA_ALONE.findall(xml)]
    return Marks(
        {(int(row) - 1, _column(letters) - 1): text.decode() for letters, row, text in found},
        [
            Merged(int(top) - 1, int(bottom), _column(left) - 1, _column(right))
            for left, top, right, bottom in _MERGE.findall(xml)
        ],
    )


def _column(letters: bytes) -> int:
    return sum((letter - ord("@")) * 26**place for place, letter in enumerate(reversed(letters)))


def _xls(data: bytes) -> dict[str, Marks]:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, formatting_info=True, logfile=io.StringIO())
    return {
        sheet.name: Marks(
            {
                (row, column): _error_text(sheet.cell_value(row, column))
                for row in range(sheet.nrows)
                for column, kind in enumerate(sheet.row_types(row))
                if kind == xlrd.XL_CELL_ERROR
            },
            [Merged(*cells) for cells in sheet.merged_cells],
        )
        for sheet in book.sheets()
    }


def _error_text(code: int) -> str:
    import xlrd

    return xlrd.error_text_from_code.get(code, "#ERROR!")


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    """Yield the type and body of each xlsb record. Type and size have seven bits to a byte."""
    stream = io.BytesIO(data)

    def number() -> int:
        (byte,) = stream.read(1)
        return byte if byte < 0x80 else byte - 0x80 + (number() << 7)

    while stream.tell() < len(data):
        kind = number()
        yield kind, stream.read(number())


def _xlsb_sheets(book: bytes) -> Iterator[tuple[str, str]]:
    for kind, body in _records(book):
        if kind == _SHEET:  # after 8 bytes come two texts, each with 4 bytes for its length
            end = 12 + 2 * max(struct.unpack_from("<i", body, 8)[0], 0)
            yield body[end + 4 :].decode("utf-16-le"), body[12:end].decode("utf-16-le")


def _xlsb(data: bytes) -> Marks:
    marks, row = Marks(), 0
    for kind, body in _records(data):
        if kind == _ROW:
            (row,) = struct.unpack_from("<I", body)
        elif kind in (_ERROR, _FORMULA_ERROR):
            column, _, code = struct.unpack_from("<IIB", body)
            marks.errors[row, column] = _error_text(code)
        elif kind == _MERGED:
            top, last_row, left, last_column = struct.unpack_from("<4I", body)
            marks.merged.append(Merged(top, last_row + 1, left, last_column + 1))
    return marks


def _ods(table: Any) -> Marks:
    def count(element: Any, of: str) -> int:
        return int(element.get(f"{_ODF}number-{of}", 1))

    marks, top = Marks(), 0
    for row in table.iter(_ODF + "table-row"):
        left, rows = 0, range(top, top + count(row, "rows-repeated"))
        for cell in row:
            columns = range(left, left + count(cell, "columns-repeated"))
            height, width = count(cell, "rows-spanned"), count(cell, "columns-spanned")
            text = "".join(cell.itertext()).strip() if cell.get(_ODF + "formula") else ""
            # Only LibreOffice marks an error as such. Others save it as the number 0.
            if cell.get(_CALC_TYPE) == "error" or text.startswith(("#", "Err:")):
                error = text if text.startswith("#") else f"#{text}"
                marks.errors.update({(r, c): error for r in rows for c in columns})
            if height * width > 1:
                marks.merged.extend(Merged(r, r + height, left, left + width) for r in rows)
            left = columns.stop
        top = rows.stop
    return marks
