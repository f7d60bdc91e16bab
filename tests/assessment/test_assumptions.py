"""No all-clear rests on a value that was not given, and a safe pipe still gets one."""

import json
import re

import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely

import georisk
from georisk._assessment.evaluation import evaluate
from georisk._assessment.study import prepare
from georisk._language import words_in
from georisk._options.assess import AssessOptions
from georisk._strain.knothe.faces import faces_of
from tests.helpers import SOUTH, WEST, frame, line, panels, uniform, write_grid

WIDE = shapely.box(0, -600, 1000, 600)
#: Mined in one day, so that only a test that asks for it has a passing face.
GIVEN = {"depth": 600, "b": 0.32, "c": np.inf, "offset": 0, "azimuth": 90, "start": "2019-12-31"}
ENDLESS = shapely.box(0, -1000, 4000, 1000)
ACROSS, MIDDLE = line((-500, 0), (1500, 0)), line((480, 0), (520, 0))
PIPE = {
    "diameter_mm": 323.9,
    "wall_mm": 7.1,
    "young_modulus_mpa": 210_000,
    "pressure_mpa": 0,
    "heating_k": 0,
    "soil": {"friction_kn_m": 6.564},
}


def plan(peak, *shapes, without=(), **fields):
    """Panels beside whose edge strain reaches `peak`, which is 1.52 b w_max / r."""
    thickness = peak * 300 / (1.5203 * 0.32 * 800)
    return panels(*shapes or [WIDE], **GIVEN | {"thickness": thickness} | fields).drop(
        columns=list(without)
    )


def judged(route, **keywords):
    """Assess without writing."""
    keywords = {"pipelines": frame(route), "category": 2, "output": "never.gpkg"} | keywords
    return evaluate(prepare(AssessOptions.gather(keywords)))


def doubts(found):
    rows = getattr(found, "findings", None) or found.verdict.rows(words_in("en"))
    return {row["code"]: row["text"] for row in rows if row["level"] == "open"}


def text(found, code):
    return next(row["text"] for row in found.findings if row["code"] == code)


def strain_in(sentence):
    return float(re.search(r"strain is ([\d.]+) mm/m", sentence)[1])


@pytest.mark.parametrize(
    ("name", "route", "peak", "keywords", "tried"),
    [
        ("b", ACROSS, 2.8, {}, 2.8 * 0.4 / 0.32),
        ("azimuth", MIDDLE, 4.5, {"start": 2019}, 4.5),
        # 210 m inside the edge is 0.4 r inside an offset of 90 m.
        ("offset", line((210, -20), (210, 20)), 3.2, {}, 3.2),
        # Nearly all the movement of a day's mining comes after the laying.
        ("c", ACROSS, 6, {"laid": 2020}, 6),
    ],
)
def test_a_default_that_decides_is_open_with_both_figures(name, route, peak, keywords, tried):
    laid = keywords.pop("laid", None)
    drawn = plan(peak, without=[name], **keywords)
    found = judged(route, panels=drawn, laid=laid)
    (said,) = doubts(found).values()
    assert found.verdict.level == "open" and [*doubts(found)] == [f"assumed_{name}"]
    assert strain_in(said) == pytest.approx(tried, rel=0.015)
    assert f"instead of {found.figures.summary['strain_peak']:.2f}" in said and f"{name}=" in said


def test_a_given_value_is_not_tried_and_a_safe_pipe_needs_none():
    assert judged(ACROSS, panels=plan(2.95)).verdict.all_clear
    bare = plan(1.0, without=["b", "c", "offset", "azimuth"], start=2019)
    found = judged(ACROSS, panels=bare, laid=2019).verdict
    assert found.all_clear and "b, offset, azimuth" in " ".join(map(str, found.findings))


def test_defaults_are_tried_together():
    # A face alone brings 2.7, and b alone nothing, over the middle.
    found = judged(MIDDLE, panels=plan(2.7, without=["b", "azimuth"], start=2019))
    said = doubts(found)["assumed_azimuth"]
    assert strain_in(said) == pytest.approx(2.7 * 1.25, rel=0.015) and "trial of: b" in said


def test_a_bad_verdict_hears_of_a_length_that_grows():
    found = judged(ACROSS, panels=plan(4.5, without=["azimuth"], start=2019))
    assert found.verdict.level == "danger" and [*doubts(found)] == ["assumed_azimuth"]


