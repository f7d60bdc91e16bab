"""Results on their way into the project: one group for each, which a rerun fills anew."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from qgis import core
from qgis.PyQt.QtXml import QDomDocument

from . import packages
from .holding import layers_of
from .words import language, term, tr

_PREFIX = "georisk: "
_SUBJECT = "georisk/subject"
# From the top of the legend down; other layers of a file come first.
_ORDER = (
    "fittings",
    "line_flaws",
    "risk_by_year",
    "compensators",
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
_PANEL = {"color": "150,130,110,50", "outline_color": "#8c7864"}


def is_our_group(node: Any) -> bool:
    """Say whether the plugin made this group, whatever it is called now."""
    return bool(node) and (bool(node.customProperty(_SUBJECT)) or node.name().startswith(_PREFIX))


def is_temporary(path: Path) -> bool:
    """Say whether QGIS deletes this file when it closes."""
    return path.resolve().is_relative_to(Path(core.QgsProcessingUtils.tempFolder()).resolve())


def groups_of(project: core.QgsProject, layers: Sequence[core.QgsMapLayer]) -> dict[str, Any]:
    """Map the ids of those `layers` that are in a group of ours to that group."""
    found = {}
    for layer in layers:
        node = project.layerTreeRoot().findLayer(layer)
        while node and not is_our_group(node):
            node = node.parent()
        if node and not isinstance(node, core.QgsLayerTreeLayer):
            found[layer.id()] = node
    return found


def name_group(group: Any, path: Path, subject: str = "") -> None:
    """Name a group for its file and for what it shows, unless the user has named it."""
    subject = subject or group.customProperty(_SUBJECT) or ""
    group.setCustomProperty(_SUBJECT, subject)
    if group.name().startswith(_PREFIX):
        place = tr("temporary") if is_temporary(path) else path.name
        group.setName(f"{_PREFIX}{subject} ({place})")


def emptied_group(project: core.QgsProject, outputs: Sequence[Path], subject: str) -> Any:
    """Return the group that shows `outputs`, without their layers, or else a new one."""
    earlier = groups_of(project, layers_of(project, outputs))
    group = next(iter(earlier.values()), None) or project.layerTreeRoot().insertGroup(0, _PREFIX)
    project.removeMapLayers(list(earlier))
    for child in group.findGroups():
        if not child.children():
            group.removeChildNode(child)
    name_group(group, outputs[0], subject)
    return group


def add(project: core.QgsProject, group: Any, layer: core.QgsMapLayer, shown: bool = True) -> Any:
    """Put a layer at the bottom of a group, and return its node."""
    project.addMapLayer(layer, False)
    node = group.addLayer(layer)
    node.setItemVisibilityChecked(shown)
    node.setExpanded(shown)
    return node


def add_package(project: core.QgsProject, group: Any, path: Path) -> None:
    """Add a GeoPackage's layers. Their styles are in the file."""
    if style := _stored_style(path, "risk_by_year", "risk_by_year (probability)"):
        title = term("layer", "p_beyond_admissible")
        layer = core.QgsVectorLayer(f"{path}|layername=risk_by_year", title, "ogr")
        layer.importNamedStyle(style)
        add(project, group, layer, shown=False)
    names = packages.layer_names(path)
    for name in sorted(names, key=lambda name: _ORDER.index(name) if name in _ORDER else -1):
        layer = core.QgsVectorLayer(f"{path}|layername={name}", term("layer", name), "ogr")
        if name in ("fittings", "remedies") and not layer.featureCount():
            continue
        layer.loadDefaultStyle()  # again, because the constructor resets the temporal settings
        if packages.kind_of(path) == "fit":
            _style_fitted(layer, name)
        if language() == "pl":
            _in_polish(layer, path, name)
        add(project, group, layer, name not in _UNTICKED)


def _style_fitted(layer: core.QgsVectorLayer, name: str) -> None:
    if name == "panels":
        layer.setRenderer(core.QgsSingleSymbolRenderer(core.QgsFillSymbol.createSimple(_PANEL)))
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
        root.appendChild(core.QgsRuleBasedRenderer.Rule(symbol, 0, 0, condition, label))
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
        return
    if isinstance(layer.renderer(), core.QgsRuleBasedRenderer):
        for rule in layer.renderer().rootRule().children():
            words = rule.label().lstrip("0123456789.:-–e+ ")  # a class may begin with its numbers
            rule.setLabel(rule.label().removesuffix(words) + term("legend", words))
    for index, field in enumerate(layer.fields().names()):
        alias = term("field", field)
        if alias != field:
            layer.setFieldAlias(index, alias)


def add_demo_inputs(project: core.QgsProject, group: Any, route: Path, panels: Path) -> None:
    """Add the demo's pipeline and mining plan, to try the other tools on."""
    line = core.QgsLineSymbol.createSimple({"color": "60,60,60", "width": "0.3"})
    area = core.QgsFillSymbol.createSimple(_PANEL)
    for path, name, symbol in (
        (route, tr("synthetic pipeline"), line),
        (panels, tr("synthetic panels"), area),
    ):
        layer = core.QgsVectorLayer(str(path), name, "ogr")
        layer.setRenderer(core.QgsSingleSymbolRenderer(symbol))
        add(project, group, layer)
