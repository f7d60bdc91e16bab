"""The QGIS style of the layer ``forecast``."""

import math
from collections.abc import Sequence
from copy import deepcopy
from typing import Any
from xml.etree.ElementTree import Element, SubElement, fromstring, tostring

from georisk._io.geopackage.qml import NO_DATA_COLOUR, Label, Rule, literal, style
from georisk._language import Words
from georisk._results.forecast_shades import EDGE_COLOUR, OPACITY, Shade
from georisk._results.labels import VALUE_LABELS

#: A frame of the slider may start a day early, so its year is that of its middle.
SLIDER_YEAR = "year(@map_start_time + to_interval('183 days'))"

_HOLDS = f'coalesce("first_year" <= {SLIDER_YEAR} AND "last_year" >= {SLIDER_YEAR}, true)'
_LABEL_COLOUR = "#1d3f73"


def forecast_style(shades: Sequence[Shade], words: Words, **common: Any) -> str:
    """Draw the bands of the slider's year, or without a slider those of all years."""
    rules, below = [], -1.0
    for label, colour, bound in shades:
        if math.isnan(bound):
            own = '"unknown" IS NOT NULL'
        elif math.isinf(bound):
            own = '"unknown" IS NULL AND "strain_to" IS NULL'
        else:
            own = f'"unknown" IS NULL AND "strain_to" > {below!r} AND "strain_to" <= {bound!r}'
            below = bound
        rules.append(Rule(words.say(label), f"{own} AND {_HOLDS}", colour, 0.15))
    root = fromstring(style(rules, polygons=True, timing=True, label=_label(words), **common))
    # Translucent bands would add up where they overlap. So they are opaque, and the layer is not.
    for symbol, shade in zip(root.iter("symbol"), shades, strict=True):
        (fill,) = symbol
        _set(fill, color=shade.colour, outline_color=EDGE_COLOUR)
        if math.isnan(shade.bound):
            symbol.append(hatch := deepcopy(fill))
            _set(hatch, color=NO_DATA_COLOUR, style="diagonal_x")
    for placement in root.iter("placement"):
        placement.set("fitInPolygonOnly", "0")  # most bands are narrower than their labels
    root.attrib["styleCategories"] += "|Rendering"
    SubElement(root, "layerOpacity").text = str(OPACITY)
    return tostring(root, encoding="unicode")


def _set(layer: Element, **values: str) -> None:
    for option in layer.iter("Option"):
        if (name := option.get("name")) in values:
            option.set("value", values[name])


def _label(words: Words) -> Label:
    """Label a band with its kind too, since a worse band of another kind may cover it.

    Categories are left to the legend: under a worse one, a label would be false.
    """
    names = VALUE_LABELS["forecast.kind"]
    kinds = ", ".join(f"{literal(kind)}, {literal(words.say(names[kind]))}" for kind in names)
    mark = literal(words.number(0.5, 1)[1])
    level = 'round(coalesce("strain_to", "strain_from"), 3)'
    bound = f"""if("strain_to" IS NULL, '> ', '≤ ') || {level}"""
    text = f"""map_get(map({kinds}), "kind") || ' ' || replace({bound}, '.', {mark})"""
    # A sheet's lowest band lies under all the others, and its label would crowd theirs out.
    known = f"""if("category" IS NULL AND "strain_from" > 0, {text}, NULL)"""
    return Label(f"""if("unknown" IS NULL, {known}, '?')""", _LABEL_COLOUR, 7.5)
