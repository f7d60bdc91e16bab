"""Building the engine's virtual environment beside the working one, and then exchanging them."""

from __future__ import annotations

import shutil
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from . import process
from .pythons import Python
from .words import refusal, tr

_C_RUNTIME = ("vcruntime140*.dll", "msvcp140*.dll", "concrt140.dll", "vcomp140.dll")
# Runs at each start of an engine that is built on OSGeo4W's Python. That Python's `bin` also holds
# QGIS's GDAL and PROJ, so it is searched only while the standard library's modules load.
_BORROW = """\
import importlib, os, sys

_runtime = os.add_dll_directory(os.path.join(sys.prefix, "Scripts"))
if os.path.isdir({folder!a}):
    with os.add_dll_directory({folder!a}):
        for _name in "_sqlite3 _ssl _hashlib _ctypes _bz2 _lzma zlib pyexpat".split():
            try:
                importlib.import_module(_name)
            except ImportError:
                pass
"""


def python_in(environment: Path) -> Path:
    """Return a virtual environment's interpreter."""
    return environment / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")


def install(
    base: Python,
    wheel: Path,
    home: Path,
    wheels: Path | None,
    proxy: Mapping[str, str],
    feedback: Any,
) -> None:
    """Install `wheel` into `home`, with libraries from the folder `wheels` or else the internet."""
    draft = home.with_name("georisk-drafts")
    python: list[Any] = [python_in(draft), "-X", "utf8", "-I", "-m"]
    pip = ["pip", "install", "--no-input", "--prefer-binary", "--disable-pip-version-check"]
    if wheels:
        pip += ["--no-index", "--find-links", wheels.resolve().as_uri()]
        advice = tr(
            "Check that the folder holds every wheel for Python {version}.", version=base.version
        )
    else:
        advice = tr("Check the internet connection, QGIS's proxy settings and the free disk space.")

    def works(title: str, percent: int, command: Sequence[Any], **how: Any) -> bool:
        feedback.setProgressText(title)
        feedback.setProgress(percent)
        code, answer = process.run(command, feedback.pushConsoleInfo, feedback.isCanceled, **how)
        feedback.pushConsoleInfo(answer)
        if feedback.isCanceled():
            raise refusal("Cancelled. Any earlier engine is untouched.")
        return not code

    def step(title: str, percent: int, command: Sequence[Any], **how: Any) -> None:
        if not works(title, percent, command, **how):
            raise refusal(
                "“{step}” failed; the log says why. {advice} Any earlier engine is untouched.",
                step=title,
                advice=advice,
            )

    try:
        venv = [base.path, "-X", "utf8", "-I", "-m", "venv", "--clear", "--without-pip", draft]
        step(tr("Making the environment"), 2, venv, libraries=base.libraries)
        if base.libraries:
            _borrow_libraries(base.libraries, draft)
        step(tr("Adding the installer"), 5, [*python, "ensurepip", "--default-pip"])
        # Always by its path: the name georisk on a package index is not ours.
        wanted = f"{wheel}[fault-tree,neural]"
        step(tr("Installing the engine"), 10, [*python, *pip, wanted], variables=proxy)
        # The engine asks for h5py only on the Pythons that it is known to have wheels for.
        reader = [*python, *pip, "--only-binary", ":all:", "h5py>=3.11"]
        if not works(tr("Adding the reader of netCDF-4"), 85, reader, variables=proxy):
            feedback.pushWarning(
                tr(
                    "The package h5py was not found for Python {version}, so netCDF-4 files "
                    "cannot be read. Everything else works.",
                    version=base.version,
                )
            )
        step(tr("Checking the engine"), 90, [*python, "georisk", "doctor"], engine=True)
        _exchange(draft, home)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _borrow_libraries(folder: Path, environment: Path) -> None:
    for pattern in _C_RUNTIME:
        for library in folder.glob(pattern):
            shutil.copyfile(library, environment / "Scripts" / library.name)
    packages = environment / "Lib/site-packages"
    (packages / "_georisk_osgeo4w.py").write_text(_BORROW.format(folder=str(folder)), "ascii")
    (packages / "00_georisk_osgeo4w.pth").write_text("import _georisk_osgeo4w\n", "ascii")


def _exchange(draft: Path, home: Path) -> None:
    for launcher in python_in(draft).parent.iterdir():  # each names its environment's folder
        if launcher.is_file() and not launcher.is_symlink():
            content = launcher.read_bytes()
            if draft.name.encode() in content:
                launcher.write_bytes(content.replace(draft.name.encode(), home.name.encode()))
    retired = home.with_name("georisk-retired")
    shutil.rmtree(retired, ignore_errors=True)
    try:
        if home.exists():
            home.rename(retired)
        draft.rename(home)
    except OSError as error:
        if retired.exists() and not home.exists():
            retired.rename(home)
        raise refusal(
            "The engine in {folder} is in use. Let any georisk tool finish, and run this again.",
            folder=home,
        ) from error
    shutil.rmtree(retired, ignore_errors=True)
