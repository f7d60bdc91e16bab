"""georisk works without ADBC and without h5py, however they fail to load."""

import json
import os
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest
import xarray as xr

from tests.conftest import ROOT

_NO_DLL = "raise ImportError('DLL load failed')"
#: For each way to fail, code that runs before georisk, or a module that hides the real one.
FAILURES = {
    "missing": (
        "sys.modules['adbc_driver_sqlite'] = sys.modules['adbc_driver_manager'] = None",
        "",
    ),
    "at import": ("", "adbc_driver_manager"),
    "at connect": ("import adbc_driver_sqlite as a; a._driver_path = lambda: 'absent.dll'", ""),
}


def run(folder, first, broken, *arguments):
    if broken:
        (folder / f"{broken}.py").write_text(_NO_DLL)
    code = f"import sys\n{first}\nfrom georisk._cli import main\nmain()"
    return subprocess.run(
        [sys.executable, "-c", code, *map(str, arguments), "--json"],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(ROOT)},
        capture_output=True,
        text=True,
    )


def content(path):
    queries = (
        "SELECT * FROM risk_by_year",
        "SELECT * FROM segments",
        "SELECT type, name, sql FROM sqlite_master ORDER BY name",
        "SELECT * FROM gpkg_ogr_contents",
        "SELECT id FROM rtree_risk_by_year_geom ORDER BY id",
    )
    with closing(sqlite3.connect(path)) as database:
        return [database.execute(query).fetchall() for query in queries]


@pytest.mark.parametrize("failure", FAILURES)
def test_without_adbc_the_result_is_the_same(command, route, grids, tmp_path, failure):
    assess = ("assess", route, grids, "--category", 2, "-o")
    command.json(*assess, tmp_path / "usual.gpkg")
    done = run(tmp_path, *FAILURES[failure], *assess, "gdal.gpkg")
    assert done.returncode == 0, done.stderr
    assert content(tmp_path / "gdal.gpkg") == content(tmp_path / "usual.gpkg")
    done = run(tmp_path, *FAILURES[failure], "doctor")
    assert done.returncode == 0 and "through GDAL" in json.loads(done.stdout)["notes"][0]


def test_without_h5py_the_doctor_finds_no_fault(tmp_path):
    done = run(tmp_path, "", "h5py", "doctor")
    assert done.returncode == 0 and "netCDF-4 files cannot" in json.loads(done.stdout)["notes"][-1]


@pytest.mark.parametrize("how", [("sys.modules['h5py'] = None", ""), ("", "h5py")])
def test_without_h5py_netcdf_4_is_refused_with_the_fix(tmp_path, how):
    xr.Dataset({"e_ee": (("y", "x"), [[1.0]])}).to_netcdf(tmp_path / "a.nc", engine="h5netcdf")
    done = run(tmp_path, *how, "info", "a.nc")
    assert done.returncode == 2 and "pip install h5py" in done.stderr, done.stderr


def test_the_doctor_names_a_library_that_is_needed(tmp_path):
    done = run(tmp_path, "", "pyarrow", "doctor")
    assert done.returncode == 1 and "pyarrow does not work" in done.stdout
