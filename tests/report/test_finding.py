"""What the report says first, and that it follows routes."""

import csv
import json
import sqlite3
from contextlib import closing

import geopandas as gpd
import pytest
import shapely
from pyproj import Transformer

import georisk
from georisk._report.risk import document
from tests.conftest import ROOT
from tests.helpers import SOUTH, WEST, frame, line, panels, table, uniform, write_grid
from tests.test_findings import as_format_2

EASTWARD = line((50, 100), (350, 100))
PIPE = {
    **{"format_version": 1, "diameter_mm": 323.9, "wall_mm": 7.1, "young_modulus_mpa": 210_000},
    **{"allowed_stress_mpa": 150, "soil": {"friction_kn_m": 6.6}},
}


@pytest.fixture(autouse=True)
def without_figures(monkeypatch):
    """These tests read words, and the figures take most of a report's time."""
    for owner, name in (
        *((document.plots, "membership_functions"), (document.plots, "risk_surface")),
        (document, "risk_profile"),
    ):
        monkeypatch.setattr(owner, name, lambda *_: "data:,")


@pytest.fixture
def lead(assess, folder, text_of):
    def run(strains, **options):
        for year, strain in enumerate(strains, 2019):
            write_grid(folder / f"s_{year}.tif", uniform(strain, 0, 0))
        text = text_of(assess(EASTWARD, **options).output)
        return (*text.split("Risk year by year"),)

    return run


def test_strain_beyond_the_admissible_comes_before_a_kept_threshold(lead):
    first, rest = lead([1, 5.5], category=3, steel="L360MB")
    # Rm / E is 460 / 210 mm/m, and 5.5 is 2.51 times that.
    alarm = "300 m is beyond its admissible strain in 2020. The strain reaches 2.51 times"
    assert first.index(alarm) < first.index("No segment with data goes over")
    assert "300 m is still beyond the admissible strain in 2020" in first
    assert "1 1 0 300 2020 2.51 500,050 500,350 300,100 300,100" in rest


def test_pipe_that_cannot_go_over_is_a_note(lead):
    first, _ = lead([1], category=4)
    assert "Note: 300 m of pipe cannot go over its threshold at any strain" in first
    assert "All clear" in first and "not an all-clear" not in first


def test_all_clear_is_given_where_it_is_earned(lead, tmp_path):
    first, _ = lead([1.5])
    assert "utilisation up to 0.50" in first
    assert 'class="finding level-note"' in (tmp_path / "report.html").read_text("utf-8")


def test_no_remedy_beyond_the_scale_and_no_uniform_spacing(lead):
    first, rest = lead([1, 25])
    assert "300 m is still over in 2020" in first
    assert "placement is unchecked" in first
    assert "spacing" not in first + rest
    assert "would stay within" not in rest
    for phrase in (
        "scale, which ends at 9 mm/m",
        "100 mm, each way",
        "more movement than is shown",
    ):
        assert phrase in rest
    assert "can score up to 3.55 points lower" in rest


def test_zone_across_reversed_features_follows_its_route(assess, folder, text_of, tmp_path):
    bands = uniform(0, 0, 0)
    bands[0, :, 15:25] = 6  # from x = 150 to 250
    write_grid(folder / "s_2019.tif", bands)
    pieces = [line((350, 100), (200, 100)), line((50, 100), (200, 100)), line((9, 9), (60, 9))]
    result = assess(frame(*pieces, name=["east", "west", "spur"]), id_field="name").output
    text = text_of(result, tables=tmp_path / "t")
    (route,) = table(result, "hazard_zones").route_id
    assert f"1 route {route} (west … east) 300 " in text.split("Routes, the worst first")[1]
    assert "2 pipeline spur 51 " in text
    assert f"route {route}: west … east 100 200 100 " in text
    assert "500,150 500,250 300,100 300,100" in text
    with (tmp_path / "t/hazard_zones.csv").open(encoding="utf-8-sig") as stream:
        (zone,) = csv.DictReader(stream)
    degrees = Transformer.from_crs(2180, 4326).transform(SOUTH + 100, WEST + 250)
    found = [float(zone[f"end_{name}"]) for name in ("east", "north", "latitude", "longitude")]
    assert found == pytest.approx([WEST + 250, SOUTH + 100, *degrees], abs=1e-6)


