"""QGIS layer styles, built as XML so that names stay text."""

from collections.abc import Sequence
from dataclasses import dataclass
from xml.etree.ElementTree import Element, SubElement, tostring

NO_DATA_COLOUR = "#9a9a9a"

# From pale yellow to dark purple, falling steadily in lightness: the order survives every kind
# of colour blindness and a black-and-white printer.
_RAMP = ((246, 215, 70), (243, 135, 30), (196, 50, 75), (74, 12, 107))


@dataclass(frozen=True)
class Rule:
    """One legend entry: the features that `condition` picks, and how they are drawn."""

    label: str
    condition: str
    colour: str
    size: float = 1.0
    dashed: bool = False
    opacity: float = 1.0


def ramp(count: int) -> list[str]:
    """Return `count` colours for classes from the safest to the worst."""
    colours = []
    for index in range(count):
        position = index * (len(_RAMP) - 1) / max(count - 1, 1)
        low = min(int(position), len(_RAMP) - 2)
        ends = zip(_RAMP[low], _RAMP[low + 1], strict=True)
        colours.append(
            "#" + "".join(f"{round(a + (b - a) * (position - low)):02x}" for a, b in ends)
        )
    return colours


def literal(text: str) -> str:
    """Quote text for a QGIS expression."""
    return "'" + text.replace("\\", "\\\\").replace("'", "''") + "'"


def style(rules: Sequence[Rule], *, points: bool = False, temporal: bool = False) -> str:
    """Build a rule-based style in which later rules are drawn on top."""
    root = Element("qgis", version="3.22.0", styleCategories="Symbology|Temporal")
    if temporal:
        # Mode 4 takes expressions. With the bare fields, QGIS 3.22 compares a date with a time as
        # text, and draws two years in every frame.
        ends = {
            f"{end}Expression": f'to_datetime("valid_{name}")'
            for end, name in (("start", "from"), ("end", "to"))
        }
        SubElement(root, "temporal", ends, enabled="1", mode="4", limitMode="0", accumulate="0")
    renderer = SubElement(root, "renderer-v2", type="RuleRenderer", symbollevels="1")
    legend, symbols = SubElement(renderer, "rules", key="root"), SubElement(renderer, "symbols")
    for number, rule in enumerate(rules):
        name = str(number)
        SubElement(legend, "rule", key=name, symbol=name, label=rule.label, filter=rule.condition)
        kind, drawer = ("marker", "SimpleMarker") if points else ("line", "SimpleLine")
        symbol = SubElement(symbols, "symbol", name=name, type=kind, alpha=str(rule.opacity))
        layer = SubElement(symbol, "layer", {"class": drawer, "enabled": "1", "pass": name})
        options = SubElement(layer, "Option", type="Map")
        for key, value in _properties(rule, points).items():
            SubElement(options, "Option", name=key, value=value, type="QString")
    return tostring(root, encoding="unicode")


def _properties(rule: Rule, points: bool) -> dict[str, str]:
    colour = ",".join(str(int(rule.colour[i : i + 2], 16)) for i in (1, 3, 5)) + ",255"
    if points:
        outline = {"outline_color": "255,255,255,255", "outline_width": "0.3"}
        return {"name": "diamond", "color": colour, "size": str(rule.size), **outline}
    return {
        "line_color": colour,
        "line_width": str(rule.size),
        "line_width_unit": "MM",
        "line_style": "dot" if rule.dashed else "solid",
        "capstyle": "flat" if rule.dashed else "round",
        "joinstyle": "round",
    }
