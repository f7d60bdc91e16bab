"""Bends and tees in the report, on paper and in the tables."""

import re

import openpyxl
import pandas as pd
import pytest

import georisk
from tests.conftest import ROOT
from tests.helpers import NASTY, frame, line, table, uniform, write_grid

RED = (168, 0, 0)
COUNT_RED = """() => {
    const pen = document.getElementById("overview").getContext("2d");
    const all = pen.getImageData(0, 0, 1250, 1000).data;
    return all.filter((value, i) => i % 4 == 0 && value == 168 && all[i + 1] == 0).length;
}"""


@pytest.fixture(scope="module")
def bent(tmp_path_factory):
    """A result with 2 overstressed elbows, 11 beyond the grid, and 1 in still ground."""
    folder, strain = tmp_path_factory.mktemp("bent"), uniform(4, 0, 0)
    strain[:, :10] = 0
    zigzag = [(500 + 40 * i, 150 + 40 * (i % 2)) for i in range(12)]
    lines = line((50, 50), (200, 50), (300, 150), *zigzag), line((20, 230), (60, 230), (60, 280))
    pipe = {"diameter_mm": 323.9, "wall_mm": 7.1, "young_modulus_mpa": 210_000}
    pipe |= {"allowed_stress_mpa": 324, "soil": {"friction_kn_m": 7}}
    return georisk.assess(
        frame(*lines, name=[NASTY, "still"]),
        write_grid(folder / "s_2020.tif", strain),
        pipe=pipe | {"compensators": {"balanced": False}},
        category=2,
        id_field="name",
        output=folder / "bent.gpkg",
    ).output


@pytest.fixture(scope="module")
def written(bent):
    return georisk.report(bent, output=bent.with_suffix(".html"), tables=bent.parent / "tables")


@pytest.fixture
def page(written, open_page):
    return open_page(written.output)


def text_in(page):
    return re.sub(r"\s+", " ", page.inner_text("body"))


def test_the_report_lists_the_worst_and_counts_the_rest(bent, page):
    text, name = text_in(page), re.escape(NASTY)
    assert "In all: 14. Overstressed: 2. With an unknown stress: 11." in text
    first = re.search(rf"Bend 1 {name} 150.0 (\S+) 2020 45 0.49 \(assumed\) 500,200 300,050", text)
    stored = table(bent, "fittings").stress_ratio_max[0]
    assert float(first[1]) == pytest.approx(stored, abs=0.01)
    assert "Shown here: 10 of 14." in text
    # The one that holds is Bend 3, and gives way to the unknown.
    assert f"Bend 4 {NASTY} 491.4 unknown" in text
    assert "Bend 3 " not in text


def test_the_report_says_what_is_left_out_unknown_or_assumed(page):
    text = text_in(page)
    assert "The axial stress leaves out bending" in text
    assert "At a bend or tee, the pipe here reaches" in text
    assert "elastic frame in plan" in text
    assert "Stress unknown: " in page.inner_text("#year-line")
    assert "[compensators] balanced no bend_radius_d 1.5 (assumed) ends held (assumed)" in text


def test_an_older_result_is_not_said_to_have_its_bends_checked(text_of):
    text = text_of(ROOT / "tests/fixtures/v3/result.gpkg")
    assert "Assess again to check its bends and tees." in text
    assert "frame in plan" not in text


def test_both_maps_mark_an_overstressed_bend(bent, page, paper):
    assert page.evaluate(COUNT_RED) > 100
    assert "bend or tee, stress unknown" in page.inner_text(".legend")
    assert (paper(bent, 2020) == RED).all(axis=2).sum() > 50


def test_tables_hold_every_fitting(written):
    folder = written.tables[0].parent
    assert sorted(written.tables) == sorted(folder.iterdir())
    rows = pd.read_csv(folder / "fittings.csv")
    assert (len(rows), rows.stress_ratio_max.isna().sum()) == (14, 11)
    assert (rows.east[0], rows.north[0]) == (500_200, 300_050)
    cell = openpyxl.load_workbook(folder / "zones_and_compensators.xlsx")["fittings"]["C2"]
    assert (cell.value, cell.data_type) == (NASTY, "s")
