"""Finding the engine and talking to it."""

from __future__ import annotations

import configparser
import json
import os
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from processing.core.ProcessingConfig import ProcessingConfig
from qgis.core import QgsApplication, QgsProcessingException, QgsProcessingFeedback

from . import process

SETTING = "GEORISK_PYTHON"

_CLICK = "In the Processing toolbox, open georisk and run “Set up engine”."
_START = ("-X", "utf8", "-P", "-m", "georisk")


def plugin_version() -> str:
    """Return the version of the plugin, which the engine's must equal."""
    metadata = configparser.ConfigParser(interpolation=None)
    metadata.read(Path(__file__).with_name("metadata.txt"), encoding="utf-8")
    return metadata["general"]["version"]


def own_environment() -> Path:
    """Return the folder of the virtual environment that the plugin sets up."""
    return Path(QgsApplication.qgisSettingsDirPath()) / "georisk-engine"


def own_python() -> Path:
    """Return that environment's interpreter."""
    return own_environment() / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")


def chosen_python() -> tuple[Path, str] | None:
    """Return the interpreter that the user chose instead, and where they chose it."""
    places = {
        f"the environment variable {SETTING}": os.environ.get(SETTING),
        "Settings > Options > Processing > Providers > georisk": ProcessingConfig.getSetting(
            SETTING
        ),
    }
    for place, value in places.items():
        if value and str(value).strip():
            return Path(str(value).strip().strip('"')), place
    return None


def engine_version(python: Path) -> str | None:
    """Ask an interpreter for its georisk's version."""
    try:
        code, answer = process.run(
            [python, *_START, "--version"], lambda _: None, lambda: False, engine=True
        )
    except OSError:
        return None
    return answer.split()[-1] if code == 0 and answer.startswith("georisk ") else None


def _checked_python() -> Path:
    python, place = chosen_python() or (own_python(), "")
    found, wanted = engine_version(python), plugin_version()
    if found == wanted:
        return python
    problem = "The georisk engine is not installed"
    if found:
        problem = f"This plugin needs the georisk engine {wanted}, but it is {found}"
    if place:
        raise QgsProcessingException(
            f"{problem} in {python}, which is set in {place}. Correct that, or "
            f"clear it. Then: {_CLICK}"
        )
    raise QgsProcessingException(f"{problem}. {_CLICK}")


def call(
    arguments: Sequence[str], feedback: QgsProcessingFeedback, reword: Callable[[str], str]
) -> dict[str, Any]:
    """Run a command whose arguments include ``--json``. `reword` names flags as the dialog does."""
    said: list[str] = []

    def on_line(line: str) -> None:
        kind, _, text = line.partition(": ")
        if kind == "Progress":
            percent, _, step = text.partition(" ")
            if step not in steps:
                steps.add(step)
                feedback.setProgressText(step)
            feedback.setProgress(int(percent))
        elif kind == "Warning":
            feedback.pushWarning(reword(text))
        else:
            said.append(line)

    steps: set[str] = set()
    code, answer = process.run(
        [_checked_python(), *_START, *arguments], on_line, feedback.isCanceled, engine=True
    )
    text = "\n".join(said)
    if code == 0:
        feedback.pushConsoleInfo(text)
        return json.loads(answer)
    if feedback.isCanceled():
        raise QgsProcessingException("Cancelled. Any earlier output is untouched.")
    if code == 2:
        raise QgsProcessingException(reword(text.partition("Error: ")[2] or text))
    raise QgsProcessingException(
        f"The georisk engine stopped unexpectedly (code {code}).\n{text[-4000:]}"
    )
