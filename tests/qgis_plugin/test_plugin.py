import ast
import os
import shutil
import sys
import zipfile

import click
import pytest
import shapely

import georisk
from georisk._cli import cli
from tests.conftest import ROOT
from tests.helpers import frame, line, panels, save, table, uniform, write_grid

YELLOW, ORANGE, GREY, BLACK = "#f6d746", "#f3871e", "#9a9a9a", "#111111"


@pytest.fixture
def study(folder, tmp_path):
    for year, strain in {2019: 0, 2020: 4, 2021: 1}.items():
        write_grid(folder / f"s_{year}.tif", uniform(strain, 0, 0))
    lines = frame(
        line((50, 50), (250, 50)),
        line((20, 200), (70, 200)),
        line((500, 0), (500, 200)),
        name=["long", "short", "off"],
        points=[64.5, 12, 12],
    )
    save(lines, tmp_path / "lines.gpkg")
    save(panels(shapely.box(0, 0, 800, 300)), tmp_path / "panels.gpkg")
    return tmp_path


def test_plugin_imports_only_qgis_and_the_standard_library():
    imported = set()
    for file in (ROOT / "qgis_plugin").glob("*.py"):
        for node in ast.walk(ast.parse(file.read_text("utf-8"), feature_version=(3, 9))):
            if isinstance(node, ast.Import):
                imported |= {name.name.split(".")[0] for name in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.split(".")[0])
    assert imported - sys.stdlib_module_names == {"qgis", "processing"}


def test_zip_holds_one_folder_with_the_matching_wheel(plugin_zip):
    names = zipfile.ZipFile(plugin_zip).namelist()
    assert {name.split("/")[0] for name in names} == {"georisk_qgis"}
    assert f"georisk_qgis/georisk-{georisk.__version__}-py3-none-any.whl" in names


def test_command_lines_numbers_on_the_real_route(qgis, command, shared, tmp_path):
    route, strain = shared / "real/routes/gas_P2271.geojson", shared / "silesia"
    command.json("assess", route, strain, "--category", 2, "-o", tmp_path / "cli.gpkg")
    out = tmp_path / "wynik ż.gpkg"
    done = qgis.process(
        "georisk:assess", PIPELINES=route, STRAIN=strain, RESISTANCE=64.5, OUTPUT=out
    )
    assert done.returncode == 0, done.stderr
    assert table(out).equals(table(tmp_path / "cli.gpkg"))


@pytest.mark.skipif(
    not os.environ.get("GEORISK_REQUIRE_ALL"),
    reason="it downloads packages, so only .ci/run does it",
)
def test_set_up_engine_then_assess(qgis, study):
    bare = {"GEORISK_PYTHON": ""}
    done = qgis.process("georisk:setup", bare)
    assert done.returncode == 0, done.stdout + done.stderr
    assert (qgis.profile / "georisk-engine/bin/georisk").exists()
    values = {
        "PIPELINES": study / "lines.gpkg",
        "STRAIN": study / "strain",
        "OUTPUT": study / "o.gpkg",
    }
    assert qgis.process("georisk:assess", bare, RESISTANCE=64.5, **values).returncode == 0
    assert table(study / "o.gpkg").risk.max() == pytest.approx(53.9, abs=0.01)
    assert (
        "CUT_SET_COUNT:\t125"
        in qgis.process("georisk:faulttree", bare, OUTPUT=study / "t.html").stdout
    )


def test_missing_or_mismatched_engine_says_what_to_click(qgis, tmp_path):
    done = qgis.process("georisk:info", {"GEORISK_PYTHON": ""}, STRAIN=tmp_path)
    assert "engine is not installed" in done.stderr and "Set up engine" in done.stderr
    old = tmp_path / "python"
    old.write_text(f"#!/bin/sh\nenv > {tmp_path}/env\necho georisk 0.0.1\n")
    old.chmod(0o755)
    spoilt = {
        "PYTHONWARNINGS": "ignore",
        "GDAL_DRIVER_PATH": "/x",
        "PROJ_DATA": "/usr/share/proj",
        "LD_LIBRARY_PATH": "/x",
    }
    osgeo = {"OSGEO4W_ROOT": "/osgeo", "PATH": "/usr/bin:/osgeo/bin:/bin"}
    done = qgis.process(
        "georisk:info", {"GEORISK_PYTHON": str(old), **spoilt, **osgeo}, STRAIN=tmp_path
    )
    assert "but it is 0.0.1" in done.stderr and "Set up engine" in done.stderr
    inherited = dict(
        row.split("=", 1) for row in (tmp_path / "env").read_text().splitlines() if "=" in row
    )
    assert not spoilt.keys() & inherited.keys()
    assert inherited["PATH"] == "/usr/bin:/bin"


