"""One Processing algorithm class, which any engine command becomes by being described."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from qgis import core
from qgis.PyQt.QtCore import QThread

from . import engine, layers
from .inputs import GEOPACKAGE, Call, Input, Output


@dataclass(frozen=True)
class Tool:
    """An engine command as a dialog. `numbers` are JSON keys to offer as outputs, with labels."""

    command: str
    title: str
    group: str
    help: str
    inputs: Sequence[Input]
    advanced: Sequence[Input] = ()
    numbers: Mapping[str, str] = field(default_factory=dict)


class EngineAlgorithm(core.QgsProcessingAlgorithm):
    """Runs a `Tool`."""

    def __init__(self, tool: Tool) -> None:
        super().__init__()
        self._tool = tool
        self._inputs = [*tool.inputs, *tool.advanced]
        self._packages = [
            i.name for i in self._inputs if isinstance(i, Output) and i.pattern == GEOPACKAGE
        ]
        self._call: Call | core.QgsProcessingException | None = None
        self._to_load: list[str] = []
        self._answer: dict[str, Any] = {}

    def name(self) -> str:
        return self._tool.command.replace("-", "")

    def displayName(self) -> str:
        return self._tool.title

    def group(self) -> str:
        return self._tool.group

    def groupId(self) -> str:
        return self._tool.group.lower().replace(" ", "")

    def shortHelpString(self) -> str:
        return self._tool.help

    def createInstance(self) -> EngineAlgorithm:
        return EngineAlgorithm(self._tool)

    def initAlgorithm(self, configuration: Any = None) -> None:
        for item in self._inputs:
            parameter = item.parameter()
            if item in self._tool.advanced:
                parameter.setFlags(
                    parameter.flags() | core.QgsProcessingParameterDefinition.Flag.FlagAdvanced
                )
            self.addParameter(parameter)
        if self._packages:
            self.addParameter(
                core.QgsProcessingParameterBoolean("LOAD", "Add the result to the project", True)
            )
        for key, label in self._tool.numbers.items():
            self.addOutput(core.QgsProcessingOutputNumber(key.upper(), label))

    def prepareAlgorithm(
        self, parameters: dict[str, Any], context: core.QgsProcessingContext, feedback: Any
    ) -> bool:
        """Read the dialog on the main thread, the only one that may touch the project's layers."""
        self._call = call = Call(self, parameters, context)
        try:
            for item in self._inputs:
                value = parameters.get(item.name)
                if not (value is None or value == core.NULL or value in ("", [])):
                    item.apply(call)
            for path in call.outputs.values():
                layers.refuse_if_loaded(context.project(), path)
        except core.QgsProcessingException as error:
            self._call = error  # raised from here, QGIS would replace its message with its own
        return True

    def processAlgorithm(
        self, parameters: dict[str, Any], context: core.QgsProcessingContext, feedback: Any
    ) -> dict[str, Any]:
        call = self._call
        if not isinstance(call, Call):
            raise call or core.QgsProcessingException("The algorithm was not prepared.")
        for export in call.exports:
            export(feedback)
        overwrite = ["--overwrite"] if call.outputs else []
        arguments = [self._tool.command, "--json", *overwrite, *call.flags, "--", *call.positional]
        self._answer = engine.call(arguments, feedback, self._reword)
        if self._packages and self.parameterAsBoolean(parameters, "LOAD", context):
            self._to_load = [call.outputs[name] for name in self._packages if name in call.outputs]
        return {**call.outputs, **{key.upper(): self._answer[key] for key in self._tool.numbers}}

    def postProcessAlgorithm(
        self, context: core.QgsProcessingContext, feedback: Any
    ) -> dict[str, Any]:
        project = context.project()
        if project and self._to_load and QThread.currentThread() == project.thread():
            for path in self._to_load:
                layers.load_result(project, path)
            if "peak_year" in self._answer:
                years = self._answer["years"]
                layers.step_through_years(years, self._answer["peak_year"] or years[0])
        return {}

    def _reword(self, message: str) -> str:
        """Point from each flag in a message to its place in the dialog."""
        mentioned = set(re.findall(r"--[a-z][a-z-]*", message))
        places = [
            f"{item.flag} is “{item.label}”{' (advanced)' if item in self._tool.advanced else ''}"
            for item in self._inputs
            if item.flag in mentioned
        ]
        if "--crs" in mentioned:
            places.append("--crs is the layer's own system (Layer Properties > Source)")
        return f"{message} In this dialog, {'; '.join(places)}." if places else message
