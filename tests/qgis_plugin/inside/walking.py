"""The manual's walk-through, from the zip to the report, through the real dialogs."""

import os
from pathlib import Path

from qgis import core
from qgis.PyQt.QtCore import QEventLoop, Qt, QTimer
from qgis.PyQt.QtWidgets import QDockWidget
from qgis.utils import iface
from support import PROJECT, announced, at, dialog, groups, layer_of, press_run, says

POLISH = core.QgsApplication.instance().translation() == "pl"


def _picture(widget, name):
    if folder := os.environ["PICTURES"]:
        loop = QEventLoop()
        QTimer.singleShot(3000, loop.quit)
        loop.exec()
        iface.mapCanvas().waitWhileRendering()
        widget.grab().save(f"{folder}/{name}{'_pl' * POLISH}.png")


def _run(opened):
    log = press_run(opened)
    assert opened.results(), log
    opened.close()
    return log


def from_the_zip_to_the_report():
    import pyplugin_installer

    pyplugin_installer.instance().installFromZipFile(os.environ["ZIP"])
    _run(dialog("setup", WHEELS=os.environ["WHEELS"]))
    _run(dialog("demo", OUTPUT=at("demo")))
    opened = dialog("assess", STRAIN="demo/strain", CATEGORY="2")
    opened.resize(1000, 900)
    _picture(opened, "qgis_dialog")
    says(_run(opened), "Zagrożenie: Ryzyko" if POLISH else "FINDING", "2018")

    result, demo = groups()
    for node in demo.children()[:-1]:
        node.setItemVisibilityChecked(False)
    demo.setExpanded(False)
    while iface.messageBar().currentItem() is not announced():
        iface.messageBar().popWidget()
    window = iface.mainWindow()
    window.resize(1300, 880)
    window.findChild(QDockWidget, "Browser").hide()
    window.resizeDocks([window.findChild(QDockWidget, "Layers")], [450], Qt.Orientation.Horizontal)
    slider = window.findChild(QDockWidget, "Temporal Controller")
    window.resizeDocks([slider], [110], Qt.Orientation.Vertical)
    iface.mapCanvas().setDestinationCrs(layer_of(result, "segments").crs())
    iface.mapCanvas().setExtent(layer_of(result, "hazard_zones").extent().buffered(500))
    iface.mapCanvas().refresh()
    _picture(window, "qgis_map")

    opened = dialog("report")
    _run(opened)
    page = Path(opened.results()["OUTPUT"]).read_text("utf-8")
    says(page, 'lang="pl"' if POLISH else 'lang="en"')
    PROJECT.clear()
