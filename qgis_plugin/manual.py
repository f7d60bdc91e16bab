"""What every algorithm of the plugin shares: the manual, and the words that find it."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsProcessingAlgorithm

from .words import language

_TAGS = (
    "georisk, subsidence, Knothe, mining, strain, pipeline, gas, risk, osiadanie, obniżenie, "
    "szkody górnicze, deformacje, odkształcenie, gazociąg, rurociąg, ryzyko"
)


class Documented(QgsProcessingAlgorithm):
    """An algorithm whose Help button opens the manual that the plugin carries."""

    def tags(self) -> list[str]:
        return _TAGS.split(", ")

    def helpUrl(self) -> str:
        here, page = Path(__file__).resolve().parent, "qgis.pl" if language() == "pl" else "qgis"
        built = here / f"manual/docs/{page}.html"
        return (built if built.exists() else here.parent / f"docs/{page}.md").as_uri()
