from datetime import datetime

import numpy as np
import openpyxl
import pytest

from georisk import InputError
from georisk._io.cells import parse_dates, parse_numbers
from georisk._io.tables import read_table, with_columns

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
    assert np.isnat(parse_dates(["2019-02-30", "31.12.19", "", "43830", None], str)).all()


def test_spellings_of_a_number():
    written = ["−1,5", "1.234,5", "1,234.5", "1\xa0234", "2E-3", "2,5e2", " 7 "]
    assert parse_numbers(written, str).tolist() == [-1.5, 1234.5, 1234.5, 1234, 0.002, 250, 7]
