"""The plugin's words in QGIS's language. ``pl.json`` maps each English text to its Polish."""

from __future__ import annotations

import json
from functools import cache
from pathlib import Path

from qgis.core import QgsApplication, QgsProcessingException


def language() -> str:
    """Return "pl" in a Polish QGIS, and otherwise "en"."""
    application = QgsApplication.instance()
    shown = application.translation() if isinstance(application, QgsApplication) else ""
    return "pl" if (shown or QgsApplication.locale()).startswith("pl") else "en"


@cache
def _polish() -> dict[str, str]:
    return json.loads(Path(__file__).with_name("pl.json").read_text("utf-8"))


def tr(text: str, *values: object) -> str:
    """Translate `text`, if it has a translation, and put `values` in place of its braces."""
    if language() == "pl":
        text = _polish().get(text, text)
    return text.format(*values) if values else text


def refusal(text: str, *values: object) -> QgsProcessingException:
    """Build an error in QGIS's language."""
    return QgsProcessingException(tr(text, *values))


def term(kind: str, name: str) -> str:
    """Return the Polish for the engine's name of a layer, field or legend entry, or ""."""
    return _polish().get(f"{kind}:{name}", "") if language() == "pl" else ""
