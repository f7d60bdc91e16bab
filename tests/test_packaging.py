"""georisk runs outside the checkout, with its data, however it was installed."""

import json
import os
import subprocess
import sys
import tomllib

import pytest
from packaging.requirements import Requirement

from tests.conftest import ROOT
from tests.helpers import table
from tools.build_wheel import wheel

PIP = [sys.executable, "-m", "pip", "--quiet"]
OFFLINE = ["--no-deps", "--no-build-isolation"]


def installed(package, folder):
    subprocess.run(
        [*PIP, "install", *OFFLINE, "--no-compile", "--target", folder, package], check=True
    )
    return folder


def test_an_install_from_git_has_every_file(tmp_path):
    if not (ROOT / ".git").exists():
        pytest.skip("this copy is not a git checkout")
    site = installed(f"git+{ROOT.as_uri()}", tmp_path)
    listing = ["git", "ls-tree", "-r", "--name-only", "HEAD", "georisk", "data"]
    names = subprocess.check_output(listing, cwd=ROOT, text=True).split()
    present = {file.name for file in site.rglob("*")}
    assert [name for name in names if name.split("/")[-1] not in present] == []


@pytest.mark.parametrize(("python", "wanted"), [("3.11", True), ("3.14", True), ("3.15", False)])
def test_h5py_is_required_only_where_it_has_wheels(python, wanted):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    (h5py,) = (item for item in map(Requirement, project["dependencies"]) if item.name == "h5py")
    assert h5py.marker.evaluate({"python_version": python}) == wanted


def test_installed_wheel_runs_the_demo(command, tmp_path):
    name, content = wheel(ROOT)  # the plugin's, which test_building.py compares with pip's
    (tmp_path / name).write_bytes(content)
    installed(tmp_path / name, tmp_path / "site")

    def run(*arguments):
        environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
        return subprocess.check_output(
            [sys.executable, *arguments], cwd=tmp_path, env=environment, text=True
        )

    assert str(tmp_path) in run(
        "-c", "from georisk._resources import example_path as p; print(p('.'))"
    )
    # The demo tells the paper's story.
    found, demo = (
        json.loads(run("-m", "georisk", "demo", "--json"))["assessment"],
        tmp_path / "georisk-demo",
    )
    assert (round(found["length_m"]), found["years"]) == (18_600, list(range(2016, 2064)))
    assert (found["peak_year"], round(found["strain_peak"]), found["zone_count"]) == (2019, 4, 1)
    assert 0 < found["length_over_m"] < 1000 and found["last_year_over"] < 2025
    assert 10 < table(demo / "risk.gpkg", "segments").query("from_m > 9000").risk_max.max() < 40
    assert "synthetic" in (demo / "report.html").read_text("utf-8")
    assert "--overwrite" in command.refusal("demo", demo)
    assert (demo / "report.html").stat().st_size > 100_000
