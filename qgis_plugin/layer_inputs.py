"""The dialog inputs that are layers of the project."""

from __future__ import annotations

import csv
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from qgis import core, utils
from qgis.PyQt.QtCore import QThread

from . import packages, results
from .declared import Option
from .inputs import Call, Input, crs_text
from .sources import export, file_of, plain_file, table_of
from .words import refusal, tr

_TYPES = core.QgsProcessing.SourceType
LAYER_TYPES = {
    "lines": _TYPES.TypeVectorLine,
    "polygons": _TYPES.TypeVectorPolygon,
    "points": _TYPES.TypeVectorPoint,
    "table": _TYPES.TypeVector,
}
# A result's lines, and any copy of them, have a field of each of these.
_MARKS = ({"pipeline_id"}, {"segment_id", "zone_id"}, {"risk", "risk_max", "risk_max_a"})


def _whole_file(raster: Any) -> str:
    if file_of(raster) is None:
        raise refusal(
            "{layer} is not a file, and georisk fetches nothing. Export the area as a GeoTIFF "
            "(Export > Save As), and choose that.",
            layer=raster.name(),
        )
    if not Path(raster.source()).is_file():
        raise refusal(
            "The raster {layer} is not a whole file on disk. Choose its folder instead.",
            layer=raster.name(),
        )
    return raster.source()


def _is_corrected(raster: Any) -> bool:
    return raster.crs().isValid() and raster.crs() != raster.dataProvider().crs()


def _copied(call: Call, source: Any) -> str:
    """Return the path of a copy, which is made later. The engine's messages use its name."""
    name = re.sub(r"[^\w-]+", "_", source.sourceName())[:80] or "layer"
    path = core.QgsProcessingUtils.generateTempFilename(f"{name}.gpkg")
    call.names[path] = call.names[f"{name}.gpkg"] = source.sourceName()
    call.exports.append(lambda feedback: export(source, path, call.context, feedback))
    return path


class Layers(Input):
    """Loaded layers of any kind, each as a file."""

    def widget(self, label: str) -> core.QgsProcessingParameterDefinition:
        return core.QgsProcessingParameterMultipleLayers(
            self.name, label, _TYPES.TypeMapLayer, optional=True
        )

    def apply(self, call: Call) -> None:
        for layer in call.read("LayerList", self.name):
            if isinstance(layer, core.QgsVectorLayer):
                source = core.QgsProcessingFeatureSource(layer, call.context)
                own = plain_file(layer, source, None)
                is_whole = own and (not own[1] or len(packages.layer_names(Path(own[0]))) == 1)
                call.add(self.option.flag, own[0] if own and is_whole else _copied(call, source))
                continue
            call.add(self.option.flag, _whole_file(layer))
            if _is_corrected(layer) and not call.is_ticked("LOCAL"):
                raise refusal(
                    "The raster {layer} has another coordinate system in QGIS than in its file. "
                    "Export it with the right one (Export > Save As), and choose that file.",
                    layer=layer.name(),
                )


class Rasters(Input):
    """Loaded strain rasters, each standing for its whole file, in the system that QGIS shows."""

    def widget(self, label: str) -> core.QgsProcessingParameterDefinition:
        return core.QgsProcessingParameterMultipleLayers(
            self.name, label, _TYPES.TypeRaster, optional=True
        )

    def apply(self, call: Call) -> None:
        layers = call.read("LayerList", self.name)
        call.positional += map(_whole_file, layers)
        corrected = list(filter(_is_corrected, layers))
        if corrected and not call.is_ticked("LOCAL"):
            self._correct(call, corrected, len(corrected) == len(layers))

    def _correct(self, call: Call, layers: list[Any], is_all: bool) -> None:
        systems = {str(file_of(layer)): crs_text(layer.crs()) for layer in layers}
        shared, name = set(systems.values()), layers[0].name()
        if call.has("STRAIN_CRS") and (stated := call.read("Crs", "STRAIN_CRS")).isValid():
            if shared != {crs_text(stated)}:
                raise refusal(
                    "A raster's coordinate system in QGIS is not the one chosen for the strain "
                    "in this dialog. Correct the layer, or clear the choice."
                )
        elif is_all and len(shared) == 1 and not call.has("STRAIN"):
            call.add("--strain-crs", *shared)
        elif call.has("MANIFEST"):
            raise refusal(
                "The raster {layer} has another coordinate system in QGIS than in its file. Put it "
                "in the manifest's column crs, and give the folder instead of the layers.",
                layer=name,
            )
        else:
            path = Path(core.QgsProcessingUtils.generateTempFilename("systems.csv"))
            with path.open("w", encoding="utf-8", newline="") as table:
                csv.writer(table).writerows([("file", "crs"), *systems.items()])
            call.names[str(path)] = call.names[path.name] = self.label
            call.add("--manifest", path)


