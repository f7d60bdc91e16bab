import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest
import shapely
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

import georisk
from georisk._cli import cli
from tests.helpers import ROUTE, centres, frame, linear_field, save, write_grid

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

ROOT = Path(__file__).parent.parent


def pytest_configure():
    # Workers and engines inherit this. Their matrices are small, and idle threads spin.
    os.environ.setdefault("OMP_NUM_THREADS", "1")


def require(found, what):
    """Skip a test whose system component is absent, except in CI, where that is a failure."""
    if not found:
        if os.environ.get("GEORISK_REQUIRE_ALL"):
            pytest.fail(f"{what} is required here, and is not installed")
        pytest.skip(f"{what} is not installed")
    return found


def system_python_has(module):
    """Return the system's Python if it can import a module that no wheel provides."""
    python = Path("/usr/bin/python3")
    check = [python, "-c", f"import {module}"]
    works = python.exists() and not subprocess.run(check, capture_output=True).returncode
    return python if works else None


@pytest.fixture(scope="session")
def shared():
    """The reference data that may lie beside the checkout. It is not ours to ship."""
    folder = ROOT.parent / "shared"
    if not (folder / "silesia").is_dir():
        pytest.skip("the reference data in ../shared is absent")
    return folder


class Command:
    """Runs the command line in this process."""

    def __call__(self, *arguments):
        return CliRunner().invoke(cli, [str(a) for a in arguments], catch_exceptions=False)

    def json(self, *arguments):
        done = self(*arguments, "--json")
        assert done.exit_code == 0, done.stderr
        return json.loads(done.stdout)

    def refusal(self, *arguments):
        done = self(*arguments)
        assert done.exit_code == 2, done.output
        return done.stderr


@pytest.fixture(scope="session")
def command():
    return Command()


@pytest.fixture
def assess(tmp_path):
    """Assess into the test's folder, for a category 2 pipe unless the resistance is given."""

    def run(lines=ROUTE, strain="folder", **options):
        lines = frame(lines) if isinstance(lines, shapely.Geometry) else lines
        if not any(key.startswith(("resistance", "material", "category")) for key in options):
            options["category"] = 2
        if isinstance(strain, str) and strain == "folder":
            strain = None if "panels" in options else tmp_path / "strain"
        options = {"output": tmp_path / "risk.gpkg", "overwrite": True} | options
        return georisk.assess(lines, strain, **options)

    return run


@pytest.fixture
def folder(tmp_path):
    """The empty folder that `assess` reads."""
    (tmp_path / "strain").mkdir()
    return tmp_path / "strain"


@pytest.fixture
def grids(folder):
    """That folder with the linear field for 2019 and 2020."""
    for year in (2019, 2020):
        write_grid(folder / f"strain_{year}.tif", linear_field(*centres(), year))
    return folder


@pytest.fixture
def route(tmp_path):
    return save(frame(ROUTE), tmp_path / "route.gpkg")


@pytest.fixture(scope="session")
def browser():
    """Headless Chromium from the system."""
    path = require(shutil.which("chromium") or shutil.which("chromium-browser"), "Chromium")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=path, args=["--disable-background-networking"])


@pytest.fixture
def open_page(browser):
    """Open a report. The test fails on any console message, dialog or network request."""
    problems, page = [], browser.new_page()
    page.on("console", lambda message: problems.append(message.text))
    page.on("pageerror", problems.append)
    page.on("dialog", lambda dialog: (problems.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda r: r.url.startswith(("file:", "data:")) or problems.append(r.url))

    def visit(path):
        page.goto(Path(path).as_uri())
        assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
        return page

    yield visit
    page.close()
    assert problems == []
