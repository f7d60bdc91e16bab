"""The engine's text in the terms of the dialog: layers for their copies, and no temporary path."""

from __future__ import annotations

import re
from collections.abc import Mapping

from qgis.core import QgsProcessingUtils

from .words import tr

_SLASH = r"[\\/]+"


def reworded(text: str, names: Mapping[str, str]) -> str:
    """Put each of the `names` in place of its key, wherever that stands as a whole."""
    if names:
        keys = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
        text = re.sub(rf"(?<![\w\\/])(?:{keys})(?![\w/])", lambda found: names[found[0]], text)
    folder = _SLASH.join(map(re.escape, re.split(_SLASH, QgsProcessingUtils.tempFolder())))
    return re.sub(rf"{folder}{_SLASH}(?:[0-9a-f]{{32}}{_SLASH})?", f"({tr('temporary')}) ", text)
