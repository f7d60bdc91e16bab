"""Changes to a style that `qml.style` has built."""

from collections.abc import Mapping
from xml.etree.ElementTree import SubElement, fromstring, tostring


def with_triangles(qml: str) -> str:
    """Draw its points as triangles, since diamonds are compensators."""
    return qml.replace('value="diamond"', 'value="equilateral_triangle"')


def with_value_labels(qml: str, labels: Mapping[str, Mapping[str, str]]) -> str:
    """Show the stored values of some fields by their labels, in tables and forms."""
    if not labels:
        return qml
    root = fromstring(qml)
    root.attrib["styleCategories"] += "|Forms"
    fields = SubElement(root, "fieldConfiguration")
    for name, values in labels.items():
        widget = SubElement(SubElement(fields, "field", name=name), "editWidget", type="ValueMap")
        config = SubElement(SubElement(widget, "config"), "Option", type="Map")
        listed = SubElement(config, "Option", name="map", type="Map")
        for value, label in values.items():
            SubElement(listed, "Option", name=label, value=value, type="QString")
    return tostring(root, encoding="unicode")
