"""Run by QGIS, with --code: each check in its own copy of the study, with an empty project.

Starting QGIS is slow, so one start serves many checks. Their failures go into found.json.
"""

import importlib
import json
import os
import shutil
import sys
import traceback
from pathlib import Path

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QApplication, QMessageBox


def main():
    sys.path.insert(0, os.environ["INSIDE"])
    home, found = Path(os.environ["FOLDER"]), {}
    raised = []
    sys.excepthook = lambda *error: raised.append("".join(traceback.format_exception(*error)))

    def dismiss():  # nobody is there to answer
        if isinstance(box := QApplication.activeModalWidget(), QMessageBox):
            raised.append(f"QGIS asked: {box.text()}")
            box.reject()

    watch = QTimer()
    watch.timeout.connect(dismiss)
    watch.start(1000)
    for check in os.environ["CHECKS"].split():
        module, name = check.split(".")
        try:
            os.chdir(shutil.copytree(home / "study", home / f"ż {name}"))
            QgsProject.instance().clear()
            getattr(importlib.import_module(module), name)()
        except Exception:
            raised.append(traceback.format_exc())
        found[check] = "\n".join(raised)
        raised.clear()
        (home / "found.json").write_text(json.dumps(found))
    os._exit(0)


QTimer.singleShot(0, main)
