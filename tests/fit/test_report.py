import numpy as np
import pytest

from benchmarks.troughs import CORNER
from georisk._resources import example_path
from tests.fit.planted import SUNK, TRUTH, final, rows
from tests.helpers import NASTY


def test_levelling_of_the_demo_gives_what_it_was_made_with(command, tmp_path):
    files = map(example_path, ("synthetic_panels.geojson", "synthetic_levelling.csv"))
    found = command.json("fit", *files, "-o", tmp_path / "f.gpkg")
    for name, planted in {"a": 0.74, "tan_beta": 1.7, "offset": 15}.items():
        assert found["parameters"][name]["low"] < planted < found["parameters"][name]["high"]
    assert [blunder["point"] for blunder in found["blunders"]] == ["B21", "A14"]
    assert found["unmeasured_panels"][0] == "1B"


def test_page_shows_lines_time_and_map_and_keeps_text_as_text(fit, open_page, tmp_path):
    table = rows(subsidence_mm=SUNK).replace("R12", NASTY).assign(line=NASTY)
    table.loc[37, "subsidence_mm"] += 300
    page = open_page(fit(table, report=tmp_path / "fit.html").report)
    headings = page.locator("h2").all_inner_texts()
    assert headings[1:4] == ["Along lines", "Through time", "Map of residuals"]
    assert page.locator("img").count() == 3
    assert f"{NASTY}, row 38" in page.locator("td").all_inner_texts()
    assert "b = 0.32 assumed" in page.locator(".finding").inner_text()


CROSS = np.vstack([TRUTH.line(20), np.linspace((200, -300), (300, 1500), 15) + CORNER])


@pytest.mark.parametrize("xy", [CROSS, TRUTH.cloud(150)], ids=["unnamed lines", "cloud"])
def test_profiles_are_found_without_names(fit, tmp_path, xy):
    html = fit(final(xy), report=tmp_path / "fit.html").report.read_text("utf-8")
    assert "Along lines" in html and "Through time" not in html
