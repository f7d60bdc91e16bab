"""Predicted grids as layers: each year in its own frame, and all on one colour scale."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from qgis import core
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime
from qgis.PyQt.QtGui import QColor

from .loading import place
from .words import later, tr

#: What the first band of each quantity holds. Only the first quantity that is there is shown.
TITLES = {
    "subsidence": later("Subsidence, mm"),
    "strain": later("Strain east–west, mm/m (tension is positive)"),
    "category": later("Terrain category"),
    "tilt": later("Tilt eastwards, mm/m"),
    "curvature": later("Curvature east–west, 1/km"),
    "displacement": later("Displacement eastwards, mm"),
}
_SIGNED = {
    -1.0: "#e02166ac",
    -0.3: "#c092c5de",
    0.0: "#00ffffff",
    0.3: "#c0f4a582",
    1.0: "#e0b2182b",
}
_RISING = {0.0: "#00ffffff", 0.2: "#b0dfc27d", 1.0: "#e0543005"}


def add_grids(project: core.QgsProject, group: Any, files: Sequence[Path]) -> None:
    """Add a subgroup for each quantity. Grids of days within a year are too many to load."""
    for quantity, title in TITLES.items():
        chosen = sorted(file for file in files if file.stem[:-4] == f"{quantity}_")
        layers = [core.QgsRasterLayer(str(file), file.stem, "gdal") for file in chosen]
        if not layers:
            continue
        ranges = [layer.dataProvider().bandStatistics(1) for layer in layers]
        top = max(max(-found.minimumValue, found.maximumValue) for found in ranges) or 1.0
        stops = _RISING if quantity in ("subsidence", "category") else _SIGNED
        for layer, file in zip(layers, chosen):
            _colour(layer, top, stops)
            _date(layer, int(file.stem[-4:]))
        is_first, inner = not group.findGroups(), group.findGroup(tr(title))
        if not inner:
            inner = group.addGroup(tr(title))
            inner.setItemVisibilityChecked(is_first)
        place(project, inner, layers)
        for row, node in enumerate(inner.children()):
            node.setExpanded(not row)
        inner.setExpanded(inner.itemVisibilityChecked())
        if not inner.children():  # the user has renamed the earlier subgroup
            group.removeChildNode(inner)


def _colour(layer: core.QgsRasterLayer, top: float, stops: dict[float, str]) -> None:
    low, item = min(stops) * top, core.QgsColorRampShader.ColorRampItem
    ramp = core.QgsColorRampShader(low, top)
    ramp.setColorRampItemList(
        [item(share * top, QColor(colour), f"{share * top:.3g}") for share, colour in stops.items()]
    )
    ramp.setSourceColorRamp(ramp.createColorRamp())
    shader = core.QgsRasterShader(low, top)
    shader.setRasterShaderFunction(ramp)
    renderer = core.QgsSingleBandPseudoColorRenderer(layer.dataProvider(), 1, shader)
    renderer.setClassificationMin(low)
    renderer.setClassificationMax(top)
    layer.setRenderer(renderer)


def _date(layer: core.QgsRasterLayer, year: int) -> None:
    # The middle of the year, because frames of a mean year drift across its ends.
    ends = (QDateTime(QDate(year, 7, day), QTime(0, 0), Qt.TimeSpec.UTC) for day in (1, 2))
    layer.temporalProperties().setFixedTemporalRange(core.QgsDateTimeRange(*ends))
    layer.temporalProperties().setIsActive(True)
