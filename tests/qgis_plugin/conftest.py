"""Real QGIS, with the plugin installed from its built zip into a clean profile."""

import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from tests.conftest import ROOT, require

INSIDE = Path(__file__).with_name("inside")


class Qgis:
    def __init__(self, home, archive):
        self.home = home
        self.profile = home / "profiles/default"
        with zipfile.ZipFile(archive) as packed:
            packed.extractall(self.profile / "python/plugins")
        (self.profile / "QGIS").mkdir()
        (self.profile / "QGIS/QGIS3.ini").write_text(
            "[PythonPlugins]\ngeorisk_qgis=true\nprocessing=true\n"
            "[qgis]\ncheckVersion=false\n[core]\nNewsFeed\\httpsfeedqgisorg\\disabled=true\n"
            "[plugins]\nautomatically-check-for-updates=false\n"
        )
        self.environment = os.environ | {
            "QGIS_CUSTOM_CONFIG_PATH": str(home),
            "QT_QPA_PLATFORM": "offscreen",
            "XDG_RUNTIME_DIR": str(home),
            "PATH": f"/usr/bin:{os.environ['PATH']}",  # QGIS finds its own Python by PATH
            "GEORISK_PYTHON": sys.executable,
        }

    def _start(self, command, environment, timeout):
        environment = self.environment | environment
        return subprocess.run(
            list(map(str, command)),
            env=environment,
            capture_output=True,
            text=True,
            timeout=timeout,
        )

    def process(self, algorithm, environment=None, **parameters):
        program = shutil.which("qgis_process.bin") or "qgis_process"
        values = [f"{key}={value}" for key, value in parameters.items()]
        return self._start([program, "run", algorithm, "--", *values], environment or {}, 500)

    def desktop(self, checks, folder, language="en", environment=None):
        """Run functions of inside/ in the QGIS application, and return the failure of each."""
        program = shutil.which("qgis.bin") or "qgis"
        options = ["--nologo", "--noversioncheck", "--profiles-path", self.home, "--lang", language]
        screen = [require(shutil.which("xvfb-run"), "Xvfb"), "-a", "-s", "-screen 0 1400x1000x24"]
        settings = {"CHECKS": " ".join(checks), "FOLDER": str(folder), "INSIDE": str(INSIDE)}
        settings |= {"QT_QPA_PLATFORM": "xcb", "DATA": str(ROOT / "data"), **(environment or {})}
        done = self._start(
            [*screen, program, *options, "--code", INSIDE / "run.py"], settings, 1500
        )
        answers = folder / "found.json"
        found = json.loads(answers.read_text()) if answers.exists() else {}
        return {check: found.get(check, f"QGIS stopped: {done.stderr}") for check in checks}


@pytest.fixture(scope="session")
def plugin_zip(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    subprocess.run([sys.executable, ROOT / "tools/build_plugin.py", folder], check=True)
    return next(folder.glob("*.zip"))


@pytest.fixture(scope="session")
def new_qgis(request, tmp_path_factory):
    require(sys.platform == "linux" and shutil.which("qgis_process"), "QGIS for Linux")
    return lambda: Qgis(tmp_path_factory.mktemp("qgis"), request.getfixturevalue("plugin_zip"))


@pytest.fixture
def qgis(new_qgis):
    return new_qgis()
