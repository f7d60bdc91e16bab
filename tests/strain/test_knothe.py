from datetime import date
from itertools import pairwise

import numpy as np
import pytest
import rasterio
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import erf

import georisk
from georisk._strain.knothe.epochs import epochs_for
from georisk._strain.knothe.panel import Panel
from georisk._strain.knothe.timeline import ROWS, Timeline
from tests.helpers import SOUTH, STRAINS, WEST, line, panels, save, table

BOX = shapely.box(0, 0, 800, 300)
POINTS = np.array([(400.0, 150.0), (400, -160), (-100, -100)])
STRAIN = np.array([(-0.6806, -5.7458, 0), (-0.1627, 2.6685, 0), (0.6427, 0.5195, 1.2283)]).T
SUBSIDENCE = [1547.56, 369.94, 165.22]


def panel(shape=BOX, c=np.inf, azimuth=None, last=2020):
    return Panel("p", shape, 400.0, 2400.0, 0.32, c, date(2019, 1, 1), date(last, 12, 31), azimuth)


def final(*shapes, points=POINTS):
    return Timeline([panel(shape) for shape in shapes], points, full=True).at(2030)


def rectangle_strain(west, east, points=POINTS):
    """The separable solution for a strip of BOX, which shares nothing with the edge formula."""
    k = np.sqrt(np.pi) / 400

    def factors(low, high, at):
        a, b = k * (low - at), k * (high - at)
        ga, gb = np.exp(-a * a), np.exp(-b * b)
        return (erf(b) - erf(a)) / 2, (ga - gb) / 400, 2 * k * (a * ga - b * gb) / 400

    (x, dx, ddx), (y, dy, ddy) = factors(west, east, points[:, 0]), factors(0, 300, points[:, 1])
    return 2400 * 128 * np.array([ddx * y, x * ddy, dx * dy])


@given(st.floats(0, 360))
def test_reference_values_at_any_rotation(degrees):
    c, s = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    turn = np.array([[c, -s], [s, c]])
    values = final(shapely.transform(BOX, lambda xy: xy @ turn.T), points=POINTS @ turn.T)
    back = np.einsum("ai,abn,bj->ijn", turn, values[[[0, 2], [2, 1]]], turn)
    assert back[[0, 1, 0], [0, 1, 1]] == pytest.approx(STRAIN, abs=0.001)
    assert values[ROWS["subsidence"]][0] == pytest.approx(SUBSIDENCE, abs=0.01)


def test_concave_polygon_with_a_hole_agrees_with_numerical_integration():
    shape = (
        shapely.box(0, 0, 700, 600)
        - shapely.box(400, 300, 700, 600)
        - shapely.box(100, 100, 240, 400)
    )
    x, y = np.mgrid[0.5:700, 0.5:600]
    mined = np.column_stack([x.ravel(), y.ravel()])[shapely.contains_xy(shape, x, y).ravel()]
    points = np.array([(170.0, 250.0), (400, 300), (550, 450), (0, 200), (-200, 700)])
    for point, found in zip(points, final(shape, points=points).T, strict=True):
        (dx, dy), q = (mined - point).T, 2 * np.pi / 400**2
        w = 2400 * np.exp(-q / 2 * (dx * dx + dy * dy)) / 400**2
        curvature = np.array(
            [w @ (q * q * dx * dx - q), w @ (q * q * dy * dy - q), w @ (q * q * dx * dy)]
        )
        tilt = np.array([w @ dx, w @ dy]) * q
        expected = [*curvature * 128, *curvature, *tilt, *tilt * 128, w.sum()]
        assert found == pytest.approx(expected, rel=1e-4, abs=1e-4)


@given(st.floats(1, 799), st.floats(1, 799))
def test_splitting_a_panel_changes_nothing(below, above):
    west = shapely.Polygon([(0, 0), (below, 0), (above, 300), (0, 300)])
    assert final(west, BOX - west) == pytest.approx(final(BOX), abs=1e-6)


def test_extremes_beside_a_very_large_panel():
    points = np.column_stack([np.arange(-400.0, 401), np.zeros(801)])
    values = final(shapely.box(0, -9000, 9000, 9000), points=points)
    assert values[ROWS["tilt"]][0].max() == pytest.approx(2400 / 400)
    assert values[0].max() == pytest.approx(1.52 * 0.32 * 6, abs=0.002)
    assert points[values[0].argmax(), 0] == -160


