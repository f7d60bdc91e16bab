"""Imports follow the flow, and never go round in a circle."""

import ast
import graphlib
import re
import subprocess
import sys
from collections import defaultdict

import pytest

from tests.conftest import ROOT

METHODS = {"_pipeline", "_fuzzy", "_strain", "_reliability", "_failures", "_safety"}
#: The packages that each may import, besides `_options` and the small modules at the top.
ALLOWED = {
    "_options": set(),
    "_io": set(),
    "_vocabulary": {"_io"},
    "_results": {"_io"},
    **{method: {"_io"} for method in METHODS},
    "_strain": {"_io", "_vocabulary"},
    "_failures": {"_io", "_vocabulary"},
    "_safety": {"_io", "_results"},
    "_mitigation": {"_fuzzy"},
    "_fit": {"_io", "_vocabulary", "_strain"},
    "_pipe": {"_io", "_vocabulary", "_results", "_pipeline", "_strain", "_mitigation"},
    "_assessment": {"_io", "_results", "_mitigation", "_pipe", *METHODS} - {"_failures", "_safety"},
    "_comparison": {"_io", "_results", "_fuzzy", "_mitigation"},
    "_batch": {"_io", "_results", "_assessment", "_strain"},
    "_report": {"_io", "_results", "_vocabulary", "_mitigation", "_fit", *METHODS},
    "_cli": {"_io"},
}


def imports(folder):
    """Yield (importer, imported) as tuples of names below a package, lazy imports included."""
    for file in folder.rglob("*.py"):
        importer = file.relative_to(folder).with_suffix("").parts
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                names = [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom):
                module = f"{folder.name}.{node.module or ''}" if node.level else node.module
                names = [f"{module.rstrip('.')}.{alias.name}" for alias in node.names]
            else:
                continue
            for top, *parts in (name.split(".") for name in names):
                if top == folder.name:
                    yield importer, module_of(folder, parts)


def module_of(folder, parts):
    for count in range(len(parts), 0, -1):
        path = folder.joinpath(*parts[:count])
        if path.with_suffix(".py").is_file():
            return tuple(parts[:count])
        if (path / "__init__.py").is_file():
            return (*parts[:count], "__init__")
    return ("__init__",)


def circle_in(folder):
    """Find a circle among the modules and subpackages that share a parent."""
    graph = defaultdict(set)
    for importer, imported in imports(folder):
        if importer != imported:
            depth = next(
                i for i, (a, b) in enumerate(zip(importer, imported, strict=False)) if a != b
            )
            graph[".".join(importer[: depth + 1])].add(".".join(imported[: depth + 1]))
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        return set(error.args[1])
    return None


def test_every_package_has_its_place():
    packages = {file.parent.name for file in (ROOT / "georisk").glob("*/__init__.py")}
    assert packages == {*ALLOWED, "_api"}


@pytest.mark.parametrize("package", sorted(ALLOWED))
def test_imports_follow_the_flow(package):
    imported = {to[0] for importer, to in imports(ROOT / "georisk") if importer[0] == package}
    assert imported & {*ALLOWED, "_api"} <= {package, "_options", *ALLOWED[package]}


@pytest.mark.parametrize("package", ["georisk", "qgis_plugin"])
def test_no_import_goes_round_in_a_circle(package):
    assert circle_in(ROOT / package) is None


def test_a_circle_is_found_through_lazy_imports_and_between_packages(tmp_path):
    files = {
        "a/__init__.py": "",
        "a/one.py": "def f():\n    from top.b import two",
        "a/three.py": "",
        "b/__init__.py": "",
        "b/two.py": "if TYPE_CHECKING:\n    import top.a.three",
    }
    for name, text in files.items():
        (tmp_path / "top" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "top" / name).write_text(text)
    assert circle_in(tmp_path / "top") == {"a", "b"}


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
