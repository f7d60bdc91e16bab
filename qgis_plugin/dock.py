"""The panel that names the result on the map, shows its findings whole, and offers what is next."""

from __future__ import annotations

import html
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from qgis import core, gui, utils
from qgis.PyQt.QtCore import Qt, QTimer, QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QGridLayout, QPushButton, QTextBrowser, QVBoxLayout, QWidget

from . import again, drawing, findings, packages, provenance, results, years
from .form import open_dialog
from .holding import layers_of
from .layer_inputs import is_minor
from .sources import file_of
from .tools import CHECK_PIPE
from .wording import reworded
from .words import language, tr

#: Behind the headline, by the gravest level. Blue is only for an all-clear.
_COLOURS = {"danger": "#ffc9c2", "open": "#ffe9a8", "note": "#d3e8fa"}


class Dock(gui.QgsDockWidget):
    """Follows the legend: it speaks of each result that has a layer on the map, and of no other."""

    def __init__(self, project: core.QgsProject) -> None:
        super().__init__(tr("georisk: findings"), utils.iface.mainWindow())
        self.setObjectName("georisk")
        self._project, self._page = project, ""
        self._stamps: dict[Path, str] = {}
        self._served: Any = None
        self._text, self._buttons = QTextBrowser(), QGridLayout()
        self._text.setMinimumWidth(self.fontMetrics().averageCharWidth() * 52)
        self.setWidget(QWidget())
        column = QVBoxLayout(self.widget())
        column.setContentsMargins(0, 0, 0, 0)
        column.addWidget(self._text)
        column.addLayout(self._buttons)
        utils.iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self)
        self.hide()
        self._soon = QTimer(self)  # one change of the legend comes as many signals
        self._soon.setSingleShot(True)
        self._soon.timeout.connect(self._refresh)
        root = project.layerTreeRoot()
        changes = (root.visibilityChanged, root.nameChanged, root.customPropertyChanged)
        #: Signals and their slots, for the plugin to connect while it is loaded.
        self.connections = [
            (root.visibilityChanged, self._follow_tick),
            (utils.iface.mapCanvas().renderStarting, self._refresh_soon),  # a file may be another
            *(
                (it, self._refresh_soon)
                for it in (*changes, root.addedChildren, root.removedChildren)
            ),
        ]

    def _refresh_soon(self, *_: Any) -> None:
        self._soon.start(0)

    def _follow_tick(self, node: Any) -> None:
        if results.is_our_group(node) and node.isVisible():
            results.show_only(self._project, node)
            if (run := _run_of(node, results.package_of(node))).get("years"):
                years.cover(run["years"], run.get("peak_year"))

    def _drawn(self) -> list[tuple[Any, Path | None]]:
        """List the group and the file of each result on the map. It may lack either."""
        root = self._project.layerTreeRoot()
        groups = [it for it in results.all_groups(root) if it.isVisible() and it.findLayers()]
        nodes = [it for it in root.findLayers() if it.isVisible() and it.layer() is not None]
        files = [*map(results.package_of, groups), *(file_of(node.layer()) for node in nodes)]
        paths = [path for path in dict.fromkeys(files) if path and packages.kind_of(path)]
        drawn: list[tuple[Any, Path | None]] = []
        for path in paths:
            self._follow_file(path)
            drawn.append((results.group_of(self._project, [path]), path))
        return drawn + [(group, None) for group, file in zip(groups, files) if not file]

    def _follow_file(self, path: Path) -> None:
        """See to it that the map and the legend are not those of a file that has been replaced."""
        stamp, before = packages.stamp_of(path), self._stamps.get(path)
        self._stamps[path] = stamp
        results.disown_replaced(self._project, path)
        if before not in (None, stamp):
            for layer in layers_of(self._project, [path]):
                layer.reload()
                layer.triggerRepaint()

    def _refresh(self) -> None:
        runs = [_run_of(*result) for result in self._drawn()]
        runs.sort(key=lambda run: (not run["is_pipe"], findings.rank(run.get("findings", []))))
        may_be_clear = all(findings.is_all_clear(run) for run in runs if run["is_pipe"])
        page = "".join(_section(run, may_be_clear) for run in runs)
        if page != self._page:
            self._page = page
            self._text.setHtml(page or html.escape(tr("No result is ticked in the legend.")))
            if page:
                self.setUserVisible(True)
        path = runs[0]["path"] if runs else None
        if (served := (path, packages.stamp_of(path))) != self._served:
            self._served = served
            self._offer(path)

    def _offer(self, path: Path | None) -> None:
        while item := self._buttons.takeAt(0):
            item.widget().hide()
            item.widget().deleteLater()
        for place, (label, action) in enumerate(self._steps(path) if path else ()):
            button = QPushButton(label)
            button.clicked.connect(lambda _, action=action: action())
            self._buttons.addWidget(button, *divmod(place, 2))
            button.show()  # or else it appears only after the next events

    def _steps(self, path: Path) -> Iterator[tuple[str, Callable[[], Any]]]:
        project = self._project
        if packages.is_assessment(path):
            summary = packages.stored(path, "summary", {})
            yield tr("Assess again…"), partial(again.assess_again, project, path)
            if not summary.get("pipe"):
                yield tr("Check the pipe…"), partial(again.assess_again, project, path, CHECK_PIPE)
            if not summary.get("at_most"):
                yield tr("Move compensators"), partial(self._move, path)
            yield tr("Write a report…"), partial(self._open, "report", path)
        if results.is_temporary(path):
            yield tr("Keep this result…"), partial(self._open, "keep", path)
        else:
            folder = QUrl.fromLocalFile(str(path.parent))
            yield tr("Open its folder"), partial(QDesktopServices.openUrl, folder)

    def _open(self, tool: str, path: Path) -> None:
        open_dialog(tool, {"RESULT": min(layers_of(self._project, [path]), key=is_minor).id()})

    def _move(self, path: Path) -> None:
        drawing.move_compensators(self._project, path)
        said = tr("Click a green ring, then its new place. Then “Assess again”.")
        utils.iface.messageBar().pushMessage(said, core.Qgis.MessageLevel.Info, 20)

    def assess_again(self) -> None:
        """Open the inputs of the active layer's result, or else of the one on the map."""
        active = utils.iface.activeLayer()
        paths = [active and file_of(active), *(path for _, path in self._drawn())]
        if path := next(filter(packages.is_assessment, paths), None):
            again.assess_again(self._project, path)
        else:
            utils.iface.messageBar().pushInfo("georisk", tr("First choose a layer of a result."))


