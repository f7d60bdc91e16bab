"""What is said of bends, tees and ends, and what is proposed for them."""

import geopandas as gpd
import numpy as np
import pytest

from tests.helpers import SOUTH, WEST, table
from tests.pipe.built import GAS, MAIN, bend, codes, lines, panel
from tests.pipe.test_assess_pipe import PIPE, case_file, points, write_years
from tests.pipe.test_frame import even_strain


def text(found, code):
    (said,) = (item["text"] for item in found.findings if item["code"] == code)
    return said


def test_the_worst_bend_is_listed_and_governs_its_segments(assess):
    route = [*bend(120, 45)[:2], (1120, 1000), (2000, 1000)]
    found = assess(lines(route), panels=panel(1), pipe=GAS, category=4)
    worst, other = found.pipe["worst_fittings"]
    assert (worst["kind"], worst["chainage_m"], worst["peak_year"]) == ("bend", 1020, 2019)
    assert (worst["x"], worst["y"]) == (WEST + 120, SOUTH) and other["stress_ratio_max"] < 1
    assert worst["stress_ratio_max"] == found.stress_ratio_max == pytest.approx(2.62, rel=0.02)
    rows = table(found.output, "fittings")
    assert list(rows["angle"]) == [45, 45] and rows["radius_assumed"].all()
    assert rows["radius_m"][0] == pytest.approx(1.5 * 0.3239, abs=1e-3)
    segments = table(found.output, "segments")
    assert set(segments.query("stress_ratio_max > 1")["governed_by"]) == {"bend"}
    assert segments["governed_by"][80] == "stress"
    assert "1,020 m of pipeline 1 reaches 2.6" in text(found, "fitting_overstressed")


def test_a_bend_that_no_compensator_saves_is_told_what_would(assess):
    found = assess(lines(bend(120, 45)), panels=panel(1), pipe=GAS)
    assert found.compensator_count == 0 and found.stress_ratio_after == found.stress_ratio_max
    assert "saves the bends or tees near 1,020 m" in text(found, "no_placement")
    assert "balanced = true" in text(found, "no_placement")
    assert "With bends of 40 diameters" in text(found, "bend_radius_assumed")


def test_the_assumed_radius_is_blamed_only_if_it_is_assumed(assess):
    def run(**keys):
        return assess(lines(bend(120, 15)), panels=panel(1), pipe=GAS | keys)

    assumed = run()
    assert "bend_radius_assumed" in codes(assumed, "open")
    assert "would be up to 0.85 instead of" in text(assumed, "bend_radius_assumed")
    given = run(bend_radius_d=1.5)
    assert "longer_bends" in codes(given, "note") and "bend_radius_assumed" not in codes(given)
    assert run(bend_radius_d=40).pipe["holds"]


def test_a_fitting_may_be_allowed_more_than_the_pipe(assess):
    def ratio(**keys):
        pipe = GAS | {"allowed_stress_mpa": 1000} | keys
        return assess(lines(bend(120, 45)), panels=panel(1), pipe=pipe).stress_ratio_max

    assert ratio(allowed_bend_stress_mpa=1250) == pytest.approx(ratio() * 0.8, rel=1e-3)


@pytest.mark.parametrize(
    ("routes", "keys"),
    [
        ([bend(120, 45)], {"compensators": {"balanced": True}}),
        ([MAIN, [(0, 0), (0, 60)]], {}),
        ([[(-900, 0), (-20, 0), (-20, 50), (1900, 50)]], {"pressure_mpa": 0.4}),
    ],
)
def test_proposed_compensators_pass_the_frame_when_fed_back(assess, tmp_path, routes, keys):
    options = {"panels": panel(1), "pipe": GAS | keys, "stroke": 150}
    first = assess(lines(*routes), output=tmp_path / "first.gpkg", **options)
    assert first.stress_ratio_max > 1.5 and first.compensator_count
    again = assess(lines(*routes), compensators=first.output, **options)
    assert again.pipe["holds"] and again.compensator_count == 0
    assert again.stress_ratio_max == pytest.approx(first.stress_ratio_after, rel=0.005)


