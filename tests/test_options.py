"""Each option is declared once, and every way in follows the declaration."""

import ast
import inspect
import json
import re
import subprocess
import sys
from datetime import date
from decimal import Decimal

import numpy as np
import pytest

import georisk
from georisk._options import COMMANDS, declaration_of
from georisk._options.declaration import REQUIRED
from tests.conftest import ROOT
from tests.helpers import uniform, write_grid

NAMES = {name for command in COMMANDS for name in declaration_of(command).options()}


@pytest.mark.parametrize("name", COMMANDS)
def test_keywords_and_their_defaults_are_the_declared_ones(name):
    keywords = inspect.signature(getattr(georisk, name.replace("-", "_"))).parameters
    assert {
        key: REQUIRED if p.default is p.empty else p.default for key, p in keywords.items()
    } == {
        key: None if item.default == () else item.default
        for key, item in declaration_of(name).options().items()
    }


@pytest.mark.parametrize("name", COMMANDS)
def test_help_in_python_describes_every_keyword(name):
    described = " ".join(getattr(georisk, name.replace("-", "_")).__doc__.split())
    for key, item in declaration_of(name).options().items():
        assert f" {key} : " in described and item.help in described, key


def engine_nodes():
    for file in (ROOT / "georisk").rglob("*.py"):
        if file.parent.name != "_cli":
            tree = ast.parse(file.read_text("utf-8"))
            docstrings = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
            yield from ((file, node) for node in ast.walk(tree) if node not in docstrings)


def test_messages_hold_no_flags_and_name_only_real_options():
    for file, node in engine_nodes():
        if isinstance(node, ast.Constant) and isinstance(node.value, str):
            flags = {flag.replace("-", "_") for flag in re.findall(r"--([a-z-]+)", node.value)}
            assert not flags & NAMES, (file, node.lineno)
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "option":
            name = node.args[0]
            assert not isinstance(name, ast.Constant) or name.value in NAMES, (file, node.lineno)


@pytest.fixture
def unplaced(folder):
    write_grid(folder / "strain_2019.tif", uniform(1, 0, 0), crs=None)
    return folder


def test_each_way_in_uses_its_own_name(unplaced, route, command, tmp_path, monkeypatch):
    with pytest.raises(georisk.InputError, match='strain_crs="EPSG:2180"'):
        georisk.assess(route, unplaced, category=2, output=tmp_path / "o.gpkg")
    arguments = ["assess", route, unplaced, "--category", "2", "-o", tmp_path / "o.gpkg"]
    assert "--strain-crs EPSG:2180" in command.refusal(*arguments)
    jobs = tmp_path / "jobs.toml"
    jobs.write_text(
        '[[jobs]]\npipelines="route.gpkg"\noutput="o.gpkg"\nstrain="strain"\ncategory=2'
    )
    assert 'strain_crs = "EPSG:2180"' in command("batch", jobs).output
    (tmp_path / "study.toml").write_text("threshold = 150")
    refusal = command.refusal(*arguments, "--options", tmp_path / "study.toml")
    assert "Error: threshold must be from 0 to 100" in refusal
    monkeypatch.setenv("GEORISK_LABELS", json.dumps({"strain_crs": "Układ"}))
    refusal = command.refusal(*arguments)
    assert "“Układ” = EPSG:2180" in refusal
    assert "--" not in refusal


def test_a_repeated_flag_drops_nothing_in_silence(grids, route, command, tmp_path):
    common = ["assess", route, "--category", "2", "-o", tmp_path / "o.gpkg"]
    found = command.json(*common, grids, "--threshold", "20", "--threshold", "30")
    assert (found["threshold"], "20.0 is not used" in found["warnings"][0]) == (30, True)
    assert "a.gpkg, b.gpkg" in command.refusal(*common, "--panels", "a.gpkg", "--panels", "b.gpkg")


def test_zero_on_the_command_line_is_a_value(grids, route, command, tmp_path):
    found = command.json(
        "assess", route, grids, "--category", "2", "--threshold", "0", "-o", tmp_path / "o.gpkg"
    )
    assert found["threshold"] == 0


@pytest.mark.parametrize("value", [np.nan, "10", True, 0.05])
def test_impossible_number_is_refused(assess, grids, value):
    with pytest.raises(georisk.InputError, match=r"segment_length= must be at least 0\.1 m"):
        assess(segment_length=value)


def test_mistake_is_refused_before_the_slow_imports():
    code = (
        "import atexit, sys; atexit.register(lambda: print('numpy' in sys.modules));"
        "from georisk._cli import cli; cli.main(['assess', 'a', 'b', '-o', 'c.gpkg'])"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.returncode, done.stdout.strip()) == (2, "False")
    assert "resistance is not given" in done.stderr


def test_released_forms_of_a_value_still_work():
    options = declaration_of("predict").options()
    assert options["start"].checked(np.datetime64("2019-03-01", "ns")) == date(2019, 3, 1)
    assert options["a"].checked(Decimal("0.8")) == 0.8
    assert options["layer"].checked(0) == ("0",)
    with pytest.raises(georisk.InputError, match="not a range of years"):
        options["years"].checked(2019.5)


def test_the_last_list_of_bands_counts(grids, command):
    found = command("info", grids, "--bands", "e_nn,e_ee,e_en", "--bands", "e_ee,e_nn,e_en")
    assert found.exit_code == 0 and "The last counts" in found.stderr
