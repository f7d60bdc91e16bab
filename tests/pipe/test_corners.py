"""Which vertices are bends, which are arcs, and which are noise."""

import geopandas as gpd
import numpy as np
import pytest
import shapely

from georisk._pipe.solvers.frame.corners import Drawing
from tests.helpers import table
from tests.pipe.built import GAS, MAIN, bend, lines, panel


def corners(points):
    points = np.asarray(points, dtype=float)
    along = np.append(0, np.cumsum(np.hypot(*np.diff(points, axis=0).T)))
    return Drawing(points, along, np.zeros(len(points), dtype=int)).corners()


def turns(points, least=0.5):
    degrees = np.degrees(corners(points).turn)
    return degrees[np.abs(degrees) > least]


def redrawn(points, spacing, noise, seed):
    dense = shapely.get_coordinates(shapely.segmentize(shapely.LineString(points), spacing))
    return dense + np.random.default_rng(seed).uniform(-noise, noise, dense.shape)


@pytest.mark.parametrize(("spacing", "noise"), [(0.5, 0.02), (2, 0.09), (10, 0.2), (30, 0.45)])
@pytest.mark.parametrize("seed", range(5))
def test_noise_makes_no_bend_and_hides_none(spacing, noise, seed):
    assert not len(turns(redrawn(MAIN, spacing, noise, seed)))
    found = corners(redrawn(bend(120, 25), spacing, noise, seed))
    assert np.degrees(found.turn[1:-1]) == pytest.approx([25], abs=0.2) and not found.on_arc.any()


def test_a_noisy_line_has_the_stress_of_the_straight_one(assess):
    found = assess(lines(redrawn(MAIN, 10, 0.2, 0)), panels=panel(2), pipe=GAS)
    assert (
        found.stress_ratio_max == pytest.approx(0.787, rel=0.01)
        and not found.pipe["worst_fittings"]
    )


@pytest.mark.parametrize("chords", [3, 8, 30, 200])
@pytest.mark.parametrize(("degrees", "radius"), [(15, 13), (45, 1), (45, 13), (80, 5)])
def test_chords_are_one_arc_of_their_own_radius(chords, degrees, radius):
    found = corners(np.round(bend(120, degrees, radius, chords), 4))
    assert found.on_arc[1:-1].all() and np.degrees(found.turn.sum()) == pytest.approx(
        degrees, abs=0.01
    )
    assert found.arc_m[1:-1] == pytest.approx(radius, rel=0.1)


@pytest.mark.parametrize("chords", [30, 60, 90])
@pytest.mark.parametrize("seed", range(6))
def test_an_arc_that_is_rounded_to_centimetres_has_no_elbow(chords, seed):
    shift = np.random.default_rng(seed).uniform(0, 1, 2)
    found = corners(np.round(bend(120, 30, 30, chords) + shift, 2))
    assert found.on_arc[np.abs(found.turn) > np.radians(3)].all()
    assert found.arc_m[found.on_arc].min() > 15


@pytest.mark.parametrize(("spacing", "noise"), [(0.5, 0.02), (1, 0.05), (2, 0.05), (5, 0.1)])
def test_noise_does_not_round_an_elbow(spacing, noise):
    for seed in range(40):
        turn = (10, 15, 22.5, 30)[seed % 4]
        exact = redrawn([(0, 0), (100, 0), bend(100, turn)[-1]], spacing, 0, 0)[
            : int(200 / spacing)
        ]
        found = corners(exact + np.random.default_rng(seed).normal(0, noise, exact.shape))
        assert not found.on_arc[np.abs(found.turn).argmax()], seed


def test_a_noisy_wide_curve_is_an_arc():
    found = corners(bend(120, 40, 400, 56) + np.random.default_rng(0).uniform(-0.1, 0.1, (59, 2)))
    assert found.on_arc[np.abs(found.turn) > np.radians(3)].all()


@pytest.mark.parametrize(
    "points",
    [
        [(0, 0), (100, 0), (101, 1), (101, 100)],  # two elbows of 45 degrees
        [(0, 0), (100, 0), (100.4, 0.4), (200, 0.4)],  # a small offset
        [(0, 0), (100, 0), (105, 0.86), (200, 0.86)],  # the same by under 10 degrees
        [(0, 0), (100, 0), (106, 0.94), (112, 0), (200, 0)],  # a way round something
        [(0, 0), (100, 0), (130, 8), (156, 25), (230, 100)],  # elbows 30 m apart
    ],
)
def test_elbows_in_a_row_stay_elbows(points):
    found = corners(points)
    assert len(found.turn) == len(points) and not found.on_arc.any()


def test_a_slight_turn_is_a_cold_bend(assess):
    rows = table(assess(lines(bend(120, 2)), panels=panel(0.1), pipe=GAS).output, "fittings")
    assert (
        rows["radius_m"][0] == pytest.approx(40 * 0.3239, abs=1e-3)
        and not rows["radius_assumed"][0]
    )


@pytest.mark.parametrize("name", ["P1351", "P2271", "P2854", "P3244"])
def test_real_routes_keep_their_corners_under_noise(shared, name):
    drawn = gpd.read_file(shared / f"real/routes/gas_{name}.geojson").to_crs(2180).explode()
    for points in map(shapely.get_coordinates, drawn.geometry):
        legs = np.diff(points, axis=0)
        every = np.degrees(np.diff(np.unwrap(np.arctan2(legs[:, 1], legs[:, 0]))))
        assert turns(points, 3) == pytest.approx(every[np.abs(every) > 3], abs=0.3)
        assert not corners(points).on_arc.any()  # their legs are too long to be chords
        noisy = corners(redrawn(points, 20, 0.3, 1))
        elbows = np.degrees(noisy.turn[np.abs(noisy.turn) > np.radians(3)])
        assert abs(len(elbows) - (np.abs(every) > 3).sum()) <= 2 + len(every) // 20
        assert not noisy.on_arc[np.abs(noisy.turn) > np.radians(3)].any()