def test_no_equilibrium_is_a_place_and_the_rest_is_answered(assess, folder):
    # 20 m of friction cannot hold the 414 kN that the compensator lets loose on the cap.
    write_years(folder, [np.zeros_like])
    found = assess(lines(MAIN), pipe=GAS | {"ends": "capped"}, compensators=points((1880, 0)))
    assert "near 2,7" in text(found, "no_equilibrium") and "missing_strain" not in codes(found)
    assert not found.pipe["holds"] and found.pipe["caveats"][-1] == "no_equilibrium"
    segments = table(found.output, "segments")
    assert segments[["stress_ratio_max", "governed_by"]].tail(3).isna().all(axis=None)
    assert segments["stress_ratio_max"][:260].notna().all() and found.pipe["length_unknown_m"] < 150
    assert table(found.output, "compensators")["movement_mm"].isna().all()


def test_dead_ends_that_decide_nothing_are_no_finding(assess):
    found = assess(lines([(100, 0), (400, 0)]), panels=panel(0.3), pipe=PIPE, category=4)
    assert found.all_clear and found.pipe["holds"]


def test_dead_ends_that_decide_the_verdict_are_named(assess, folder):
    even_strain(folder, 2)  # a held pipe takes it all, and a capped one T_u L / 2A: 46 MPa
    short = lines([(0, 0), (100, 0)])
    found = assess(short, pipe=PIPE)
    assert "is 1.30 if they are held, and 0.1" in text(found, "holds_if_capped")
    capped = assess(short, pipe=PIPE | {"ends": "capped"})
    assert capped.pipe["holds"] and capped.stress_ratio_max < 6.564 * 50 / 7.066 / 324
    assert "holds_if_capped" not in codes(assess(short, pipe=PIPE | {"ends": "held"}))


def test_a_cap_that_would_blow_off_withholds_the_all_clear(assess, folder):
    write_years(folder, [np.zeros_like])
    pipe = PIPE | {"pressure_mpa": 5.5}
    found = assess(lines(MAIN), pipe=pipe, compensators=points((1880, 0)))
    assert not found.pipe["holds"] and "With caps" in text(found, "ends_in_moving_ground")


def test_heating_that_is_not_given_is_tried_on_the_bends(assess, folder):
    even_strain(folder, 0)
    pipe = GAS | {"allowed_stress_mpa": 150}
    assert assess(lines(bend(0, 45)), pipe=pipe).pipe["holds"]
    del pipe["heating_k"]
    found = assess(lines(bend(0, 45)), pipe=pipe)
    assert found.stress_ratio_max < 1 and "heating_k" in " ".join(
        item["text"] for item in found.findings if item["level"] == "open"
    )


def test_pf_at_a_bend_counts_its_bending(assess, tmp_path):
    found = assess(
        lines(bend(120, 45)),
        panels=panel(1),
        pipe=PIPE,
        reliability=case_file(tmp_path / "case.toml"),
    )
    assert table(found.output)["pf"][101:103].min() > 0.99


def test_coordinates_are_in_the_pipelines_own_system(assess):
    found = assess(lines(bend(120, 45)).to_crs(4326), panels=panel(0.1), pipe=GAS)
    (worst,) = found.pipe["worst_fittings"]
    corner = points((120, 0)).to_crs(4326).geometry[0]
    assert (worst["x"], worst["y"]) == pytest.approx((corner.x, corner.y), abs=1e-7)
    assert gpd.read_file(found.output, layer="fittings").geometry[0].distance(corner) < 1e-7


@pytest.mark.parametrize("gap", [0.12, -0.12, 0.9])
def test_a_branch_that_misses_its_main_withholds_the_all_clear(assess, gap):
    drawn, options = lines(MAIN, [(0, gap), (0, 60)]), {"panels": panel(0.3), "pipe": GAS}
    found = assess(drawn, **options)
    said = text(found, "ends_nearly_meet")
    assert f"by {abs(gap):.2f} m" in said and "at 0 m of pipeline 2" in said
    assert not found.pipe["holds"] and assess(drawn, snap=0.1, **options).pipe["holds"]
    tee = assess(lines(MAIN, [(0, 0), (0, 60)]), **options).stress_ratio_max
    assert assess(drawn, snap=1, **options).stress_ratio_max == pytest.approx(tee, rel=0.005)
    assert tee > 1.2 * found.stress_ratio_max


