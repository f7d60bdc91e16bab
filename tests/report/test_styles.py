"""The stored styles, as real QGIS reads and draws them."""

import json
import os
import subprocess
from pathlib import Path

import shapely

from tests.conftest import require, system_python_has
from tests.helpers import NASTY, frame, line, panels

OVER, BEYOND, COMPENSATOR, WHITE = "#111111", "#f9a8dc", "#004c8c", "#ffffff"


def test_styles_in_qgis(assess, tmp_path):
    python = require(system_python_has("qgis"), "QGIS")
    plan = panels(shapely.box(0, 0, 400, 300), thickness=4, start=2020, end=2020)
    northward = frame(line((200, -100), (200, 400)), name=[NASTY])
    result = assess(northward, panels=plan, years="2019-2021", id_field="name").output
    done = subprocess.run(
        [python, Path(__file__).with_name("qgis_styles.py"), result],
        env=os.environ | {"QT_QPA_PLATFORM": "offscreen", "QGIS_CUSTOM_CONFIG_PATH": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert done.stdout, done.stderr
    found = json.loads(done.stdout)
    assert found["years"] == [[2019], [2020], [2021]]
    for colour in (OVER, BEYOND):
        assert [colour in drawn for drawn in found["risk"]] == [False, True, True]
    # Even on top, compensators take nothing from the line.
    assert found["under"][COMPENSATOR] > 50
    for colour in found["risk"][1].keys() - {WHITE}:
        assert found["under"][colour] == found["risk"][1][colour]
    planned, being_mined, mined = (30_000 - drawn[WHITE] for drawn in found["panels"])
    assert found["redrawn"]
    assert 0 < planned < being_mined < mined

    english, polish = found["en"], found["pl"]
    # The sets (0, 0, 30) and (20, 50, 80) cross at 25, and the latter and (50, 70, 90) at 62.
    assert "moderate (25–62)" in english["risk_by_year"]["legend"]
    assert "umiarkowane (25–62)" in polish["risk_by_year"]["legend"]
    assert "Rurociąg" in polish["hazard_zones"]["tip"]
    assert "&lt;script&gt;" in english["risk_by_year"]["tip"]
    assert found["label"]["#00506b"] > 20
    for name in english:
        own = ["fid", "name"] if name == "segments" else ["fid"]
        assert english[name]["unnamed"] == polish[name]["unnamed"] == own