@pytest.mark.parametrize("azimuth", [None, 90, 270])
@pytest.mark.parametrize("c", [np.inf, 0.01, 0.8, 5, 60])
def test_time_function_agrees_with_a_fine_sum(c, azimuth):
    timeline, steps = Timeline([panel(c=c, azimuth=azimuth)], POINTS), 4000
    edges = np.linspace(0, 800, steps + 1)
    pieces = np.array([rectangle_strain(a, b) for a, b in pairwise(edges)])
    pieces = {None: np.broadcast_to(pieces.mean(0), pieces.shape), 90: pieces, 270: pieces[::-1]}[
        azimuth
    ]
    mined = 2019 + 2 * (np.arange(steps) + 0.5) / steps
    for time in (2018.5, 2019.03, 2019.77, 2020.2, 2021, 2021.4, 2026):
        share = np.where(mined < time, -np.expm1(-c * np.maximum(time - mined, 1e-9)), 0)
        assert timeline.at(time) == pytest.approx(np.tensordot(share, pieces, 1), abs=0.001)


def test_panels_finished_at_different_times_each_keep_their_delay():
    both = [panel(c=0.7, last=2019), panel(c=0.7, last=2021)]
    timeline = Timeline(both, POINTS)
    timeline.at(2020.5)
    share = sum(1 - (np.exp(-0.7 * (4 - n)) - np.exp(-2.8)) / (0.7 * n) for n in (1, 3))
    assert timeline.at(2023) == pytest.approx(rectangle_strain(0, 800) * share, abs=1e-9)


def test_face_moves_at_most_a_tenth_of_r_between_epochs():
    days = [date(2018, 12, 31), *epochs_for([panel(azimuth=90, last=2019)], 2019, 2020)]
    assert max((b - a).days for a, b in pairwise(days[:-1])) * 800 / 365 <= 40
    assert days[-2:] == [date(2019, 12, 31), date(2020, 12, 31)]
    assert len(days) < 40


def test_predict_writes_native_grids_and_the_other_quantities(command, tmp_path):
    plan, out = save(panels(BOX), tmp_path / "panels.gpkg"), tmp_path / "out"
    also = "subsidence,tilt,curvature,displacement,category"
    bounds = f"{WEST - 505},{SOUTH - 505},{WEST + 2505},{SOUTH + 805}"
    summary = command.json(
        "predict", plan, "--years", "2018-2019", "--bounds", bounds, "--also", also, "-o", out
    )

    def sample(name):
        with rasterio.open(out / name) as grid:
            assert grid.profile["tiled"] and grid.compression and grid.tags()["KNOTHE_B"] == "0.32"
            return np.array(list(grid.sample(POINTS + (WEST, SOUTH)))).T

    assert sample("strain_2019.tif") == pytest.approx(STRAIN, abs=0.001)
    assert sample("curvature_2019.tif") == pytest.approx(STRAIN / 128, abs=1e-5)
    assert sample("subsidence_2019.tif")[0] == pytest.approx(SUBSIDENCE, abs=0.01)
    assert sample("displacement_2019.tif") == pytest.approx(
        sample("tilt_2019.tif") * 128, abs=0.001
    )
    assert sample("category_2019.tif")[0].tolist() == [3, 2, 2]
    assert not sample("strain_2018.tif").any()
    assert summary["strain_min"] == pytest.approx(-5.7458, abs=0.001)
    assert {row["component"] for row in georisk.info(out).catalogue} == {"e_ee", "e_nn", "e_en"}


@pytest.mark.parametrize("laid", [None, 2020])
def test_rasters_and_panels_agree(assess, tmp_path, laid):
    plan = panels(
        BOX,
        shapely.Polygon([(0, 350), (600, 400), (500, 700), (300, 500), (0, 650)]),
        start=["2019-03-15", "2020"],
        end=["2019-11-20", "2020"],
        azimuth=[90, None],
        c=[4, 1],
        offset=[0, 20],
    )
    route, years = line((-500, -300), (400, 150), (300, 900)), "2019-2021"
    bounds = (WEST - 600, SOUTH - 400, WEST + 500, SOUTH + 1000)
    georisk.predict(plan, years=years, bounds=bounds, output=tmp_path / "strain")
    from_grids = table(assess(route, laid=laid).output)[STRAINS].abs()
    direct = table(assess(route, panels=plan, years=years, laid=laid).output)[STRAINS].abs()
    assert (direct - from_grids).abs().max(axis=None) < 0.01 * direct.max(axis=None)


