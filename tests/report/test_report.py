import csv
import re
import sqlite3
from contextlib import closing

import numpy as np
import openpyxl
import pytest

import georisk
from georisk._report.risk import digest, thinning
from tests.helpers import NASTY, frame, line, uniform, write_grid

LEAVING = line((200, 100), (500, 100))
COUNT_BLACK = """id => {
    const copy = new OffscreenCanvas(1000, 800).getContext("2d");
    copy.drawImage(document.getElementById(id), 0, 0);
    const all = copy.getImageData(0, 0, 1000, 800).data;
    return all.filter((value, i) => i % 4 == 0 && value == 17 && all[i + 2] == 17).length;
}"""


@pytest.fixture
def result(assess, folder):
    for year, strain in {2019: 1, 2020: 4, 2022: 2}.items():
        write_grid(folder / f"s_{year}.tif", uniform(strain, 0, 0))
    return assess(frame(LEAVING, name=[NASTY]), id_field="name").output


def report(result, **options):
    return georisk.report(
        result, output=result.with_suffix(".html"), overwrite=True, **options
    ).output


def test_slider_changes_the_map(result, open_page):
    page = open_page(report(result))
    assert page.inner_text("#shown-year") == "2020"
    assert min(page.evaluate(COUNT_BLACK, name) for name in ("overview", "close-up")) > 1000
    page.locator("#year").press("ArrowRight")
    assert page.inner_text("#shown-year") == "2022"
    assert "Over the threshold: 0 m" in page.inner_text("#year-line")
    assert page.evaluate(COUNT_BLACK, "overview") == 0


def test_finding_rules_and_remedy(result, open_page):
    page = open_page(report(result))
    assert page.inner_text(".finding").startswith(
        "A limit is passed. This is not an all-clear.\n\n"
        "Danger: 200 m of pipeline goes over the admissible risk in 2020, in 1 zone."
    )
    text = page.inner_text("body")
    assert f"of pipeline {NASTY}" in text
    assert "No data: 100 m" in text
    assert "No data for 2021" in text
    assert "strain low and points medium → risk moderate: 0.67" in text
    assert "strain medium and points medium → risk high: 0.33" in text
    assert "needs category 3" in text
    points = float(re.search(r"at most ([\d.]+) points", text)[1])
    model = georisk.load_model()
    assert model.risk(4, points) <= 50 < model.risk(4, points + 0.5)


def test_polish(result, open_page):
    text = open_page(report(result, lang="pl")).inner_text("body")
    assert "Największe ryzyko, 53,9 pkt, występuje w roku 2020" in text
    assert "odkształcenie małe i liczba punktów średnia → ryzyko umiarkowane: 0,67" in text
    assert "obejmuje 1 strefę." in text


@pytest.mark.parametrize(
    ("bands", "names", "finding"),
    [
        (uniform(1), ("axial",), "No segment with data goes over"),
        (uniform(np.nan), ("axial",), "nothing could be scored"),
        (uniform(-5), ("extreme",), "Compensators need axial strain"),
    ],
)
def test_results_with_little_to_show(assess, folder, open_page, tmp_path, bands, names, finding):
    write_grid(folder / "s_2019.tif", bands, names=names)
    output = assess().output
    assert finding in open_page(report(output, tables=tmp_path / "tables")).inner_text(".findings")
    assert len(georisk.maps(output, output=tmp_path / "maps").files) == 2


def test_thinned_map_keeps_a_single_peak(assess, folder, open_page, monkeypatch):
    monkeypatch.setattr(digest, "_GROUPS", 6)
    bands = uniform(0, 0, 0)
    bands[0, 19, 23] = 4
    write_grid(folder / "s_2019.tif", bands)
    page = open_page(report(assess(line((5, 105), (395, 105)), segment_length=1).output))
    assert "squares of 80 m" in page.inner_text("body")
    assert page.evaluate(COUNT_BLACK, "overview") > 100


@pytest.mark.parametrize("count", [3, 50, 2000])
def test_columns_keep_the_greatest_of_every_segment_they_touch(count):
    random = np.random.default_rng(count)
    length, values = random.uniform(1, 20, count), random.normal(size=count)
    columns, ends = thinning.Columns(length, slice(0, count), 40), np.cumsum(length)
    touched = (ends > columns.edges[:-1, None] + 1e-6) & (
        ends - length < columns.edges[1:, None] - 1e-6
    )
    assert columns.reduce(np.fmax, values).tolist() == [values[row].max() for row in touched]


@pytest.mark.parametrize(
    ("lang", "separator", "length"), [("en", ",", "200.0"), ("pl", ";", "200,0")]
)
def test_tables_keep_text_as_text(result, tmp_path, lang, separator, length):
    report(result, tables=tmp_path / "t", lang=lang)
    with (tmp_path / "t/hazard_zones.csv").open(encoding="utf-8-sig") as stream:
        (zone,) = csv.DictReader(stream, delimiter=separator)
    assert (zone["pipeline_id"], zone["length_m"]) == (f"'{NASTY}", length)
    sheet = openpyxl.load_workbook(tmp_path / "t/zones_and_compensators.xlsx")["compensators"]
    assert (sheet["C2"].value, sheet["C2"].data_type, sheet["D2"].value) == (NASTY, "s", 12.5)
    assert sheet.max_row == 1 + 8


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        ("UPDATE georisk_run SET value = '99' WHERE key = 'format_version'", "Upgrade georisk"),
        ("DROP TABLE georisk_run", "not a result of georisk assess"),
        ("DELETE FROM risk_by_year WHERE fid = 35", "damaged or was edited"),
        ("DELETE FROM segments WHERE fid = 3", "damaged or was edited"),
    ],
)
def test_foreign_or_edited_result_is_refused(result, edit, message):
    with closing(sqlite3.connect(result, isolation_level=None)) as database:
        database.execute(edit)
    with pytest.raises(georisk.InputError, match=message):
        report(result)
