"""Defaults that decide a fit, and what the fitted panels carry on to an assessment."""

import shutil
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from benchmarks.troughs import CORNER, Trough, noise, survey
from georisk._feedback import collect_warnings
from georisk._options.panels import PanelOptions
from georisk._strain.knothe.fits import doubts_of_record
from georisk._strain.knothe.plan import read_plan
from tests.conftest import ROOT
from tests.fit.planted import LINE, TRUTH, final

#: Fitting a alone is quick.
ONLY_A = {"free": "a", "tan_beta": 2, "offset": 40}
RIM = np.linspace((-450, 600), (-80, 600), 12) + CORNER


def plan_of(source, **options):
    return read_plan(source, PanelOptions(**options), layer=None, crs=None)


def doubts_in(source):
    return [(found.code, own.tolist()) for found, own in plan_of(source).fits.doubts]


def texts(found):
    return {row["code"]: row["text"] for row in found.findings}


def two_panels(apart, **fields):
    """The usual panel in seam 1, and the same further east in seam 2, both called P1."""
    east = TRUTH.panels().assign(geometry=lambda frame: frame.translate(apart))
    return pd.concat([TRUTH.panels(), east], ignore_index=True).assign(seam=[1, 2], **fields)


def test_survey_during_mining_needs_the_azimuth(fit):
    """At half time a face from the south has mined 600 m, and the line lies over that ground."""
    truth = replace(TRUTH, a=0.35)
    measured = final(LINE - (0, 300), replace(truth, length=640)).assign(date="2019-12-31")
    said = texts(fit(measured, **ONLY_A))["fit_depends_on_azimuth"]
    assert float(said.split("about ")[-1].split()[0]) == pytest.approx(truth.strain_peak(), 0.03)
    assert "fit_depends_on_azimuth" not in texts(fit(measured.assign(date="2021-01-01"), **ONLY_A))


def test_defaults_of_other_panels_are_tried(fit):
    """The second panel lies under the first, which has settled by the survey."""
    panels = two_panels(
        0, a=0.7, depth=[600, 610], start=[2010, 2019], end=[2010, 2020], c=[3, None]
    )
    xy = LINE - (0, 300)
    measured = survey(xy, 1.5 * TRUTH.movement(xy)[2]).assign(date="2019-12-31")
    said = texts(fit(measured, panels.assign(name=["old", "new"]), where="seam = 1", **ONLY_A))
    assert "No azimuth is given for panel new" in said["fit_depends_on_azimuth"]
    assert "c is empty for panel new" in said["delay_not_measurable"]


def test_default_offset_that_decides_the_peak(fit):
    measured, held = final(LINE[:7]), {"free": "a", "tan_beta": 2}
    assert "fit_depends_on_offset" in texts(fit(measured, **held))
    assert "fit_depends_on_offset" not in texts(fit(final(truth=replace(TRUTH, offset=0)), **held))


def test_default_is_only_passed_on(fit, tmp_path):
    first = fit(final(), output=tmp_path / "first.gpkg", free="a", tan_beta=2).output
    drawn = gpd.read_file(fit(final(), first, free="a").output, layer="panels")
    drawn.astype({"start": str, "end": str}).to_file(exported := tmp_path / "exported.shp")
    assumed = plan_of(exported).parameters.assumed
    assert (drawn.b[0], assumed["b"][0], assumed["offset"][0]) == (0.32, True, True)
    assert plan_of(exported, b=0.4).numbers["b"] == [0.4]
    assert not plan_of(drawn.assign(b=0.3)).parameters.assumed["b"][0]


def test_good_fit_with_a_given_b_leaves_no_doubt(fit):
    errors = 5 * noise(LINE, 0, 1, 0)[:, 0]
    panels = TRUTH.panels().assign(layer="510")
    found = fit(final(errors=errors).assign(sigma_mm=5), panels, b=0.32, panel_fields="seam=layer")
    plan = plan_of(found.output)
    assert (found.b_assumed, found.warnings, plan.doubts()) == (False, [], [])
    assert not plan.parameters.assumed["b"][0] and plan.workings.seams == ["510"]
    top = found.strain_peak_interval[1] / found.strain_peak
    assert plan.workings.leeway == pytest.approx([top], abs=1e-3)


