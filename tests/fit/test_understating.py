"""Measurements that would give too low a strain, and a tight interval, if taken as they come."""

import json

import numpy as np
import pytest
from rasterio import Affine

import georisk
from benchmarks.troughs import noise, survey
from tests.fit.planted import DAYS, LINE, SUNK, TRUTH, assert_recovered, final, rows, said
from tests.helpers import line, record, write_grid

ONE_SURVEY = rows(subsidence_mm=SUNK).query("date == '2019-11-20'")
BETWEEN = rows(subsidence_mm=SUNK - SUNK[:, :1]).query("date == '2019-11-20'")


@pytest.mark.parametrize(
    ("since", "date"),
    [("od", "do"), ("date_from", "date_to"), ("Data pomiaru wyjściowego", "Data obserwacji")],
)
def test_other_names_of_the_two_dates(fit, since, date):
    assert_recovered(fit(BETWEEN.rename(columns={"date": date}).assign(**{since: "2019-04-15"})))


def test_dates_that_are_not_read_are_named(fit, refusal, tmp_path):
    assert "has dates in Termin" in refusal(ONE_SURVEY.rename(columns={"date": "Termin"}))
    assert "the dates in 'start' are not used" in said(fit(BETWEEN.assign(start="15.04.2019")))
    ONE_SURVEY.drop(columns="date").to_csv(named := tmp_path / "line_2019-11-20.csv", index=False)
    assert "whatever 'line_2019-11-20' may mean" in said(fit(named))
    assert "dates" not in said(fit(final().assign(code=438, remark="ok")))


def test_final_state_cannot_hold_future_mining(fit):
    assert "mining is not over" in said(fit(final(), TRUTH.panels().assign(end="2150-01-01")))
    assert "mining is not over" not in said(fit(final()))


def test_delay_that_is_not_fitted(fit):
    """The panel is mined in a day, so the ground has the share 1 - exp(-c t), here with c = 1."""
    panels = TRUTH.panels().assign(start="2019-01-01", end="2019-01-01")
    days = np.array(["2019-07-02", "2020-01-01", "2021-01-01", "2030-01-01"], "datetime64[D]")
    whole = TRUTH.movement(LINE)[2]
    sunk = np.outer(whole, 1 - np.exp(-np.array([0.5, 1, 2, 11])))

    def warnings(number):
        return said(fit(final().assign(subsidence_mm=sunk[:, number], date=days[number]), panels))

    assert "greater: 1.6 times with c = 1" in warnings(1)
    assert "delay" not in warnings(3)
    late = np.outer(whole, [0, 0.85, 1, 1])
    days[0] = "2018-12-01"
    assert "lag behind the mining" in said(fit(survey(LINE, late, days), panels))
    assert "delay" not in said(fit(rows(subsidence_mm=SUNK)))


def test_line_of_sight_is_not_taken_as_vertical(refusal, tmp_path):
    table = survey(LINE, -0.78 * SUNK, DAYS).assign(los_east=0.62, los_north=-0.1, los_up=0.78)
    assert "line of sight" in refusal(table, quantity="up")
    raster = tmp_path / "los_displacement.tif"
    write_grid(raster, np.ones((4, 4)), [""], Affine(50, 0, LINE[0, 0], 0, -50, LINE[0, 1]))
    assert "line of sight" in refusal(raster, quantity="up")


def test_neighbouring_heights_of_zero_are_blunders(fit):
    heights = 250 - (SUNK + noise(LINE, 0, 1, 0)[:, :1]) / 1000
    heights[10:15, 2] = 0
    found = fit(survey(LINE, heights, DAYS), quantity="height")
    assert found.blunder_count == 5
    assert_recovered(found)


def test_fit_reaches_the_assessment_through_a_prediction(fit, assess, tmp_path):
    found = fit(final(errors=TRUTH.movement(LINE)[2] * 0.4 * np.sin(LINE[:, 0] / 60)))
    georisk.predict(found.output, output=tmp_path / "grids", years=2020, cell=15)
    risk = assess(line((-400, 600), (900, 600)), tmp_path / "grids", outside="zero")
    assert json.loads(record(risk.output)["fit"])["rms_mm"] == found.rms_mm
    assert "poor_fit" in [row["code"] for row in risk.findings]
