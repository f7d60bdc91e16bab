"""The runs of a batch or a model, which together end on the gravest of their findings."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import Any

from qgis.PyQt.QtWidgets import QApplication, QCheckBox

from . import findings
from .words import tr

_GRAVEST = "georisk_gravest"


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


def count(feedback: Any, name: str, lead: str, found: Sequence[findings.Finding]) -> bool:
    """Count a run, and log the gravest so far. Say whether that is this one."""
    if not _is_series(feedback):
        return True
    this: dict[str, Any] = {"name": name, "lead": lead, "found": list(found[:1])}
    earlier = json.loads(feedback.property(_GRAVEST) or "null")
    is_gravest = not earlier or findings.rank(found) < findings.rank(earlier["found"])
    gravest = this if is_gravest else earlier
    feedback.setProperty(_GRAVEST, json.dumps(gravest))
    if earlier:
        said = tr("The gravest result so far is “{name}”.", name=gravest["name"])
        findings.log(feedback, f"{said} {gravest['lead']}".strip(), gravest["found"])
    return is_gravest


def count_failure(feedback: Any, name: str) -> None:
    """Count a run that gave no result, so that the others cannot end on an all-clear."""
    count(feedback, name, "", [{"level": "open", "text": tr("The run failed.")}])
