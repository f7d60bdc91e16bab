"""Runs on_windows.py in a Windows Python under Wine. It is slow, so GEORISK_WINE=1 asks for it."""

import ensurepip
import os
import subprocess
from pathlib import Path

import pytest

from tests.conftest import ROOT

SCRIPT = ROOT.parent / "shared/windows-python"


@pytest.mark.skipif(
    not (os.environ.get("GEORISK_WINE") and SCRIPT.exists()),
    reason="it needs GEORISK_WINE=1 and ../shared/windows-python",
)
def test_under_wine():
    tests = ["-m", "pytest", "-q", "--tb=short", "-p", "no:cacheprovider"]
    # That Python is the embeddable one, which lacks venv and ensurepip. Both are pure Python.
    lent = {"LENT_LIBRARY": f"Z:{Path(ensurepip.__file__).parent.parent}"}
    done = subprocess.run(
        [SCRIPT, *tests, "tests/qgis_plugin/on_windows.py"],
        cwd=ROOT,
        env=os.environ | lent,
        input="",
        capture_output=True,
        text=True,
        errors="replace",
    )
    assert done.returncode == 0 and " passed" in done.stdout, done.stdout + done.stderr
