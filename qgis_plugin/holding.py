"""Letting go of loaded files while the engine replaces them. Windows replaces no open file."""

from __future__ import annotations

import re
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from qgis import core, utils
from qgis.PyQt.QtCore import QObject, pyqtSignal, pyqtSlot

from .sources import file_of
from .words import refusal

#: The files that the engine writes into a folder, and that QGIS can load.
_WRITTEN = re.compile(r"risk_years\.gpkg|[a-z]+_\d{4}(-\d\d-\d\d)?\.(tif|png)")


def layers_of(project: core.QgsProject | None, outputs: Sequence[Path]) -> list[core.QgsMapLayer]:
    """List the project's layers that are read from these files, or from our files in folders."""
    targets = {output.resolve() for output in outputs}

    def is_output(path: Path | None) -> bool:
        if path is None:
            return False
        return path in targets or (path.parent in targets and bool(_WRITTEN.fullmatch(path.name)))

    layers = project.mapLayers().values() if project else ()
    return [layer for layer in layers if is_output(file_of(layer))]


def refuse_edited(layers: Sequence[core.QgsMapLayer]) -> None:
    """Stop a run that would drop unsaved edits."""
    for layer in layers:
        if isinstance(layer, core.QgsVectorLayer) and layer.isEditable():
            raise refusal(
                "The layer “{layer}” is being edited, and its file would be replaced. Stop editing "
                "it, or choose another output.",
                layer=layer.name(),
            )


def point_at(layer: core.QgsMapLayer, source: str, provider: str, style: Any = None) -> None:
    """Give a layer another source. It keeps its look, or takes on a `style` from `look_of`."""
    style = style or look_of(layer)
    layer.setDataSource(source, layer.name(), provider, core.QgsDataProvider.ProviderOptions())
    if layer.isValid():
        style.writeToLayer(layer)
        layer.triggerRepaint()


def look_of(layer: core.QgsMapLayer) -> core.QgsMapLayerStyle:
    """Copy a layer's style."""
    style = core.QgsMapLayerStyle()
    style.readFromLayer(layer)
    return style


class _Messenger(QObject):
    """Runs functions on the project's thread, the only one that may touch its layers."""

    asked = pyqtSignal(object)

    def __init__(self, project: core.QgsProject) -> None:
        super().__init__()
        self.moveToThread(project.thread())
        self.asked.connect(self._run)

    @pyqtSlot(object)
    def _run(self, function: Callable[[], None]) -> None:
        function()

    def ask(self, function: Callable[[], None], patience: Callable[[], bool]) -> None:
        done, errors = threading.Event(), []

        def task() -> None:
            try:
                function()
            except Exception as error:
                errors.append(error)
            _WAITING.discard((self, done))
            done.set()

        _WAITING.add((self, done))
        self.asked.emit(task)
        while not done.wait(0.05) and patience():
            pass
        if errors:
            raise errors[0]


#: Keeps a messenger alive until its function has run, also when nobody waits any longer.
_WAITING: set[tuple[_Messenger, threading.Event]] = set()


def on_its_thread(project: core.QgsProject, function: Callable[[], None], feedback: Any) -> None:
    """Run a function that touches the project's layers, from any thread."""
    _Messenger(project).ask(function, lambda: not feedback.isCanceled())


@contextmanager
def let_go(project: core.QgsProject, outputs: Sequence[Path], feedback: Any) -> Iterator[None]:
    """Close the loaded `outputs` for the block, and open them again however it ends."""
    held: dict[str, tuple[str, str, Any]] = {}

    def close() -> None:
        layers = layers_of(project, outputs)
        refuse_edited(layers)
        if utils.iface:
            utils.iface.mapCanvas().stopRendering()
        for layer in layers:
            held[layer.id()] = (layer.source(), layer.providerType(), look_of(layer))
            if isinstance(layer, core.QgsVectorLayer):
                point_at(layer, core.QgsWkbTypes.displayString(layer.wkbType()), "memory")
            else:
                point_at(layer, "", "gdal")

    def reopen() -> None:
        for key, before in held.items():
            if layer := project.mapLayer(key):
                point_at(layer, *before)

    try:
        on_its_thread(project, close, feedback)
        yield
    finally:
        on_its_thread(project, reopen, feedback)
