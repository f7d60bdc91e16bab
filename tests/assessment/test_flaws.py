"""What a result says and stores of the flaws of its lines."""

import geopandas as gpd
import pandas as pd
import pyogrio
import pytest
import shapely

import georisk
from georisk._io.vectors.features import read_lines
from georisk._options.lines import LineOptions
from georisk._results.stored import open_result
from georisk._safety.layer import risk_grades
from tests.helpers import SOUTH, WEST, table
from tests.pipe.built import codes, lines
from tests.pipe.test_bends import text

PIECES = [[(50, 100), (150, 100)], [(150, 100), (350, 100)]]
COPY = [(200, 100), (120, 100)]
OURS = {"repeats_left_out", "repeated_lines", "ends_nearly_meet"}

pytestmark = pytest.mark.usefixtures("grids")


def test_a_clean_network_has_no_finding_and_no_layer(assess):
    found = assess(lines(*PIECES))
    assert not OURS & set(codes(found))
    assert "line_flaws" not in pyogrio.list_layers(found.output)[:, 0]


def test_a_repeat_is_named_and_the_result_is_that_of_the_tidy_network(assess, tmp_path):
    tidy = assess(lines(*PIECES), output=tmp_path / "tidy.gpkg")
    found = assess(lines(*PIECES, COPY))
    assert "repeats_left_out" in codes(found, "note") and found.pipeline_count == 2
    assert "1 line of 80 m" in text(found, "repeats_left_out")
    assert "feature 3" in text(found, "repeats_left_out")
    for layer in ("risk_by_year", "segments", "hazard_zones", "years"):
        pd.testing.assert_frame_equal(table(found.output, layer), table(tidy.output, layer))
    georisk.compare(tidy.output, found.output)


@pytest.mark.parametrize(
    ("option", "values"),
    [("resistance_field", [30, 40]), ("threshold_field", [40, 50]), ("laid_field", [1990, 1991])],
)
def test_lines_that_differ_in_a_value_that_is_used_both_stay(assess, option, values):
    drawn = lines(COPY, COPY, value=values)
    assert assess(drawn).pipeline_count == 1
    found = assess(drawn, **{option: "value"})
    assert found.pipeline_count == 2 and "repeated_lines" in codes(found, "note")


def test_no_join_keeps_every_feature(assess):
    found = assess(lines(COPY, COPY), no_join=True)
    assert found.pipeline_count == 2 and OURS & set(codes(found, "note")) == {"repeated_lines"}


@pytest.mark.parametrize("crs", [2180, 4326])
def test_the_layer_shows_each_flaw_where_it_is(assess, crs):
    others = [
        [(60, 100), (80, 100)],
        [(340, 100), (380, 100)],
        [(250, 100.25), (250, 200)],
        [(300, 99.505), (300, 200)],
    ]
    found = assess(lines(*PIECES, *others).to_crs(crs))
    assert "In 2 places" in text(found, "ends_nearly_meet")
    assert "snap=0.5." in text(found, "ends_nearly_meet")
    flaws = gpd.read_file(found.output, layer="line_flaws").to_crs(2180)
    assert flaws.iloc[:, :4].to_numpy().tolist() == [
        [1, "repeat", "3", "1"],
        [2, "overlap", "4", "2"],
        [3, "gap", "5", "2"],
        [4, "overshoot", "6", "2"],
    ]
    assert list(flaws["length_m"]) == pytest.approx([20, 10, 0.25, 0.495], abs=0.02)
    places = shapely.get_coordinates(flaws.geometry) - (WEST, SOUTH)
    assert places.ravel() == pytest.approx([70, 100, 345, 100, 250, 100.25, 300, 99.5], abs=0.02)
    styles = table(found.output, "layer_styles").query("f_table_name == 'line_flaws'")
    assert "end that overshoots" in "".join(styles["styleQML"])


def test_a_repeat_is_graded_as_the_worst_line_that_it_lies_on(assess):
    drawn = lines(*PIECES, COPY, [(60, 100), (80, 100)], [(50, 200), (90, 200)])
    found = assess(drawn, strain_factor=0.5)
    west, east, on_both, on_west, _ = risk_grades(
        read_lines(drawn, LineOptions()), open_result(found.output)
    )
    assert east < west and (on_both, on_west) == (east, west)