def test_faces_that_work_side_by_side_are_combined():
    # Faces that go the same way stay 1,000 m apart. Only opposite ones meet, at x = 2,500.
    long = shapely.box(0, -600, 4000, 600)
    shifted = shapely.box(1000, -600, 5000, 600)
    drawn = plan(2, long, shifted, without=["azimuth"], start=2019, seam=[1, 2])
    meeting = judged(line((2400, 0), (2600, 0)), panels=drawn)
    assert strain_in(doubts(meeting)["assumed_azimuth"]) == pytest.approx(4, rel=0.02)


@pytest.mark.parametrize("seed", range(5))
def test_hiding_an_input_never_clears_a_pipe_in_danger(seed):
    random = np.random.default_rng(seed)
    count = random.integers(1, 4)
    corner, size = random.uniform(-400, 400, (2, count)), random.uniform(250, 900, (2, count))
    shapes = [
        shapely.affinity.rotate(box, random.uniform(0, 180))
        for box in shapely.box(*corner - size / 2, *corner + size / 2)
    ]
    start, depth = random.integers(2019, 2021, count), random.uniform(500, 900, count)
    optional = {
        "b": random.uniform(0.25, 0.4),
        "c": random.choice([0.5, 2, 12]),
        "offset": depth * random.uniform(0, 0.1),
        "azimuth": [random.choice(faces_of(shape)) for shape in shapes],
    }
    if seed == 1:
        optional |= {"dip": 1, "dip_direction": 200, "dip_k": 0.5}
    drawn = panels(*shapes, depth=depth, start=start, end=start, **optional)
    ends = random.uniform(-300, 300, 2) + random.uniform(-100, 100, (2, 2))
    keywords = {"route": line(*ends), "laid": random.choice([1990, 2020, 2021]).item()}
    # Strain is proportional to the thickness: take the pipe just past its limit.
    peak = judged(panels=drawn, **keywords).figures.summary["strain_peak"]
    drawn["thickness"] *= min(3.1 / peak, 30)
    assert judged(panels=drawn, **keywords).verdict.level == "danger"
    for hidden in [*optional, ["b", "c", "offset", "azimuth"]]:
        assert not judged(panels=drawn.drop(columns=hidden), **keywords).verdict.all_clear, hidden


def test_a_quick_delay_can_be_worse_than_none_and_than_a_slow_one():
    # The face is 250 m past the pipe when it is laid. A day-by-day sum gives 2.31 mm/m without
    # a delay, 0.1 with c = 0.5, and 3.64 with c = 12.
    drawn = plan(1, shapely.box(0, -600, 2000, 600), without=["c"], start=2019, end=2020)
    found = judged(
        line((1000, -200), (1000, 200)), panels=drawn.assign(thickness=4.5), laid="2020-04-01"
    )
    assert strain_in(doubts(found)["assumed_c"]) >= 3.6


def test_a_face_may_run_across_short_parcels():
    # With r = 100 m, a face that is 480 m long brings the strain of an endless edge.
    quarters = pd.period_range("2019Q1", periods=8, freq="Q")
    boxes = shapely.box(np.arange(8) * 90, -240, np.arange(1, 9) * 90, 240)
    days = {"start": quarters.start_time.date, "end": quarters.end_time.date}
    drawn = plan(3.5 / 3, *boxes, without=["azimuth"], depth=200, **days)
    found = judged(line((360, -20), (360, 20)), panels=drawn)
    assert strain_in(doubts(found)["assumed_azimuth"]) == pytest.approx(3.5, rel=0.02)


def test_a_face_and_an_offset_that_matter_only_together():
    # A day-by-day sum gives 3.10 mm/m for a face going east with an offset of 70 m.
    drawn = plan(
        1, shapely.box(0, -600, 1500, 600), without=["azimuth", "offset"], start=2019, c=12
    )
    found = judged(
        line((1520, -300), (1520, 300)), panels=drawn.assign(thickness=2.56), laid="2019-09-01"
    )
    assert strain_in(doubts(found)["assumed_together"]) > 3


@pytest.mark.parametrize("gap", [0, 3])
def test_pillars_that_may_not_be_there(tmp_path, gap):
    # One strip 170 m wide has 7.08 mm/m of compression across it, by the closed form.
    west = np.arange(8) * 125
    drawn = plan(1, *shapely.box(west, -125, west + 125 - gap, 125), offset=40).assign(thickness=3)
    ground = {"panels": drawn}
    if not gap:
        halves = (predicted(drawn[i::2], tmp_path / f"{i}").output for i in (0, 1))
        ground = {"strain": [*halves], "overlap": "sum"}
    said = doubts(judged(MIDDLE, **ground))["assumed_pillars"]
    assert strain_in(said) == pytest.approx(7.08, rel=0.04)


