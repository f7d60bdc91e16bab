"""Existing compensators with their own records, as the ground moves in four equal years."""

import pandas as pd
import pytest

import georisk
from tests.helpers import table
from tests.pipe.built import codes
from tests.pipe.test_assess_pipe import PIPE, STRAIGHT, points, write_years
from tests.pipe.tracks import edge

pytestmark = pytest.mark.parametrize("ends", ["held", "capped"], ids=["bar", "frame"])
SHARES = (0.25, 0.5, 0.75, 1)


@pytest.fixture
def check(assess, folder, ends):
    """Assess with the reference compensator, which opens by 313 mm in all."""
    write_years(folder, [lambda x, share=share: share * edge(x) for share in SHARES])

    def run(years=None, **fields):
        existing = points((-122, 0), **{name: [value] for name, value in fields.items()})
        found = assess(STRAIGHT, pipe=PIPE | {"ends": ends}, compensators=existing, years=years)
        (own,) = table(found.output, "compensators").query("existing == 1").itertuples()
        return found, own

    return run


def test_a_stroke_counts_in_the_unit_of_its_name(check):
    assert check(**{"Stroke [cm]": 40})[1].stroke_left_mm == pytest.approx(400 - 313, abs=2)


def test_its_own_stroke_counts_and_needs_no_trial(check):
    found, own = check(stroke_mm=400)
    assert own.stroke_left_mm == pytest.approx(400 - 313, abs=2) and pd.isna(own.year_to_reset)
    assert found.pipe["holds"] and not any("stroke" in code for code in codes(found, "open"))


def test_a_measured_position_replaces_the_past(check):
    opened = {year: check(f"2019-{year}", stroke_mm=500)[1].opening_mm for year in (2020, 2021)}
    found, own = check(stroke_mm=200, position_mm=-20, measured="2020-12-31")
    assert own.opening_mm == pytest.approx(-20 + 313 - opened[2020], abs=2)
    assert own.closing_mm == 20 and found.pipe["holds"]
    stroke = 50 + opened[2021] - opened[2020] + 5
    found, own = check(stroke_mm=stroke, position_mm=50, measured="2020-12-31")
    assert own.year_to_reset == 2022 and own.stroke_left_mm < 0
    assert "Reset it before 2022" in str(found) and "past_stroke" in codes(found, "danger")


def test_one_that_is_installed_later_relieves_and_moves_only_from_then(check):
    found, own = check(stroke_mm=400, installed=2022)
    rows = table(found.output).query("year == 2021 and from_m == 1870")
    assert 0 < own.opening_mm < 313 / 2 and rows["stress_ratio"].item() > 0.3


@pytest.mark.parametrize(
    ("fields", "said"),
    [
        ({"position_mm": 30}, "belong together"),
        ({"stroke_mm": 0.1}, "stroke_mm is impossible"),
        ({"position_mm": 5, "measured": 2019, "installed": 2020}, "measured before"),
    ],
)
def test_records_that_disagree_are_refused(check, fields, said):
    with pytest.raises(georisk.InputError, match=said):
        check(**fields)


def test_a_measurement_after_the_last_year_hides_nothing(check):
    found, own = check(stroke_mm=200, position_mm=0, measured=2035)
    assert own.opening_mm == pytest.approx(313, abs=2) and "past_stroke" in codes(found, "danger")
