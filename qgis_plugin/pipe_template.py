"""The algorithm that writes a pipe file for a mixed network, for the user to fill in."""

from __future__ import annotations

import json
import re
from functools import partial
from pathlib import Path
from typing import Any

from qgis import core

from .inputs import unused_path
from .manual import Documented
from .words import language, refusal, tr

_MOST_MATERIALS = 40


class WritePipeFile(Documented):
    """Writes the example of a town, with the names of the user's own fields."""

    def name(self) -> str:
        return "pipe_file"

    def displayName(self) -> str:
        return tr("Write a pipe file for a network")

    def shortHelpString(self) -> str:
        return tr(
            "Writes a pipe file for polyethylene, cast iron and steel. Open it in a text editor, "
            "replace the values that are marked as yours, and choose it as the pipe file in "
            "Assess pipelines."
        )

    def createInstance(self) -> WritePipeFile:
        return WritePipeFile()

    def suggested_output(self) -> str:
        return unused_path(tr("pipes"), ".toml")

    def initAlgorithm(self, configuration: Any = None) -> None:
        lines = [core.QgsProcessing.SourceType.TypeVectorLine]
        field = partial(core.QgsProcessingParameterField, parentLayerParameterName="PIPELINES")
        for parameter, explained in (
            (
                core.QgsProcessingParameterFeatureSource("PIPELINES", tr("Pipelines"), lines),
                tr("The network that the file is to describe."),
            ),
            (
                field("MATERIAL_FIELD", tr("Field with the material")),
                tr("Its words choose each line's type."),
            ),
            (
                field("SIZE_FIELD", tr("Field with the diameter")),
                tr("In mm, as 110, DN150 or 168,3x4,5."),
            ),
            (
                core.QgsProcessingParameterFileDestination("OUTPUT", tr("Pipe file"), "*.toml"),
                tr("A new file. An existing one is never replaced."),
            ),
        ):
            parameter.setHelp(explained)
            self.addParameter(parameter)

    def processAlgorithm(
        self, parameters: dict[str, Any], context: core.QgsProcessingContext, feedback: Any
    ) -> dict[str, Any]:
        material, size = (
            self.parameterAsString(parameters, name, context)
            for name in ("MATERIAL_FIELD", "SIZE_FIELD")
        )
        lines = self.parameterAsSource(parameters, "PIPELINES", context)
        found = sorted(map(str, lines.uniqueValues(lines.fields().lookupField(material))))
        listed = tr(
            "The field {field} holds: {values}.",
            field=_quoted(material),
            values=", ".join(map(_quoted, found[:_MOST_MATERIALS])),
        )
        target = Path(self.parameterAsFileOutput(parameters, "OUTPUT", context))
        try:
            with target.open("x", encoding="utf-8") as file:
                file.write(f"{_filled(material, size)}\n# {listed}\n")
        except FileExistsError as error:  # it may hold the user's own values by now
            raise refusal("{file} already exists. Choose another name.", file=target) from error
        except OSError as error:
            raise refusal("{file} cannot be written: {error}", file=target, error=error) from error
        feedback.reportError(tr("Its limits are only examples. Replace them before you use it."))
        return {"OUTPUT": str(target)}


def _filled(material: str, size: str) -> str:
    """Return the example, in the user's language and with the names of these fields."""
    here = Path(__file__).resolve().parent
    name = "town_pipes.pl.toml" if language() == "pl" else "town_pipes.toml"
    built = here / name
    text = (built if built.exists() else here.parent / "data" / name).read_text("utf-8")
    names = {'"material"': '"' + material.replace('"', '""') + '"', '"size"': _quoted(size)}
    return re.sub("|".join(names), lambda found: names[found[0]], text)


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)
