"""What every algorithm of the plugin shares: its dialog, the manual, and the words that find it."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingAlgorithm

from .inputs import Input
from .words import language

_TAGS = (
    "georisk, subsidence, Knothe, mining, strain, pipeline, gas, risk, osiadanie, obniżenie, "
    "szkody górnicze, deformacje, odkształcenie, gazociąg, rurociąg, ryzyko"
)


class Documented(QgsProcessingAlgorithm):
    """An algorithm whose Help button opens the manual that the plugin carries."""

    inputs: Sequence[Input] = ()
    #: The algorithm that has all the inputs, if this is a short form of it.
    full = ""

    def initAlgorithm(self, configuration: Any = None) -> None:
        for item in self.inputs:
            self.addParameter(item.parameter())

    def suggested_output(self) -> str:
        """Return the output that the dialog opens on, where a temporary one would not do."""
        return ""

    def createCustomParametersWidget(self, parent: Any = None) -> Any:
        from .form import Dialog  # qgis_process has no widgets

        if path := self.suggested_output():
            self.parameterDefinition("OUTPUT").setGuiDefaultValueOverride(path)
        return Dialog(self, parent, self.full)

    def tags(self) -> list[str]:
        return _TAGS.split(", ")

    def helpUrl(self) -> str:
        here, page = Path(__file__).resolve().parent, "qgis.pl" if language() == "pl" else "qgis"
        built = here / f"manual/docs/{page}.html"
        return (built if built.exists() else here.parent / f"docs/{page}.md").as_uri()