def test_doubt_stays_with_its_panel(fit, tmp_path):
    both = two_panels(5000, a=0.7)
    first = fit(final(RIM), both, where="seam = 1", output=tmp_path / "1.gpkg", **ONLY_A).output
    far = survey(LINE + (5000, 0), TRUTH.movement(LINE)[2])
    second = fit(far, first, where="seam = 2", free="a", output=tmp_path / "2.gpkg").output
    assert doubts_in(second) == [("misses_trough", [True, False])]
    (doubt,) = plan_of(second).doubts()
    assert str(doubt.finding).startswith("Panel P1 comes from a doubtful fit. The points miss")
    assert doubt.ground.intersects(shapely.Point(CORNER + (-900, 600)))  # whatever r was fitted
    assert not doubt.ground.intersects(shapely.Point(CORNER + (5250, 600)))
    assert plan_of(second).workings.leeway[0] == plan_of(first).workings.leeway[0] > 1
    drawn = gpd.read_file(second, layer="panels")
    assert doubts_in(drawn[::-1]) == [("misses_trough", [False, True])]
    assert doubts_in(drawn[1:]) == []
    holds_a = fit(final(), second, where="seam = 1", free="tan_beta")
    assert doubts_in(holds_a.output) == doubts_in(second)


def test_neighbour_inherits_a_doubt_and_does_not_hand_it_back(fit, tmp_path):
    both = two_panels(600, a=0.7)
    first = fit(final(RIM), both, where="seam = 1", output=tmp_path / "1.gpkg", **ONLY_A).output
    xy = LINE + (300, 0)
    measured = final(xy, errors=TRUTH.movement(xy - (600, 0))[2])
    second = fit(measured, first, where="seam = 2", free="a", output=tmp_path / "2.gpkg")
    assert "earlier_fit_in_doubt" in texts(second)
    assert [own for _, own in doubts_in(second.output)] == [[True, False], [False, True]]
    mended = fit(measured, second.output, where="seam = 1", free="a")
    assert doubts_in(mended.output) == [("misses_trough", [False, True])]


def test_warning_from_reading_is_a_doubt(fit):
    measured = final()
    measured.loc[0, "x"] = None
    assert doubts_in(fit(measured, **ONLY_A).output) == [
        ("measurements_without_coordinates", [True])
    ]


def test_fitted_panels_of_version_1(tmp_path):
    with collect_warnings() as heard:
        plan = plan_of(shutil.copy(ROOT / "tests/fixtures/v2/fitted.gpkg", tmp_path))
    assert plan.parameters.assumed["b"][0] and (heard, plan.doubts()) == ([], [])
    assert plan.workings.leeway == pytest.approx([5.7463 / 5.7454])
    bad = {"poor_fit": True, "misses_trough": True, "parameters": {"a": {"at_bound": True}}}
    codes = [found.code for found in doubts_of_record(plan.fits.record | bad)]
    assert codes == ["poor_fit", "misses_trough", "fit_at_bound"]


@pytest.mark.parametrize(
    ("misfit", "sigma", "poor"), [(120, 5, True), (120, 50, False), (60, 2, True), (15, 0.5, False)]
)
def test_misfit_beyond_the_stated_precision(fit, misfit, sigma, poor):
    """The trough is 1,930 mm deep."""
    measured = final(errors=misfit * (-1) ** np.arange(len(LINE))).assign(sigma_mm=sigma)
    assert fit(measured, **ONLY_A).poor_fit == poor


def test_interval_holds_the_peak_of_another_shape(fit):
    truth = Trough(width=1200, length=1400, shape="Hyperbolic tangent")
    xy = truth.cloud(200)
    found = fit(final(xy, truth, 10 * noise(xy, 0, 1, 0)[:, 0]), truth.panels())
    assert 1.05 * found.strain_peak < truth.strain_peak() < found.strain_peak_interval[1]
