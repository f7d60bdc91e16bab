"""The plugin and its Processing provider."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from processing.core.ProcessingConfig import ProcessingConfig, Setting
from qgis import utils
from qgis.core import QgsApplication, QgsProcessingProvider, QgsProject
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QAction, QApplication

from . import lists, years
from .algorithm import EngineAlgorithm
from .drawing import NewLayer
from .engine import SETTING
from .keep import KeepResult
from .pipe_template import WritePipeFile
from .setup_engine import SetUpEngine
from .tools import TOOLS
from .words import tr


class Provider(QgsProcessingProvider):
    """Holds the algorithms, and the setting for the engine's Python."""

    def id(self) -> str:
        return "georisk"

    def name(self) -> str:
        return "georisk"

    def icon(self) -> QIcon:
        return QIcon(str(Path(__file__).with_name("icon.svg")))

    def load(self) -> bool:
        ProcessingConfig.settingIcons[self.name()] = self.icon()
        label = tr("Python with georisk installed (empty: the one from Set up engine)")
        ProcessingConfig.addSetting(Setting(self.name(), SETTING, label, ""))
        ProcessingConfig.readSettings()
        self.refreshAlgorithms()
        return True

    def unload(self) -> None:
        ProcessingConfig.removeSetting(SETTING)

    def loadAlgorithms(self) -> None:
        self.addAlgorithm(SetUpEngine())
        self.addAlgorithm(KeepResult())
        self.addAlgorithm(WritePipeFile())
        self.addAlgorithm(NewLayer())
        for tool in TOOLS:
            self.addAlgorithm(EngineAlgorithm(tool))


class Plugin:
    """What QGIS loads."""

    def __init__(self) -> None:
        self._provider: Provider | None = None
        self._dock: Any = None
        self._actions: list[QAction] = []
        self._connections: list[tuple[Any, Any]] = []

    def initProcessing(self) -> None:
        if self._provider is None:
            self._provider = Provider()
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        from .dock import Dock  # qgis_process has no widgets

        self.initProcessing()
        project = QgsProject.instance()
        self._dock = Dock(project)
        self._actions = [self._dock.toggleViewAction(), QAction(tr("Assess again…"), self._dock)]
        for action in self._actions:
            utils.iface.addPluginToMenu("georisk", action)
        self._connections = [
            *self._dock.connections,
            (self._actions[1].triggered, lambda _: self._dock.assess_again()),
            (project.writeProject, years.save),
            (project.readProject, years.restore),
            (QApplication.instance().focusChanged, lists.adapt_at_focus),
        ]
        for signal, slot in self._connections:
            signal.connect(slot)

    def unload(self) -> None:
        for signal, slot in self._connections:
            signal.disconnect(slot)
        for action in self._actions:
            utils.iface.removePluginMenu("georisk", action)
        if self._dock:
            utils.iface.removeDockWidget(self._dock)
            self._dock.setParent(None)
        self._dock, self._actions, self._connections = None, [], []
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider)
            self._provider = None
