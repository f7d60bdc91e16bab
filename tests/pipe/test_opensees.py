"""Tees, crosses, loops and thrust against OpenSees. tools/opensees_check.py wrote the answers."""

import json
from pathlib import Path

import pytest
import shapely

import georisk
from tests.helpers import SOUTH, WEST, frame, line, panels, table

STORED = json.loads(Path(__file__).with_name("opensees.json").read_text(encoding="utf-8"))
#: The pipe is elastic, so a stronger one has the same stress, and needs no search for remedies.
STRONGER = 10


def assess(case, output, stronger=STRONGER):
    panel, sizes = STORED["panel"], ("diameter_mm", "wall_mm")
    mining = {"depth": 2 * panel["r_m"], "tan_beta": 2, "b": panel["b"], "offset": 0}
    mining |= {"a": 0.8, "thickness": case["w_max_m"] / 0.8}
    # A panel that is mined in a day is thinned evenly.
    mining |= {"azimuth": 90} if case["face"] else {"azimuth": 0, "start": "2019-12-31"}
    pipe = STORED["pipe"] | {key: case[key] for key in ("bend_radius_d", "heating_k", "ends")}
    pipe |= {key: {"field": key} for key in sizes}
    pipe["compensators"] = {"balanced": case["balanced"]}
    pipe["allowed_stress_mpa"] *= stronger
    cuts = [shapely.Point(WEST + x, SOUTH + y) for x, y in case["cuts"]]
    georisk.assess(
        frame(*(line(*points) for points in case["lines"]), **{key: case[key] for key in sizes}),
        panels=panels(shapely.box(*panel["box"]), **mining),
        pipe=pipe,
        compensators=frame(*cuts) if cuts else None,
        stroke=1000,
        category=4,
        output=output,
    )


@pytest.mark.parametrize("case", STORED["cases"], ids=lambda case: case["name"])
def test_the_frame_agrees_with_opensees(case, tmp_path):
    assess(case, output := tmp_path / "pipe.gpkg")
    ratios = {
        (round(row.x - WEST), round(row.y - SOUTH)): row.stress_ratio_max * STRONGER
        for row in table(output, "fittings").itertuples()
    }
    assert ratios == pytest.approx({(x, y): ratio for x, y, ratio in case["fittings"]}, rel=0.03)
    peak = table(output, "segments").stress_ratio_max.max() * STRONGER
    assert peak == pytest.approx(case["ratio"], rel=0.03)
    profile = table(output, "pipe_profile")
    axial = [profile.pipe_stress_min.min(), profile.pipe_stress_max.max()]
    assert axial == pytest.approx(case["axial_mpa"], rel=0.03)
    movement = table(output, "compensators").movement_mm.sum()
    assert movement == pytest.approx(case["movement_mm"], rel=0.03)