def _run_of(group: Any, path: Path | None) -> dict[str, Any]:
    """Return what the run concluded, with its `title`, and the `remarks` to put above that."""
    run, remarks = results.recall(group) if group else {}, []
    if path and not run:
        run = _stored_run(path)
        if run["findings"] and language() != "en":
            remarks.append(
                tr("These findings are in English. The report has them in your language.")
            )
    for source in provenance.replaced_since(path) if path else ():
        name = results.name_of(core.QgsProject.instance(), source)
        remarks.append(tr("“{result}” has been replaced since. Compare again.", result=name))
    title = path.stem if path and not group else group.name()
    is_pipe = results.draws_the_pipe(path)
    return {**run, "title": title, "remarks": remarks, "path": path, "is_pipe": is_pipe}


def _stored_run(path: Path) -> dict[str, Any]:
    summary, found = packages.stored(path, "summary", {}), packages.stored(path, "findings", [])
    found = [{**finding, "text": reworded(finding["text"], {})} for finding in found]
    is_judged = packages.is_assessment(path) and bool(found)
    lead = findings.headline(found, summary.get("at_most", False)) if is_judged else ""
    return {**summary, "lead": lead, "findings": found, "is_judged": is_judged}


def _banner(text: str, level: str) -> str:
    cell = f'<td bgcolor="{_COLOURS[level]}" style="color: black"><b>{html.escape(text)}</b></td>'
    return f'<table width="100%" cellpadding="6"><tr>{cell}</tr></table>'


def _section(run: dict[str, Any], may_be_clear: bool) -> str:
    found, lead = run.get("findings", []), run.get("lead", "")
    parts = [f"<p><b>{html.escape(run['title'])}</b></p>"]
    parts += [_banner(remark, "open") for remark in run["remarks"]]
    if findings.is_all_clear(run) and not may_be_clear:
        mixed = tr("Another result is on the map too. Untick its layers to read this one.")
        return "".join([*parts, _banner(mixed, "open")])
    if run.get("is_judged"):
        parts.append(_banner(lead, found[0]["level"]))
    elif lead:
        parts.append(f'<p style="white-space: pre-wrap">{html.escape(lead)}</p>')
    for finding in found:
        label, text = findings.level_of(finding), html.escape(finding["text"])
        parts.append(f"<p><b>{label}:</b> {text}</p>")
    return "".join(parts)
