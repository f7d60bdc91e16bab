"""However a survey is laid out, it gives the planted values, an open finding or a refusal."""

import csv
import random
import re
import zipfile

import geopandas as gpd
import numpy as np
import openpyxl
import pytest

import georisk
from tests.fit.planted import DAYS, LINE, NAMES, SUNK, TRUTH, assert_recovered, final, rows

DATES = DAYS.tolist()
POLISH = [f"{day:%d.%m.%Y}" for day in DATES]
POINTS = [[name, *xy] for name, xy in zip(NAMES, LINE.tolist(), strict=True)]
HEIGHTS = (np.linspace(241, 263, len(LINE))[:, None] - SUNK / 1000).round(5)
#: What the reading of a table can leave open.
OF_READING = {
    "date_taken_from_title",
    "date_taken_as_year_end",
    "dates_not_used",
    "date_in_name_not_used",
    "date_columns_not_used",
    "measurement_columns_not_used",
    "may_be_line_of_sight",
    "text_not_understood",
    "unit_not_understood",
    "undated_rows_taken_as_final",
}


def body(*blocks):
    return [
        point + row for point, row in zip(POINTS, np.column_stack(blocks).tolist(), strict=True)
    ]


def saved(path, table, merged=()):
    if path.suffix == ".csv":
        with path.open("w", newline="", encoding="utf-8") as stream:
            csv.writer(stream).writerows(table)
        return path
    book = openpyxl.Workbook()
    for row in table:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    book.save(path)
    return path


def doubts(found):
    return {row["code"] for row in found.findings} & OF_READING


def midway():
    """The second survey, without its date."""
    return rows(subsidence_mm=SUNK).query("date == '2019-11-20'").drop(columns="date")


N = None
CLEAR = {
    "dates under a heading": (
        [["Nr", "X", "Y", "Wysokość H [m]", N, N], [N, N, N, *DATES], *body(HEIGHTS)],
        ["A1:A2", "B1:B2", "C1:C2", "D1:F1"],
    ),
    "a unit over the dates": (
        [["Nr", "Współrzędne", N, "Obniżenie [cm]", N, N], [N, "X", "Y", *DATES], *body(SUNK / 10)],
        ["A1:A2", "B1:C1", "D1:F1"],
    ),
    "two quantities that agree": (
        [
            ["Nr", "X", "Y", "H [m]", N, N, "w [mm]", N],
            [N, N, N, *POLISH, *POLISH[1:]],
            *body(HEIGHTS, (SUNK - SUNK[:, :1])[:, 1:].round()),
        ],
        ["D1:F1", "G1:H1"],
    ),
    "a total beside the book": (
        [["Nr", "X", "Y", *POLISH, "Osiadanie [mm]"], *body(HEIGHTS, SUNK[:, 2] - SUNK[:, 0])],
        [],
    ),
    "dates over like headings": (
        [["Data pomiaru", N, N, *POLISH], ["Nr", "X", "Y", "H", "H", "H"], *body(HEIGHTS)],
        ["A1:C1"],
    ),
    "numbered surveys, and rows of dates and units": (
        [
            ["Nr", "X", "Y", "H0", "H1", "H2"],
            [N, N, N, "15.IV.2019", "20 XI 2019", "14.IX.2020 r."],
            [N, "[m]", "[m]", *["[m n.p.m.]"] * 3],
            *body(HEIGHTS),
        ],
        [],
    ),
    "a unit in the title": (
        [["Obniżenia w cm, głębokość 600 m"], [], ["Nr", "X", "Y", *POLISH], *body(SUNK / 10)],
        ["A1:F1"],
    ),
    "a title from the second column, and numbered columns": (
        [
            [N, "Współrzędne [m]; błąd średni [mm]: 2"],
            ["Nr", "X", "Y", *POLISH],
            [*range(1, 7)],
            *body(SUNK),
        ],
        ["B1:F1"],
    ),
    "a title about other things": (
        [
            ["Pomiary okresowe, ściana L2a, miąższość [cm]: 200, niwelator (0,3 mm/km)"],
            ["Nr", "X", "Y", *POLISH],
            *body(SUNK),
        ],
        [],
    ),
    "a date in three columns": (
        [
            ["Nr", "X", "Y", "w", "YYYY", "MM", "DD"],
            *(r + [2019, 11, 20] for r in body(SUNK[:, 1])),
        ],
        [],
    ),
}


