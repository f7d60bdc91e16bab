"""``assess`` with a pipe. The route runs east, and x is metres from the middle of it."""

import json

import geopandas as gpd
import numpy as np
import pytest
import shapely
from rasterio import Affine
from scipy.stats import norm

import georisk
from georisk._results.stored import open_result
from tests.helpers import SOUTH, WEST, frame, line, panels, record, save, table, write_grid
from tests.pipe.oracle import follow
from tests.pipe.tracks import edge, face

SOIL = {"depth_m": 1.4, "unit_weight_kn_m3": 18, "friction_angle": 32, "coating_factor": 0.6}
PIPE = {
    "diameter_mm": 323.9,
    "wall_mm": 7.1,
    "young_modulus_mpa": 210_000,
    "allowed_stress_mpa": 324,
    "pressure_mpa": 0,
    "heating_k": 0,
    "soil": SOIL,
}
WEAK = PIPE | {"allowed_stress_mpa": 190}
STRAIGHT = line((-2000, 0), (2000, 0))
HOOP = 5.5 * 323.9 / (2 * 7.1)
X = np.arange(-2195, 2200, 10.0)


def mine(west=0, east=20_000, **fields):
    """An endless panel with w_max 2 m and r 300 m."""
    given = {"depth": 600, "thickness": 2.5, "b": 0.32, "offset": 0}
    if "azimuth" not in fields:  # mined in a day, which thins it evenly
        given |= {"start": "2019-12-31", "azimuth": 0}
    return panels(shapely.box(west, -9000, east, 9000), **given | fields)


def write_years(folder, grounds, first=2019):
    for year, ground in enumerate(grounds, first):
        bands = np.array([ground(X), 0 * X, 0 * X])[:, None].repeat(4, axis=1)
        transform = Affine(10, 0, WEST - 2200, 0, -10, SOUTH + 20)
        write_grid(folder / f"strain_{year}.tif", bands, transform=transform)


def points(*places, **fields):
    return frame(*(shapely.Point(WEST + x, SOUTH + y) for x, y in places), **fields)


def extremes(found, name="pipe_strain"):
    values = table(found.output)[name]
    return [values.min(), values.max()]


def places_of(found):
    return shapely.get_coordinates(gpd.read_file(found.output, layer="compensators").geometry)


def test_reference_panel_thinned_evenly(assess):
    found = assess(STRAIGHT, panels=mine(), pipe=PIPE)
    assert extremes(found, "strain_axial") == pytest.approx([-3.243, 3.243], rel=0.01)
    assert extremes(found) == pytest.approx([-0.979, 0.979], rel=0.003)
    assert found.stress_ratio_max == pytest.approx(0.979 * 210 / 324, rel=0.003)
    assert found.stress_ratio_after == found.stress_ratio_max
    assert (found.compensator_count, found.length_overstressed_m) == (0, 0)
    assert found.pipe["holds"] and "The pipe holds" in str(found) and "Not modelled" in str(found)
    profile = table(found.output, "pipe_profile")
    assert profile["ground_strain_max"].max() == pytest.approx(3.243, rel=0.01)
    assert profile["pipe_stress_min_after"].min() == pytest.approx(-0.979 * 210, rel=0.003)


def test_reference_compensator_is_snapped_and_checked_against_its_stroke(assess):
    found = assess(STRAIGHT, panels=mine(), pipe=PIPE, compensators=points((-122, 2)))
    assert extremes(found) == pytest.approx([-1.330, 0.628], rel=0.003)
    rows = table(found.output, "compensators")
    (old,) = rows[rows["existing"] == 1].itertuples()
    assert (old.chainage_m, old.opening_mm, old.closing_mm) == pytest.approx((1878, 313, 0), abs=1)
    assert old.movement_mm == old.opening_mm and np.isnan(old.year_needed)
    assert rows["movement_after_mm"].max() <= 100 and found.compensator_count == len(rows) - 1
    assert not found.pipe["holds"] and "Danger: 1 existing compensator passes" in str(found)
    assert open_result(found.output).has_all_rows()


def test_reference_face_from_panels(assess):
    found = assess(STRAIGHT, panels=mine(-600, 600, azimuth=90, end=2020), pipe=PIPE)
    assert extremes(found) == pytest.approx([-1.427, 0.729], rel=0.01)


