import csv
from datetime import datetime
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from georisk import InputError
from georisk._io.tables.cells import parse_dates, parse_numbers
from georisk._io.tables.files import read_table, with_columns

CLEAN = "date,material,cost\n2019-12-31,żeliwo,1.5\n2020-01-02,stal,1200.25\n"
POLISH = "date;material;cost\n31.12.2019;żeliwo;1,5\n02.01.2020;stal;1 200,25\n"


def read(path):
    table = read_table(path, with_columns("date"))
    days = parse_dates(table.cells("date"), table.place("date")).astype(str)
    return [days.tolist(), table.texts("material").tolist(), table.numbers("cost").tolist()]


EXPECTED = [["2019-12-31", "2020-01-02"], ["żeliwo", "stal"], [1.5, 1200.25]]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *[(CLEAN, name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1250")],
        (POLISH.replace("\n", "\r\n"), "cp1250"),
        (POLISH.replace(";", "\t"), "utf-16"),
        ("sep=;\n" + POLISH, "utf-8"),
        ("Awarie, rok 2019;;\n;;\n" + POLISH.replace("\n", "\n;;\n\n"), "utf-8"),
        (
            "date\n"
            + CLEAN.replace(",", " , ").upper().replace("ŻELIWO", "żeliwo").replace("STAL", "stal"),
            "utf-8",
        ),
        (CLEAN.replace("\n", ",,\n").replace("-31", "-31T23:30:00-05:00"), "utf-8"),
    ],
)
def test_dialects_give_the_clean_table(tmp_path, text, encoding):
    (tmp_path / "t.csv").write_bytes(text.encode(encoding))
    assert read(tmp_path / "t.csv") == EXPECTED


def test_workbook_with_a_cover_sheet_and_a_title(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("log")
    rows = [
        ["Failures"],
        [],
        [None, "date", "material", "cost"],
        [None, datetime(2019, 12, 31, 9), "żeliwo", 1.5],
    ]
    for row in [*rows, [], [None, "2020-01-02", "stal", "1200,25"]]:
        sheet.append(row)
    book.save(tmp_path / "t.xlsx")
    assert read(tmp_path / "t.xlsx") == EXPECTED


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("1.5", "1,5"), "row 2 has more cells"),
        (CLEAN + "2020-01-02,stal,1\n" * 80 + "2020-01-02,stal,1,5\n", "row 84 has more cells"),
        (CLEAN.replace("1.5", "1.5 zł"), "row 2, 'cost': '1.5 zł' is not a number"),
        (CLEAN.replace("1.5", '"1,500"'), "decimal or thousands"),
        (POLISH.replace("1 200,25", "1.200"), "decimal or thousands"),
        (POLISH.replace("31.12", "11.12"), "date_order="),
        (CLEAN.replace("cost", "costs"), "Did you mean 'costs'"),
        (POLISH + "12.31.2019;stal;1\n", "month first, but '31.12.2019' has the day first"),
        ("\n\n", "is empty"),
    ],
)
def test_doubtful_tables_are_refused(tmp_path, text, message):
    (tmp_path / "t.csv").write_text(text, "utf-8")
    with pytest.raises(InputError, match=message):
        read(tmp_path / "t.csv")


@pytest.mark.parametrize(
    "text",
    [
        "2019/12/31 23:59:00+00",
        "12/31/2019 1:05 PM",
        "20191231",
        "31 grudnia 2019 r.",
        "Dec 31, 2019",
    ],
)
def test_spellings_of_a_date(text):
    assert parse_dates([text], str)[0] == np.datetime64("2019-12-31")


def test_impossible_dates_are_not_guessed():
    assert np.isnat(parse_dates(["2019-02-30", "31.12.19", "", "99999", "2019", None], str)).all()


def test_spellings_of_a_number():
    written = ["−1,5", "1.234,5", "1,234.5", "1\xa0234", "2E-3", "2,5e2", " 7 "]
    assert parse_numbers(written, str).tolist() == [-1.5, 1234.5, 1234.5, 1234, 0.002, 250, 7]


def written(tmp_path, text, header="date"):
    (tmp_path / "t.csv").write_text(text, "utf-8")
    return read_table(tmp_path / "t.csv", with_columns(header))


@pytest.mark.parametrize(
    ("cells", "days"),
    [
        (
            ["43830", "43830,75", 43831.5, "2020-01-02"],
            "2019-12-31 2019-12-31 2020-01-01 2020-01-02",
        ),
        ([36526, 25569], "2000-01-01 1970-01-01"),
    ],
)
def test_excel_day_numbers_are_dates(cells, days):
    assert parse_dates(cells, str).astype(str).tolist() == days.split()


def test_mistyped_year_is_no_day_number():
    days = parse_dates(["20199", "2019", "43830"], str, bare_year="01-01")
    assert days.astype(str).tolist() == ["NaT", "2019-01-01", "2019-12-31"]


@pytest.mark.parametrize("separator", [";", "\t"])
@pytest.mark.parametrize("pressure", ["2,5", "1.002,25"])
def test_point_before_three_digits_in_a_file_of_decimal_commas(tmp_path, separator, pressure):
    text = f"m;bar;length\nPE;{pressure};850\nsteel;4;12.500\n".replace(";", separator)
    table = written(tmp_path, text, "m")
    with pytest.raises(InputError, match=r"row 3, 'length': '12.500' could be .* thousands"):
        table.take(table.texts("m") == "steel").numbers("length")