@pytest.mark.parametrize("suffix", ["xlsx", "csv"])
@pytest.mark.parametrize("layout", CLEAR)
def test_a_sheet_is_read_as_it_looks(fit, tmp_path, layout, suffix):
    found = fit(saved(tmp_path / f"book.{suffix}", *CLEAR[layout]))
    assert_recovered(found)
    assert doubts(found) == set()


def test_a_day_in_the_title_is_used_and_wants_confirming(fit, tmp_path):
    table = [["Pomiar z dnia 20.11.2019"], ["Nr", "X", "Y", "w [mm]"], *body(SUNK[:, 1])]
    path = saved(tmp_path / "book.xlsx", table, ["A1:D1"])
    for options, expected in (
        ({}, {"date_taken_from_title"}),
        ({"columns": "date=20.11.2019"}, set()),
    ):
        found = fit(path, **options)
        assert_recovered(found)
        assert doubts(found) == expected


@pytest.mark.parametrize(
    "extra",
    [
        {"t": 2019.89},
        {"n1": 43789},
        {"okres": "XI 2019"},
        {"opis": "20.11.19"},
        {"kwartał": 4},
        {"stan na XI 2019": "ok"},
    ],
    ids=str,
)
def test_values_are_not_final_beside_anything_like_a_date(fit, extra):
    assert doubts(fit(midway().assign(**extra))) == {"dates_not_used"}
    found = fit(midway().assign(**extra), columns={"date": "2019-11-20"})
    assert_recovered(found)
    assert doubts(found) == set()


def test_a_stated_day_is_not_spread_over_several_tables(refusal, tmp_path):
    for name in "ab":
        midway().to_csv(tmp_path / f"{name}.csv", index=False)
    assert "would apply to both" in refusal([*tmp_path.glob("*.csv")], columns="date=2019-11-20")


def test_the_final_state_can_be_confirmed(fit):
    assert doubts(fit(final().assign(rok_zal=2015), columns="date=final")) == set()
    assert (
        doubts(fit(final().assign(lp=range(2001, 2026), uwagi="ok", km=np.arange(25) * 50)))
        == set()
    )


def test_a_refusal_prints_the_option_that_ends_it(fit, refusal):
    table = rows(Z2=HEIGHTS).rename(columns={"date": "Termin, pomiaru"})
    said = refusal(table)
    assert "'x': x, 'y': y, 'Termin, pomiaru': not understood" in said
    option = re.search(r'columns="(.*?)"', said)[1]
    assert_recovered(fit(table, columns=option.replace("?", "date", 1).replace("?", "height_m")))


def test_stated_columns(fit, refusal, tmp_path):
    path = saved(tmp_path / "bare.csv", [row[1:] for row in body(HEIGHTS)])
    dated = {f"height_{day}": str(number) for number, day in enumerate(DATES, 3)}
    assert_recovered(fit(path, columns={"x": "1", "y": "2", **dated}))
    in_cm = final().eval("subsidence_mm = subsidence_mm / 10")
    in_cm.columns = ["x", "y", "Wynik [cm]"]
    assert_recovered(fit(in_cm, columns="subsidence=Wynik [cm]"))
    assert "goes against the heading" in refusal(in_cm, columns="subsidence_mm=Wynik [cm]")
    assert "no table has such a column" in refusal(final(), columns="sigma=Błąd")
    assert "is not a meaning" in refusal(final(), columns="?=x")
    for name, why in (("w [mm/rok]", "A rate is not a total"), ("LOS_mm", "line of sight")):
        table = final().rename(columns={"subsidence_mm": name})
        assert why in refusal(table) and "?=" not in refusal(table)
        assert why in refusal(table, columns={"up_mm": name})


