"""The plugin's processes and set-up, and the engine's files, in a Windows Python without QGIS."""

import importlib
import json
import os
import shutil
import sqlite3
import subprocess
import sys
import winreg
from contextlib import closing, suppress
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import pytest

from georisk._child import Child
from tests.helpers import ROUTE, frame, save, table, uniform, write_grid
from tests.qgis_plugin.wheels import engine_wheel, library_wheel

HOME = Path(sys.executable).parent
copy_folder = partial(shutil.copytree, copy_function=shutil.copyfile)  # Wine lacks CopyFile2


class Application:
    """All that these modules ask of QGIS."""

    instance = staticmethod(lambda: None)
    locale = staticmethod(lambda: "en")
    prefixPath = staticmethod(lambda: "C:/OSGeo4W/apps/qgis")


class Refused(Exception):
    pass


sys.modules["qgis.core"] = SimpleNamespace(
    QgsApplication=Application, QgsProcessingException=Refused
)
process, pythons, install = (
    importlib.import_module(f"qgis_plugin.{name}") for name in ("process", "pythons", "install")
)


def engine(*arguments, cancel=lambda: False, python=sys.executable, **more):
    """Run a command as the plugin does, and return its exit code, its answer and its talk."""
    lines = []
    kept = {name: os.environ[name] for name in ("PYTHONPATH", "PYTHONPYCACHEPREFIX")} | more
    command = [python, "-X", "utf8", "-P", "-m", "georisk", *arguments, "--json"]
    code, answer = process.run(command, lines.append, cancel, engine=True, variables=kept)
    return code, answer, "\n".join(lines)


@pytest.fixture
def study(tmp_path):
    folder = tmp_path / "Zażółć gęślą jaźń"
    write_grid(folder / "odkształcenia/ε_2020.tif", uniform(4, 0, 0))
    route = save(frame(ROUTE), folder / "sieć.gpkg")
    output = folder / "wynik ś.gpkg"
    arguments = ["assess", route, folder / "odkształcenia", "--category=2", "--overwrite"]
    return SimpleNamespace(folder=folder, output=output, arguments=[*arguments, "-o", output])


def test_polish_paths_and_an_output_that_is_held_open(study):
    code, answer, talk = engine(*study.arguments)
    assert code == 0, talk
    assert json.loads(answer)["length_over_m"] == 300 and "wynik ś.gpkg" in talk
    before = study.output.read_bytes()
    with closing(sqlite3.connect(study.output)) as held:
        held.execute("SELECT * FROM segments").fetchall()
        code, _, talk = engine(*study.arguments)
    assert code == 2 and "open in another program" in talk, talk
    assert study.output.read_bytes() == before and not list(study.folder.glob(".*"))
    assert engine(*study.arguments, "--segment-length=100")[0] == 0
    assert len(table(study.output)) == 3


def test_cancelling_leaves_no_partial_output(study):
    for year in range(2021, 2080):
        grids = study.folder / "odkształcenia"
        shutil.copyfile(grids / "ε_2020.tif", grids / f"ε_{year}.tif")
    seen = []

    def once_writing():
        seen.extend(study.folder.glob(".*.partial/*.gpkg"))
        return bool(seen)

    code, _, talk = engine(*study.arguments, "--segment-length=0.1", cancel=once_writing)
    assert seen and code != 0, talk
    assert not list(study.folder.glob("*wynik*"))


def test_a_program_that_is_not_the_engine_is_killed():
    lines = []
    sleeper = [sys.executable, "-c", "import time; print(1, flush=True); time.sleep(60); print(2)"]
    assert process.run(sleeper, lines.append, lambda: bool(lines))[0] != 0
    assert lines == ["1"]


def test_the_second_process_streams_back():
    with Child("json") as child:
        assert list(child.stream(iter, ["żółć", 2])) == ["żółć", 2]


def test_a_live_runs_scratch_is_locked_and_a_dead_ones_is_removed(study):
    script = (
        "import sys, pathlib; from georisk._io.outputs.atomic import scratch_beside\n"
        "with scratch_beside(pathlib.Path(sys.argv[1])): print(flush=True); input()"
    )
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([sys.executable, "-c", script, study.output], **pipes) as rival:
        rival.stdout.readline()
        (scratch,) = study.folder.glob(".*.partial")
        assert engine(*study.arguments)[0] == 0 and scratch.exists()
        rival.kill()
    assert engine(*study.arguments)[0] == 0 and not scratch.exists()


