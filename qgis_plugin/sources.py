"""Layers on their way to the engine."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis import core

from .words import refusal


def _parts(layer: core.QgsMapLayer) -> dict[str, Any]:
    return core.QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())


def file_of(layer: core.QgsMapLayer) -> Path | None:
    """Return the file that a layer is read from, if there is one."""
    path = _parts(layer).get("path") if layer.providerType() in ("ogr", "gdal") else None
    return Path(path).resolve() if path else None


def table_of(layer: core.QgsMapLayer) -> str:
    """Return the name that a layer has within its file, if its source states one."""
    return _parts(layer).get("layerName") or ""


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
        return str(path), table_of(layer)
    return (str(path), "") if path.suffix.lower() in (".shp", ".geojson", ".csv") else None


def features_of(source: Any) -> Any:
    """Iterate over a layer or a Processing source, with any invalid geometry."""
    if isinstance(source, core.QgsVectorLayer):
        return source.getFeatures()
    unchecked = core.QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    return source.getFeatures(core.QgsFeatureRequest(), unchecked)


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
    unique = core.QgsFieldConstraints.Constraint.ConstraintUnique
    keys = [
        it.name() for it in fields if it.isNumeric() and it.constraints().constraints() & unique
    ]
    for feature in features_of(source):
        for name in keys:
            if not isinstance(feature[name], (int, float)):  # “Autogenerate”, until it is saved
                feature[name] = None
        if feedback.isCanceled():
            raise refusal("Cancelled. Any earlier output is untouched.")
        if not writer.addFeature(feature):
            raise refusal(
                "{layer} cannot be copied: {error}",
                layer=source.sourceName(),
                error=writer.errorMessage(),
            )