def test_a_yearly_share_does_not_displace_the_book(fit, refusal, tmp_path):
    head = ["Nr", "X", "Y", *(f"H {day}" for day in POLISH), "Osiadanie 2020 [mm]"]
    path = saved(tmp_path / "book.csv", [head, *body(HEIGHTS, SUNK[:, 2] - SUNK[:, 1])])
    found = fit(path)
    assert_recovered(found)
    assert doubts(found) == {"measurement_columns_not_used"}
    assert doubts(fit(path, columns="ignore=Osiadanie 2020 [mm]")) == set()
    increments = np.diff(SUNK, prepend=SUNK[:, :1])
    assert "disagree" in refusal(rows(height_m=HEIGHTS, dh=-increments))


def test_words_are_gaps_and_are_counted(fit, refusal, tmp_path):
    table = [["Nr", "X", "Y", *POLISH], *body(HEIGHTS)]
    table[5][5], table[9][4], table[12][5] = "zniszczony", "b.d.", "\N{EN DASH}"
    found = fit(saved(tmp_path / "book.csv", table))
    assert_recovered(found)
    assert "3 cells have no number" in " ".join(found.warnings)
    table[5][5] = "#ARG!"
    assert "spreadsheet's error" in refusal(saved(tmp_path / "book.csv", table))


def test_a_radars_series_is_not_taken_for_vertical(fit, refusal):
    series = final().drop(columns="subsidence_mm").assign(VEL=1.0, COHERENCE=0.9)
    series[[f"D{day:%Y%m%d}" for day in DATES]] = -SUNK
    assert "line of sight" in refusal(series) and "quantity" not in refusal(series)
    assert doubts(fit(series, quantity="up")) == {"may_be_line_of_sight"}


def random_layout(dice):
    """Return the rows and merged ranges of a book, or of its second survey alone."""
    own = dice.choice([[0, 1, 2], [0, 1, 2], [1]])
    names, unit, values = dice.choice(
        [
            (["w", "Obniżenie", "subsidence", "Wynik"], "mm", SUNK),
            (["w", "Osiadanie", "Odczyt"], "cm", SUNK / 10),
            (["dh", "up"], "m", -SUNK / 1000),
            (["H", "Rzędna", "Z2"], "m", HEIGHTS),
        ]
    )
    form = dice.choice(["%Y-%m-%d", "%d.%m.%Y", "%Y%m%d", "%d %b %Y", "%m.%Y", "%d.%m.%y"])
    name, days = dice.choice(names), [f"{DATES[at]:{form}}" for at in own]
    title, upper, lower, columns = [], [], [], [*values.T[own]]
    if dice.random() < 0.3:
        title.append([f"Wartości w {unit}"])
    else:
        name += f" [{unit}]"
    place = dice.choice(["title", "column", "heading"] if len(own) == 1 else ["heading", "row"])
    if place == "row":
        upper, lower = [name, *[N] * (len(own) - 1)], days
    else:
        upper = [f"{name} {day}" if place == "heading" else name for day in days]
    extras = [
        ("Uwagi", ["ok"] * len(LINE)),
        ("Lp", range(len(LINE))),
        ("Osiadanie 2020 [mm]", SUNK[:, 2] - SUNK[:, 1]),
        ("Suma", SUNK[:, 2]),
        ("Przyrost [mm]", SUNK[:, 1] - SUNK[:, 0]),
        ("v [mm/rok]", SUNK[:, 2] / 2),
        ("Z", HEIGHTS[:, 0]),
    ]
    extras = dice.sample(extras, dice.randrange(3))
    if place == "title":
        title.append([dice.choice(["Pomiar z dnia", "Stan:", "Epoch"]), days[0]])
    elif place == "column":
        extras.append((dice.choice(["Data", "Termin", "c7"]), days * len(LINE)))
    head = [["Nr", "X", "Y", *upper, *(label for label, _ in extras)]]
    head += [[N, N, N, *lower]] if lower else []
    cells = zip(*columns, *(column for _, column in extras), strict=True)
    table = [*title, *head, *(point + [*row] for point, row in zip(POINTS, cells, strict=True))]
    top = len(title) + 1
    return table, [f"D{top}:F{top}", f"A{top}:A{top + 1}"] if lower else []