def test_wave_of_a_passing_face_is_caught(assess):
    plan = panels(shapely.box(-2000, -2000, 2000, 2000), azimuth=90)
    row = table(assess(line((0, 0), (10, 0)), panels=plan).output).iloc[0]
    peak = 1.52 * 0.32 * 6
    assert (row.strain_max, row.strain_min) == pytest.approx((peak, -peak), rel=0.01)


def test_ground_far_from_every_panel_is_a_true_zero(assess):
    rows = table(assess(line((400, 150), (400, 3150)), panels=panels(BOX)).output)
    assert rows.iloc[-1][[*STRAINS, "risk", "coverage"]].tolist() == [0, 0, 0, 10, 1]
    assert (
        "No panel is near" in assess(line((39_000, 0), (39_100, 0)), panels=panels(BOX)).warnings[0]
    )


def test_offset_flags_and_panels_in_degrees(assess):
    plan = panels(shapely.box(-50, -50, 850, 350)).drop(columns="depth").to_crs(4326)
    route = line((400, 149), (400, 151))
    row = table(assess(route, panels=plan, depth=800, offset=50).output).iloc[0]
    assert row.strain_axial == pytest.approx(-5.7458, abs=0.005)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"depth": [800, None]}, "depth is missing.*depth="),
        ({"depth": [800, -800]}, "depth must be above 0"),
        ({"tan_beta": [2, 0]}, "tan_beta must be above 0"),
        ({"a": [1.2, 1.21]}, "a must be above 0 and at most 1.2"),
        ({"end": [2019, 2018]}, "end is before start"),
        ({"start": ["2019", "soon"]}, "'start': 'soon'"),
        ({"offset": [0, 150]}, "offset swallows"),
        (
            {"geometry": [BOX, shapely.Polygon([(0, 0), (9, 9), (9, 0), (0, 9)])]},
            "Self-intersection",
        ),
    ],
)
def test_bad_panel_is_named_with_its_field(tmp_path, fields, message):
    plan = panels(BOX, BOX, name=["W1", "W2"], **fields).set_crs(2180, allow_override=True)
    with pytest.raises(georisk.InputError, match=f"panel W2.*{message}"):
        georisk.predict(plan, output=tmp_path / "out")
    assert not list(tmp_path.iterdir())


def test_rerun_replaces_only_the_earlier_prediction(tmp_path):
    options = {"output": tmp_path, "cell": 100}
    (tmp_path / "notes.txt").write_text("mine")
    assert "too coarse" in georisk.predict(panels(BOX), years="2019-2021", **options).warnings[0]
    with pytest.raises(georisk.OutputError, match="overwrite="):
        georisk.predict(panels(BOX), **options)
    georisk.predict(panels(BOX), overwrite=True, **options)
    assert sorted(file.name for file in tmp_path.iterdir()) == ["notes.txt", "strain_2019.tif"]


@pytest.mark.parametrize(
    ("fields", "west", "category"),
    [
        ({}, 0, 3),  # over the edge: no strain, but a tilt of 6 mm/m
        ({"thickness": 0.25, "depth": 100}, 20, 3),  # 1.9 mm/m, but a radius of 8 km
        ({"b": 0.8}, 160, 4),  # 7.3 mm/m, and a tilt of 3.6 mm/m
        ({"azimuth": 90}, -1000, 3),  # the face has passed, and left level ground
    ],
)
def test_terrain_category_is_the_worst_of_strain_tilt_and_curvature(
    tmp_path, fields, west, category
):
    bounds = (WEST - west - 1, SOUTH - 1, WEST - west + 1, SOUTH + 1)
    plan = panels(shapely.box(0, -2000, 2000, 2000), **fields)
    options = {"cell": 2, "bounds": bounds, "also": "category", "year_ends_only": True}
    georisk.predict(plan, output=tmp_path, **options)
    with rasterio.open(tmp_path / "category_2019.tif") as grid:
        assert grid.read().item() == category


def test_too_many_cells_times_epochs_are_refused_at_once(tmp_path):
    with pytest.raises(georisk.InputError, match="20,000,000,000 cells times epochs"):
        georisk.predict(panels(BOX, azimuth=90), cell=0.1, output=tmp_path / "out")
    assert not list(tmp_path.iterdir())
