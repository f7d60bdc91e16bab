"""Downloads in which the server says that it sent only a part of the layer."""

import re
from collections.abc import Mapping
from typing import Any

from georisk._language import Message
from georisk.errors import InputError

_ROOT = re.compile(r"<(?:\w+:)?FeatureCollection\b[^>]*>")
_ATTRIBUTE = re.compile(r"""(\w+)\s*=\s*["']([^"']*)["']""")


def check_whole_json(document: Any, name: object) -> None:
    """Refuse GeoJSON or Esri JSON that ArcGIS, a WFS or an OGC API has cut off."""
    if not isinstance(document, dict):
        return
    for part in (document, document.get("properties"), document.get("metadata")):
        if isinstance(part, dict) and str(part.get("exceededTransferLimit")).lower() == "true":
            raise _cut_off(name, "exceededTransferLimit")
    features = document.get("features")
    _check_counts(document, len(features) if isinstance(features, list) else 0, name)


def check_whole_gml(head: str, name: object) -> None:
    """Refuse the answer of a WFS that is one page of several. `head` is the start of the file."""
    if root := _ROOT.search(head):
        said = dict(_ATTRIBUTE.findall(root[0]))
        if said.get("next") and said.get("numberMatched") == "unknown":
            raise _cut_off(name, Message("it names a next page"))
        if "numberReturned" in said:
            _check_counts(said, 0, name)


def _check_counts(said: Mapping[str, Any], held: int, name: object) -> None:
    """Pages that were merged under the first one's header hold more than it says."""
    matched = _count(said.get("numberMatched")) or _count(said.get("totalFeatures"))
    returned = max(_count(said.get("numberReturned")), held)
    if returned < matched:
        raise _cut_off(
            name, Message("{count:,} of {total:,} features", count=returned, total=matched)
        )


def _count(value: object) -> int:
    return int(str(value)) if str(value).isdecimal() else 0


def _cut_off(name: object, evidence: Message | str) -> InputError:
    return InputError(
        Message(
            "{file} is an incomplete download: it says that the server cut it off at its limit "
            "({evidence}). Converting this file would only hide that. Add the service as a layer "
            "in QGIS, which fetches every page, and export that layer as a GeoPackage.",
            file=name,
            evidence=evidence,
        )
    )