@pytest.mark.parametrize("seed", range(4))
def test_no_layout_gives_another_number_in_silence(fit, tmp_path, seed):
    dice, silent = random.Random(seed), 0
    for _ in range(20):
        table, merged = random_layout(dice)
        path = saved(tmp_path / f"book.{dice.choice(['csv', 'xlsx'])}", table, merged)
        try:
            found = fit(path, free="a", tan_beta=TRUTH.tan_beta, offset=TRUTH.offset)
        except georisk.InputError as error:
            assert re.search("taken for|could swap|two dates|not a date|mixes the", str(error)), (
                table[:4]
            )
            continue
        if not doubts(found):
            assert found.parameters["a"]["value"] == pytest.approx(TRUTH.a, rel=0.003), table[:4]
            silent += 1
    assert silent  # to doubt everything would also pass


@pytest.mark.parametrize(
    ("head", "options", "code"),
    [
        ([["LOS, ascending"], ["Nr", "X", "Y", "v"]], {"columns": "w=v"}, "text_not_understood"),
        ([["Nr", "X", "Y", "Przyrost"]], {"columns": "w=Przyrost"}, "text_not_understood"),
        ([["Między kolejnymi pomiarami"], ["Nr", "X", "Y", "w"]], {}, "text_not_understood"),
        ([[N, N, N, "Wariant B"], ["Nr", "X", "Y", "w"]], {}, "text_not_understood"),
        (
            [["Nr", "X", "Y", "w od 15.04.2019"]],
            {"columns": "w=w od 15.04.2019"},
            "date_columns_not_used",
        ),
        ([["Od kwietnia 2019"], ["Nr", "X", "Y", "w 2019-11-20"]], {}, "date_columns_not_used"),
        ([["Pomiar 20.11.19r."], ["Nr", "X", "Y", "w"]], {}, "dates_not_used"),
        ([["Okres 2018-2019"], ["Nr", "X", "Y", "w 2019-11-20"]], {}, "date_columns_not_used"),
        ([["Linia 2 [cm]"], ["Nr", "X", "Y", "w"]], {}, "unit_not_understood"),
        ([["Nr", "X", "Y", "w"], ["Pomiar z dnia 20.11.2019"]], {}, "dates_not_used"),
    ],
)
def test_words_around_the_values_are_heeded(fit, tmp_path, head, options, code):
    assert code in doubts(fit(saved(tmp_path / "t.xlsx", [*head, *body(SUNK[:, 1])]), **options))


def test_the_name_of_a_layer_or_an_archive_may_date_the_survey(fit, tmp_path):
    points = gpd.GeoDataFrame(midway(), geometry=gpd.points_from_xy(*LINE.T), crs=2180)
    points.to_file(tmp_path / "m.gpkg", layer="pomiar_2019_11_20")
    with zipfile.ZipFile(tmp_path / "2019-11-20.zip", "w") as archive:
        archive.writestr("m.csv", midway().to_csv(index=False))
    for name in ("m.gpkg", "2019-11-20.zip"):
        assert doubts(fit(tmp_path / name)) == {"dates_not_used"}


def test_a_second_table_on_the_sheet_is_refused(refusal, tmp_path):
    table = [["Nr", "X", "Y", *POLISH], *body(HEIGHTS)]
    other = [["Nr", "X", "Y", "16.05.2019", *POLISH[1:]], *body(HEIGHTS)]
    assert "header of another table" in refusal(saved(tmp_path / "t.csv", table + other))


def test_a_date_above_does_not_displace_the_column_of_dates(fit, tmp_path):
    long = rows(subsidence_mm=SUNK)
    table = [[N, N, N, N, "Stan na 14.09.2020"], [*long.columns], *long.to_numpy().tolist()]
    assert_recovered(fit(saved(tmp_path / "t.xlsx", table)))
