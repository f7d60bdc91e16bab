"""The summaries and refusals of the commands around an assessment, in Polish."""

import pytest

import georisk
from tests.conftest import ROOT


def test_a_prediction_and_its_catalogue(tmp_path):
    panels = ROOT / "data/synthetic_panels.geojson"
    made = georisk.predict(
        panels, output=tmp_path, years=2019, cell=100, year_ends_only=True, lang="pl"
    )
    assert "dla 10 parcel na okres 2019 (1 epoka), przy b = 0,32." in str(made)
    assert f"rozciąganie: {made.strain_max:.2f} mm/m".replace(".", ",") in str(made)
    assert "1 epoka w okresie 2019." in str(georisk.info(tmp_path, lang="pl"))


def test_a_comparison(assess, grids, tmp_path):
    weak, strong = (assess(category=n, output=tmp_path / f"{n}.gpkg") for n in (1, 4))
    said = str(georisk.compare(weak.output, strong.output, lang="pl"))
    assert weak.length_over_m > strong.length_over_m == 0
    assert f"przekroczenie ustąpiło na długości {weak.length_over_m:.0f} m." in said


def test_an_output_that_exists(assess, grids):
    assess()
    with pytest.raises(georisk.OutputError, match=r"już istnieje\. Dodaj overwrite=True"):
        assess(overwrite=False, lang="pl")
