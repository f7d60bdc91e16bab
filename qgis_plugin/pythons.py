"""Finding a Python that the engine's libraries have wheels for."""

from __future__ import annotations

import json
import os
import re
import shutil
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from . import process
from .words import refusal, tr

#: The versions that every library has wheels for, the best first. Later ones are a last resort.
_VERSIONS = ("3.13", "3.12", "3.14", "3.11")
_EXE = ".exe" if sys.platform == "win32" else ""
_PROBE = """
import json, os, sys, sysconfig
held = [os.add_dll_directory(folder) for folder in sys.argv[1:]]
import ctypes, ensurepip, sqlite3, ssl, venv
usual = sys.implementation.name == "cpython" and not sysconfig.get_config_var("Py_GIL_DISABLED")
print(json.dumps([sys.version_info[:2], sysconfig.get_platform(), usual and sys.maxsize > 2**32]))
"""


@dataclass(frozen=True)
class Python:
    """An interpreter. `libraries` is OSGeo4W's ``bin``, if its standard library needs that."""

    path: Path
    version: str
    libraries: Path | None


def find(given: str = "", wheels: Path | None = None) -> Python:
    """Return the `given` interpreter, or the best one here, that suits any folder of `wheels`."""
    wanted = _versions_of(wheels) if wheels else set()
    passed_over, too_new = [], []
    for path in [Path(given)] if given else dict.fromkeys(_candidates()):
        found = _probe(path)
        if isinstance(found, str):
            passed_over.append(f"{path}: {found}")
        elif wanted and found.version not in wanted:
            reason = tr(
                "the folder's wheels are for Python {versions}", versions=", ".join(sorted(wanted))
            )
            passed_over.append(f"{path} ({found.version}): {reason}")
        elif found.version in _VERSIONS:
            return found
        else:
            too_new.append(found)
    if too_new:
        return too_new[0]
    raise refusal(
        "No suitable Python 3.11 or newer was found. Install Python from python.org (on Windows, "
        "the 64-bit build for Intel and AMD, also on an ARM computer; on Debian or Ubuntu, the "
        "package python3-venv), and run this again. You can also choose it in this "
        "dialog.\n{tried}",
        tried="\n".join(passed_over),
    )


def unsuitable(version: list[int], platform: str, usual: bool) -> str | None:
    """Say why the engine cannot be installed on a build, if it cannot."""
    if version < [3, 11]:
        return tr("it is not Python 3.11 or newer")
    if not usual or (platform.startswith(("win", "mingw")) and platform != "win-amd64"):
        return tr(
            "the engine's libraries have no wheels for this build ({platform})", platform=platform
        )
    return None


def _probe(path: Path) -> Python | str:
    libraries = _osgeo4w_libraries(path)
    command = [str(path), "-I", "-c", _PROBE]
    if libraries:
        command.append(str(libraries))
    lines: list[str] = []
    try:
        process.run(command, lines.append, lambda: False, libraries=libraries)
        version, platform, usual = json.loads(lines[-1])
    except (OSError, ValueError, IndexError):
        return tr("it does not start, or lacks its venv module")
    problem = unsuitable(version, platform, usual)
    return problem or Python(path, "{}.{}".format(*version), libraries)


def _osgeo4w_libraries(python: Path) -> Path | None:
    """OSGeo4W keeps Python in ``apps/Python3NN``, but sqlite3.dll and OpenSSL in ``bin``."""
    apps = python.parent.parent
    folder = apps.parent / "bin"
    inside = sys.platform == "win32" and apps.name.lower() == "apps" and folder.is_dir()
    return folder if inside else None


def _versions_of(wheels: Path) -> set[str]:
    tags = (re.search(r"-cp3(\d+)-cp3\1-", wheel.name) for wheel in wheels.glob("*.whl"))
    return {f"3.{tag[1]}" for tag in tags if tag}


def _candidates() -> Iterator[Path]:
    """List interpreters to try. `sys.executable` is not one: on Windows and macOS it is QGIS."""
    names = [*(f"python{version}" for version in _VERSIONS), "python3", "python"]
    folders = process.clean_environment()["PATH"].split(os.pathsep)
    if sys.platform == "win32":
        yield from registered()
        # The Microsoft Store's stand-in for a missing Python is not one.
        folders = [folder for folder in folders if "WindowsApps" not in folder]
        user, shared = (Path(os.environ.get(name, "")) for name in ("LOCALAPPDATA", "PROGRAMFILES"))
        for home in (user / "Python", user / "Programs/Python", shared):
            folders += map(str, sorted(home.glob("python*3*"), reverse=True))
    else:
        folders += ["/opt/homebrew/bin", "/usr/local/bin"]
    # QGIS's own comes last, because an engine built on it is lost when QGIS is replaced.
    for group in (folders, [sys.base_prefix, str(Path(sys.base_prefix) / "bin")]):
        for name in names:
            for folder in filter(None, group):
                if found := shutil.which(str(Path(folder, name + _EXE))):
                    yield Path(found)


def registered() -> list[Path]:
    """List the interpreters in the Windows registry (PEP 514), the best version first."""
    found: list[tuple[str, Path]] = []
    if sys.platform == "win32":
        import winreg

        def children(key: winreg.HKEYType) -> Iterator[tuple[str, winreg.HKEYType]]:
            for number in range(winreg.QueryInfoKey(key)[0]):
                with suppress(OSError):
                    name = winreg.EnumKey(key, number)
                    yield name, winreg.OpenKey(key, name)

        for hive in (winreg.HKEY_CURRENT_USER, winreg.HKEY_LOCAL_MACHINE):
            with suppress(OSError), winreg.OpenKey(hive, r"Software\Python") as root:
                tags = (tag for _, company in children(root) for tag in children(company))
                for name, tag in tags:
                    with suppress(OSError), winreg.OpenKey(tag, "InstallPath") as place:
                        try:
                            path = Path(winreg.QueryValueEx(place, "ExecutablePath")[0])
                        except OSError:
                            path = Path(winreg.QueryValueEx(place, "")[0], "python.exe")
                        found.append((name[:4], path))
    rank = {version: place for place, version in enumerate(_VERSIONS)}
    return [path for _, path in sorted(found, key=lambda item: rank.get(item[0], len(rank)))]
