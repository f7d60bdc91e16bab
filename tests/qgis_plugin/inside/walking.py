"""The manual's walk-through, from an empty project to a priced remedy, through the real dialogs."""

import os
import re
from pathlib import Path

from processing.core.ProcessingResults import resultsList
from qgis import core
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QDockWidget, QScrollArea, QToolBar
from qgis.utils import iface
from support import (
    PROJECT,
    announced,
    at,
    dialog,
    dock,
    groups,
    layer_of,
    notice_of,
    press,
    press_run,
    same,
    says,
    settle,
    type_into,
    widget_of,
)

POLISH = core.QgsApplication.instance().translation() == "pl"
#: What a screen of 768 pixels leaves beside the task bar and a window's title.
_HEIGHT = 690
_PANEL = {"name": "1A", "depth": "800", "thickness": "4,2", "a": "0,7", "tan_beta": "1,6"}
_PIPE = {
    "DIAMETER_MM": "323,9",
    "WALL_MM": "7,1",
    "YOUNG_MODULUS_MPA": "210 000",
    "ALLOWED_STRESS_MPA": "324",
    "PRESSURE_MPA": "5,5",
    "DEPTH_M": "1,4",
    "UNIT_WEIGHT_KN_M3": "18",
    "FRICTION_ANGLE": "32",
    "COATING_FACTOR": "0,6",
    "COST": "30 000",
}


def _picture(widget, name):
    if folder := os.environ.get("PICTURES"):
        settle(1500)
        iface.mapCanvas().waitWhileRendering()
        widget.grab().save(f"{folder}/{name}{'_pl' * POLISH}.png")


def _run(opened):
    log = press_run(opened)
    assert opened.results(), log
    assert not re.search(r"(?<!\S)--[a-z]", log) and core.QgsProcessingUtils.tempFolder() not in log
    opened.close()
    return log


def _fits(opened):
    settle()
    page = opened.mainWidget().findChild(QScrollArea)
    same((opened.height(), page.verticalScrollBar().maximum()), (_HEIGHT, 0))


def _draw(layer, shape, **cells):
    feature = core.QgsVectorLayerUtils.createFeature(layer, core.QgsGeometry.fromWkt(shape))
    for name, text in cells.items():
        feature[name] = text
    assert layer.addFeature(feature)


def _arrange(around):
    window, canvas = iface.mainWindow(), iface.mapCanvas()
    iface.messageBar().clearWidgets()
    window.resize(1500, 720)
    for part in (*window.findChildren(QToolBar), window.findChild(QDockWidget, "Browser")):
        if part.parent() is window:
            part.hide()
    docks = [window.findChild(QDockWidget, "Layers"), dock()]
    window.resizeDocks(docks, [340, 380], Qt.Orientation.Horizontal)
    slider = window.findChild(QDockWidget, "Temporal Controller")
    window.resizeDocks([slider], [120], Qt.Orientation.Vertical)
    settle()
    canvas.setDestinationCrs(around.crs())
    canvas.setExtent(around.extent().buffered(20))
    canvas.refresh()


def from_an_empty_project_to_a_priced_remedy():
    from georisk_qgis.words import tr

    PROJECT.setCrs(core.QgsCoordinateReferenceSystem("EPSG:2180"))
    lines = core.QgsVectorLayer("LineString?crs=EPSG:2180", "DN300", "memory")
    PROJECT.addMapLayer(lines).startEditing()
    _draw(lines, "LINESTRING (292600 411300, 294400 411450)")
    lines.commitChanges()
    _run(dialog("new_layer", OUTPUT=at("plan.gpkg")))
    panels = iface.activeLayer()
    outline = core.QgsRectangle(293150, 410900, 293850, 411900).asWktPolygon()
    _draw(panels, outline, start="2026", end="2028", b="0,32", azimuth="360", offset="0", **_PANEL)

    opened = dialog("assess_plan", CATEGORY="2")
    _fits(opened)
    opened.resize(900, 430)
    _picture(opened, "qgis_dialog")
    _run(opened)
    assert panels.commitChanges()
    says(announced(), "Zagrożenie: Ryzyko" if POLISH else "goes over the admissible risk")

    opened = press(tr("Check the pipe…"))
    same(notice_of(opened), "")  # the panels are the same, though saved since
    for key, text in _PIPE.items():
        type_into(widget_of(opened, f"PIPE_{key}"), text)
    _fits(opened)
    _run(opened)
    proposed = layer_of(groups()[0], "compensators")
    price = f"{30_000 * proposed.featureCount():,}"
    says(announced(), price.replace(",", " ") if POLISH else price)
    _arrange(lines)
    _picture(iface.mainWindow(), "qgis_map")

    press(tr("Move compensators"))
    moved = iface.activeLayer()
    moved.translateFeature(next(moved.getFeatures()).id(), 2.4, 0.2)
    opened = press(tr("Assess again…"))
    _run(opened)
    built = layer_of(groups()[0], "compensators").getFeatures('"existing"')
    same(len(list(built)), proposed.featureCount())
    _run(dialog("compare"))
    assert not re.search(r"\.gpkg|friction_k", announced()), announced()
    iface.actionPan().trigger()
    _arrange(lines)
    _picture(iface.mainWindow(), "qgis_cured")

    groups()[1].setItemVisibilityChecked(True)
    _run(press(tr("Write a report…")))
    page = Path(resultsList.getResults()[-1].filename).read_text("utf-8")
    says(page, 'lang="pl"' if POLISH else 'lang="en"')
    moved.rollBack()
    PROJECT.clear()


def from_the_zip_to_the_report():
    import pyplugin_installer

    pyplugin_installer.instance().installFromZipFile(os.environ["ZIP"])
    _run(dialog("setup", WHEELS=os.environ["WHEELS"]))
    from_an_empty_project_to_a_priced_remedy()