def _preselect(parameter: Any, wanted: Callable[[Any], bool], skip: int = 0) -> None:
    """Open the dialog on the topmost wanted layer, or with `skip` on that of a later file.

    A result on the map comes before the hidden ones.
    """
    project = core.QgsProject.instance()
    if QThread.currentThread() == project.thread():
        nodes = project.layerTreeRoot().findLayers()
        by_file: dict[Any, list[Any]] = {}
        for node in sorted(nodes, key=lambda node: not node.parent().isVisible()):
            if isinstance(layer := node.layer(), core.QgsVectorLayer) and wanted(layer):
                by_file.setdefault(file_of(layer) or layer.id(), []).append(layer)
        if files := list(by_file.values()):
            chosen = min(files[min(skip, len(files) - 1)], key=is_minor)
            parameter.setGuiDefaultValueOverride(chosen.id())


def is_minor(layer: core.QgsMapLayer) -> bool:
    """Say whether another of its result's layers should stand for the result in a list."""
    return table_of(layer) != "risk_by_year"


def _is_scored(source: Any) -> bool:
    return all(marks & set(source.fields().names()) for marks in _MARKS)


def _refuse_without_system(call: Call, source: Any) -> None:
    if not (source.sourceCrs().isValid() or call.is_ticked("LOCAL")):
        raise refusal(
            "“{layer}” has no coordinate system. Set it in the layer's properties, or for a mine "
            "grid tick “{label}” under “{section}”.",
            layer=source.sourceName(),
            section=tr(next(it.section for it in call.algorithm.inputs if it.name == "LOCAL")),
            label=call.algorithm.parameterDefinition("LOCAL").description(),
        )


class Layer(Input):
    """Features. The engine gets the layer's own file, or a copy of what QGIS shows of it."""

    def __init__(self, option: Option, layer_flag: str = "", **more: Any) -> None:
        super().__init__(option, **more)
        self.layer_flag = layer_flag

    def widget(self, label: str) -> core.QgsProcessingParameterDefinition:
        made = core.QgsProcessingParameterFeatureSource(
            self.name, label, [self._type()], optional=self.optional
        )
        iface = utils.iface
        if iface and QThread.currentThread() == iface.thread() and not self.optional:
            active = iface.activeLayer()
            if not (isinstance(active, core.QgsVectorLayer) and self._suits(active)):
                _preselect(made, self._suits)
        return made

    def unlisted(self, project: core.QgsProject, chosen: Any) -> list[core.QgsMapLayer]:
        def is_useless(layer: Any) -> bool:
            is_result = packages.is_assessment(file_of(layer)) or _is_scored(layer)
            return is_result and table_of(layer) != self.option.name

        layers = [it for it in project.mapLayers().values() if isinstance(it, core.QgsVectorLayer)]
        return [layer for layer in layers if layer is not chosen and is_useless(layer)]

    def _type(self) -> Any:
        return LAYER_TYPES[self.option.kind]

    def _may_name_layer(self, call: Call) -> bool:
        return bool(self.layer_flag)

    def _suits(self, layer: core.QgsVectorLayer) -> bool:
        shapes = core.QgsWkbTypes.GeometryType
        wanted = {"lines": shapes.LineGeometry, "polygons": shapes.PolygonGeometry}
        shape = layer.geometryType()
        is_result = _is_scored(layer) or packages.kind_of(file_of(layer)) not in ("", "fit")
        return shape == wanted.get(self.option.kind, shape) and not is_result

    def apply(self, call: Call) -> None:
        source, layer = call.read("Source", self.name), call.read("VectorLayer", self.name)
        if source is None:
            raise core.QgsProcessingException(
                call.algorithm.invalidSourceError(call.values, self.name)
            )
        if self.option.name in ("pipelines", "network") and _is_scored(source):
            raise refusal(
                "“{layer}” is a result of georisk, not your pipelines. Under “{label}”, choose the "
                "layer that it was made from.",
                layer=source.sourceName(),
                label=self.label,
            )
        may_be_local = self.option.required and call.algorithm.parameterDefinition("LOCAL")
        if may_be_local and self.option.kind in ("lines", "polygons"):
            _refuse_without_system(call, source)
        own = plain_file(layer, source, call.values[self.name])
        if own and (self._may_name_layer(call) or not own[1]):
            call.add(self.option.flag, own[0])
            if results.is_temporary(Path(own[0])):
                call.names[own[0]] = source.sourceName()
            if own[1]:
                call.add(self.layer_flag, own[1])
            return
        call.add(self.option.flag, _copied(call, source))


