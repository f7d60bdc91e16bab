"""The algorithm that installs the engine into the QGIS profile."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis import core

from . import engine, install, proxy, pythons
from .manual import Documented
from .words import refusal, tr


class SetUpEngine(Documented):
    """Makes a virtual environment and installs the wheel that the plugin carries."""

    def name(self) -> str:
        return "setup"

    def displayName(self) -> str:
        return tr("Set up engine")

    def shortHelpString(self) -> str:
        return tr(
            "Run this once, and again after updating the plugin or QGIS. It installs the georisk "
            "engine into your QGIS profile. That needs about 1 GB of disk, a few minutes, and the "
            "internet or a folder of wheels. It uses QGIS's proxy settings. An engine that is "
            "already there stays until the new one works."
        )

    def createInstance(self) -> SetUpEngine:
        return SetUpEngine()

    def initAlgorithm(self, configuration: Any = None) -> None:
        file = core.QgsProcessingParameterFile
        python = file("PYTHON", tr("Python 3.11 or newer, if it is not found"), optional=True)
        python.setHelp(tr("Leave it empty to use an installed Python, or else QGIS's own."))
        label = tr("Folder of wheels, for a computer without internet")
        wheels = file("WHEELS", label, file.Behavior.Folder, optional=True)
        wheels.setHelp(tr("The engine's libraries as .whl files. Help says how to collect them."))
        self.addParameter(python)
        self.addParameter(wheels)
        self.addOutput(core.QgsProcessingOutputString("ENGINE", tr("The engine's Python")))

    def processAlgorithm(
        self, parameters: dict[str, Any], context: core.QgsProcessingContext, feedback: Any
    ) -> dict[str, Any]:
        carried = list(Path(__file__).parent.glob(f"georisk-{engine.plugin_version()}-*.whl"))
        if not carried:
            raise refusal(
                "This copy of the plugin carries no engine. Install the plugin from its zip file."
            )
        folder = self.parameterAsFile(parameters, "WHEELS", context)
        wheels = Path(folder) if folder else None
        if wheels and not any(wheels.glob("*.whl")):
            raise refusal(
                "{folder} holds no .whl files. Choose the folder that does.", folder=wheels
            )
        base = pythons.find(self.parameterAsFile(parameters, "PYTHON", context), wheels)
        feedback.pushInfo(f"Python {base.version}: {base.path}")
        network = {} if wheels else proxy.variables()
        install.install(base, carried[0], engine.own_environment(), wheels, network, feedback)
        if chosen := engine.chosen_python():
            python, place = chosen
            feedback.pushWarning(
                tr(
                    "The tools will still use {python}, until you clear {place}.",
                    python=python,
                    place=place,
                )
            )
        feedback.pushInfo(tr("The engine is ready."))
        return {"ENGINE": str(engine.own_python())}
