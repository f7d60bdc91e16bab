"""The offset belongs to the edge of all mined ground in a seam."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
import shapely
from scipy.special import erf

from georisk._options.panels import PanelOptions
from georisk._strain.knothe.panel import moment
from georisk._strain.knothe.plan import read_plan
from georisk._strain.knothe.timeline import Timeline
from georisk.errors import InputError
from tests.helpers import SOUTH, WEST, panels, warned

POINTS = np.random.default_rng(0).uniform((-300, -400), (1300, 600), (60, 2))
SIDE_BY_SIDE = shapely.box(0, 0, 1000, 200), shapely.box(0, 200, 1000, 400)


def sunk(west, south, east, north, depth_mm=2400):
    """The closed form for a rectangle, with r = 400 m."""
    x, y = POINTS.T
    k = np.sqrt(np.pi) / 400
    along, across = (
        erf(k * (east - x)) - erf(k * (west - x)),
        erf(k * (north - y)) - erf(k * (south - y)),
    )
    return depth_mm * along * across / 4


def subsidence(drawn, day=date(2100, 1, 1), turn=0.0):
    angle = np.radians(turn)
    turning = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    drawn = drawn.set_geometry(drawn.rotate(turn, origin=(WEST, SOUTH)))
    plan = read_plan(drawn, PanelOptions(), layer=None, crs=None)
    return Timeline(plan.panels, POINTS @ turning + (WEST, SOUTH), full=True).at(moment(day))[-1]


@pytest.mark.parametrize(("count", "turn"), [(8, 0), (8, 33), (40, 0)])
def test_a_wall_drawn_in_parcels_sinks_as_the_whole_wall(count, turn):
    cuts = np.linspace(0, 1000, count + 1)  # 40 parcels are each shorter than the offset
    months = pd.period_range("2019-01", periods=count, freq="M")
    days = {"start": months.start_time.date, "end": months.end_time.date}
    drawn = panels(*shapely.box(cuts[:-1], 0, cuts[1:], 250), offset=40, azimuth=90 - turn, **days)
    for rows in (drawn, drawn[::-1]):
        assert subsidence(rows, turn=turn) == pytest.approx(sunk(40, 40, 960, 210), abs=0.1)
    half = subsidence(drawn, days["end"][count // 2 - 1], turn)
    assert half == pytest.approx(sunk(40, 40, 460, 210), abs=0.1)


def test_a_shared_edge_keeps_its_offset_until_both_sides_are_mined():
    years = {"start": [2019, 2021], "end": [2019, 2021]}
    drawn = panels(*SIDE_BY_SIDE, offset=30, azimuth=90, thickness=[3, 1.5], **years)
    assert subsidence(drawn, date(2020, 12, 31)) == pytest.approx(sunk(30, 30, 970, 170), abs=0.1)
    both = sunk(30, 30, 970, 200) + sunk(30, 200, 970, 370, 1200)
    assert subsidence(drawn) == pytest.approx(both, abs=0.1)
    behind_the_face = (
        sunk(30, 30, 970, 170) + sunk(30, 170, 500, 200) + sunk(30, 200, 500, 370, 1200)
    )
    assert subsidence(drawn, date(2021, 7, 2)) == pytest.approx(behind_the_face, abs=4)


@pytest.mark.parametrize(
    ("fields", "are_one"),
    [
        ({}, True),
        ({"depth": [800, 810], "tan_beta": [2, 2.025]}, True),
        ({"depth": [800, 1000], "tan_beta": [2, 2.5]}, False),
        ({"depth": [800, 1000], "tan_beta": [2, 2.5], "pokład": "510"}, True),
        ({"seam": [501, 510]}, False),
    ],
)
def test_only_panels_of_one_seam_share_an_edge(fields, are_one):
    apart = sunk(30, 30, 970, 170) + sunk(30, 230, 970, 370)
    with warned() as said:
        found = subsidence(panels(*SIDE_BY_SIDE, offset=30, **fields))
    assert found == pytest.approx(sunk(30, 30, 970, 370) if are_one else apart, abs=0.1)
    assert not said


def test_a_small_step_in_depth_asks_for_the_seam():
    with warned() as said:
        subsidence(panels(*SIDE_BY_SIDE, offset=30, depth=[800, 850]))
    assert "share an edge at nearly the same depth: 1 with 2" in said[0]


@pytest.mark.parametrize(("gap", "inner_offset"), [(0.3, 0), (5, 30)])
def test_careless_drawing_is_no_pillar_and_a_real_one_stays(gap, inner_offset):
    drawn = panels(SIDE_BY_SIDE[0], shapely.box(0, 200 + gap, 1000, 400), offset=30)
    right = sunk(30, 30, 970, 200 - inner_offset) + sunk(30, 200 + gap + inner_offset, 970, 370)
    assert subsidence(drawn) == pytest.approx(right, abs=0.1)


def test_a_second_slice_has_its_own_offset():
    years = {"start": [2019, 2021], "end": [2019, 2021]}
    drawn = panels(
        shapely.box(0, 0, 1000, 400), shapely.box(200, 100, 800, 300), offset=30, **years
    )
    right = sunk(30, 30, 970, 370) + sunk(230, 130, 770, 270)
    assert subsidence(drawn) == pytest.approx(right, abs=0.1)


def test_an_offset_that_swallows_all_parcels_is_refused():
    with pytest.raises(InputError, match="offset swallows"):
        subsidence(panels(*SIDE_BY_SIDE, offset=201))
