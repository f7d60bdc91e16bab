"""A rerun's style on a loaded layer. What the user changed stays; what states facts is renewed."""

from __future__ import annotations

import json
from typing import Any

from qgis import core
from qgis.PyQt.QtXml import QDomDocument

#: How the plugin last drew the layer. Whatever differs from that is the user's.
_DRAWN = "georisk/drawn"


def note_style(layer: core.QgsMapLayer, fresh: core.QgsMapLayer) -> None:
    """Record in a layer the style of a `fresh` one, which nobody has touched."""
    layer.setCustomProperty(_DRAWN, json.dumps(_drawing(fresh)))


def renew(project: core.QgsProject, layer: core.QgsMapLayer, fresh: core.QgsMapLayer) -> None:
    """Bring a layer up to date with a `fresh` one, also where a layout has locked its style."""
    drawn = json.loads(layer.customProperty(_DRAWN) or "{}")
    for layout in project.layoutManager().printLayouts():
        for item in layout.items():
            is_map = isinstance(item, core.QgsLayoutItemMap)
            if is_map and layer.id() in (locked := item.layerStyleOverrides()):
                copy, style = layer.clone(), core.QgsMapLayerStyle(locked[layer.id()])
                style.writeToLayer(copy)
                _renew(copy, fresh, drawn)
                style.readFromLayer(copy)
                item.setLayerStyleOverrides({**locked, layer.id(): style.xmlData()})
    _renew(layer, fresh, drawn)
    note_style(layer, fresh)
    layer.emitStyleChanged()
    layer.triggerRepaint()


def _renew(layer: Any, fresh: Any, drawn: Any) -> None:
    if isinstance(layer, core.QgsRasterLayer):
        if _drawing(layer) == drawn:
            layer.setRenderer(fresh.renderer().clone())
        return
    if _rules(layer.renderer()) and _rules(fresh.renderer()):
        layer.setRenderer(_merged(layer.renderer(), fresh.renderer().clone(), drawn))
    for place, name in enumerate(fresh.fields().names()):
        own = layer.fields().indexOf(name)
        layer.setFieldAlias(own, fresh.attributeAlias(place))  # it may say “at most”
        layer.setEditorWidgetSetup(own, fresh.editorWidgetSetup(place))
    layer.setMapTipTemplate(fresh.mapTipTemplate())
    document, context = QDomDocument(), core.QgsReadWriteContext()
    holder = document.createElement("layer")
    fresh.temporalProperties().writeXml(holder, document, context)
    layer.temporalProperties().readXml(holder, context)


def _rules(renderer: Any) -> list[Any]:
    """List a renderer's rules, unless the user has replaced them all."""
    renderer = renderer and (renderer.embeddedRenderer() or renderer)
    if not isinstance(renderer, core.QgsRuleBasedRenderer):
        return []
    rules = renderer.rootRule().children()
    return rules if any(map(_is_ours, rules)) else []


def _is_ours(rule: Any) -> bool:
    return rule.ruleKey().isdigit()  # QGIS gives a new rule a UUID


def _merged(old: Any, new: Any, drawn: dict[str, Any]) -> Any:
    """Carry the user's changes of the `old` rules over to the `new` ones of the same condition."""
    by_condition = {rule.filterExpression(): rule for rule in _rules(new)}
    for rule in _rules(old):
        twin = by_condition.get(rule.filterExpression())
        if not _is_ours(rule):
            new.rootRule().appendChild(rule.clone())
        elif twin and rule.symbol():
            label, is_ticked, look = drawn.get(rule.filterExpression()) or [*_facts(rule)[:2], ""]
            if rule.label() != label:
                twin.setLabel(rule.label())
            if rule.active() != is_ticked:
                twin.setActive(rule.active())
            if _look(rule.symbol()) != look:
                symbol = rule.symbol().clone()
                for own, other in zip(symbol.symbolLayers(), twin.symbol().symbolLayers()):
                    own.setRenderingPass(other.renderingPass())  # the worst stays on top
                twin.setSymbol(symbol)
    return new


def _look(symbol: Any) -> str:
    return json.dumps([symbol.opacity(), *(str(part.properties()) for part in symbol)])


def _facts(rule: Any) -> list[Any]:
    return [rule.label(), rule.active(), _look(rule.symbol())]


def _drawing(layer: Any) -> dict[str, Any]:
    if isinstance(layer, core.QgsRasterLayer):
        return {label: colour.name() for label, colour in layer.legendSymbologyItems()}
    return {rule.filterExpression(): _facts(rule) for rule in _rules(layer.renderer())}