@pytest.mark.parametrize(
    "text",
    [
        "m;bar;km\nsteel;2.5;12.500\n",
        "m;bar;km\nsteel;2,5;12,500\n",
        "m\tbar\tkm\nsteel\t2,5\t12,500\n",
        "m;bar;km\nsteel, old;4;12.500\n",
        "m;bar;km\nsteel;2,5;12.500\nPE;1;0.85\n",
    ],
)
def test_three_decimals_that_are_not_in_doubt(tmp_path, text):
    assert written(tmp_path, text, "m").numbers("km")[0] == 12.5


@pytest.mark.parametrize("separator", [",", ";", "\t"])
@pytest.mark.parametrize("column", [0, 1, 2])
@pytest.mark.parametrize(
    "marks",
    [
        {3: '"', 9: '"'},
        {3: '"', 4: '"', 5: '"'},
        {3: '"', 90: '"'},
        {99: '"'},
        {3: '"leak', 9: '"weld'},
        {3: '6" pipe', 9: '8" pipe'},
    ],
)
def test_lone_quote_marks_are_text(tmp_path, separator, column, marks):
    rows = [["date", "pipe"], *([f"2019-01-{n % 28 + 1:02}", "steel"] for n in range(100))]
    remarks = [marks.get(n, "leak") for n in range(100)]
    for row, remark in zip(rows, ["remark", *remarks], strict=True):
        row.insert(column, remark)
    table = written(tmp_path, "\n".join(map(separator.join, rows)))
    assert table.texts("remark").tolist() == remarks
    assert set(table.texts("pipe")) == {"steel"}


def test_ditto_marks_side_by_side(tmp_path):
    table = written(tmp_path, 'date;a;b;km\n2019-01-01;x;y;1\n2019-01-02;";";2\n')
    assert table.frame.iloc[1].tolist() == ["2019-01-02", '"', '"', "2"]


def test_quotes_that_pair_up_across_rows_are_refused(tmp_path):
    with pytest.raises(InputError, match="row 2: a quote mark opens"):
        written(tmp_path, 'date,note\n2019-01-01,"leak\n2019-01-02,weld\n2019-01-03,6"\n')


@pytest.mark.parametrize("separator", [",", ";", "\t"])
@pytest.mark.parametrize("seed", range(5))
def test_what_the_csv_module_writes_is_read_back(tmp_path, separator, seed):
    random = np.random.default_rng(seed)
    pieces = ["leak", " x", '"', separator, "\n", "\n\n", "6"]
    notes = ["".join(random.choice(pieces, random.integers(0, 5))) for _ in range(200)]
    notes = [note.lstrip(separator) for note in notes]  # that would be a ditto mark
    rows = [["2019-01-31", note, "steel"] for note in notes]
    with (tmp_path / "t.csv").open("w", newline="") as stream:
        header = ["Date of\nfailure", 'Cause,\n"if known"', "pipe"]
        csv.writer(stream, delimiter=separator).writerows(
            [["A title\nin two lines"], header, *rows]
        )
    table = read_table(tmp_path / "t.csv", with_columns("date of failure"))
    assert list(table.frame.columns) == ["Date of failure", 'Cause, "if known"', "pipe"]
    assert table.frame.iloc[:, 1].str.strip().tolist() == [note.strip() for note in notes]
    assert table.frame.index.tolist() == list(range(3, 203))


def workbook(path, *rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(path)
    return read_table(path, with_columns("km"))


def test_error_in_a_workbook_is_not_an_empty_cell(tmp_path):
    table = workbook(tmp_path / "t.xlsx", ["m", "km"], ["PE", 1], ["steel", "#DIV/0!"])
    with pytest.raises(InputError, match="row 3, 'km': '#DIV/0!' is a spreadsheet's error"):
        table.numbers("km")


def test_only_text_in_a_workbook_can_be_thousands(tmp_path):
    assert workbook(tmp_path / "t.xlsx", ["bar", "km"], ["2,5", 12.125]).numbers("km") == [12.125]
    with pytest.raises(InputError, match="thousands"):
        workbook(tmp_path / "t.xlsx", ["bar", "km"], ["2,5", "12.125"]).numbers("km")


def test_stray_cell_at_the_end_of_a_sheet(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "km", "x"
    book.save(tmp_path / "t.xlsx")
    with pytest.raises(InputError, match="Clear the stray cells"):
        read_table(tmp_path / "t.xlsx", with_columns("km"))


def test_xls(tmp_path):
    assert read(Path(__file__).with_name("synthetic_log.xls")) == EXPECTED
    (tmp_path / "t.xls").write_text(POLISH.replace(";", "\t"), "cp1250")
    assert read(tmp_path / "t.xls") == EXPECTED


@pytest.mark.parametrize("content", [b"<html><table>", b"\xd0\xcf\x11\xe0 cut short", b"PK\3\4"])
def test_damaged_workbook(tmp_path, content):
    (tmp_path / "t.xls").write_bytes(content)
    with pytest.raises(InputError, match="as xlsx"):
        read(tmp_path / "t.xls")


def test_points_that_may_group_thousands_beside_whole_numbers(tmp_path):
    def lengths(*cells, suffix="csv"):
        path, rows = tmp_path / f"t.{suffix}", [("name", "m"), *(("a", cell) for cell in cells)]
        if suffix == "csv":
            path.write_text("".join(f"{name};{cell}\n" for name, cell in rows))
        else:
            book = openpyxl.Workbook()
            for row in rows:
                book.active.append(row)
            book.save(path)
        return read_table(path, with_columns("m")).numbers("m").tolist()

    assert lengths("12.500", "850.000") == lengths("12.5", "850") == [12.5, 850]
    assert lengths(12.125, 850, suffix="xlsx") == [12.125, 850]
    for cells, suffix in ((("12.500", "850"), "csv"), (("12.500", 50.5), "xlsx")):
        with pytest.raises(InputError, match="a decimal or thousands"):
            lengths(*cells, suffix=suffix)