def test_a_near_miss_on_still_ground_is_a_note_and_a_stub_is_none(assess):
    drawn = lines(MAIN, [(-850, 0.5), (-850, 60)], [(300, 0), (300, 0.6)])
    found = assess(drawn, panels=panel(0.05), pipe=GAS)
    assert "ends_nearly_meet" in codes(found, "note") and found.pipe["holds"]
    assert text(found, "ends_nearly_meet").startswith("In 1 place ")


def test_a_piece_that_is_stored_twice_changes_no_stress(assess):
    route = [(-900, 0), (115, 0), (120, 0), (124, 3), (1724, 1203)]
    tidy = assess(lines(route), panels=panel(0.2), pipe=GAS)
    found = assess(lines(route, route[1:4]), panels=panel(0.2), pipe=GAS)
    assert found.pipe == tidy.pipe and found.stress_ratio_max == tidy.stress_ratio_max
    assert set(codes(found)) - set(codes(tidy)) == {"repeats_left_out"}


@pytest.mark.parametrize(
    ("other", "wall", "level"),
    [
        ([(100, 0), (200, 0)], 8, "open"),
        ([(100, 0.06), (200, 0.06)], 7.1, "open"),
        ([(100, 50), (100, 0), (200, 0), (200, 50)], 7.1, "open"),  # with no end on the main
        ([(-900, 0), (-100, 0)], 8, "open"),  # it starts in still ground
        ([(-900, 0), (-850, 0)], 8, "note"),
    ],
)
def test_lines_that_stay_on_each_other_are_open_near_moving_ground(assess, other, wall, level):
    drawn = lines(MAIN, other, wall=[7.1, wall])
    found = assess(drawn, panels=panel(0.05), pipe=GAS | {"wall_mm": {"field": "wall"}})
    assert "repeated_lines" in codes(found, level) and found.pipeline_count == 2
    assert found.pipe["holds"] == (level == "note")


def test_cutting_a_slanting_branch_near_its_tee_makes_no_second_one(assess):
    drawn = lines(MAIN, [(0, 0), (0.5, 0.088)], [(0.5, 0.088), (100, 17.6)])
    assert len(assess(drawn, panels=panel(0.05), pipe=GAS).pipe["worst_fittings"]) == 1


def test_bends_that_are_taken_as_noise_are_named(assess):
    wavering = [(x, 0.7 * (x % 20 == 0)) for x in range(-200, 300, 10)]
    found = assess(lines(wavering), panels=panel(0.1), pipe=GAS)
    assert "taken_as_noise" in codes(found, "note") and not found.pipe["worst_fittings"]


def test_caps_are_tried_under_a_pressure_that_is_not_given(assess, folder):
    write_years(folder, [np.zeros_like])
    pipe = {key: value for key, value in PIPE.items() if key != "pressure_mpa"}
    found = assess(lines(MAIN), pipe=pipe, compensators=points((1880, 0)))
    assert not found.pipe["holds"] and "pressure_mpa" in text(found, "ends_in_moving_ground")


def test_an_elbow_that_fails_before_its_renewal_is_no_all_clear(assess):
    start, _, end = bend(120, 45)
    drawn = lines(
        [start, (110, 0)], [(110, 0), (120, 0), (127, 7)], [(127, 7), end], laid=[2000, 2020, 2000]
    )
    found = assess(drawn, panels=panel(1), pipe=GAS, laid_field="laid", years="2019-2020")
    assert "reaches 2.6" in text(found, "overstressed_before_renewal")
    later = assess(drawn, panels=panel(1), pipe=GAS, laid_field="laid", years=2020)
    assert "overstressed_before_renewal" not in codes(later)


def test_an_elbow_is_one_until_it_gets_a_branch(assess):
    drawn = lines(bend(120, 45), [(120, 0), (120, -50)], laid=[2000, 2020])
    found = assess(drawn, panels=panel(1), pipe=GAS, laid_field="laid", years="2019-2020")
    before = table(found.output).query("year == 2019")["stress_ratio"].max()
    assert before == pytest.approx(2.62, rel=0.1)
