"""Remedies and the plan in the report, on the maps, in the tables and in the styles."""

import re
import shutil
import sqlite3
from contextlib import closing
from xml.etree import ElementTree

import openpyxl
import pandas as pd
import pytest

import georisk
from georisk._results.styles import mapped_choice
from tests.helpers import NASTY, WEST, table
from tests.pipe.built import GAS, MAIN, lines, panel
from tests.pipe.test_assess_pipe import points

WRAP = "=$x^$ " + NASTY
BAND, COMPENSATOR = (47, 180, 87), (0, 76, 140)
COUNT_BAND = """() => {
    const pen = new OffscreenCanvas(1250, 1000).getContext("2d");
    pen.drawImage(document.getElementById("overview"), 0, 0);
    const all = pen.getImageData(0, 0, 1250, 1000).data;
    return all.filter((value, i) => i % 4 == 0 && value == 47 && all[i + 1] == 180).length;
}"""


def assessed(output, prices=True, **options):
    wrap, wall = {"name": WRAP, "friction_factor": 0.5}, {"name": "wall", "wall_mm": 10}
    pipe = GAS | {"allowed_stress_mpa": 243, "remedies": [wrap, wall]}
    if prices:
        wrap["cost_per_m"], wall["cost_per_m"], pipe["compensators"] = 400, 1500, {"cost": 40_000}
    given = {"panels": panel(2), "category": 2, "years": "2018-2020"}
    return georisk.assess(lines(MAIN), pipe=pipe, output=output, **given, **options).output


@pytest.fixture(scope="module")
def wrapped(tmp_path_factory):
    """The plan wraps 2 stretches by 2019, in place of 2 compensators."""
    return assessed(tmp_path_factory.mktemp("wrapped") / "risk.gpkg")


def pixels(image, colour):
    return (image == colour).all(axis=2).sum()


def ticked(result, layer):
    styles = table(result, "layer_styles").query("f_table_name == @layer and useAsDefault == 1")
    rules = ElementTree.fromstring(styles["styleQML"].item()).iter("rule")
    return [rule.get("label") for rule in rules if rule.get("checkstate") == "1"]


def test_the_report_has_the_choice_before_the_map(wrapped, text_of):
    section = re.search("Remedies Each row(.*)Risk year by year", text_of(wrapped))[1]
    rows = table(wrapped, "remedies").query("in_plan == 1")
    length, first = rows["length_m"].sum(), rows.iloc[0]
    assert re.search(
        f"{re.escape(WRAP)} {length:.0f} m [\\d.]+ 2019 {400 * length:,.0f} comp", section
    )
    assert f"The cheapest plan costs {400 * length:,.0f}" in section
    east = [f"{WEST - 900 + first[end]:,.0f}" for end in ("route_from_m", "route_to_m")]
    assert f"2019 {400 * first.length_m:,.0f} 1 yes {' '.join(east)}" in section
    assert re.findall(" 1 (yes|no) ", section) == ["yes", "yes", "no", "no"]
    assert "Uncovering the pipe is not offered" in section


def test_paper_draws_the_plan_from_its_year_and_no_alternative(wrapped, paper):
    before, after = paper(wrapped, 2018), paper(wrapped, 2019)
    assert pixels(before, BAND) == 0 < pixels(after, BAND)
    assert pixels(after, COMPENSATOR) == 0


def test_the_live_map_does_the_same(wrapped, report, open_page):
    page = open_page(report(wrapped).output)
    assert page.evaluate(COUNT_BAND) > 0 == page.evaluate("markers.length")
    assert f"needed by then: {WRAP}" in page.inner_text(".legend")
    assert "2 proposed compensators are not drawn" in page.inner_text(".map figcaption")
    page.locator("#year").press("Home")
    assert page.evaluate(COUNT_BAND) == 0


def test_qgis_starts_with_only_the_plan_ticked(wrapped):
    assert ticked(wrapped, "remedies") == [f"in the plan: {WRAP}"]
    assert ticked(wrapped, "compensators") == [
        "compensator in the plan",
        "existing compensator",
        "existing compensator past its stroke",
    ]


def test_without_prices_compensators_are_drawn(tmp_path, paper):
    result = assessed(tmp_path / "risk.gpkg", prices=False)
    sheet = paper(result, 2019)
    assert pixels(sheet, BAND) == 0 < pixels(sheet, COMPENSATOR)
    assert ticked(result, "remedies") == []


def test_without_a_plan_stretches_stand_in_for_compensators_that_fail():
    holds = {"lower pressure": True, "wrap": True, "wall": True, "compensators": False}
    rows = [{"name": name, "holds": value} for name, value in holds.items()]
    assert mapped_choice({"remedies": rows, "plan": None}) == "wrap"


def test_tables_have_the_remedies_and_their_stretches(wrapped, report, tmp_path):
    report(wrapped, tables=tmp_path / "t")
    first = pd.read_csv(tmp_path / "t/remedies.csv").iloc[0]
    east = [WEST - 900 + chainage for chainage in (first.route_from_m, first.route_to_m)]
    assert [first.remedy, first.start_east, first.end_east] == ["'" + WRAP, *east]
    length = table(wrapped, "remedies").query("in_plan == 1")["length_m"].sum()
    sheet = openpyxl.load_workbook(tmp_path / "t/zones_and_compensators.xlsx")["remedies_compared"]
    assert (sheet["A2"].value, sheet["A2"].data_type, sheet["C2"].value) == (WRAP, "s", length)


def test_an_existing_compensator_shows_its_own_stroke(tmp_path, text_of):
    own = points((1700, 0), stroke_mm=[15], position_mm=[20], measured=["2018-06-01"])
    text = text_of(assessed(tmp_path / "risk.gpkg", compensators=own), tables=tmp_path / "t")
    assert "2,600.0 20 0 15 -5.0 2018 existing" in text
    assert "count from the middle of its stroke" in text
    assert pd.read_csv(tmp_path / "t/compensators.csv")["measured"].iat[-1] == "2018-06-01"


def test_a_result_that_lost_a_stretch_is_refused(wrapped, report, tmp_path):
    edited = shutil.copy(wrapped, tmp_path)
    with closing(sqlite3.connect(edited)) as database, database:
        database.execute("DELETE FROM remedies WHERE fid = 1")
    with pytest.raises(georisk.InputError, match="rows of remedies were added or removed"):
        report(edited)
