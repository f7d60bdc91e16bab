"""The checks of inside/, each as a test. One start of QGIS serves a whole module of them."""

import ast
import json
import os
import shutil
from pathlib import Path

import pytest
import shapely

import georisk
from tests.conftest import ROOT
from tests.helpers import frame, line, panels, save, uniform, write_grid

CHECKS = [
    f"{module}.{node.name}"
    for module in ("reading", "writing", "showing", "typing_in", "returning", "polish")
    for node in ast.parse((ROOT / f"tests/qgis_plugin/inside/{module}.py").read_bytes()).body
    if isinstance(node, ast.FunctionDef) and not node.name.startswith("_")
]


def make_study(folder):
    """250 m of pipe goes over in 2020 if it is of category 2, and 200 m is off the grids."""
    for year, strain in {2019: 0, 2020: 4, 2021: 1}.items():
        write_grid(folder / f"strain/s_{year}.tif", uniform(strain, 0, 0))
    write_grid(folder / "wrong/s_2020.tif", uniform(4, 0, 0), crs="EPSG:32634")
    shapes = line((50, 50), (250, 50)), line((20, 200), (70, 200)), line((500, 0), (500, 200))
    lines = frame(*shapes, name=["long", "short", "off"], points=[64.5, 12, 12])
    save(lines, folder / "lines.gpkg")
    save(frame(shapes[0], średnica=[205]), folder / "pipe.gpkg")
    save(frame(line((50, 50), (200, 50), (280, 130), (380, 130))), folder / "bent.gpkg")
    save(frame(line((0, 150), (4000, 150))), folder / "far.gpkg")
    save(panels(shapely.box(0, 0, 800, 300)), folder / "panels.gpkg")
    wide = panels(shapely.box(0, -900, 1500, 900))
    save(wide.rename(columns={"depth": "ile w dół", "thickness": "x2"}), folder / "named.gpkg")
    georisk.assess(
        folder / "lines.gpkg", folder / "strain", category=2, output=folder / "done.gpkg"
    )
    shutil.copy(ROOT / "tests/fixtures/v1/result.gpkg", folder / "v1.gpkg")


@pytest.fixture(scope="session")
def failure_of(request, new_qgis, tmp_path_factory):
    import fcntl

    selected = [getattr(item, "callspec", None) for item in request.session.items]
    wanted = {found.params.get("check") for found in selected if found}
    shared = tmp_path_factory.getbasetemp()
    shared = shared.parent if "PYTEST_XDIST_WORKER" in os.environ else shared

    def look_up(check):
        module = check.split(".")[0]
        with (shared / f"qgis-{module}.json").open("a+") as answers:
            fcntl.flock(answers, fcntl.LOCK_EX)  # parallel workers share one run
            if not os.fstat(answers.fileno()).st_size:
                folder = tmp_path_factory.mktemp(module)
                make_study(folder / "study")
                checks = [name for name in CHECKS if name.startswith(module) and name in wanted]
                found = new_qgis().desktop(checks, folder, "pl" if module == "polish" else "en")
                json.dump(found, answers)
            answers.seek(0)
            return json.load(answers)[check]

    return look_up


@pytest.mark.parametrize("language", ["en", "pl"])
def test_from_an_empty_project_to_a_priced_remedy(qgis, tmp_path, language):
    (tmp_path / "study").mkdir()
    pictures = os.environ.get("GEORISK_PICTURES")
    given = {"PICTURES": str(Path(pictures).resolve())} if pictures else {}
    check = "walking.from_an_empty_project_to_a_priced_remedy"
    failure = qgis.desktop([check], tmp_path, language, given)[check]
    assert not failure, failure


@pytest.mark.parametrize("check", CHECKS)
def test_in_qgis(failure_of, check):
    if failure := failure_of(check):
        pytest.fail(failure, pytrace=False)
