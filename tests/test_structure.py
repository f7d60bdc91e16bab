"""Imports follow the flow, and the three ways in agree with each other."""

import ast
import inspect
import subprocess
import sys

import pytest

import georisk
from georisk._cli import cli
from tests.conftest import ROOT

METHODS = {"_pipeline", "_fuzzy", "_strain", "_reliability", "_failures", "_safety"}
ALLOWED = {
    "_io": set(),
    **{method: {"_io"} for method in METHODS},
    "_mitigation": {"_fuzzy"},
    "_assessment": {"_io", "_pipeline", "_fuzzy", "_strain", "_mitigation", "_reliability"},
    "_batch": {"_io", "_assessment", "_pipeline", "_strain"},
    "_report": {"_io", "_mitigation", *METHODS},
    "_cli": {"_io"},
}
COMMANDS = [name for name in cli.list_commands(None) if name != "doctor"]


@pytest.mark.parametrize("package", sorted(ALLOWED))
def test_imports_follow_the_flow(package):
    imported = {
        node.module.split(".")[1]
        for file in (ROOT / "georisk" / package).rglob("*.py")
        for node in ast.walk(ast.parse(file.read_text("utf-8")))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("georisk.")
    }
    assert imported & {*ALLOWED, "_api"} <= {package, *ALLOWED[package]}


@pytest.mark.parametrize("name", COMMANDS)
def test_flags_are_the_functions_keywords(name):
    parameters = {p.name for p in cli.get_command(None, name).params if p.expose_value} - {
        "as_json"
    }
    assert parameters == set(inspect.signature(getattr(georisk, name.replace("-", "_"))).parameters)


def test_help_loads_no_heavy_library():
    code = (
        "import sys; from georisk._cli import cli; cli.main(['--help'], standalone_mode=False);"
        "sys.exit(bool({'numpy', 'pandas', 'rich'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).returncode == 0


def test_missing_extra_says_what_to_install(command, monkeypatch):
    monkeypatch.setitem(sys.modules, "oxidd.bdd", None)
    assert "pip install oxidd" in command.refusal("fault-tree")