class MapLayer(Layer):
    """A layer of a map, of any geometry. `others` are the inputs for the map's other parts."""

    def __init__(self, option: Option, others: Sequence[Input]) -> None:
        super().__init__(option, f"{option.flag}-layer")
        self._others = [*(item.name for item in others), f"{self.name}_LAYER"]

    def _type(self) -> Any:
        return _TYPES.TypeVectorAnyGeometry

    def _may_name_layer(self, call: Call) -> bool:
        return not any(map(call.has, self._others))  # the flag holds for all of the map's files


class Result(Input):
    """A file that the engine wrote, given by its path or by any of its loaded layers."""

    def __init__(
        self, option: Option, accepts: Callable[[Any], Any] = packages.is_assessment, **more: Any
    ) -> None:
        super().__init__(option, **more)
        self.accepts = accepts

    def widget(self, label: str) -> core.QgsProcessingParameterDefinition:
        made = core.QgsProcessingParameterVectorLayer(
            self.name, label, [_TYPES.TypeVector], optional=self.optional
        )
        if not self.optional:  # of two to compare, A is the earlier, which is lower in the legend
            skip = 1 if self.name == "A" else 0
            _preselect(made, lambda layer: self.accepts(file_of(layer)), skip)
        return made

    def unlisted(self, project: core.QgsProject, chosen: Any) -> list[core.QgsMapLayer]:
        layers = sorted(
            project.mapLayers().values(), key=lambda it: (it is not chosen, is_minor(it))
        )
        one_each = {file_of(layer): layer for layer in reversed(layers)}
        listed = [layer for path, layer in one_each.items() if self.accepts(path)]
        return [layer for layer in layers if layer not in listed]

    def path(self, call: Call) -> Path:
        """Return the file. One that is given by its path is not opened in QGIS."""
        given: Any = call.values.get(self.name)
        path: Path | None
        if isinstance(given, str) and given.lower().endswith(".gpkg") and Path(given).is_file():
            path, name = Path(given), given
        else:
            layer = call.read("VectorLayer", self.name)
            path, name = (file_of(layer), layer.name()) if layer else (None, given)
        if path is None or not self.accepts(path):
            raise refusal(
                "“{layer}” is not a result that this tool reads. Under “{label}”, choose a layer "
                "or the file that “Assess pipelines” made.",
                layer=name,
                label=self.label,
            )
        project = call.context.project()
        call.names.update(results.run_of(project, path).get("names", {}))  # for its findings
        call.names[str(path)] = results.name_of(project, path)
        return path

    def value(self, call: Call) -> Any:
        return self.path(call)
