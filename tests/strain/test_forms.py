from functools import partial

import pytest

import georisk
from tests.helpers import ROUTE, STRAINS, expected_strains, linear_field, table
from tests.strain.forms import FORMS, YEARS

# Packed integers are coarser, and gradients use metres on the ground, not on the map.
PRECISION = {"int16": 3e-4, "displacement": 4e-3}


@pytest.mark.parametrize("name", FORMS)
def test_every_form_gives_the_same_strain_and_risk(assess, folder, name):
    options = FORMS[name](folder) or {}
    rows, precision = table(assess(**options).output), PRECISION.get(name, 2e-5)
    for year in YEARS:
        expected = expected_strains(ROUTE, partial(linear_field, year=year))
        found = rows[rows.year == year]
        assert found[STRAINS].to_numpy() == pytest.approx(expected, abs=precision)
        risk = georisk.load_model().risk(abs(expected).max(axis=1), 64.5)
        assert found.risk.to_numpy() == pytest.approx(risk, abs=0.001 + 20 * precision)
    assert georisk.info(folder, **options).years == list(YEARS)


def test_info_lists_what_was_understood(command, folder):
    FORMS["unit_tag"](folder)
    (folder / "costs.csv").write_text("year,cost\n2019,5\n")
    report = command.json("info", folder)
    first = report["catalogue"][0]
    assert (first["epoch"], first["component"], first["band"], first["unit"]) == (
        "2019",
        "e_ee",
        1,
        "microstrain",
    )
    assert (first["min"], first["max"]) == pytest.approx((1.025, 2.875))
    assert report["grids"][0]["bounds"] == [500_000, 300_000, 500_400, 300_300]
    assert report["ignored"] == [str(folder / "costs.csv")]
    assert "2020   e_en" in command("info", folder).stdout
