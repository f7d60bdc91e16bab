"""Layers on their way to the engine, and results on their way back into the project."""

from __future__ import annotations

import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Any

from qgis import core, utils
from qgis.core import QgsProcessingException
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime
from qgis.PyQt.QtWidgets import QDockWidget

# From the top of the legend down; other layers of a file come first.
_ORDER = ("compensators", "risk_by_year", "hazard_zones", "segments")


def _parts(layer: core.QgsMapLayer) -> dict[str, Any]:
    return core.QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())


def plain_file(layer: Any, source: Any, value: Any) -> tuple[str, str] | None:
    """Return the file and layer name, if the file holds exactly what QGIS would give."""
    if layer is None or layer.providerType() != "ogr" or layer.subsetString() or layer.isModified():
        return None
    if isinstance(value, core.QgsProcessingFeatureSourceDefinition) and (
        value.selectedFeaturesOnly
        or value.featureLimit != -1
        or getattr(value, "filterExpression", "")
    ):
        return None
    parts, provider = _parts(layer), layer.dataProvider()
    path = Path(parts["path"])
    same = layer.crs() == provider.crs() and source.fields().count() == provider.fields().count()
    if not same or not path.is_file() or parts.get("geometryType") or parts.get("layerId"):
        return None
    if path.suffix.lower() in (".gpkg", ".xlsx"):
        return str(path), parts.get("layerName") or ""
    return (str(path), "") if path.suffix.lower() in (".shp", ".geojson", ".csv") else None


def export(
    source: Any, path: str, context: core.QgsProcessingContext, feedback: core.QgsProcessingFeedback
) -> None:
    """Copy features to a GeoPackage. Invalid geometry goes along, for the engine to judge."""
    writers, fields = core.QgsVectorFileWriter, source.fields()
    options = writers.SaveVectorOptions()
    options.driverName = "GPKG"
    options.layerOptions = ["GEOMETRY_NAME=exported_geometry", "SPATIAL_INDEX=NO"]
    if (key := fields.lookupField("fid")) >= 0:
        values = source.uniqueValues(key)
        if len(values) != source.featureCount() or not all(isinstance(v, int) for v in values):
            options.layerOptions = [*options.layerOptions, "FID=exported_id"]  # as after a merge
    kind = core.QgsWkbTypes.Type.Unknown
    writer = writers.create(
        path, fields, kind, source.sourceCrs(), context.transformContext(), options
    )
    unchecked = core.QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    for feature in source.getFeatures(core.QgsFeatureRequest(), unchecked):
        if feedback.isCanceled():
            raise QgsProcessingException("Cancelled.")
        if not writer.addFeature(feature):
            raise QgsProcessingException(
                f"{source.sourceName()} cannot be copied: {writer.errorMessage()}"
            )


def refuse_if_loaded(project: core.QgsProject | None, output: str) -> None:
    """Stop a run that would replace files which the project has open."""
    target = Path(output).resolve()
    for layer in project.mapLayers().values() if project else ():
        path = Path(_parts(layer).get("path") or layer.id()).resolve()
        if path == target or (
            path.parent == target and path.name.startswith(("risk_years", "strain_"))
        ):
            raise QgsProcessingException(
                f"{path} is loaded in this project, as “{layer.name()}”. Remove "
                "its layers (right-click "
                "their group and choose Remove Group), or choose another output, and run again."
            )


def load_result(project: core.QgsProject, path: str) -> None:
    """Add a GeoPackage's layers in a group. Their styles are in the file."""
    with closing(sqlite3.connect(path)) as database:
        names = [row[0] for row in database.execute("SELECT table_name FROM gpkg_geometry_columns")]
    group = project.layerTreeRoot().insertGroup(0, f"georisk: {Path(path).stem}")
    for name in sorted(names, key=lambda name: _ORDER.index(name) if name in _ORDER else -1):
        layer = core.QgsVectorLayer(f"{path}|layername={name}", name, "ogr")
        layer.loadDefaultStyle()  # again, because the constructor resets the temporal settings
        project.addMapLayer(layer, False)
        node = group.addLayer(layer)
        node.setItemVisibilityChecked(name != "segments")
        node.setExpanded(name != "segments")


def step_through_years(years: list[int], shown: int) -> None:
    """Set the map's temporal controller to one frame a year, starting at `shown`."""
    controller = utils.iface.mapCanvas().temporalController() if utils.iface else None
    if not isinstance(controller, core.QgsTemporalNavigationObject):
        return
    # QGIS counts frames in mean years, and would add an empty one if the extent ended exactly.
    days = QDate(years[0], 1, 1), QDate(years[-1], 12, 30)
    begin, end = (QDateTime(day, QTime(0, 0), Qt.TimeSpec.UTC) for day in days)
    controller.setNavigationMode(core.QgsTemporalNavigationObject.NavigationMode.Animated)
    controller.setTemporalExtents(core.QgsDateTimeRange(begin, end))
    controller.setFrameDuration(core.QgsInterval(1, core.QgsUnitTypes.TemporalUnit.TemporalYears))
    controller.setCurrentFrameNumber(shown - years[0])
    if dock := utils.iface.mainWindow().findChild(QDockWidget, "Temporal Controller"):
        dock.show()
