"""A sheet is read as it looks, in every format of workbook."""

import struct
import zipfile
from pathlib import Path

import openpyxl
import pytest

import georisk
from georisk import InputError
from georisk._io.tables.files import read_table, with_columns
from georisk._io.tables.totals import without_totals

ROWS = [["line", "Length", None], [None, "old", "new"], ["L1", 1, 2], [None, 3, "#DIV/0!"]]
#: The first and last row, and the first and last column.
MERGED = [(0, 1, 0, 0), (0, 0, 1, 2), (2, 3, 0, 0)]


def xlsx(folder, rows=ROWS, merged=MERGED):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for top, bottom, left, right in merged:
        book.active.merge_cells(None, top + 1, left + 1, bottom + 1, right + 1)
    book.save(folder / "t.xlsx")
    return folder / "t.xlsx"


def xls(folder):
    return Path(__file__).with_name("synthetic_merged.xls")


def ods(folder, error='office:value-type="string" office:string-value="" calc:value-type="error"'):
    spans = {(top, left): (bottom - top, right - left) for top, bottom, left, right in MERGED}

    def cell(row, column, value):
        if value is None:
            return "<table:covered-table-cell/>"
        down, across = spans.get((row, column), (0, 0))
        kind = f'office:value-type="float" office:value="{value}"'
        if isinstance(value, str):
            kind = (
                f'table:formula="of:=1/0" {error}' if "#" in value else 'office:value-type="string"'
            )
        return (
            f'<table:table-cell {kind} table:number-rows-spanned="{down + 1}" '
            f'table:number-columns-spanned="{across + 1}"><text:p>{value}</text:p>'
            "</table:table-cell>"
        )

    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "manifest")
    )
    spaces += ' xmlns:calc="urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0"'
    rows = ("".join(cell(r, c, value) for c, value in enumerate(row)) for r, row in enumerate(ROWS))
    body = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    with zipfile.ZipFile(folder / "t.ods", "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", f"<manifest:manifest {spaces}/>")
        book.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="A">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return folder / "t.ods"


def ods_with_an_error_as_zero(folder):
    return ods(folder, 'office:value-type="float" office:value="0"')


def xlsb(folder):
    """Records as [MS-XLSB] lays them out."""

    def record(kind, body=b""):
        return (
            bytes([kind] if kind < 128 else [kind % 128 + 128, kind // 128])
            + bytes([len(body)])
            + body
        )

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    sheet = record(129) + record(148, struct.pack("<4I", 0, 3, 0, 2)) + record(145)
    for number, row in enumerate(ROWS):
        sheet += record(0, struct.pack("<I", number) + bytes(13))
        for column, value in enumerate(row):
            place = struct.pack("<II", column, 0)
            if value == "#DIV/0!":
                sheet += record(3, place + b"\x07")
            elif isinstance(value, str):
                sheet += record(6, place + text(value))
            elif value:
                sheet += record(5, place + struct.pack("<d", value))
    sheet += record(146) + b"".join(record(176, struct.pack("<4I", *cells)) for cells in MERGED)
    listed = record(156, struct.pack("<II", 0, 1) + text("rId1") + text("A"))
    link = '<Relationships><Relationship Id="{}" Type="{}" Target="{}"/></Relationships>'
    kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/"
    with zipfile.ZipFile(folder / "t.xlsb", "w") as book:
        book.writestr("_rels/.rels", link.format("r", f"{kinds}officeDocument", "xl/workbook.bin"))
        book.writestr("xl/workbook.bin", listed + record(144) + record(157) + record(132))
        book.writestr("xl/worksheets/sheet1.bin", sheet + record(130))
        book.writestr(
            "xl/_rels/workbook.bin.rels",
            link.format("rId1", f"{kinds}worksheet", "worksheets/sheet1.bin"),
        )
    return folder / "t.xlsb"


@pytest.mark.parametrize("saved", [xlsx, xls, xlsb, ods, ods_with_an_error_as_zero])
def test_merged_cells_and_errors(tmp_path, saved):
    table = read_table(saved(tmp_path), with_columns("line"))
    assert list(table.frame.columns) == ["line", "Length old", "Length new"]
    assert table.texts("line").tolist() == ["L1", "L1"]
    assert table.numbers("Length old").tolist() == [1, 3]
    with pytest.raises(InputError, match=r"row 4, 'Length new': '#DIV/0!' is a spreadsheet's"):
        table.numbers("Length new")


def test_a_formula_without_a_result_is_not_an_empty_cell(tmp_path):
    table = read_table(xlsx(tmp_path, [["a", "b"], [1, "=A2*2"]], []), with_columns("a"))
    with pytest.raises(InputError, match="without a saved result"):
        table.numbers("b")


def test_a_merged_amount_is_not_counted_twice(tmp_path):
    rows = [["material", "km"], ["steel", 12], ["PE", None]]
    table = read_table(xlsx(tmp_path, rows, [(1, 2, 1, 1)]), with_columns("km"))
    with pytest.raises(InputError, match="covers several rows"):
        without_totals(table, "km")


def test_a_record_of_two_merged_rows_is_one(tmp_path):
    rows = [["date", "cause"], ["2019-01-05", "frost"], [None, None], ["2019-02-01", "rust"]]
    assert (
        len(read_table(xlsx(tmp_path, rows, [(1, 2, 0, 0), (1, 2, 1, 1)]), with_columns("date")))
        == 2
    )


def test_a_heading_over_columns_leaves_them_their_names(tmp_path):
    rows = [["Log 2019"], ["Nr", "Awaria", None], [None, "date", "cause"], [1, "2019-01-05", "x"]]
    merged = [(0, 0, 0, 2), (1, 2, 0, 0), (1, 1, 1, 2)]
    table = read_table(xlsx(tmp_path, rows, merged), with_columns("date"))
    assert (list(table.frame.columns), table.title) == (["Nr", "date", "cause"], ("Log 2019",))
    assert table.heading("date") == "Awaria date"


@pytest.mark.parametrize(("numbers", "count"), [([(1, 2, 0, 0)], 2), ([], 3), ([(1, 3, 0, 0)], 3)])
def test_rows_under_a_merged_date_are_one_failure_or_a_doubt(tmp_path, numbers, count):
    rows = [
        ["lp", "date", "note"],
        [1, "2019-01-05", "leak"],
        [2, None, "x"],
        [3, "2019-12-21", "y"],
    ]
    log = xlsx(tmp_path, rows, [(1, 2, 1, 1), *numbers])
    found = georisk.failures(log, date_column="date", length_km=1)
    assert found.failures == count
    assert ("merged_dates_counted" in [row["code"] for row in found.findings]) == (count == 3)
