"""The algorithm that installs the engine into the QGIS profile."""

from __future__ import annotations

import os
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputString,
    QgsProcessingParameterFile,
)

from . import engine, process

_PROBE = "import ctypes, ensurepip, sqlite3, ssl, sys, venv; sys.exit(sys.version_info < (3, 11))"
_VERSIONS = ("3.13", "3.12", "3.14", "3.11")


class SetUpEngine(QgsProcessingAlgorithm):
    """Makes a virtual environment and installs the wheel that the plugin carries."""

    def name(self) -> str:
        return "setup"

    def displayName(self) -> str:
        return "Set up engine"

    def shortHelpString(self) -> str:
        return (
            "Run this once, and again after updating the plugin. It installs the georisk engine "
            "into your QGIS profile, apart from QGIS's own Python. That needs the internet, about "
            "1 GB of disk, a few minutes, and Python 3.11 or newer, which it looks for by itself."
        )

    def createInstance(self) -> SetUpEngine:
        return SetUpEngine()

    def initAlgorithm(self, configuration: Any = None) -> None:
        self.addParameter(
            QgsProcessingParameterFile(
                "PYTHON", "Python 3.11 or newer, if it is not found", optional=True
            )
        )
        self.addOutput(QgsProcessingOutputString("ENGINE", "The engine's Python"))

    def processAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> dict[str, Any]:
        wheels = list(Path(__file__).parent.glob(f"georisk-{engine.plugin_version()}-*.whl"))
        if not wheels:
            raise QgsProcessingException(
                "This copy of the plugin carries no engine. Install the plugin from its zip file."
            )
        base = _base_python(self.parameterAsFile(parameters, "PYTHON", context))
        python = [engine.own_python(), "-X", "utf8"]
        # Always by its path: the name georisk on a package index is not ours.
        install = [
            "-m",
            "pip",
            "install",
            "--no-input",
            "--prefer-binary",
            "--disable-pip-version-check",
            f"{wheels[0]}[fault-tree,neural]",
        ]
        steps: dict[str, list[Any]] = {
            "Making the environment": [*base, "-m", "venv", "--clear", engine.own_environment()],
            "Installing the engine": [*python, *install],
            "Checking it": [*python, "-P", "-m", "georisk", "doctor"],
        }
        for done, (step, command) in enumerate(steps.items()):
            feedback.setProgressText(step)
            feedback.setProgress((2, 10, 90)[done])
            code, answer = process.run(
                command, feedback.pushConsoleInfo, feedback.isCanceled, engine="doctor" in command
            )
            feedback.pushConsoleInfo(answer)
            if code or feedback.isCanceled():
                shutil.rmtree(engine.own_environment(), ignore_errors=True)
                raise QgsProcessingException(
                    "Cancelled."
                    if feedback.isCanceled()
                    else f"{step} failed; the log says why. Check the internet connection "
                    "and the free disk space, and run this again."
                )
        if chosen := engine.chosen_python():
            feedback.pushWarning(
                f"The tools will still use {chosen[0]}, until you clear {chosen[1]}."
            )
        feedback.pushInfo("The engine is ready.")
        return {"ENGINE": str(engine.own_python())}


def _base_python(given: str) -> list[str]:
    for command in [[given]] if given else _candidates():
        try:
            if process.run([*command, "-c", _PROBE], lambda _: None, lambda: False)[0] == 0:
                return command
        except OSError:
            continue
    raise QgsProcessingException(
        (f"{given} is not Python 3.11 or newer" if given else "No Python 3.11 or newer was found")
        + ", with its venv module. Install Python from python.org (on Debian or Ubuntu, the "
        "package python3-venv), and run this again. You can also choose it in this dialog."
    )


def _candidates() -> Iterator[list[str]]:
    """List interpreters to try. `sys.executable` is not one: on Windows and macOS it is QGIS."""
    names = [*(f"python{version}" for version in _VERSIONS), "python3", "python"]
    folders = [process.clean_environment()["PATH"]]
    if sys.platform == "win32":
        # QGIS replaces PATH here, so look where Python's installer puts things.
        user = Path(os.environ.get("LOCALAPPDATA", "")) / "Programs/Python"
        launcher = shutil.which("py", path=os.pathsep.join([*folders, str(user / "Launcher")]))
        yield from ([launcher, f"-{version}"] for version in _VERSIONS if launcher)
        for home in (user, Path(os.environ.get("PROGRAMFILES", ""))):
            folders += map(str, sorted(home.glob("Python3*"), reverse=True))
    else:
        folders += ["/opt/homebrew/bin", "/usr/local/bin"]
    folders += [sys.base_prefix, str(Path(sys.base_prefix) / "bin")]
    for folder in folders:
        yield from ([found] for name in names if (found := shutil.which(name, path=folder)))
