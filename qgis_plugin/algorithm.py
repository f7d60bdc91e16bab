"""One Processing algorithm class, which any engine command becomes by being described."""

from __future__ import annotations

import json
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis import core

from . import batches, engine, findings, holding, pipe
from .declared import COMMANDS
from .dialogs import inputs_of
from .inputs import Call, Choice, unused_path
from .manual import Documented
from .outcome import Outcome
from .tools import Tool
from .words import language, refusal, tr


class EngineAlgorithm(Documented):
    """Runs a `Tool`."""

    def __init__(self, tool: Tool) -> None:
        super().__init__()
        self._tool = tool
        self.inputs = inputs_of(tool)
        self.full = tool.command if tool.short else ""
        own = {item.name for item in self.inputs}
        every = inputs_of(replace(tool, short={})) if tool.short else []
        self._lacking = [item for item in every if item.name not in own]
        self._prepared: tuple[Call, Outcome] | core.QgsProcessingException | None = None

    def name(self) -> str:
        return self._tool.id or self._tool.command.replace("-", "")

    def displayName(self) -> str:
        return tr(self._tool.title)

    def group(self) -> str:
        return tr(self._tool.group)

    def groupId(self) -> str:
        return self._tool.group.lower().replace(" ", "")

    def shortHelpString(self) -> str:
        return tr(self._tool.help)

    def createInstance(self) -> EngineAlgorithm:
        return EngineAlgorithm(self._tool)

    def initAlgorithm(self, configuration: Any = None) -> None:
        super().initAlgorithm(configuration)
        for key, label in self._tool.numbers.items():
            is_flag = key in ("all_clear", "at_most")
            kind = core.QgsProcessingOutputBoolean if is_flag else core.QgsProcessingOutputNumber
            self.addOutput(kind(key.upper(), tr(label)))

    def suggested_output(self) -> str:
        return unused_path("georisk-demo") if self._tool.command == "demo" else ""

    def _read(self, parameters: dict[str, Any], context: Any) -> tuple[Call, Outcome]:
        """Check the dialog, and turn it into a command. Nothing slow happens here."""
        call = Call(self, parameters, context)
        if ignored := [item.name for item in self._lacking if call.has(item.name)]:
            raise refusal(
                "This short tool has no {names}. Run {full} instead.",
                names=", ".join(ignored),
                full=f"georisk:{self.full}",
            )
        for message, names in self._tool.needs.items():
            if not any(map(call.has, names.split())):
                raise refusal(message)
        for item in self.inputs:
            if isinstance(item, Choice):  # the engine's hints name a word to choose
                hint = f"{item.label}” = "
                call.names.update({hint + word: hint + it for word, it in item.shown().items()})
            if call.has(item.name) or item.name == "LANG":
                item.apply(call)
        if not self._tool.asks_language:
            call.add("--lang", language())
        if self.parameterDefinition("PIPE"):
            pipe.describe(call)
        outcome = Outcome(self._tool, call)
        outcome.refuse_losses()
        return call, outcome

    def checkParameterValues(self, parameters: dict[str, Any], context: Any) -> tuple[bool, str]:
        usable, message = super().checkParameterValues(parameters, context)
        try:
            self._read(parameters, context)
        except core.QgsProcessingException as error:
            return False, str(error)
        return usable, message

    def prepareAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> bool:
        """Read the dialog on the main thread, the only one that may touch the project's layers."""
        try:
            self._prepared = call, outcome = self._read(parameters, context)
            outcome.note_inputs(call)
        except core.QgsProcessingException as error:
            self._prepared = error  # raised from here, QGIS would replace its message with its own
        return True

    def processAlgorithm(
        self, parameters: dict[str, Any], context: core.QgsProcessingContext, feedback: Any
    ) -> dict[str, Any]:
        try:
            return self._run(context, feedback)
        except core.QgsProcessingException as error:
            batches.count_failure(feedback, Path(str(parameters.get("OUTPUT"))).stem)
            if any(f"{tr(item.option.label)}”" in str(error) for item in self._lacking):
                raise refusal(
                    "{error} For an input that this dialog lacks, press “All inputs”.", error=error
                ) from error
            raise

    def _run(self, context: core.QgsProcessingContext, feedback: Any) -> dict[str, Any]:
        if not isinstance(self._prepared, tuple):
            raise self._prepared or core.QgsProcessingException("The algorithm was not prepared.")
        call, outcome = self._prepared
        for export in call.exports:
            export(feedback)
        overwrite = ["--overwrite"] if call.outputs else []
        arguments = [self._tool.command, "--json", *overwrite, *call.flags, "--", *call.positional]
        variables = {
            "GEORISK_LABELS": json.dumps(self._labels()),
            "GEORISK_KEEP_OTHERS": "0" if call.is_ticked("DELETE_OTHERS") else "1",
        }
        held: list[Path] = outcome.targets if outcome.is_loaded else []
        with holding.let_go(context.project(), held, feedback) if held else nullcontext():
            outcome.answer = answer = engine.call(arguments, variables, call.names, feedback)
        findings.log(feedback, outcome.lead(), answer["findings"])
        numbers = self._tool.headlines(answer)
        return {**call.outputs, **{key.upper(): value for key, value in numbers.items()}}

    def postProcessAlgorithm(self, context: Any, feedback: Any) -> dict[str, Any]:
        if isinstance(self._prepared, tuple):
            self._prepared[1].show(context.project(), feedback)
        return {}

    def _labels(self) -> dict[str, str]:
        """What the engine's messages call each option."""
        # A hint may name an option of another tool, or one that a short dialog lacks.
        declared = [*COMMANDS.values(), self._tool.options()]
        labels = {name: tr(item.label) for options in declared for name, item in options.items()}
        labels.update({i.name.lower(): i.label for i in self.inputs if i.option.kind != "files"})
        return {
            **labels,
            "crs": tr("Layer Properties > Source > Coordinate Reference System"),
            "panel_fields": tr("Panel field: {label}", label="…"),
        }