def test_a_pipe_that_only_a_swallowed_parcel_could_reach():
    parcels = shapely.box([0, 30], -200, [30, 900], 200)
    drawn = plan(3, *parcels, without=["azimuth"], offset=40)
    assert judged(line((-505, 0), (-505, 20)), panels=drawn).verdict.all_clear


def test_alternative_predictions_are_tried_each_alone(tmp_path):
    middle = shapely.box(380, -2000, 3000, 2000)
    grids = [
        predicted(plan(peak, middle, without=["b"]), tmp_path / f"{peak}").output
        for peak in (2.2, 2.3)
    ]
    assert judged(MIDDLE, strain=grids, overlap="worst").verdict.all_clear


def test_a_prediction_that_starts_after_the_face_has_passed(tmp_path):
    grids = predicted(plan(4.5, start=2019), tmp_path / "a", years=2022).output
    assert strain_in(doubts(judged(MIDDLE, strain=grids))["assumed_years"]) > 4.4
    assert judged(MIDDLE, strain=grids, years=2022).verdict.all_clear


def test_panels_after_the_last_grid_are_tried_too(tmp_path):
    later = plan(
        2.8, shapely.box(380, -2000, 3000, 2000), without=["b"], start="2022-12-31", end=2022
    )
    found = judged(MIDDLE, strain=predicted(later, tmp_path / "a", years=2020).output)
    assert strain_in(doubts(found)["assumed_b"]) == pytest.approx(3.5, rel=0.015)


def predicted(drawn, folder, **keywords):
    bounds = (WEST + 400, SOUTH - 60, WEST + 600, SOUTH + 60)
    return georisk.predict(drawn, output=folder, cell=20, bounds=bounds, **keywords)


def test_a_prediction_tells_of_the_face_and_passes_its_assumptions_on(tmp_path):
    grids = predicted(plan(4.5, without=["azimuth"], start=2019), tmp_path / "a")
    assert "brings 4.5" in doubts(grids)["assumed_azimuth"]
    said = doubts(judged(MIDDLE, strain=grids.output))["assumed_azimuth"]
    assert strain_in(said) == pytest.approx(4.5, rel=0.015) and "predict again" in said


def test_a_sum_with_other_strain_is_tried_whole(tmp_path):
    grids = predicted(plan(2, without=["azimuth"], start=2019), tmp_path / "a")
    transform = rasterio.Affine(10, 0, WEST + 300, 0, -10, SOUTH + 150)
    for year in (2018, 2019):
        write_grid(tmp_path / f"b/other_{year}.tif", uniform(1.5, 0, 0), transform=transform)
    assert judged(MIDDLE, strain=grids.output).verdict.all_clear
    both = judged(MIDDLE, strain=[grids.output, tmp_path / "b"], overlap="sum")
    assert strain_in(doubts(both)["assumed_azimuth"]) == pytest.approx(3.5, rel=0.015)


def test_grids_that_stop_early_are_tried_to_the_end_of_the_mining(assess, tmp_path):
    drawn = plan(4.5, start=2026, end=2031)
    grids = predicted(drawn, tmp_path / "a", years=2026)
    found = assess(MIDDLE, grids.output)
    assert strain_in(doubts(found)["assumed_years"]) == pytest.approx(4.5, rel=0.03)
    chosen = assess(MIDDLE, None, panels=drawn, years=2026)
    assert chosen.all_clear
    for one in (found, chosen):
        assert "goes on after 2026, until 2031" in text(one, "movement_goes_on")


def test_other_grids_say_that_strain_still_grows(assess, tmp_path):
    for year, strain in ((2019, 0.5), (2020, 1), (2021, 1)):
        write_grid(tmp_path / f"g/strain_{year}.tif", uniform(strain, 0, 0))
    route, files = line((50, 50), (200, 50)), sorted((tmp_path / "g").iterdir())
    assert "still grows in 2020" in text(assess(route, files[:2]), "movement_goes_on")
    assert "until 2021" in text(assess(route, files, years=2019), "movement_goes_on")
    assert "movement_goes_on" not in json.dumps(assess(route, files).findings)


