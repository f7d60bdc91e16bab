"""Results on their way into the project: one group for each, whose layers a rerun keeps."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from qgis import core
from qgis.PyQt.QtXml import QDomDocument

from . import packages, restyling
from .holding import layers_of
from .results import ROLE, is_our_group
from .sources import file_of, table_of
from .words import language, term, tr

# From the top of the legend down; other layers of a file come first.
_ORDER = (
    "fittings",
    "line_flaws",
    "compensators",
    "risk_by_year",
    "hazard_zones",
    "remedies",
    "segments",
    "panels",
    "forecast",
    *("strain", "strain_by_year", "subsidence", "subsidence_by_year"),
    *("categories", "categories_by_year", "sheet", "sheet_by_year"),
)
#: These would cover the layers that are ticked. Of contours, those are the whole period's strain.
_UNTICKED = (
    *("segments", "strain_by_year", "subsidence", "subsidence_by_year"),
    *("categories_by_year", "sheet_by_year"),
)
_PROBABILITY = "p_beyond_admissible"


def panel_symbol() -> core.QgsFillSymbol:
    """Return the look of panels that have no years."""
    return core.QgsFillSymbol.createSimple({"color": "150,130,110,50", "outline_color": "#8c7864"})


def _role(layer: core.QgsMapLayer) -> str:
    if layer.customProperty(ROLE) == _PROBABILITY:
        return _PROBABILITY
    return table_of(layer) or Path(layer.source()).stem


def place(
    project: core.QgsProject, group: Any, layers: Sequence[Any], hidden: Sequence[str] = ()
) -> None:
    """Put fresh layers, each named by its role, into a group in this order.

    A layer of an earlier run is renewed instead, since layouts, themes and joins refer to it.
    """
    row = 0
    for fresh in layers:
        role, path = fresh.name(), Path(file_of(fresh) or fresh.source())
        loaded = [layer for layer in layers_of(project, [path]) if _role(layer) == role]
        for layer in loaded:
            restyling.renew(project, layer, fresh)
        own = [layer for layer in loaded if layer.customProperty(ROLE) or group.findLayer(layer)]
        if not own:
            restyling.note_style(fresh, fresh)
            fresh.setName(term("layer", role))
            node = group.insertLayer(row, project.addMapLayer(fresh, False))
            node.setItemVisibilityChecked(role not in hidden)
            node.setExpanded(role not in hidden)
        for layer in own or [fresh]:
            layer.setCustomProperty(ROLE, role)
            if packages.is_assessment(path):
                layer.setReadOnly(True)  # a saved edit would spoil the result
            if (node := group.findLayer(layer)) in group.children():
                row = group.children().index(node) + 1


def drop_vanished(project: core.QgsProject, group: Any, outputs: Sequence[Path]) -> None:
    """Remove from a group the layers that a rerun has not written again."""
    for layer in layers_of(project, outputs):
        is_gone = not layer.isValid() or (
            _role(layer) == _PROBABILITY and _PROBABILITY not in layer.fields().names()
        )
        if (is_gone or _is_idle(layer, _role(layer))) and group.findLayer(layer):
            project.removeMapLayer(layer)
    for child in group.findGroups():
        if not child.children():
            group.removeChildNode(child)


def _is_idle(layer: Any, name: str) -> bool:
    return name in ("fittings", "remedies") and not layer.featureCount()


def add_package(project: core.QgsProject, group: Any, path: Path) -> None:
    """Add a GeoPackage's layers. Their styles are in the file."""
    layers = []
    names = packages.layer_names(path)
    for name in sorted(names, key=lambda name: _ORDER.index(name) if name in _ORDER else -1):
        source = f"{path}|layername={name}"
        if name == "risk_by_year" and (style := _stored_style(path, name, f"{name} (probability)")):
            layers.append(core.QgsVectorLayer(source, _PROBABILITY, "ogr"))
            layers[-1].importNamedStyle(style)
        layer = core.QgsVectorLayer(source, name, "ogr")
        if _is_idle(layer, name):
            continue
        layer.loadDefaultStyle()  # again, because the constructor resets the temporal settings
        if packages.kind_of(path) == "fit":
            _style_fitted(layer, name)
        if language() == "pl":
            _in_polish(layer, path, name)
        layers.append(layer)
    place(project, group, layers, (_PROBABILITY, *_UNTICKED))


def _style_fitted(layer: core.QgsVectorLayer, name: str) -> None:
    if name == "panels":
        layer.setRenderer(core.QgsSingleSymbolRenderer(panel_symbol()))
        return
    misfits = [abs(row["residual_mm"]) for row in layer.getFeatures() if row["residual_mm"]]
    limit = math.ceil(2 * sum(misfits) / max(len(misfits), 1))
    root = core.QgsRuleBasedRenderer.Rule(None)
    for label, condition, colour in (
        (
            tr("within {limit} mm of the model", limit=limit),
            f'abs("residual_mm") <= {limit}',
            "#e6dcae",
        ),
        (tr("measured more"), f'"residual_mm" > {limit}', "#ca0020"),
        (tr("measured less"), f'"residual_mm" < -{limit}', "#0571b0"),
        (tr("with a blunder, left out"), '"blunders" > 0', "#111111"),
    ):
        symbol = core.QgsMarkerSymbol.createSimple({"color": colour, "size": "2"})
        rule = core.QgsRuleBasedRenderer.Rule(symbol, 0, 0, condition, label)
        rule.setRuleKey(str(len(root.children())))  # as in the engine's styles: see restyling.py
        root.appendChild(rule)
    layer.setRenderer(core.QgsRuleBasedRenderer(root))


def _stored_style(path: Path, table: str, name: str) -> QDomDocument | None:
    """Return the style of this name in the language of QGIS, if the file has it."""
    stored = "SELECT styleQML FROM layer_styles WHERE f_table_name = ? AND styleName = ?"
    for style in packages.query(
        path, stored, table, f"{name} (pl)" if language() == "pl" else name
    ):
        document = QDomDocument()
        document.setContent(style)
        return document
    return None


def _in_polish(layer: core.QgsVectorLayer, path: Path, name: str) -> None:
    if style := _stored_style(path, name, name):
        layer.importNamedStyle(style)
    elif isinstance(layer.renderer(), core.QgsRuleBasedRenderer):
        for rule in layer.renderer().rootRule().children():
            words = rule.label().lstrip("0123456789.:-–e+ ")  # a class may begin with its numbers
            rule.setLabel(rule.label().removesuffix(words) + term("legend", words))
    for index, field in enumerate(layer.fields().names()):
        alias = term("field", field)
        if alias != field and not (style and layer.attributeAlias(index)):
            layer.setFieldAlias(index, alias)


def add_demo_inputs(project: core.QgsProject, route: Path, panels: Path) -> None:
    """Add the demo's pipeline and mining plan under the results, to try the other tools on."""
    line = core.QgsLineSymbol.createSimple({"color": "60,60,60", "width": "0.3"})
    root = project.layerTreeRoot()
    row = max(row for row, node in enumerate(root.children()) if is_our_group(node) or not row) + 1
    for path, name, symbol in (
        (panels, tr("synthetic panels"), panel_symbol()),
        (route, tr("synthetic pipeline"), line),
    ):
        if not layers_of(project, [path]):
            layer = core.QgsVectorLayer(str(path), name, "ogr")
            layer.setRenderer(core.QgsSingleSymbolRenderer(symbol))
            root.insertLayer(row, project.addMapLayer(layer, False))
