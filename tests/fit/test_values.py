"""What a fit finds, and how honest it is about that."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely

import georisk
from benchmarks.troughs import CORNER, Trough, noise, survey
from tests.fit.planted import DAYS, LINE, SUNK, TRUTH, assert_recovered, final, said
from tests.helpers import frame, line, record, table


@pytest.mark.parametrize("seed", range(4))
def test_any_trough_is_found_without_starting_values(fit, seed):
    a, tan_beta, offset, depth = np.random.default_rng(seed).uniform(
        (0.15, 1.1, 0, 300), (1.1, 3.2, 90, 900)
    )
    truth = Trough(width=700, a=a, tan_beta=tan_beta, offset=offset, depth=depth)
    found = fit(final(truth.line(30), truth), truth.panels())
    assert_recovered(found, truth)
    assert found.strain_peak == pytest.approx(truth.strain_peak(), rel=0.003)
    assert found.blunders == []


def test_only_a_held_parameters_option_is_said_to_lose_to_its_field(fit):
    found = fit(final(TRUTH.line(30)), TRUTH.panels().assign(a=0.5, tan_beta=2), a=0.6, depth=500)
    texts = {row["code"]: row["text"] for row in found.findings}
    assert said(found).count("because every panel has a value") == 1
    assert texts["panel_option_not_used"].startswith("depth= is not used")
    assert texts["starting_value_not_used"].startswith("a= is not used")


def test_blunders_are_listed_and_do_not_move_the_fit(fit):
    xy, wrong = TRUTH.line(60), [3, 20, 21, 30, 44, 59]
    errors = 5 * noise(xy, 0, 1, 0)[:, 0]
    errors[wrong] += 300, -250, -400, 1e5, 90, -9999
    found = fit(final(xy, errors=errors))
    assert sorted(blunder["row"] - 1 for blunder in found.blunders) == wrong
    assert found.blunders[0]["residual_mm"] == pytest.approx(1e5, abs=20)
    assert found.rms_mm == pytest.approx(5, rel=0.2) and found.rms_all_mm > 1e4
    assert_recovered(found, within=0.01)
    assert not found.poor_fit and not found.misses_trough and found.trade_offs == []


def test_a_wrong_first_reading_spoils_only_itself(fit):
    values = SUNK.copy()
    values[12, 0] += 200
    found = fit(survey(LINE, values, DAYS))
    assert [(b["row"], b["date"]) for b in found.blunders] == [(13, "2019-04-15")]
    assert_recovered(found)


def test_misfit_in_the_trough_is_not_passed_off_as_blunders(fit):
    xy = np.vstack([TRUTH.line(30), np.linspace((-800, 600), (-500, 600), 60) + CORNER])
    ripple = TRUTH.movement(xy)[2] * 0.3 * np.sin((xy[:, 0] - CORNER[0]) / 60)
    found = fit(final(xy, errors=ripple + noise(xy, 0, 1, 0)[:, 0]))
    assert found.blunder_count <= 2
    assert found.poor_fit and str(found).startswith("The fit is poor")


def test_intervals_cover_the_truth_when_residuals_run_together(fit):
    """Intervals that took these residuals as independent would cover about half the time."""
    xy, peak, hits, peaks = TRUTH.line(40), TRUTH.strain_peak(), [], []
    for errors in 10 * noise(xy, 150, 30, 0).T:
        found = fit(final(xy, errors=errors))
        low, high = found.strain_peak_interval
        peaks.append((found.strain_peak, high - low))
        hits += [
            e["low"] <= getattr(TRUTH, name) <= e["high"] for name, e in found.parameters.items()
        ]
        hits.append(low <= peak <= high)
    assert np.mean(hits) >= 0.88
    values, widths = np.transpose(peaks)
    assert np.median(widths) < 2 * (2 * 1.96 * values.std())


def test_interval_of_a_linear_fit_is_close_to_students(fit):
    xy = TRUTH.cloud(4000)
    shape, errors = TRUTH.movement(xy)[2] / TRUTH.a, np.random.default_rng(0).normal(0, 10, 4000)
    a = fit(final(xy, errors=errors), free="a", tan_beta=2, offset=40).parameters["a"]
    assert a["value"] == pytest.approx(TRUTH.a + shape @ errors / (shape @ shape), abs=2e-5)
    assert 0.9 < (a["high"] - a["low"]) / (2 * 1.96 * 10 / np.linalg.norm(shape)) < 1.4


def test_a_stated_precision_weights_a_measurement(fit):
    good, bad = final().assign(sigma_mm=1), final(LINE + (7, 0), replace(TRUTH, a=0.73))
    assert_recovered(fit(pd.concat([good, bad.assign(sigma_mm=100)])))
    assert_recovered(
        fit([good.assign(sigma_mm=100), bad.assign(sigma_mm=1)]), replace(TRUTH, a=0.73)
    )


def test_order_of_rows_does_not_matter(fit):
    rows = final(errors=10 * noise(LINE, 100, 1, 0)[:, 0])
    assert fit(rows).parameters == fit(rows.sample(frac=1, random_state=0)).parameters


def test_b_is_assumed_unless_it_is_fitted_to_horizontal_movement(fit, refusal):
    truth = replace(TRUTH, b=0.4)
    east, north, _ = truth.movement(xy := truth.cloud(30))
    gnss = final(xy, truth).assign(u_e_mm=east, u_n_mm=north)
    found = fit(gnss, free="a,tan_beta,offset,b")
    assert_recovered(found, truth)
    assert found.strain_peak == pytest.approx(truth.strain_peak(), rel=0.003)
    assert (found.b_assumed, found.warnings) == (False, [])
    assert "add b to free" in said(fit(gnss))
    assert "b = 0.32 is assumed" in said(fit(final()))
    assert "subsidence alone" in refusal(final(), free="a,tan_beta,b")


def test_delay_is_found_and_its_absence_is_pointed_out(fit, refusal):
    truth, days = replace(TRUTH, c=0.8), np.datetime64("2019-03-01") + 250 * np.arange(6)
    book = survey(LINE, np.outer(truth.movement(LINE)[2], truth.share(days)), days)
    assert_recovered(fit(book, free="a,tan_beta,offset,c"), truth)
    assert "add c to free" in said(fit(book))
    assert "no measurement has a date" in refusal(final(), free="c,a,tan_beta")


def test_dip_k_is_found_from_the_inclined_reference(fit, refusal):
    reference = pd.DataFrame(
        [
            (0, -350, 475.45, 0, 557.10),
            (0, -80, 1555.70, 0, 140.66),
            (0, 200, 179.28, 0, -231.45),
            (480, 100, 156.90, -161.63, -114.48),
        ],
        columns=["x", "y", "subsidence_mm", "u_e_mm", "u_n_mm"],
    )
    panel = frame(shapely.box(-400, -150, 400, 150), crs=None, depth=[600], thickness=[2.5])
    given = {"crs": "local", "start": 2019, "end": 2019, "free": "a,tan_beta,dip_k"}
    found = fit(reference, panel, dip=15, dip_direction=180, **given)
    values = [estimate["value"] for estimate in found.parameters.values()]
    assert values == pytest.approx([0.8, 2, 0.7], abs=0.003)
    assert "the seam is flat" in refusal(reference, panel, **given)


def test_points_on_the_rim_miss_the_trough(fit):
    xy = np.linspace((-450, 600), (-80, 600), 20) + CORNER
    found = fit(final(xy, errors=3 * noise(xy, 0, 1, 0)[:, 0]))
    assert found.misses_trough and "The points miss the trough" in said(found)
    assert found.strain_peak_interval[0] < TRUTH.strain_peak() < found.strain_peak_interval[1]


def test_filter_leaves_other_panels_as_they_are_but_moving_the_ground(fit, refusal, tmp_path):
    other = replace(TRUTH, a=0.3, tan_beta=1.5, offset=0, depth=400)
    both = pd.concat([TRUTH.panels(), other.panels()]).assign(name=["new", "old"], seam=[510, 405])
    measured = final(errors=other.movement(LINE)[2])
    assert "panel old: a is missing" in refusal(measured, both, where="seam = '510'")
    found = fit(measured, both.assign(a=[None, 0.3]), where="seam = 510", tan_beta=1.5)
    assert_recovered(found)
    stored = table(tmp_path / "fitted.gpkg", "panels")
    assert stored[["a", "tan_beta", "offset", "seam"]].iloc[1].tolist() == [0.3, 1.5, 0, 405]
    assert (found.fitted_panels, stored.fitted.tolist()) == (["new"], [1, 0])
    assert "No panel" in refusal(measured, both, where="seam = 1")
    assert "no such column: sem" in refusal(measured, both, where="sem = 510")


def test_output_needs_no_option_and_carries_the_fit(fit, assess, tmp_path):
    drawn = TRUTH.panels().rename(columns={"depth": "H", "start": "od"}).drop(columns="thickness")
    found = fit(final(), drawn.assign(obrzeże=5), thickness=3, panel_fields="depth=H")
    stored = json.loads(record(found.output)["fit"])
    assert (stored["parameters"], stored["format_version"]) == (found.parameters, 2)
    grids = georisk.predict(found.output, output=tmp_path / "grids", years=2020, cell=15)
    assert -grids.strain_min == pytest.approx(TRUTH.strain_peak(), rel=0.01)
    assert [row["code"] for row in grids.findings] == ["assumed_azimuth"]
    risk = assess(line((-400, 600), (900, 600)), panels=found.output, years=2020)
    assert str(stored["strain_peak"]) in " ".join(record(risk.output).values())
    residuals = table(found.output, "residuals")
    assert residuals.measured_mm.tolist() == pytest.approx(TRUTH.movement(LINE)[2], abs=0.01)
    with pytest.raises(georisk.OutputError, match="also an input"):
        fit(final(), found.output)


@pytest.mark.parametrize(
    ("name", "rms", "tan_beta", "peak"),
    [("adriyala", 50.2, 2.05, 12.8), ("china", 22.5, 1.61, 2.9)],
)
def test_measured_lines(shared, command, tmp_path, name, rms, tan_beta, peak):
    files = [shared / f"real/subsidence/{name}_{end}" for end in ("panel.geojson", "line.csv")]
    found = command.json("fit", *files, "--crs", "local", "-o", tmp_path / "f.gpkg")
    assert found["rms_all_mm"] == pytest.approx(rms, abs=0.1)
    assert found["parameters"]["tan_beta"]["value"] == pytest.approx(tan_beta, abs=0.01)
    assert found["strain_peak"] == pytest.approx(peak, rel=0.01)
    a = found["parameters"]["a"]
    assert a["at_bound"] and a["low"] < 0.5 and found["trade_offs"][0] == ["a", "offset"]
    assert not found["poor_fit"] and not found["misses_trough"]
