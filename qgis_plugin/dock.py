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

from . import again, drawing, findings, packages, results, years
from .form import open_dialog
from .holding import layers_of
from .layer_inputs import is_minor
from .sources import file_of
from .tools import CHECK_PIPE
from .words import tr

#: Behind the headline, by the gravest level. Blue is only for an all-clear.
_COLOURS = {"danger": "#ffc9c2", "open": "#ffe9a8", "note": "#d3e8fa"}


class Dock(gui.QgsDockWidget):
    """Follows the legend: it speaks of the results that are ticked there, and of no other."""

    def __init__(self, project: core.QgsProject) -> None:
        super().__init__(tr("georisk: findings"), utils.iface.mainWindow())
        self.setObjectName("georisk")
        self._project, self._page = project, ""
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
            if (run := _run_of(node)).get("years"):
                years.cover(run["years"], run.get("peak_year"))

    def _refresh(self) -> None:
        groups = results.all_groups(self._project.layerTreeRoot())
        shown = [group for group in groups if group.isVisible() and group.findLayers()]
        shown.sort(key=lambda group: not results.draws_the_pipe(group))
        page = "".join(map(_section, shown))
        if page != self._page:
            self._page = page
            self._text.setHtml(page or html.escape(tr("No result is ticked in the legend.")))
            if page:
                self.setUserVisible(True)
        while item := self._buttons.takeAt(0):
            item.widget().hide()
            item.widget().deleteLater()
        path = results.package_of(shown[0]) if shown else None
        for place, (label, action) in enumerate(self._steps(path) if path else ()):
            button = QPushButton(label)
            button.clicked.connect(lambda _, action=action: action())
            self._buttons.addWidget(button, *divmod(place, 2))

    def _steps(self, path: Path) -> Iterator[tuple[str, Callable[[], Any]]]:
        project = self._project
        layer = {"RESULT": min(layers_of(project, [path]), key=is_minor).id()}
        if packages.is_assessment(path):
            summary = packages.stored(path, "summary", {})
            yield tr("Assess again…"), partial(again.assess_again, project, path)
            if not summary.get("pipe"):
                yield tr("Check the pipe…"), partial(again.assess_again, project, path, CHECK_PIPE)
            if not summary.get("at_most"):
                yield tr("Move compensators"), partial(self._move, path)
            yield tr("Write a report…"), partial(open_dialog, "report", layer)
        if results.is_temporary(path):
            yield tr("Keep this result…"), partial(open_dialog, "keep", layer)
        else:
            folder = QUrl.fromLocalFile(str(path.parent))
            yield tr("Open its folder"), partial(QDesktopServices.openUrl, folder)

    def _move(self, path: Path) -> None:
        drawing.move_compensators(self._project, results.group_of(self._project, [path]), path)
        said = tr("Click a green ring, then its new place. Then “Assess again”.")
        utils.iface.messageBar().pushMessage(said, core.Qgis.MessageLevel.Info, 20)

    def assess_again(self) -> None:
        """Open the inputs of the active layer's result, or else of the one on the map."""
        active, groups = (
            utils.iface.activeLayer(),
            results.all_groups(self._project.layerTreeRoot()),
        )
        paths = [
            active and file_of(active),
            *(results.package_of(g) for g in groups if g.isVisible()),
        ]
        if path := next(filter(packages.is_assessment, paths), None):
            again.assess_again(self._project, path)
        else:
            utils.iface.messageBar().pushInfo("georisk", tr("First choose a layer of a result."))


def _run_of(group: Any) -> dict[str, Any]:
    """Return what the run concluded. The file itself has that only in English."""
    path = results.package_of(group)
    if (run := results.recall(group)) or not path:
        return run
    summary, found = packages.stored(path, "summary", {}), packages.stored(path, "findings", [])
    is_judged = packages.is_assessment(path) and bool(found)
    lead = findings.headline(found, summary.get("at_most", False)) if is_judged else ""
    return {**summary, "lead": lead, "findings": found, "is_judged": is_judged}


def _section(group: Any) -> str:
    run = _run_of(group)
    found, lead = run.get("findings", []), html.escape(run.get("lead", ""))
    parts = [f"<p><b>{html.escape(group.name())}</b></p>"]
    if run.get("is_judged"):
        cell = (
            f'<td bgcolor="{_COLOURS[found[0]["level"]]}" style="color: black"><b>{lead}</b></td>'
        )
        parts.append(f'<table width="100%" cellpadding="6"><tr>{cell}</tr></table>')
    elif lead:
        parts.append(f'<p style="white-space: pre-wrap">{lead}</p>')
    for finding in found:
        label, text = findings.level_of(finding), html.escape(finding["text"])
        parts.append(f"<p><b>{label}:</b> {text}</p>")
    return "".join(parts)
