"""What a run writes: guarding what is there already, and showing what is new."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis import core
from qgis.PyQt.QtCore import QThread

from . import (
    batches,
    drawing,
    findings,
    grids,
    holding,
    loading,
    packages,
    provenance,
    results,
    years,
)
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
        self._inputs = _inputs(call) if tool.command == "assess" else {}
        self._run: dict[str, Any] = {}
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

    def note_inputs(self, call: Call) -> None:
        """Note what “Assess again” and a comparison need, for a result that may be loaded."""
        if self._inputs and (self._load or self.is_loaded):
            signatures = provenance.signatures(call)
            self._run = {
                "tool": call.algorithm.name(),
                "signatures": signatures,
                "names": call.names,
            }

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
        return "\n".join(
            f"{tr(self._tool.numbers[key])}: {findings.number(value)}."
            for key, value in self._tool.headlines(self.answer).items()
            if value is not None
        )

    def show(self, project: core.QgsProject | None, feedback: Any) -> None:
        """Load the result if that is asked for, or if an earlier one of its name is loaded."""
        if not (self.answer and self.targets):
            return
        if project and QThread.currentThread() == project.thread():
            self._show(project, feedback, self._load and batches.allows_loading(feedback))
        elif self.is_loaded:  # a model has replaced it, in the background
            holding.on_its_thread(project, lambda: self._show(project, feedback, False), feedback)
        else:
            self._count(self.targets[0].stem, feedback)

    def _count(self, name: str, feedback: Any) -> bool:
        found = self._assessment()
        answer = {**found, "findings": self.answer["findings"]}
        return not found or batches.count(feedback, name, self.lead(), answer)

    def _show(self, project: core.QgsProject, feedback: Any, is_wanted: bool) -> None:
        command, found = self._tool.command, self._assessment()
        outputs = self.targets if command == "predict" else self._packages
        is_stale = command != "maps" and holding.layers_of(project, outputs)
        if not (outputs and (is_wanted or is_stale)):
            self._count(self.targets[0].stem, feedback)
            return
        group = results.group_of(project, outputs) or results.new_group(project)
        for path in filter(Path.is_file, self._packages):
            loading.add_package(project, group, path)
        if command == "predict":
            grids.add_grids(project, group, [Path(file) for file in self.answer["files"]])
        elif command == "demo":
            loading.add_demo_inputs(project, *self.targets[1:3])
        loading.drop_vanished(project, group, outputs)
        drawing.retire_copy(group)
        shown = found.get("years") or [int(epoch[:4]) for epoch in self.answer.get("epochs", ())]
        subject = f"{self._subject}, {findings.span(shown)}" if shown else self._subject
        if found.get("at_most"):
            subject = tr("{subject}, at most", subject=subject)
        results.entitle(project, group, outputs[0], subject)
        run = {"lead": self.lead(), "findings": self.answer["findings"], "is_judged": bool(found)}
        run.update(self._run, years=shown, peak_year=found.get("peak_year"))
        results.remember(group, run, self._inputs)
        if self._count(results.name_of(project, outputs[0]), feedback):
            results.show_only(project, group)
            if shown:
                years.step_through(shown, found.get("peak_year"))
        else:
            group.setItemVisibilityChecked(False)
            group.setExpanded(False)


def _inputs(call: Call) -> dict[str, Any]:
    """Return what the dialog was given, in a form that a project can store."""
    project = call.context.project()

    def stored(value: Any) -> Any:
        if isinstance(value, list):
            return [*map(stored, value)]
        if isinstance(value, core.QgsMapLayer):
            return value.id() if project and project.mapLayer(value.id()) else value.source()
        return value

    names = [item.name for item in call.algorithm.inputs if item.name not in ("OUTPUT", "LOAD")]
    return {name: stored(call.values[name]) for name in names if call.has(name)}


def _subject(tool: Tool, call: Call) -> str:
    """Say what a result is of, for the name of its group."""

    def named(name: str) -> str:
        source = call.read("Source", name) if call.has(name) else None
        return source.sourceName() if source else ""

    def number(name: str) -> Any:
        item = next((item for item in call.algorithm.inputs if item.name == name), None)
        return item.value(call) if item and call.has(name) else None

    if tool.command == "assess":
        parts = [tr("risk of {layer}", layer=named("PIPELINES"))]
        if call.has("CATEGORY"):
            parts.append(tr("category {category}", category=call.read("String", "CATEGORY")))
        elif call.has("RESISTANCE"):
            parts.append(tr("{points} points", points=findings.number(number("RESISTANCE"))))
        if (factor := number("STRAIN_FACTOR")) not in (None, 1):
            parts.append(tr("strain factor {factor}", factor=findings.number(factor)))
        return ", ".join(parts)
    if tool.command == "predict":
        return tr("prediction for {layer}", layer=named("PANELS"))
    if tool.command == "compare":
        a, b = (call.names[path] for path in call.positional)
        return tr("change from {a} (A) to {b} (B)", a=a, b=b)
    if tool.command == "demo":
        return tr("synthetic demo")
    return ", ".join(filter(None, [tr(tool.title), named("PIPELINES") or named("PANELS")]))
