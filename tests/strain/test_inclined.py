"""Inclined seams, against the method's reference values and a sum over small elements."""

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

import georisk
from georisk._options.panels import PanelOptions
from georisk._strain.knothe.plan import read_plan
from georisk._strain.knothe.timeline import Timeline
from tests.helpers import SOUTH, WEST, line, panels, table, warned

BOX = shapely.box(-400, -150, 400, 150)
SEAM = {"depth": 600, "thickness": 2.5, "dip": 15, "dip_direction": 180}
POINTS = np.array([(0.0, -350), (0, -80), (0, 200), (480, 100)])
# w, u_e, u_n, e_ee, e_nn, e_en
REFERENCE = np.array(
    [
        (475.45, 0, 557.10, -0.044, 3.287, 0),
        (1555.70, 0, 140.66, -0.102, -5.948, 0),
        (179.28, 0, -231.45, -0.008, 2.618, 0),
        (156.90, -161.63, -114.48, 0.968, 0.284, 1.406),
    ]
).T


def movement(plan, points=POINTS, time=2030, full=True):
    read = read_plan(plan, PanelOptions(), layer=None, crs=None)
    return Timeline(read.panels, points + (WEST, SOUTH), full=full).at(time)


@given(st.floats(0, 360))
def test_reference_at_any_rotation(degrees):
    c, s = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    turn = np.array([[c, -s], [s, c]])
    shape = shapely.transform(BOX, lambda xy: xy @ turn.T)
    values = movement(panels(shape, **SEAM | {"dip_direction": 180 - degrees}), POINTS @ turn.T)
    back = np.einsum("ai,abn,bj->ijn", turn, values[[[0, 2], [2, 1]]], turn)
    assert back[[0, 1, 0], [0, 1, 1]] == pytest.approx(REFERENCE[3:], abs=0.005)
    assert [values[10], *turn.T @ values[8:10]] == pytest.approx(REFERENCE[:3], abs=0.5)


@given(st.floats(-140, 140), st.floats(-140, 140))
def test_split_panel_gives_the_reference(west, east):
    lower = shapely.Polygon([(-400, -150), (400, -150), (400, east), (-400, west)])
    parts = [lower, BOX - lower]
    depths = [600 - part.centroid.y * np.tan(np.radians(15)) for part in parts]
    values = movement(panels(*parts, **SEAM | {"depth": depths}), full=False)
    assert values == pytest.approx(REFERENCE[3:], abs=0.005)


def element_sum(dip, mined_at, c, time):
    """Strain by differences of the displacement of 2 m elements, in a seam that dips south."""
    x, y = (axis.ravel() for axis in np.mgrid[-399:400:2, -149:150:2])
    slope, lean = np.tan(np.radians(dip)), np.tan(np.radians(0.7 * dip))
    depth = 600 - y * slope
    r, age = depth / 2, time - mined_at(x, y)
    weight = 4 * (1 + slope * lean) * 2000 * np.cos(np.radians(dip)) * -np.expm1(-c * age.clip(0))

    def displacement(point):
        dx, dy = x - point[0], y - depth * lean - point[1]
        w = weight * np.exp(-np.pi * (dx * dx + dy * dy) / r**2) / r**2
        return np.array([w @ (dx / r), w @ (dy / r)]) * 2 * np.pi * 0.32 + (0, w.sum() * lean)

    rows = []
    for point in POINTS:
        east, north = (displacement(point + h) - displacement(point - h) for h in np.eye(2) / 2)
        rows.append((east[0], north[1], (east[1] + north[0]) / 2))
    return np.array(rows).T


@pytest.mark.parametrize("dip", [0.5, 5, 28])
@pytest.mark.parametrize("azimuth", [90, 180])
def test_face_and_delay_in_an_inclined_seam(dip, azimuth):
    def mined_at(x, y):
        return 2019 + ((x + 400) / 800 if azimuth == 90 else (150 - y) / 300)

    plan = panels(BOX, **SEAM | {"dip": dip, "azimuth": azimuth, "c": 3})
    for time in (2019.6, 2020.3):
        expected = element_sum(dip, mined_at, 3, time)
        assert movement(plan, time=time, full=False) == pytest.approx(expected, abs=0.01)


def test_assess_follows_the_dip(assess):
    result = assess(line((0, -80.5), (0, -79.5)), panels=panels(BOX, **SEAM))
    assert table(result.output)["strain_axial"][0] == pytest.approx(-5.948, abs=0.02)


@pytest.mark.parametrize("dip", [15, 60, "10-15"])
def test_dip_without_a_direction_warns_and_stays_flat(dip):
    with warned() as warnings:
        values = movement(panels(BOX, dip=dip))
    assert np.array_equal(values, movement(panels(BOX)))
    assert "has no direction" in warnings[0]


def test_steep_seams():
    with warned() as warnings:
        movement(panels(BOX, **SEAM | {"dip": 31}))
    assert "over 30 degrees" in warnings[0]
    with pytest.raises(georisk.InputError, match="dip must be from 0 to 45 degrees, not 46"):
        movement(panels(BOX, **SEAM | {"dip": 46}))
    with pytest.raises(georisk.InputError, match="upper edge would lie at a depth of -10 m"):
        movement(panels(BOX, **SEAM | {"depth": 30}))
