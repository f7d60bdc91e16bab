"""QGIS layer styles, built as XML so that names stay text."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

NO_DATA_COLOUR = "#9a9a9a"

#: How a layer follows the time slider: by a time field; by showing from a first to a last year;
#: or, if True, by being drawn again for every frame.
Timing = str | tuple[int, int] | bool | None

# From pale yellow to dark purple, falling steadily in lightness: the order survives every kind
# of colour blindness and a black-and-white printer.
_RAMP = ((246, 215, 70), (243, 135, 30), (196, 50, 75), (74, 12, 107))
# QGIS picks a point where it is, not where it is drawn.
_PICKING_SCALE = 10_000
_UP = "0.6 * bounds_height($geometry)"


@dataclass(frozen=True)
class Rule:
    """One legend entry: the features that `condition` picks, and how they are drawn."""

    label: str
    condition: str
    colour: str
    size: float = 1.0
    dashed: bool = False
    opacity: float = 1.0
    #: Of a polygon or a point: ``solid``, ``no``, or for a polygon ``b_diagonal``.
    fill: str = "solid"
    #: Whether it lies under all rules that are not sunk, except where `unless` holds.
    sunk: bool = False
    unless: str = ""
    #: Of a point, by its name in QGIS.
    shape: str = "diamond"
    #: If not, nothing is drawn until the user ticks it in the legend.
    ticked: bool = True


@dataclass(frozen=True)
class Label:
    """The text beside each feature, as an expression."""

    expression: str
    colour: str
    points: float = 9.0
    #: To the right of a line in millimetres, or at 0 on it. Without it, within a polygon.
    distance: float | None = None
    #: It is left out on maps of a smaller scale than one to this.
    widest_scale: int | None = None


def ramp(count: int) -> list[str]:
    """Return `count` colours for classes from the safest to the worst."""
    colours = []
    for index in range(count):
        along = index * (len(_RAMP) - 1) / max(count - 1, 1)
        low = min(int(along), len(_RAMP) - 2)
        ends = zip(_RAMP[low], _RAMP[low + 1], strict=True)
        colours.append("#" + "".join(f"{round(a + (b - a) * (along - low)):02x}" for a, b in ends))
    return colours


def literal(text: str) -> str:
    """Quote text for a QGIS expression."""
    return "'" + text.replace("\\", "\\\\").replace("'", "''") + "'"


def shown(expression: str) -> str:
    """Put an expression into a map tip, where its value stays text and unknown is a dash."""
    marks = "array('&', '<', '>'), array('&amp;', '&lt;', '&gt;')"
    return f"[% replace(coalesce(to_string({expression}), '–'), {marks}) %]"


def style(
    rules: Sequence[Rule],
    *,
    points: bool = False,
    polygons: bool = False,
    timing: Timing = None,
    beside: str = "",
    label: Label | None = None,
    aliases: Mapping[str, str] | None = None,
    value_labels: Mapping[str, Mapping[str, str]] | None = None,
    tip: str = "",
) -> str:
    """Build a rule-based style in which later rules are drawn on top.

    Points stand to the left of the azimuth that the expression `beside` gives, until the map is
    large enough to pick them. `value_labels` say, by field, what stored values are shown as.
    """
    parts = "Symbology|Temporal|Labeling|Fields|MapTips" + ("|Forms" if value_labels else "")
    root = Element(
        "qgis", version="3.22.0", styleCategories=parts, labelsEnabled=str(int(bool(label)))
    )
    if timing:
        _temporal(root, timing)
    renderer = SubElement(root, "renderer-v2", type="RuleRenderer", symbollevels="1")
    legend, symbols = SubElement(renderer, "rules", key="root"), SubElement(renderer, "symbols")
    kind = "line"
    if points:
        kind = "marker"
    elif polygons:
        kind = "fill"
    for number, rule in enumerate(rules):
        name = str(number)
        entry = {"label": rule.label, "filter": rule.condition, "checkstate": str(int(rule.ticked))}
        SubElement(legend, "rule", entry, key=name, symbol=name)
        symbol = SubElement(symbols, "symbol", name=name, type=kind, alpha=str(rule.opacity))
        moved = {"offset": _aside(beside)} if beside else {}
        look, above = (f"Simple{kind.title()}", _properties(rule, kind)), str(len(rules) + number)
        _layer(symbol, *look, moved, name if rule.sunk else above)
        if rule.unless:
            _layer(symbol, *look, {"enabled": f"coalesce({rule.unless}, false)"}, above)
    if label:
        _labelling(root, label)
    if aliases:
        listed = SubElement(root, "aliases")
        for field, alias in aliases.items():
            SubElement(listed, "alias", field=field, name=alias)
    if value_labels:
        fields = SubElement(root, "fieldConfiguration")
        for field, labels in value_labels.items():
            widget = SubElement(
                SubElement(fields, "field", name=field), "editWidget", type="ValueMap"
            )
            _options(SubElement(widget, "config"), {"map": {v: k for k, v in labels.items()}})
    if tip:
        SubElement(root, "mapTip", enabled="1").text = tip
    return tostring(root, encoding="unicode")


def _temporal(root: Element, timing: Timing) -> None:
    settings = SubElement(root, "temporal", enabled="1", limitMode="0", accumulate="0")
    if isinstance(timing, str):
        # A bare field lets QGIS ask the file's index; expressions would be run on every row.
        settings.attrib |= {"mode": "1", "startField": timing}
        # Without a duration, the earliest rows fall just before the frame that they begin.
        settings.attrib |= {"fixedDuration": "1", "durationUnit": "d"}
    elif isinstance(timing, tuple):
        settings.set("mode", "0")
        ends = SubElement(settings, "fixedRange")
        SubElement(ends, "start").text = f"{timing[0]}-01-01T00:00:00Z"
        # QGIS counts frames in mean years, and would add an empty one after an exact end.
        SubElement(ends, "end").text = f"{timing[1]}-12-30T00:00:00Z"
    else:
        settings.set("mode", "5")


def _options(parent: Element, values: Mapping[str, Any], **named: str) -> None:
    holder = SubElement(parent, "Option", named, type="Map")
    for key, value in values.items():
        if isinstance(value, Mapping):
            _options(holder, value, name=key)
        else:
            SubElement(holder, "Option", name=key, value=value, type="QString")


def _layer(
    symbol: Element, kind: str, fixed: Mapping[str, str], computed: Mapping[str, str], level: str
) -> None:
    layer = SubElement(symbol, "layer", {"class": kind, "enabled": "1", "pass": level})
    _options(layer, fixed)
    if computed:
        properties = {
            key: {"active": "true", "type": "3", "expression": expression}
            for key, expression in computed.items()
        }
        collection = {"name": "", "type": "collection", "properties": properties}
        _options(SubElement(layer, "data_defined_properties"), collection)


def _aside(azimuth: str) -> str:
    angle = f"radians({azimuth} + coalesce(@map_rotation, 0))"
    across, up = (f"round(-4.5 * {way}({angle}), 2)" for way in ("cos", "sin"))
    return f"if(@map_scale > {_PICKING_SCALE}, concat({across}, ',', {up}), '0,0')"


def _labelling(root: Element, label: Label) -> None:
    settings = SubElement(SubElement(root, "labeling", type="simple"), "settings")
    font = {"fontSize": str(label.points), "fontSizeUnit": "Point", "fontWeight": "75"}
    font |= {"fieldName": label.expression, "isExpression": "1", "textColor": _rgba(label.colour)}
    halo = {"bufferDraw": "1", "bufferSize": "0.8", "bufferSizeUnits": "MM", "bufferOpacity": "1"}
    text = SubElement(settings, "text-style", font, multilineHeight="1")
    SubElement(text, "text-buffer", halo, bufferColor=_rgba("#ffffff"))
    place = {"placement": "4", "priority": "3", "fitInPolygonOnly": "1"}  # horizontal
    place |= {  # in the north of it, since the pipe that matters runs through the middle
        "geometryGenerator": f"intersection($geometry, translate(bounds($geometry), 0, {_UP}))",
        "geometryGeneratorEnabled": "1",
        "geometryGeneratorType": "PolygonGeometry",
    }
    drawing = {"drawLabels": "1", "obstacle": "0"}
    if label.distance is not None:  # along the line, on its right
        place = {"placement": "2", "placementFlags": "4", "priority": "8", "distUnits": "MM"}
        place |= {"dist": str(label.distance), "overrunDistance": "30", "overrunDistanceUnit": "MM"}
        drawing |= {"obstacle": "1", "obstacleFactor": "2"}
    if label.distance == 0:  # between two isolines, it could belong to either
        place["placementFlags"] = "1"
    if label.widest_scale:
        drawing |= {"scaleVisibility": "1", "scaleMin": "0", "scaleMax": str(label.widest_scale)}
    SubElement(settings, "text-format")
    SubElement(settings, "placement", place)
    SubElement(settings, "rendering", drawing)


def _rgba(colour: str, alpha: int = 255) -> str:
    return ",".join(str(int(colour[i : i + 2], 16)) for i in (1, 3, 5)) + f",{alpha}"


def _properties(rule: Rule, kind: str) -> dict[str, str]:
    colour, white = _rgba(rule.colour), _rgba("#ffffff")
    if kind == "marker":
        inside, edge = (colour, white) if rule.fill == "solid" else (white, colour)
        outline = {"outline_color": edge, "outline_width": "0.3"}
        return {"name": rule.shape, "color": inside, "size": str(rule.size), **outline}
    if kind == "fill":
        return {
            "color": _rgba(rule.colour, 70 if rule.fill == "solid" else 255),
            "style": rule.fill,
            "outline_color": colour,
            "outline_width": str(rule.size),
            "outline_style": "dash" if rule.dashed else "solid",
        }
    return {
        "line_color": colour,
        "line_width": str(rule.size),
        "line_width_unit": "MM",
        "line_style": "dot" if rule.dashed else "solid",
        "capstyle": "flat" if rule.dashed else "round",
        "joinstyle": "round",
    }
