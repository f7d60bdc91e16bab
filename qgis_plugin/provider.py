"""The plugin and its Processing provider."""

from __future__ import annotations

from pathlib import Path

from processing.core.ProcessingConfig import ProcessingConfig, Setting
from qgis.core import QgsApplication, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .algorithm import EngineAlgorithm
from .engine import SETTING
from .ground_tools import GROUND_TOOLS
from .other_tools import OTHER_TOOLS
from .setup_engine import SetUpEngine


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
        label = "Python with georisk installed (empty: the one from Set up engine)"
        ProcessingConfig.addSetting(Setting(self.name(), SETTING, label, ""))
        ProcessingConfig.readSettings()
        self.refreshAlgorithms()
        return True

    def unload(self) -> None:
        ProcessingConfig.removeSetting(SETTING)

    def loadAlgorithms(self) -> None:
        self.addAlgorithm(SetUpEngine())
        for tool in (*GROUND_TOOLS, *OTHER_TOOLS):
            self.addAlgorithm(EngineAlgorithm(tool))


class Plugin:
    """What QGIS loads."""

    def __init__(self) -> None:
        self._provider: Provider | None = None

    def initProcessing(self) -> None:
        if self._provider is None:
            self._provider = Provider()
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        self.initProcessing()

    def unload(self) -> None:
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider)
            self._provider = None
