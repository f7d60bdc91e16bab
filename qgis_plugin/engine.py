"""Finding the engine and talking to it."""

from __future__ import annotations

import configparser
import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from processing.core.ProcessingConfig import ProcessingConfig
from qgis.core import QgsApplication, QgsProcessingException, QgsProcessingFeedback

from . import install, process
from .wording import reworded
from .words import refusal, tr

SETTING = "GEORISK_PYTHON"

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
    return install.python_in(own_environment())


def chosen_python() -> tuple[Path, str] | None:
    """Return the interpreter that the user chose instead, and where they chose it."""
    setting = ProcessingConfig.getSetting(SETTING)
    places = {
        tr("the environment variable {name}", name=SETTING): os.environ.get(SETTING),
        tr("Settings > Options > Processing > Providers > georisk"): setting,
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
    found = engine_version(python)
    if found == plugin_version():
        return python
    advice = tr("In the Processing toolbox, open georisk and run “Set up engine”.")
    raise QgsProcessingException(f"{_problem(python, place, found)} {advice}")


def _problem(python: Path, place: str, found: str | None) -> str:
    """Say that the engine is missing, or is of the version `found`. The user's `place` chose it."""
    versions = {"wanted": plugin_version(), "found": found}
    if found and place:
        return tr(
            "This plugin needs the georisk engine {wanted}, but it is {found} in {python}, which "
            "is set in {place}. Correct that, or clear it.",
            python=python,
            place=place,
            **versions,
        )
    if found:
        return tr("This plugin needs the georisk engine {wanted}, but it is {found}.", **versions)
    if place:
        return tr(
            "The georisk engine is not installed in {python}, which is set in {place}. Correct "
            "that, or clear it.",
            python=python,
            place=place,
        )
    return tr("The georisk engine is not installed.")


def call(
    arguments: Sequence[str],
    variables: Mapping[str, str],
    names: Mapping[str, str],
    feedback: QgsProcessingFeedback,
) -> dict[str, Any]:
    """Run a command whose arguments include ``--json``, with more environment `variables`.

    Whatever it says is `reworded` with the `names`.
    """
    said: list[str] = []

    def on_line(line: str) -> None:
        line = reworded(line, names)
        kind, _, text = line.partition(": ")
        if kind == "Progress":
            percent, _, step = text.partition(" ")
            if step not in steps:
                steps.add(step)
                feedback.setProgressText(step)
            feedback.setProgress(int(percent))
        elif kind == "Warning":
            feedback.pushWarning(text)
        else:
            said.append(line)

    steps: set[str] = set()
    command: list[Any] = [_checked_python(), *_START, *arguments]
    code, answer = process.run(
        command, on_line, feedback.isCanceled, engine=True, variables=variables
    )
    text = "\n".join(said)
    if code == 0:
        feedback.pushConsoleInfo(text)
        found = json.loads(answer)
        for finding in found["findings"]:
            finding["text"] = reworded(finding["text"], names)
        return found
    if feedback.isCanceled():
        raise refusal("Cancelled. Any earlier output is untouched.")
    if code == 2:
        raise QgsProcessingException(text.partition("Error: ")[2] or text)
    raise refusal(
        "The georisk engine stopped unexpectedly (code {code}).\n{text}",
        code=code,
        text=text[-4000:],
    )
