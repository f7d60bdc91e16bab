"""What was released keeps working. The files in fixtures/v1, v2 and v3 are never edited."""

import dataclasses
import inspect
import json
import shutil

import pytest

import georisk
from georisk._cli import cli
from tests.conftest import ROOT
from tests.helpers import record, table

FIXTURES = ROOT / "tests/fixtures"
SIGNATURES = json.loads((FIXTURES / "signatures.json").read_text())


def public_surface():
    surface = {}
    for name in georisk.__all__:
        item = getattr(georisk, name)
        if dataclasses.is_dataclass(item):
            surface[name] = [field.name for field in dataclasses.fields(item)]
        else:
            surface[name] = (
                list(inspect.signature(item).parameters) if inspect.isfunction(item) else []
            )
    for name in cli.list_commands(None):
        options = [flag for p in cli.get_command(None, name).params for flag in p.opts]
        surface[f"georisk {name}"] = [flag for flag in options if flag.startswith("-")]
    return surface


def test_nothing_public_is_gone():
    now = public_surface()
    for name, members in json.loads((FIXTURES / "public.json").read_text()).items():
        assert set(members) <= set(now[name]), name


@pytest.mark.parametrize("name", sorted(SIGNATURES))
def test_defaults_and_positional_order_are_kept(name):
    now = inspect.signature(getattr(georisk, name)).parameters
    positional = [key for key, item in now.items() if item.kind is item.POSITIONAL_OR_KEYWORD]
    released = SIGNATURES[name]
    assert positional[: len(released["positional"])] == released["positional"]
    assert {key: now[key].default for key in released["defaults"]} == released["defaults"]
    assert {key for key, item in now.items() if item.default is item.empty} <= {
        *released["required"]
    }
    if command := cli.get_command(None, name.replace("_", "-")):
        assert [p.name for p in command.params if p.param_type_name == "argument"] == positional


@pytest.fixture
def v1(tmp_path):
    return shutil.copytree(FIXTURES / "v1", tmp_path / "v1")


def test_version_1_result_opens_and_its_study_reruns(v1, command):
    assert command.json("assess", "--options", v1 / "study.toml")["risk_max"] == pytest.approx(
        75, abs=0.01
    )
    change = georisk.compare(v1 / "result.gpkg", v1 / "again.gpkg")
    assert (change.risk_change_min, change.risk_change_max) == pytest.approx((0, 0), abs=0.01)
    for layer in ("risk_by_year", "segments", "hazard_zones", "compensators", "years"):
        assert {*table(v1 / "result.gpkg", layer)} <= {*table(v1 / "again.gpkg", layer)}
    page = georisk.report(v1 / "result.gpkg", output=v1 / "r.html", tables=v1 / "t").output
    assert "peaks at 75.0 points in 2019" in page.read_text("utf-8")
    assert georisk.maps(v1 / "result.gpkg", output=v1 / "m", year_layers=True).years == [2018, 2019]


def test_version_1_model_job_and_case_files(v1):
    # Product-sum inference between two sets of equal area is linear: 25 to 75 over 0 to 5 mm/m.
    assert georisk.load_model(v1 / "model.toml").risk([0, 2, 5], 50) == pytest.approx([25, 45, 75])
    assert [job["status"] for job in georisk.batch(v1 / "jobs.toml", workers=1).jobs] == [
        "done"
    ] * 2
    assert georisk.reliability(v1 / "reliability.toml").pf == pytest.approx(0.2, abs=0.02)
    assert georisk.safety(v1 / "safety.toml").memberships[1] == pytest.approx(1 / 2.375)


@pytest.fixture
def v2(tmp_path):
    return shutil.copytree(FIXTURES / "v2", tmp_path / "v2")


#: Over the middle of the reference panel, in mm/m.
PEAK = 5.7458


def test_version_2_result_opens_and_its_study_reruns(v2, command):
    found = command.json("assess", "--options", v2 / "study.toml")
    assert found["strain_peak"] == pytest.approx(PEAK, abs=0.02)
    change = georisk.compare(v2 / "result.gpkg", v2 / "again.gpkg")
    assert (change.risk_change_min, change.risk_change_max) == pytest.approx((0, 0), abs=0.01)
    assert change.stress_ratio_max[0] == pytest.approx(change.stress_ratio_max[1], rel=0.01)
    for layer in table(v2 / "result.gpkg", "gpkg_contents")["table_name"]:
        assert {*table(v2 / "result.gpkg", layer)} <= {*table(v2 / "again.gpkg", layer)}
    page = georisk.report(v2 / "result.gpkg", output=v2 / "r.html").output.read_text("utf-8")
    assert "overstressed" in page
    assert "fitted" in page


def test_version_3_result_gives_the_findings_that_it_stores(tmp_path):
    result = FIXTURES / "v3/result.gpkg"
    stored = json.loads(record(result)["findings"])
    found = georisk.report(result, output=tmp_path / "r.html").findings
    assert found == [{key: row[key] for key in ("code", "level", "text")} for row in stored]
    assert (found[0]["level"], found[0]["code"]) == ("danger", "over_threshold")


def test_version_2_grids_keep_what_they_record(v2):
    route, output = v2 / "synthetic_route.geojson", v2 / "from_grids.gpkg"
    found = georisk.assess(route, v2 / "strain", category=2, output=output)
    assert (found.strain_peak, found.warnings) == (pytest.approx(PEAK, abs=0.03), [])
    assert json.loads(record(output)["fit"])["parameters"]["a"]["value"] == pytest.approx(0.8, 1e-3)


def test_fitted_panels_keep_their_layers(v2):
    measured = v2 / "synthetic_panel.geojson", v2 / "synthetic_levelling.csv"
    again = georisk.fit(*measured, output=v2 / "refitted.gpkg", free="a,tan_beta").output
    for layer in ("panels", "residuals"):
        assert {*table(v2 / "fitted.gpkg", layer)} <= {*table(again, layer)}
