"""The plugin and its Processing provider."""

from __future__ import annotations

from pathlib import Path

from processing.core.ProcessingConfig import ProcessingConfig, Setting
from qgis.core import QgsApplication, QgsProcessingProvider, QgsProject
from qgis.PyQt.QtGui import QIcon

from . import years
from .algorithm import EngineAlgorithm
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
        for tool in TOOLS:
            self.addAlgorithm(EngineAlgorithm(tool))


class Plugin:
    """What QGIS loads."""

    def __init__(self) -> None:
        self._provider: Provider | None = None
        self._watching = False

    def initProcessing(self) -> None:
        if self._provider is None:
            self._provider = Provider()
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        self.initProcessing()
        QgsProject.instance().writeProject.connect(years.save)
        QgsProject.instance().readProject.connect(years.restore)
        self._watching = True

    def unload(self) -> None:
        if self._watching:
            QgsProject.instance().writeProject.disconnect(years.save)
            QgsProject.instance().readProject.disconnect(years.restore)
            self._watching = False
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider)
            self._provider = None