def test_other_frictions_agree_with_a_plain_solver(assess):
    found = assess(STRAIGHT, panels=mine(), pipe=PIPE).pipe
    for name, factor in (("half", 0.5), ("double", 2)):
        peak = np.abs(follow([edge], 4000, friction=6.564 * factor, size=1, parts=4)[1]).max()
        assert found[f"stress_ratio_{name}_friction"] == pytest.approx(peak * 210 / 324, rel=0.01)


def test_years_limit_the_rows_and_not_the_history(assess, folder):
    write_years(folder, face(300))
    whole = table(assess(STRAIGHT, pipe=PIPE).output).query("year == 2022")
    last = table(assess(STRAIGHT, pipe=PIPE, years=2022).output)
    assert list(last["pipe_stress"]) == list(whole["pipe_stress"])
    assert last["pipe_strain"].min() == pytest.approx(
        follow(face(300), 4000, size=1)[1][-1].min(), rel=0.01
    )


def test_overstress_before_the_years_shown_is_no_all_clear(assess, folder):
    write_years(folder, [edge, lambda x: 0.9 * edge(x)])
    found = assess(STRAIGHT, pipe=WEAK, years=2020, stroke=300)
    assert found.stress_ratio_max < 1 and found.compensator_count
    assert found.pipe["caveats"] == ["earlier_overstress"] and not found.pipe["holds"]


def test_laying_starts_the_history(assess, folder):
    write_years(folder, [lambda x: edge(x - 300), lambda x: edge(x - 300) + edge(x)])
    found = assess(STRAIGHT, pipe=PIPE, laid=2020)
    assert extremes(found) == pytest.approx([-0.979, 0.979], rel=0.01)


def test_a_feature_laid_later_feels_nothing_before(assess, folder):
    def early(x):
        return edge(x + 1000, r=200) + 1.5 * edge(x - 1000, r=200)

    write_years(folder, [early, lambda x: early(x) + 0.2 * edge(x - 1000, r=200)])
    lines = frame(line((-2000, 0), (0, 0)), line((0, 0), (2000, 0)), laid=[1990, 2020])
    rows = table(assess(lines, pipe=PIPE, laid_field="laid").output)
    peaks = rows.groupby(["pipeline_id", "year"])["pipe_strain"].max()
    old, new = (
        follow([lambda x, s=s: s * edge(x, r=200)], 2000, size=1, parts=4)[1].max()
        for s in (1, 0.2)
    )
    assert list(peaks) == pytest.approx([old, old, new], rel=0.01)


def test_pressure_and_values_from_fields(assess, folder):
    write_years(folder, [np.zeros_like])
    lines = frame(line((-2000, 0), (0, 0)), line((0, 0), (2000, 0)), wall=["7,1", "14,2"])
    found = assess(lines, pipe=PIPE | {"pressure_mpa": 5.5, "wall_mm": {"field": "Wall"}})
    ends = table(found.output).iloc[[0, -1]]
    assert list(ends["pipe_stress"]) == pytest.approx([0.3 * HOOP, 0.15 * HOOP], rel=1e-3)
    assert ends["stress_ratio"].iloc[0] == pytest.approx(HOOP * 0.79**0.5 / 324, rel=1e-3)
    assert found.all_clear


def test_the_force_passes_a_change_of_wall(assess, folder):
    write_years(folder, [edge])
    lines = frame(line((-2000, 0), (-150, 0)), line((-150, 0), (2000, 0)), wall=[7.1, 14.2])
    found = assess(lines, pipe=PIPE | {"wall_mm": {"field": "wall"}}, segment_length=0.5)
    thin, thick = table(found.output)["pipe_stress"][3699:3701]
    assert thin * 316.8 * 7.1 == pytest.approx(thick * 309.7 * 14.2, rel=0.01) and thin > 100


