"""The strain factor and the scatter, against closed forms. Category 2 admits 3 mm/m."""

from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest
import shapely

import georisk
from tests.conftest import ROOT
from tests.helpers import STRAINS, centres, frame, line, panels, save, table, uniform, write_grid

EAST = line((50, 100), (150, 100))
P = "p_beyond_admissible"
PHI = NormalDist().cdf


def found(result):
    return {row["code"]: row for row in result.findings}


def test_the_factor_acts_as_stronger_ground_would_in_every_check(assess, folder, tmp_path):
    soil = {"depth_m": 1.4, "unit_weight_kn_m3": 18, "friction_angle": 32, "coating_factor": 0.6}
    pipe = {"diameter_mm": 508, "wall_mm": 8, "allowed_stress_mpa": 600, "pressure_mpa": 2.5}
    pipe |= {"young_modulus_mpa": 210_000, "soil": soil}
    bump = uniform(1, 0.2, 0.1) * np.exp(-(((centres()[0] - 200) / 50) ** 2))
    for year, strain in ((2018, 0.5), (2019, 2.5)):
        write_grid(folder / f"s_{year}.tif", bump * strain)
        write_grid(tmp_path / f"doubled/s_{year}.tif", bump * strain * 2)
    route = line((10, 100), (390, 100))
    for checks in (
        {"pipe": pipe},
        {"reliability": ROOT / "tests/fixtures/v1/reliability.toml"},
    ):
        factored = assess(route, strain_factor=2, laid=2019, **checks)
        other = tmp_path / "doubled.gpkg"
        doubled = assess(route, tmp_path / "doubled", output=other, laid=2019, **checks)
        assert factored.zone_count
        for layer in ("risk_by_year", "segments", "hazard_zones", "compensators"):
            pd.testing.assert_frame_equal(table(factored.output, layer), table(other, layer))
        assert found(factored).keys() - found(doubled).keys() == {"strain_factored"}


def test_the_factor_scales_the_strain_of_panels(assess):
    plan = panels(shapely.box(0, 0, 400, 300))
    plain, factored = (
        table(assess(EAST, panels=plan, strain_factor=factor).output)[STRAINS].to_numpy()
        for factor in (1, 1.3)
    )
    assert factored == pytest.approx(1.3 * plain, abs=1e-5)


@pytest.mark.parametrize(
    ("factor", "all_clear", "said"),
    [
        (1, True, {}),
        (1.3, True, {"strain_factored": "note"}),
        (0.9, False, {"strain_lowered": "open"}),
    ],
)
def test_a_factor_is_stated_and_one_under_1_is_no_all_clear(
    assess, folder, factor, all_clear, said
):
    write_grid(folder / "s_2019.tif", uniform(1, 0, 0))
    result = assess(EAST, strain_factor=factor)
    assert result.all_clear == all_clear
    assert {r["code"]: r["level"] for r in result.findings if "multiplied" in r["text"]} == said


@pytest.mark.parametrize(("strain", "odd"), [(0.015, {"strain_too_small"}), (60, set())])
def test_odd_magnitude_is_judged_without_the_factor(assess, folder, strain, odd):
    write_grid(folder / "s_2019.tif", uniform(strain, 0, 0))
    codes = found(assess(EAST, strain_factor=2)).keys()
    assert codes & {"strain_too_small", "strain_too_large"} == odd


def test_probability_follows_the_normal_distribution(assess, folder):
    for year, strain in {2018: 0, 2019: -2.4, 2020: 4, 2021: 3}.items():
        write_grid(folder / f"s_{year}.tif", uniform(strain, 0, 0))
    result = assess(frame(EAST, line((500, 0), (500, 10))), scatter=0.25)
    rows, segments = table(result.output), table(result.output, "segments")
    # The limit is 0.6 above 2.4, whose deviation is 0.6, and 1 under 4, whose deviation is 1.
    assert rows[P][rows.segment_id == 1].tolist() == pytest.approx([0, PHI(-1), PHI(1), 0.5])
    assert rows[P][rows.segment_id == 11].isna().all()
    assert segments[P].tolist() == pytest.approx([PHI(1)] * 10 + [np.nan], nan_ok=True)


def test_the_note_gives_the_greatest_probability_of_the_factored_strain(assess, folder):
    for year, strain in {2018: 0.5, 2019: 1.2, 2020: 1.2, 2021: 1}.items():
        write_grid(folder / f"s_{year}.tif", uniform(strain, 0, 0))
    lines = frame(line((50, 200), (60, 200)), EAST, name=["strong", "weak"], k=[3, 2])
    result = assess(lines, category_field="k", id_field="name", scatter=0.25, strain_factor=2)
    assert result.all_clear
    text = found(result)["scatter"]["text"]
    assert f"{PHI(-1):.1%}, in 2019, at chainage 5 m of pipeline weak" in text
    assert "not that the pipe fails" in text
    assert "the forecast times 2" in text


@pytest.mark.parametrize(("strain", "said"), [(0, "is still"), (np.nan, None)])
def test_no_place_is_named_without_strain(assess, folder, strain, said):
    write_grid(folder / "s_2019.tif", np.where(centres()[0] < 300, uniform(strain, 0, 0), 1))
    note = found(assess(EAST, scatter=0.25)).get("scatter")
    assert said in note["text"] if said else note is None


@pytest.mark.parametrize("scatter", [None, 0.25])
def test_a_users_field_of_that_name_is_renamed(assess, grids, scatter):
    result = assess(frame(EAST, P_beyond_admissible=["mine"]), scatter=scatter)
    segments = table(result.output, "segments")
    assert set(segments["src_P_beyond_admissible"]) == {"mine"}
    assert (P in segments) == (P in table(result.output)) == bool(scatter)


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"scatter": 25}, "For 25%, give scatter=0.25"),
        ({"scatter": 1.3}, "at most 1, not 1.3"),
        ({"scatter": 0}, "above 0"),
        ({"strain_factor": 0}, "above 0"),
        ({"strain_factor": 130}, "at most 10"),
    ],
)
def test_senseless_values_are_refused(assess, given, said):
    with pytest.raises(georisk.InputError, match=said):
        assess(**given)


def test_a_batch_redoes_a_job_when_either_changes(grids, tmp_path):
    save(frame(EAST), tmp_path / "a.gpkg")
    job = "[[jobs]]\npipelines = 'a.gpkg'\nstrain = 'strain'\ncategory = 2\noutput = 'o.gpkg'\n"
    done = []
    for more in (
        "",
        "strain_factor = 1.3",
        "strain_factor = 1.3",
        "strain_factor = 1.3\nscatter = 0.2",
    ):
        (tmp_path / "jobs.toml").write_text(job + more)
        done.append(georisk.batch(tmp_path / "jobs.toml", workers=1).done)
    assert done == [1, 1, 0, 1]