def test_zone_across_the_seam_of_a_ring(assess, folder, text_of):
    bands = uniform(0, 0, 0)
    bands[:2, 15:25, 5:15] = 6  # around the corner (100, 100)
    write_grid(folder / "s_2019.tif", bands)
    ring = line((100, 100), (300, 100), (300, 250), (100, 250), (100, 100))
    text = text_of(assess(ring).output)
    assert "Zone 1: pipeline 1, 650–50 m" in text
    assert "500,100 500,150 300,150 300,100" in text
    assert " 1 1 650 50 2019 2.00 " in text  # one stretch beyond the admissible strain, not two


def test_overstress_with_its_frictions_and_limits(assess, text_of, paper):
    plan = panels(shapely.box(0, -900, 900, 900), thickness=1.5)
    found = assess(line((-1500, 0), (2400, 0)), panels=plan, pipe=PIPE, segment_length=50)
    first, rest = text_of(found.output).split("Risk year by year")
    assert (found.zone_count, found.length_beyond_admissible_m) == (0, 0)
    alarm = f"{found.length_overstressed_m:,.0f} m of pipe is overstressed, first in 2019"
    assert first.index(alarm) < first.index("No segment with data goes over")
    assert "elastic figure" in first
    assert "unchecked" not in first + rest
    assert f"Twice the friction {found.pipe['stress_ratio_double_friction']:.2f}" in rest
    assert "Not modelled: yield of the pipe, buckling" in rest
    assert (paper(found.output, 2019) == (238, 17, 0)).all(axis=2).sum() > 1000


@pytest.mark.parametrize("edit", ["move", "remove", "annotate"])
def test_checked_compensators_are_not_vouched_for_once_changed(assess, text_of, edit):
    plan = panels(shapely.box(0, -900, 900, 900), thickness=1.5)
    result = assess(line((-1500, 0), (2400, 0)), panels=plan, pipe=PIPE, segment_length=50).output
    points = gpd.read_file(result, layer="compensators").assign(note="by the road")
    if edit == "move":
        points.loc[0, "geometry"] = points.translate(1, 0)[0]
    points[int(edit == "remove") :].to_file(result, layer="compensators")
    if edit == "annotate":
        assert f"{len(points)} compensators are proposed" in text_of(result)
    else:
        with pytest.raises(georisk.InputError, match="moved, added or removed"):
            text_of(result)


def test_fitted_parameters_and_their_doubts_in_an_older_result(assess, text_of):
    result = assess(EASTWARD, panels=panels(shapely.box(0, 0, 400, 300), thickness=0.5)).output
    fit = {
        "parameters": {"a": {"value": 0.8, "low": 0.71, "high": 0.93, "at_bound": False}},
        **{"rms_mm": 12.34, "rms_all_mm": 30, "movement_mm": 1267, "measurement_count": 480},
        **{"point_count": 60, "blunder_count": 2, "strain_peak": 4.1, "b_assumed": True},
        **{"strain_peak_interval": [3.8, 4.5], "trade_offs": [], "poor_fit": True},
        **{"misses_trough": False, "panel_count": 1, "fitted_panels": ["1"]},
    }
    with closing(sqlite3.connect(result, isolation_level=None)) as database:
        database.execute("INSERT INTO georisk_run(key, value) VALUES ('fit', ?)", [json.dumps(fit)])
    first, rest = text_of(as_format_2(result)).split("Risk year by year")
    assert "fitted to 480 measurements, with an RMS of 12.3 mm" in first
    assert "fit the measurements poorly" in first
    assert "This is not an all-clear" in first
    assert "a 0.80 0.71 0.93 Peak strain around the panels, mm/m 4.10 3.80 4.50" in rest


def test_released_result_still_draws(text_of, tmp_path):
    result = ROOT / "tests/fixtures/v1/result.gpkg"
    greatest = table(result).utilisation.max()
    assert f"{greatest:.2f}" in text_of(result).split("Risk year by year")[0]
    year = int(table(result).year.max())
    made = georisk.maps(result, output=tmp_path / "m", years=year, year_layers=True, lang="pl")
    assert len(made.files) == 3
