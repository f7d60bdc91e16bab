"""What a run writes: guarding what is there already, and showing what is new."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis import core
from qgis.PyQt.QtCore import QThread
from qgis.PyQt.QtWidgets import QApplication, QCheckBox

from . import findings, grids, holding, loading, packages, years
from .inputs import Call
from .tools import Tool
from .words import later, refusal, tr

_DEMO = ("risk.gpkg", "synthetic_route.geojson", "synthetic_panels.geojson", "strain")
_AT_MOST = later("A forecast map gives bounds: risk and lengths are at most those given.")


class Outcome:
    """The files of one run, and the engine's `answer` once it has ended."""

    def __init__(self, tool: Tool, call: Call) -> None:
        self._tool, self._load = tool, call.is_ticked("LOAD")
        self._subject = _subject(tool, call)
        self._project = call.context.project()
        self.answer: dict[str, Any] = {}
        #: The files and folders that are written.
        self.targets = [Path(path) for path in call.outputs.values()]
        if self.targets and tool.command == "demo":
            self.targets = [self.targets[0] / name for name in _DEMO]
        elif self.targets and tool.command == "maps":
            self.targets.append(self.targets[0] / "risk_years.gpkg")
        self._packages = [path for path in self.targets if path.suffix.lower() == ".gpkg"]
        self.is_loaded = bool(holding.layers_of(self._project, self.targets))

    def refuse_losses(self) -> None:
        """Stop a run that would destroy something of the user's."""
        for path in self._packages:
            packages.refuse_foreign(path)
        for folder in filter(Path.is_dir, self.targets):
            packages.refuse_namesakes(folder, self._tool.command)
        holding.refuse_edited(holding.layers_of(self._project, self.targets))
        if self._tool.command == "demo" and self.targets and not self.targets[1].exists():
            folder = self.targets[0].parent
            if any((folder / name).exists() for name in (*_DEMO, "report.html")):
                raise refusal(
                    "{folder} holds work that the demo would replace. Choose another.",
                    folder=folder,
                )

    def _assessment(self) -> dict[str, Any]:
        return self.answer if self._tool.command == "assess" else self.answer.get("assessment", {})

    def lead(self) -> str:
        """Return what stands before the findings: an assessment's headline, or the main figures."""
        if found := self._assessment():
            headline = findings.headline(found["findings"], found.get("at_most", False))
            return f"{headline} {tr(_AT_MOST)}" if found.get("at_most") else headline
        return " ".join(
            f"{tr(self._tool.numbers[key])}: {findings.number(value)}."
            for key, value in self._tool.headlines(self.answer).items()
            if value is not None
        )

    def show(self, project: core.QgsProject | None, feedback: Any) -> None:
        """Load the result if that is asked for, or if an earlier one of its name is loaded."""
        if not (project and self.answer and QThread.currentThread() == project.thread()):
            return
        command, found = self._tool.command, self._assessment()
        outputs = self.targets if command in ("predict", "demo") else self._packages
        earlier = loading.groups_of(project, holding.layers_of(project, outputs))
        if not (outputs and (earlier or (self._load and self._batch_allows(feedback)))):
            return
        shown = found.get("years") or [int(epoch[:4]) for epoch in self.answer.get("epochs", ())]
        subject = f"{self._subject}, {findings.span(shown)}" if shown else self._subject
        if found.get("at_most"):
            subject = tr("{subject}, at most", subject=subject)
        group = loading.emptied_group(project, outputs, subject)
        for path in self._packages:
            if path.is_file():
                loading.add_package(project, group, path)
        if command == "predict":
            grids.add_grids(project, group, [Path(file) for file in self.answer["files"]])
        elif command == "demo":
            loading.add_demo_inputs(project, group, *self.targets[1:3])
        for is_open in (False, True):  # the legend shows a group that began empty as closed
            group.setExpanded(is_open)
        if shown:
            years.step_through(shown, found.get("peak_year") or shown[-1])
        temporary = [path for path in self._packages if loading.is_temporary(path)]
        findings.announce(self.lead(), self.answer["findings"], next(iter(temporary), None))

    def _batch_allows(self, feedback: Any) -> bool:
        """Obey the tick box of a batch dialog at work, which QGIS does not pass on for files."""
        if not (feedback and feedback.inherits("QgsProcessingMultiStepFeedback")):
            return True
        for window in QApplication.topLevelWidgets():
            box = window.findChild(QCheckBox, "checkLoadLayersOnCompletion")
            if box and hasattr(window, "runButton") and not window.runButton().isEnabled():
                return box.isChecked()
        return "Batch" not in feedback.metaObject().className()


def _subject(tool: Tool, call: Call) -> str:
    """Say what a result is of, for the name of its group."""

    def named(name: str) -> str:
        source = call.read("Source", name) if call.has(name) else None
        return source.sourceName() if source else ""

    if tool.command == "assess":
        parts = [tr("risk of {layer}", layer=named("PIPELINES"))]
        if call.has("CATEGORY"):
            parts.append(tr("category {category}", category=call.read("String", "CATEGORY")))
        elif call.has("RESISTANCE"):
            parts.append(
                tr("{points} points", points=findings.number(call.read("Double", "RESISTANCE")))
            )
        if call.has("STRAIN_FACTOR") and (factor := call.read("Double", "STRAIN_FACTOR")) != 1:
            parts.append(tr("strain factor {factor}", factor=findings.number(factor)))
        return ", ".join(parts)
    if tool.command == "predict":
        return tr("prediction for {layer}", layer=named("PANELS"))
    if tool.command == "demo":
        return tr("synthetic demo")
    return ", ".join(filter(None, [tr(tool.title), named("PIPELINES") or named("PANELS")]))