def test_the_middle_of_a_class_is_tried_unless_it_is_chosen():
    # 12.5 + 15 + 15 + 5 = 47.5 points admit 6 mm/m. The weak ends make 65, which admit 3.
    classes = {"material": "steel", "compensation": "compensators", "connections": 2}
    keywords = classes | {"condition": "very good", "category": None, "panels": plan(3.5)}
    assert [*doubts(judged(ACROSS, **keywords))] == ["assumed_class_points"]
    assert judged(ACROSS, class_points="mid", **keywords).verdict.all_clear


def test_the_pipes_stress_is_tried_too():
    # METHODS: beside an edge thinned evenly, the pipe takes 0.979 mm/m, which is 205.6 MPa.
    drawn = plan(3.243, ENDLESS)
    keywords = {"route": line((-2000, 0), (2000, 0)), "category": 3}

    def tried(allowed, *keys, without=()):
        pipe = {key: value for key, value in PIPE.items() if key not in keys}
        pipe["allowed_stress_mpa"] = allowed
        ground = drawn.drop(columns=list(without))
        return judged(panels=ground, pipe=pipe, **keywords)

    assert tried(215).verdict.all_clear
    higher_b = tried(215, without=["b"])
    assert "is overstressed instead of 0 m" in doubts(higher_b)["assumed_b"]
    assert not higher_b.figures.summary["pipe"]["holds"]
    # 15 K add 37.8 MPa. A hoop stress h adds 0.3 h, in von Mises' sum with h.
    assert "ratio is 1.13" in doubts(tried(215, "heating_k"))["assumed_heating_k"]
    axial, hoop = -205.6 / 215 + 0.3 * 0.72, 0.72
    ratio = np.sqrt(axial * axial - axial * hoop + hoop * hoop)
    said = doubts(tried(215, "pressure_mpa"))["assumed_pressure_mpa"]
    assert float(re.search(r"ratio is ([\d.]+)", said)[1]) == pytest.approx(ratio, abs=0.01)


def test_an_existing_compensators_stroke_is_tried_unless_it_is_given():
    keywords = {
        "panels": plan(0.9, ENDLESS),
        "pipe": PIPE | {"allowed_stress_mpa": 324},
        "compensators": frame(shapely.Point(WEST - 122, SOUTH)),
    }
    route = line((-2000, 0), (2000, 0))
    assert [*doubts(judged(route, **keywords))] == ["assumed_stroke"]
    assert judged(route, stroke=100, **keywords).verdict.all_clear


@pytest.mark.parametrize(
    ("strain", "keywords", "margin"),
    [
        (2, {}, 1.5),
        (4, {}, 0.75),
        (2, {"category": 4}, 4.5),
        (2, {"steel": "L290MB"}, 415 / 210 / 2),
        (0.5, {"threshold": 32.81}, 2),  # METHODS: the risk at 1 mm/m
        (0, {}, None),
    ],
)
def test_the_margin_is_the_factor_to_the_first_limit(assess, tmp_path, strain, keywords, margin):
    grid = write_grid(tmp_path / "g/strain_2019.tif", uniform(strain, 0, 0))
    found = assess(line((50, 50), (200, 50)), grid, **keywords)
    assert found.strain_margin == pytest.approx(margin, abs=0.002)
    assert "margin" in text(found, "strain_margin")


def test_a_pipe_beside_the_mine_is_clear_and_one_far_off_is_not(tmp_path):
    drawn, beside = plan(6), line((3000, 0), (4000, 0))
    far = line((40_000, 0), (41_000, 0))
    assert judged(beside, panels=drawn).verdict.all_clear
    assert [*doubts(judged(far, panels=drawn))] == ["no_panel_near"]
    grids = georisk.predict(drawn, output=tmp_path / "a", cell=20).output
    assert judged(beside, strain=grids, outside="zero").verdict.all_clear
    with pytest.raises(georisk.InputError, match='add outside="zero"'):
        judged(beside, strain=grids)
    with pytest.raises(georisk.InputError, match="do not overlap"):
        judged(far, strain=grids, outside="zero")


def test_a_pipe_laid_on_settled_ground_is_clear(tmp_path):
    grids = predicted(plan(6), tmp_path / "a").output
    for ground in ({"panels": plan(6, without=["c"])}, {"strain": grids}):
        found = judged(MIDDLE, laid=2032, **ground)
        assert found.verdict.all_clear and found.figures.summary["years"] == [2032]