def test_every_kind_of_input(qgis, study):
    found = qgis.desktop("kinds_of_input", study)
    assert [found[key] for key in ("whole", "selected", "filtered", "memory")] == [
        250,
        50,
        200,
        400,
    ]
    assert found["rasters"] == found["panels"] == 10
    assert "no strain for 2022" in found["warnings"][0]
    assert {33, 66, 100} <= set(found["progress"])
    assert (
        "no default pipe" in found["error"]
        and "--category is “Resistance category”" in found["error"]
    )


def test_result_loads_styled_and_filters_by_year_without_the_plugin(qgis, study):
    found = qgis.desktop("loading_and_rerun", study)
    assert found["group"] == [
        "georisk: risk",
        "compensators",
        "risk_by_year",
        "hazard_zones",
        "segments",
    ]
    assert (found["years"], found["shown"]) == ([2019, 2020, 2021], 1)
    assert "Remove Group" in found["rerun"] and found["after_removing"] is None
    assert found["temporal"] and not found["provider_left"]
    drawn = [{YELLOW, ORANGE, GREY, BLACK} & set(colours) for colours in found["colours"]]
    assert drawn == [{GREY, YELLOW}, {BLACK, GREY, ORANGE}, {GREY, ORANGE}]
    assert "#004c8c" in found["marks"]


def test_cancelling_leaves_no_child_and_no_partial_output(qgis, study):
    for year in range(2022, 2080):
        write_grid(study / f"strain/s_{year}.tif", uniform(1, 0, 0))
    found = qgis.desktop("cancelling", study)
    assert "Cancelled" in found["error"] and found["children"] == []
    assert not list(study.glob("*risk*"))


def test_other_tools(qgis, study):
    shutil.copytree(ROOT / "data", study / "data")
    found = qgis.desktop("other_tools", study)
    assert found["ids"] == [
        "assess",
        "compare",
        "demo",
        "failures",
        "faulttree",
        "info",
        "maps",
        "predict",
        "reliability",
        "report",
        "safety",
        "setup",
    ]
    assert found["predict"]["OUTPUT"] == ["strain_2019.tif", "subsidence_2019.tif"]
    assert found["maps"]["OUTPUT"] == ["risk_2020.png", "risk_maps.pdf"]
    assert all(
        found[name]["OUTPUT"]
        for name in ("report", "reliability", "failures", "faulttree", "safety")
    )
    assert found["compare"]["LENGTH_NO_LONGER_OVER_M"] == 250
    assert (found["faulttree"]["CUT_SET_COUNT"], found["safety"]["GRADE"]) == (125, 3)
    assert (
        found["failures"]["FAILURES"]
        == len((ROOT / "data/synthetic_failures.csv").read_text().splitlines()) - 1
    )
    assert found["styled"].keys() == {"difference", "expected_failures", "safety"} and all(
        found["styled"].values()
    )
    for name, flags in found["flags"].items():
        options = {flag: p for p in cli.get_command(None, name).params for flag in p.opts}
        for flag, _, value in (written.partition("=") for written in flags):
            kind = options[flag].type
            assert not (value and isinstance(kind, click.Choice)) or value in kind.choices


def test_interpreter_from_the_processing_setting(qgis, study):
    with (qgis.profile / "QGIS/QGIS3.ini").open("a") as settings:
        settings.write(f"[Processing]\nConfiguration\\GEORISK_PYTHON={sys.executable}\n")
    done = qgis.process("georisk:info", {"GEORISK_PYTHON": ""}, STRAIN=study / "strain")
    assert "3 epochs in 2019-2021" in done.stdout, done.stderr