def test_storage_changes_nothing_and_proposals_pass_when_fed_back(assess, tmp_path):
    corners = [(-1800, -300), (-40, 10), (700, -60), (1900, 400)]
    options = {"panels": mine(), "pipe": WEAK | {"pressure_mpa": 2}, "stroke": 200}
    first = assess(line(*corners), output=tmp_path / "first.gpkg", **options)
    assert first.stress_ratio_max > 1 >= first.stress_ratio_after and first.compensator_count
    assert not first.all_clear and "elastic figure" in str(first)
    cut = frame(
        line(*corners[:0:-1]), line((-920, -145), corners[0]), line((-920, -145), corners[1])
    )
    for lines, length in ((line(*corners[::-1]), 10), (cut.to_crs(4326), 37)):
        other = assess(lines, segment_length=length, **options)
        assert other.stress_ratio_max == pytest.approx(first.stress_ratio_max, rel=1e-3)
        assert other.compensator_count == first.compensator_count
    assess(line(*corners[::-1]), **options)
    assert places_of(other)[::-1] == pytest.approx(places_of(first), abs=1e-3)

    again = assess(cut, compensators=first.output, **options)
    assert again.compensator_count == 0 and again.pipe["holds"]
    assert again.stress_ratio_max == pytest.approx(first.stress_ratio_after, rel=1e-3)
    assert table(again.output, "compensators")["movement_mm"].max() <= 200

    plain = assess(line(*corners), output=tmp_path / "plain.gpkg", panels=mine())
    assert plain.stress_ratio_max is plain.pipe is None and "unchecked" in str(plain)
    assert "Only A was assessed" in georisk.compare(first.output, plain.output).warnings[0]
    again = assess(line(*corners), compensators=first.output, **options)
    change = georisk.compare(first.output, again.output, output=tmp_path / "change.gpkg")
    assert change.length_overstressed_m == [first.length_overstressed_m, 0]
    assert change.length_no_longer_overstressed_m == first.length_overstressed_m > 0
    assert "Peak stress ratio" in str(change)
    assert table(change.output, "difference")["stress_ratio_max_b"].max() <= 1


def test_a_ring_has_no_ends(assess):
    corners = [(-1500, 0), (0, 0), (1500, 0), (1500, 900), (-1500, 900)]
    found = [
        assess(line(*ring, ring[0]), panels=mine(), pipe=WEAK, stroke=250)
        for ring in (corners, corners[1::-1] + corners[:1:-1])
    ]
    assert found[0].stress_ratio_max == found[1].stress_ratio_max
    assert found[0].stress_ratio_max == pytest.approx(0.979 * 210 / 190, rel=0.003)
    assert found[0].compensator_count == found[1].compensator_count > 0
    assert found[1].stress_ratio_after <= 1 and found[1].pipe["caveats"] == ["elastic"]


def test_a_small_ring_lets_the_ground_slip_past(assess, folder):
    # No side can take more than the soil's whole force on half of the ring.
    write_years(folder, [lambda x: 0 * x + 2])
    ring = line((0, -10), (20, -10), (20, 10), (0, 10), (0, -10))
    found = assess(ring, pipe=PIPE | {"soil": {"friction_kn_m": 0.5}})
    assert 0 < extremes(found, "pipe_stress")[1] < (0.5 * 10 + 6.5 * 10) / 7.066


def test_missing_strain_is_null_and_its_edge_is_named(assess, folder):
    write_years(folder, [lambda x: np.where(x < 500, 1.0, np.nan)])
    found = assess(STRAIGHT, pipe=PIPE)
    rows = table(found.output)
    for name in ("pipe_strain", "pipe_stress", "stress_ratio"):
        assert list(rows[name].isna()) == list(rows["strain_axial"].isna())
    assert extremes(found) == pytest.approx([1, 1], rel=0.005)
    assert found.pipe["caveats"] == ["ends_in_moving_ground", "missing_strain"]
    assert "data ends in moving ground at 2,49" in " ".join(found.warnings)
    assert not found.pipe["holds"] and "The pipe holds" not in str(found)


def test_a_hole_in_an_earlier_year_is_told(assess, folder):
    write_years(folder, [lambda x: np.where(abs(x) < 50, np.nan, edge(x) / 2), edge])
    found = assess(STRAIGHT, pipe=PIPE, years=2020)
    assert found.pipe["caveats"] == ["missing_strain"] and "passing face" in str(found)
    assert extremes(found) == pytest.approx([-0.979, 0.979], rel=0.005)


