"""The map's time slider: one frame a year, and the same frame when a project is opened again."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis import core, utils
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime
from qgis.PyQt.QtWidgets import QDockWidget

from .results import is_our_group

_ANIMATED = core.QgsTemporalNavigationObject.NavigationMode.Animated


def _controller() -> Any:
    found = utils.iface.mapCanvas().temporalController() if utils.iface else None
    return found if isinstance(found, core.QgsTemporalNavigationObject) else None


def _extent(years: Sequence[int]) -> core.QgsDateTimeRange:
    # QGIS counts frames in mean years, and would add an empty one if the extent ended exactly.
    days = QDate(years[0], 1, 1), QDate(years[-1], 12, 30)
    return core.QgsDateTimeRange(*(QDateTime(day, QTime(0, 0), Qt.TimeSpec.UTC) for day in days))


def step_through(years: Sequence[int], shown: int | None) -> None:
    """Set the temporal controller to one frame a year, starting at `shown` or else at the last."""
    step = core.QgsInterval(1, core.QgsUnitTypes.TemporalUnit.TemporalYears)
    _show(_extent(years), step, (shown or years[-1]) - years[0])


def cover(years: Sequence[int], shown: int | None) -> None:
    """Do that only if the slider has other years, so that results can be compared in one year."""
    if (controller := _controller()) and controller.temporalExtents() != _extent(years):
        step_through(years, shown)


def _show(extent: core.QgsDateTimeRange, step: core.QgsInterval, frame: int) -> None:
    if controller := _controller():
        core.QgsProject.instance().timeSettings().setTemporalRange(extent)
        controller.setNavigationMode(_ANIMATED)
        controller.setTemporalExtents(extent)
        controller.setFrameDuration(step)
        controller.setCurrentFrameNumber(frame)
        if dock := utils.iface.mainWindow().findChild(QDockWidget, "Temporal Controller"):
            dock.show()


def save(document: Any) -> None:
    """Add the frame to a project that has a result. QGIS itself does not store it."""
    controller, root = _controller(), core.QgsProject.instance().layerTreeRoot()
    ours = any(is_our_group(node.parent()) for node in root.findLayers())
    if ours and controller and controller.navigationMode() == _ANIMATED:
        extent, step = controller.temporalExtents(), controller.frameDuration()
        facts = {
            "version": 1,
            "begin": extent.begin().toString(Qt.DateFormat.ISODate),
            "end": extent.end().toString(Qt.DateFormat.ISODate),
            "step": step.originalDuration(),
            "unit": core.QgsUnitTypes.encodeUnit(step.originalUnit()),
            "frame": controller.currentFrameNumber(),
        }
        element = document.createElement("georisk-time")
        for name, value in facts.items():
            element.setAttribute(name, str(value))
        document.documentElement().appendChild(element)


def restore(document: Any) -> None:
    """Show the frame that `save` stored."""
    fact = document.documentElement().firstChildElement("georisk-time").attribute
    if fact("version") == "1":
        ends = (QDateTime.fromString(fact(end), Qt.DateFormat.ISODate) for end in ("begin", "end"))
        unit = core.QgsUnitTypes.decodeTemporalUnit(fact("unit"))[0]
        step = core.QgsInterval(float(fact("step")), unit)
        _show(core.QgsDateTimeRange(*ends), step, int(fact("frame")))