@pytest.fixture
def osgeo4w(tmp_path, monkeypatch):
    """A Python laid out as OSGeo4W's package lays it out, and QGIS's environment around it."""
    root = tmp_path / "QGIS 3.40 ż"
    python, libraries = root / "apps/Python312", root / "bin"
    copy_folder(HOME, python, ignore=shutil.ignore_patterns("Lib"))
    for name in ("venv", "ensurepip"):
        lent = Path(os.environ["LENT_LIBRARY"], name)
        copy_folder(lent, python / "Lib" / name, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.unpack_archive(python / "python312.zip", python / "Lib")
    (python / "python312.zip").unlink()
    # python.exe stands in for venv's own launcher, and finds its DLL on the PATH.
    launchers, core = python / "Lib/venv/scripts/nt", tmp_path / "core"
    for folder, pattern in ((launchers, "python*.exe"), (core, "python3*")):
        folder.mkdir(exist_ok=True)
        for file in python.glob(pattern):
            shutil.copyfile(file, folder / file.name)
    (python / "DLLs").mkdir()
    for module in [*python.glob("*.pyd"), python / "libffi-8.dll"]:
        module.rename(python / "DLLs" / module.name)
    libraries.mkdir()
    for pattern in ("sqlite3.dll", "libssl*", "libcrypto*", "vcruntime*"):
        for library in python.glob(pattern):
            library.rename(libraries / library.name)
    shutil.copyfile(libraries / "sqlite3.dll", libraries / "gdal309.dll")
    monkeypatch.setattr(sys, "base_prefix", str(python))
    for name, value in {
        "OSGEO4W_ROOT": root,
        "PATH": f"{libraries};{core};{os.environ['SYSTEMROOT']}\\system32",
        "PYTHONHOME": python,
        "GDAL_DATA": root / "share/gdal",
        "PROJ_DATA": root / "share/proj",
        "LOCALAPPDATA": tmp_path / "Local",
        "PIP_CONFIG_FILE": os.devnull,
        "PIP_FIND_LINKS": "",
    }.items():
        monkeypatch.setenv(name, str(value))
    return python / "python.exe"


def run(python, code):
    lines = []
    return process.run([python, "-c", code], lines.append, lambda: False)[0], "\n".join(lines)


def test_a_stock_qgis_needs_no_other_python_and_lends_no_gdal(osgeo4w, study, tmp_path):
    assert run(osgeo4w, "import venv")[0] == 0
    assert "DLL load failed" in run(osgeo4w, "import sqlite3")[1]
    base = pythons.find()
    assert base.path == osgeo4w
    home, log = tmp_path / "profil ł/georisk-engine", []
    feedback = SimpleNamespace(
        setProgress=log.append,
        setProgressText=log.append,
        pushConsoleInfo=log.append,
        pushWarning=log.append,
        isCanceled=bool,
    )
    wheel, wheels = engine_wheel(tmp_path), library_wheel(tmp_path / "koła").parent
    for _ in range(2):  # the second replaces the first
        try:
            install.install(base, wheel, home, wheels, {}, feedback)
        except Refused:
            pytest.fail("\n".join(map(str, log)))
    assert [folder.name for folder in home.parent.iterdir()] == ["georisk-engine"]
    python = install.python_in(home)
    assert run(python, "import sqlite3, ssl, standin; ssl.create_default_context()") == (0, "")
    for mode in (None, 0):  # Python's own search, and the older one that follows PATH
        code, said = run(python, f"import ctypes; ctypes.CDLL('gdal309.dll', winmode={mode})")
        assert code and "Could not find" in said, said
    assert run(python, "import os; print({'GDAL_DATA', 'PROJ_DATA'} & {*os.environ})")[1] == "set()"
    # The real engine, with the libraries of this Python, in that environment.
    lent = {"PYTHONPATH": f"{Path(__file__).parents[2]};{HOME / 'Lib/site-packages'}"}
    code, answer, talk = engine(*study.arguments, python=python, **lent)
    assert code == 0 and json.loads(answer)["length_over_m"] == 300, talk


def test_pythons_are_found_in_the_registry_and_in_the_install_managers_folder(osgeo4w, tmp_path):
    managed = tmp_path / "Local/Python/pythoncore-3.12-64"
    copy_folder(osgeo4w.parent, managed)
    for library in (osgeo4w.parents[2] / "bin").iterdir():
        shutil.copyfile(library, managed / library.name)
    assert pythons.find().path == managed / "python.exe"

    elsewhere = managed.rename(tmp_path / "gdzieś")
    user, company = winreg.HKEY_CURRENT_USER, r"Software\Python\GeoriskTest"
    tags = {"3.11": ("", elsewhere), "3.13": ("ExecutablePath", tmp_path / "gone/python.exe")}
    try:
        for tag, (name, value) in tags.items():
            with winreg.CreateKey(user, rf"{company}\{tag}\InstallPath") as key:
                winreg.SetValueEx(key, name, 0, winreg.REG_SZ, str(value))
        assert pythons.registered() == [tmp_path / "gone/python.exe", elsewhere / "python.exe"]
        assert pythons.find().path == elsewhere / "python.exe"
    finally:
        for key in [*(rf"\{tag}{end}" for tag in tags for end in (r"\InstallPath", "")), ""]:
            with suppress(OSError):
                winreg.DeleteKey(user, company + key)


@pytest.mark.parametrize(
    ("version", "platform", "usual", "suits"),
    [
        ([3, 12], "win-amd64", True, True),
        ([3, 13], "win-arm64", True, False),
        ([3, 13], "win32", False, False),
        ([3, 13], "mingw_x86_64", True, False),
        ([3, 13], "win-amd64", False, False),
        ([3, 9], "win-amd64", True, False),
        ([3, 13], "macosx-14.0-arm64", True, True),
    ],
)
def test_builds_without_wheels_are_passed_over(version, platform, usual, suits):
    assert (pythons.unsuitable(version, platform, usual) is None) == suits
