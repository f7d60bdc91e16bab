"""The zip from a downloaded copy, by the manual's line in the Python console."""

import os
import sys
from pathlib import Path

import console
from qgis import utils
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QApplication, QFileDialog, QLineEdit

LINE = (
    "import runpy; from qgis.PyQt.QtWidgets import QFileDialog; "
    '_ = runpy.run_path(QFileDialog.getOpenFileName()[0], run_name="__main__")'
)


def the_console_builds_a_zip_that_installs():
    from pyplugin_installer import instance

    copy = Path(os.environ["COPY"])
    sys.executable = "qgis-bin.exe"  # as on Windows

    def choose():
        dialog = QApplication.activeModalWidget()
        if isinstance(dialog, QFileDialog):
            name = dialog.findChild(QLineEdit, "fileNameEdit")
            name.setText(str(copy / "tools/build_plugin.py"))
            name.returnPressed.emit()

    console.show_console()
    shown = console.console._console.console
    user = QTimer(timeout=choose)
    user.start(200)
    shown.shell.runCommand(LINE)
    user.stop()
    said = shown.shellOut.text()
    built = list(copy.glob("dist/*.zip"))
    assert built and said.strip().endswith(str(built[0])), said
    instance().installFromZipFile(str(built[0]))
    assert "georisk_qgis" in utils.active_plugins