def test_compensators_go_only_where_there_is_pipe_and_data(assess, folder):
    def known(x):
        return np.where(x < 250, edge(x), np.nan)

    write_years(folder, [known, lambda x: 1.5 * known(x)])
    lines = frame(line((-2000, 0), (0, 0)), line((0, 0), (2000, 0)), laid=[1990, 2020])
    found = assess(lines, pipe=WEAK, laid_field="laid", stroke=300)
    placed = table(found.output, "compensators")
    assert found.stress_ratio_max > 1 >= found.stress_ratio_after
    assert places_of(found)[:, 0].max() < WEST + 250
    assert placed.groupby("pipeline_id")["year_needed"].min().to_dict() == {"1": 2019, "2": 2020}


def test_no_data_at_all_is_no_number(assess, folder):
    write_years(folder, [lambda x: x * np.nan])
    found = assess(STRAIGHT, pipe=PIPE)
    assert found.stress_ratio_max is found.compensator_count is None
    assert "stress is unknown" in str(found)


def test_too_much_pressure_is_said_and_the_other_pipe_is_helped(assess):
    lines = frame(STRAIGHT, line((-2000, 50), (2000, 50)), p=[12, 0])
    found = assess(lines, panels=mine(), pipe=WEAK | {"pressure_mpa": {"field": "p"}}, stroke=300)
    assert "No compensator can help feature 1: the pressure" in found.warnings[-1]
    assert set(table(found.output, "compensators")["pipeline_id"]) == {"2"}
    assert found.pipe["length_overstressed_after_m"] == 4000


def case_file(path, wall=7.1):
    path.write_text(
        f"samples = 200_000\n[inputs]\ndiameter_mm = 323.9\nwall_mm = {wall}\npressure_mpa = 0\n"
        "heating_k = 0\nyoung_modulus_mpa = 210000\nexpansion_per_k = 1.2e-5\npoisson_ratio = 0.3\n"
        'yield_mpa = { distribution = "normal", min = 50, max = 450, mean = 250, sd = 30 }'
    )
    return path


def test_pf_comes_from_the_pipes_strain(assess, tmp_path):
    options = {"panels": mine(), "pipe": PIPE}
    found = assess(STRAIGHT, reliability=case_file(tmp_path / "case.toml"), **options)
    assert extremes(found, "pf")[1] == pytest.approx(norm.cdf(0.979 * 210, 250, 30), rel=0.05)
    with pytest.raises(georisk.InputError, match=r"different pipes: wall_mm is 7\.1 .* and 8 in"):
        assess(STRAIGHT, reliability=case_file(tmp_path / "case.toml", 8), **options)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"wall_mm": 200}, "wall_mm: must be under half of the diameter"),
        ({"wall_mm": -1}, "wall_mm: -1 is impossible"),
        ({"young_modulus_mpa": 210}, "young_modulus_mpa: is impossible"),
        ({"allowed_stress_mpa": None}, "allowed_stress_mpa: must be a number"),
        ({"pressure_mpa": float("nan")}, "pressure_mpa: must be a finite number"),
        ({"heating_k": 20}, "expansion_per_k: is missing"),
        ({"presure_mpa": 5}, "Did you mean 'pressure_mpa'"),
        ({"format_version": 3}, "format_version: is 3"),
        ({"ends": "free"}, "ends: 'free' is not one of held, capped"),
        ({"bend_radius_d": 0}, "bend_radius_d: 0 is impossible"),
        ({"compensators": {"balanced": "yes"}}, "compensators.balanced: must be true or false"),
        ({"soil": SOIL | {"friction_kn_m": 5}}, "soil.friction_kn_m: gives the friction outright"),
        ({"soil": SOIL | {"depth_m": 0.1}}, "soil.depth_m: leaves the pipe above ground"),
        ({"soil": SOIL | {"friction_angle": 0}}, "soil.friction_angle: gives no friction"),
        ({"soil": {"depth_m": 1}}, "soil.unit_weight_kn_m3: is missing"),
        ({"wall_mm": {"field": "t"}}, "has no field 't'"),
        ({"wall_mm": {"field": "wall"}}, r"0.007 \(field 'wall', feature 2\) is impossible"),
    ],
)
def test_impossible_values_name_the_key_or_feature(assess, change, message):
    lines = frame(STRAIGHT, line((0, 50), (9, 50)), wall=[7, 0.007])
    with pytest.raises(georisk.InputError, match=message):
        assess(lines, panels=mine(), pipe=PIPE | change)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (points((0, 0), (100, 90)), "feature 2: the compensator is more than 25 m"),
        (points((50, 0), (50, 1)), "features 1, 2: two compensators are at one place"),
        (points((0, 15)), "as near to one route as to another"),
        (frame(STRAIGHT), "must be a point"),
    ],
)
def test_compensators_that_are_not_plainly_on_one_pipe_are_refused(assess, given, message):
    lines = frame(STRAIGHT, line((-9, 30), (9, 30)))
    with pytest.raises(georisk.InputError, match=message):
        assess(lines, panels=mine(), pipe=PIPE, compensators=given)


