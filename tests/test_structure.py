"""Imports follow the flow."""

import ast
import re
import subprocess
import sys

import pytest

from tests.conftest import ROOT

METHODS = {"_pipeline", "_fuzzy", "_strain", "_reliability", "_failures", "_safety"}
METHODS |= {"_pipe_stress"}
ALLOWED = {
    "_io": set(),
    **{method: {"_io"} for method in METHODS},
    "_mitigation": {"_fuzzy"},
    "_fit": {"_io", "_strain"},
    "_options": {"_io"},
    "_assessment": {
        "_io",
        "_pipeline",
        "_fuzzy",
        "_strain",
        "_mitigation",
        "_reliability",
        "_pipe_stress",
    },
    "_batch": {"_io", "_assessment", "_pipeline", "_strain"},
    "_report": {"_io", "_mitigation", "_fit", *METHODS},
    "_cli": {"_io"},
}


@pytest.mark.parametrize("package", sorted(ALLOWED))
def test_imports_follow_the_flow(package):
    imported = {
        node.module.split(".")[1]
        for file in (ROOT / "georisk" / package).rglob("*.py")
        for node in ast.walk(ast.parse(file.read_text("utf-8")))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("georisk.")
    }
    assert imported & {*ALLOWED, "_api"} <= {package, "_options", *ALLOWED[package]}


def test_nothing_low_imports_the_top_package():
    for file in (ROOT / "georisk").rglob("*.py"):
        if file.parent.name != "_cli":
            assert not re.search(r"^\s*(from|import) georisk\s", file.read_text("utf-8"), re.M), (
                file
            )


def test_help_loads_no_heavy_library():
    code = (
        "import sys; from georisk._cli import cli; cli(['assess', '-h'], standalone_mode=False);"
        "sys.exit(bool({'numpy', 'pandas', 'rich'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).returncode == 0


def test_missing_extra_says_what_to_install(command, monkeypatch):
    monkeypatch.setitem(sys.modules, "oxidd.bdd", None)
    assert "pip install oxidd" in command.refusal("fault-tree")
