"""The runs of a batch or a model, which together end on the gravest of their findings."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from typing import Any

from qgis import core, utils
from qgis.PyQt.QtWidgets import QApplication, QCheckBox

from . import findings, holding, results
from .words import tr

_GRAVEST = "georisk_gravest"
_LENGTHS = ("length_over_m", "length_beyond_admissible_m", "length_overstressed_m")
_TIES = ("stress_ratio_max", "risk_max", "length_no_data_m")


def _is_series(feedback: Any) -> bool:
    return bool(feedback and feedback.inherits("QgsProcessingMultiStepFeedback"))


def allows_loading(feedback: Any) -> bool:
    """Obey the tick box of a batch dialog at work, which QGIS does not pass on for files."""
    if not _is_series(feedback):
        return True
    for window in QApplication.topLevelWidgets():
        box = window.findChild(QCheckBox, "checkLoadLayersOnCompletion")
        if box and hasattr(window, "runButton") and not window.runButton().isEnabled():
            return box.isChecked()
    return "Batch" not in feedback.metaObject().className()


def count(feedback: Any, name: str, lead: str, answer: Mapping[str, Any]) -> bool:
    """Count a run, and log the gravest so far. Say whether that is this one."""
    if not _is_series(feedback):
        return True
    found = answer["findings"]
    longest = max(answer.get(key) or 0 for key in _LENGTHS)
    weight = [-findings.rank(found), longest, *(answer.get(key) or 0 for key in _TIES)]
    this: dict[str, Any] = {"name": name, "lead": lead, "found": found[:1], "weight": weight}
    earlier = json.loads(feedback.property(_GRAVEST) or "null")
    is_gravest = not earlier or weight > earlier["weight"]
    if utils.iface and not answer.get("all_clear"):  # also if this run puts nothing on the map
        project = core.QgsProject.instance()
        holding.on_its_thread(project, lambda: results.hide_all_clears(project), feedback)
    gravest = this if is_gravest else earlier
    feedback.setProperty(_GRAVEST, json.dumps(gravest))
    if earlier:
        said = tr("The gravest result so far is “{name}”.", name=gravest["name"])
        findings.log(feedback, f"{said} {gravest['lead']}".strip(), gravest["found"])
    return is_gravest


def count_failure(feedback: Any, name: str) -> None:
    """Count a run that gave no result, so that the others cannot end on an all-clear."""
    failed = {"level": "open", "text": tr("The run failed.")}
    count(feedback, name, "", {"findings": [failed], "length_over_m": math.inf})