def test_what_cannot_give_one_axial_history_is_refused(assess, folder):
    with pytest.raises(georisk.InputError, match="can only be used with pipe"):
        assess(STRAIGHT, panels=mine(), compensators=points((0, 0)))
    for name, value in (("a", 1), ("b", 2)):
        write_grid(folder / f"{name}_2019.tif", np.full((3, 30, 40), value))
    with pytest.raises(georisk.InputError, match="one history"):
        assess(line((60, 50), (300, 50)), pipe=PIPE, overlap="worst")


def test_command_line_reads_the_files_and_records_them(command, tmp_path):
    (tmp_path / "pipe.toml").write_text(
        "format_version = 1\ndiameter_mm = 323.9\nwall_mm = 7.1\nyoung_modulus_mpa = 210_000\n"
        "allowed_stress_mpa = 324\n[soil]\nfriction_kn_m = 6.564"
    )
    found = command.json(
        *("assess", save(frame(STRAIGHT), tmp_path / "route.gpkg"), "--category", 2),
        *("--panels", save(mine(), tmp_path / "panels.gpkg"), "--pipe", tmp_path / "pipe.toml"),
        *("--compensators", save(points((-122, 0)).to_crs(4326), tmp_path / "points.geojson")),
        *("--stroke", 320, "-o", tmp_path / "risk.gpkg"),
    )
    assert found["stress_ratio_max"] == pytest.approx(1.330 * 210 / 324, rel=0.003)
    assert found["compensator_count"] == found["length_overstressed_m"] == 0
    roles = {item["role"] for item in json.loads(record(tmp_path / "risk.gpkg")["inputs"])}
    assert {"pipe", "compensators"} <= roles


def test_a_result_that_proposed_none_can_be_fed_back(assess):
    first = assess(STRAIGHT, panels=mine(), pipe=PIPE)
    kept = first.output.rename(first.output.with_name("first.gpkg"))
    again = assess(STRAIGHT, panels=mine(), pipe=PIPE, compensators=kept)
    assert again.pipe["holds"] and again.stress_ratio_max == first.stress_ratio_max
    filtered = assess(STRAIGHT, panels=mine(), pipe=PIPE, compensators=points((0, 0))[:0])
    assert "solved without compensators" in filtered.warnings[0] and not filtered.all_clear


def test_a_stroke_that_holds_only_at_the_given_friction_is_said(assess):
    found = assess(STRAIGHT, panels=mine(), pipe=PIPE, compensators=points((-122, 0)), stroke=320)
    moves = [follow([edge], 4000, [-122], 6.564 * f, size=1, parts=4)[2].max() for f in (0.5, 2)]
    assert found.pipe["movement_other_friction_mm"] == pytest.approx(max(moves), rel=0.02)
    assert "that with 1 existing compensator" in str(found) and "past its stroke" in str(found)


def test_heat_alone_is_not_dated_before_the_mining(assess):
    hot = PIPE | {"heating_k": 150, "expansion_per_k": 1.2e-5}
    found = assess(line((-3000, 0), (-2500, 0)), panels=mine(), pipe=hot)
    assert found.pipe["caveats"] == ["elastic"]
    assert set(table(found.output, "compensators")["year_needed"]) == {found.years[0]}


@pytest.mark.parametrize(
    "slip", [{"young_modulus_mpa": 21_000}, {"soil": {"friction_kn_m": 0.0066}}]
)
def test_a_wrong_unit_that_lowers_the_stress_gives_no_all_clear(assess, slip):
    found = assess(STRAIGHT, panels=mine(), pipe=WEAK | slip)
    assert found.stress_ratio_max < 1 and not found.pipe["holds"]
    assert "unit" in found.warnings[0]
