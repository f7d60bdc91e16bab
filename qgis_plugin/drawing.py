"""Layers to draw in: empty ones for panels and compensators, and a copy of a result's."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from qgis import core, utils

from . import loading, packages, results
from .declared import COMMANDS, Option
from .dialogs import NEEDED
from .holding import layers_of
from .inputs import Call, Choice, Crs, Number, Output, unused_path
from .manual import Documented
from .terms import DRAWN_KINDS
from .words import later, refusal, term, tr

#: On a copy of compensators: the stamp of their result.
_COPY = "georisk/copy"
#: A property of Qt's, which like a scratch layer's features is not saved with the project.
_FILLED = "georisk_filled"
_PLAN = COMMANDS["predict"]
_FIELDS = {
    "panels": [
        Option("name", later("Name"), later("What maps and findings call the panel.")),
        *(_PLAN[name] for name in NEEDED),
        *(_PLAN[name] for name in ("azimuth", "b", "c", "offset", "dip", "dip_direction", "dip_k")),
    ],
    "compensators": [
        Option(
            "stroke_mm",
            later("Compensator stroke"),
            later("Either way. If empty, that given in the assessment."),
            "number",
            low=1,
            high=10_000,
            unit="mm",
        ),
        Option(
            "installed",
            later("Installed on"),
            later("A year, or a day such as 2024-05-31. If empty, it was laid with the pipe."),
            "date",
        ),
        Option(
            "position_mm",
            later("Measured position"),
            later("How far it stood open, from the middle of its stroke. Closed is negative."),
            "number",
            unit="mm",
        ),
        Option(
            "measured", later("Measured on"), later("The day of that, such as 2024-05-31."), "date"
        ),
        Option("pipeline_id", later("Pipeline"), later("Needed only where two pipelines cross.")),
    ],
}
_RING = {"color": "0,0,0,0", "outline_color": "#00a000", "outline_width": "0.7", "size": "5"}

KIND = Choice(
    Option(
        "kind",
        later("What to draw"),
        later("Panels are polygons, and compensators are points."),
        default=DRAWN_KINDS[0],
        choices=DRAWN_KINDS,
        common=True,
    )
)
CRS = Crs(
    Option(
        "crs",
        later("Coordinate system"),
        later("If none is chosen, that of the project."),
        common=True,
    )
)
OUTPUT = Output(
    Option(
        "output",
        later("Save it as"),
        later("A new file. An existing one is never replaced."),
        required=True,
        suffixes=[".gpkg"],
    )
)


class NewLayer(Documented):
    """Writes an empty GeoPackage with the fields that the engine reads, and starts editing it."""

    inputs = (KIND, CRS, OUTPUT)

    def name(self) -> str:
        return "new_layer"

    def displayName(self) -> str:
        return tr("Draw panels or compensators")

    def shortHelpString(self) -> str:
        return tr(
            "Makes an empty layer with the right fields, ready for drawing. Click the corners of a "
            "panel and end with a right click, or click a compensator onto its pipe.\n"
            "<b>Leave empty what you do not know.</b> The findings then say whether it matters."
        )

    def flags(self) -> Any:
        return super().flags() | core.QgsProcessingAlgorithm.Flag.FlagNoThreading

    def createInstance(self) -> NewLayer:
        return NewLayer()

    def suggested_output(self) -> str:
        return unused_path(tr("drawn"), ".gpkg")

    def processAlgorithm(
        self, parameters: dict[str, Any], context: core.QgsProcessingContext, feedback: Any
    ) -> dict[str, Any]:
        call, project = Call(self, parameters, context), context.project()
        kind, crs = call.read("EnumString", KIND.name), call.read("Crs", CRS.name)
        crs = crs if crs.isValid() or not project else project.crs()
        if not crs.isValid():
            raise refusal("The project has no coordinate system yet. Choose one for the layer.")
        target = OUTPUT.own_file(call)
        if target.exists():
            raise refusal("{file} already exists. Choose another name.", file=target)
        options = core.QgsVectorFileWriter.SaveVectorOptions()
        options.layerName = kind
        error, reason, *_ = core.QgsVectorFileWriter.writeAsVectorFormatV3(
            _empty(kind, crs), str(target), context.transformContext(), options
        )
        if error != core.QgsVectorFileWriter.WriterError.NoError:
            raise refusal("{file} cannot be written: {error}", file=target, error=reason)
        layer = core.QgsVectorLayer(
            f"{target}|layername={kind}", f"{target.stem}: {term('layer', kind)}", "ogr"
        )
        _prepare(layer, kind)
        layer.saveStyleToDatabase(kind, "", True, "")
        if project:
            project.layerTreeRoot().insertLayer(0, project.addMapLayer(layer, False))
            _start(layer, "actionAddFeature")
        return {OUTPUT.name: str(target)}


def _empty(kind: str, crs: core.QgsCoordinateReferenceSystem) -> core.QgsVectorLayer:
    # The fields are text, which the engine reads. In a field of numbers, QGIS takes 5,5 for 55.
    fields = "&".join(f"field={option.name}:string" for option in _FIELDS[kind])
    shape = "Polygon" if kind == "panels" else "Point"
    layer = core.QgsVectorLayer(f"{shape}?{fields}", term("layer", kind), "memory")
    layer.setCrs(crs)
    return layer


def _prepare(layer: core.QgsVectorLayer, kind: str) -> None:
    """Give the layer its look, and a form that explains and checks each field."""
    rules = core.QgsFieldConstraints
    form = layer.editFormConfig()
    form.clearTabs()
    form.setLayout(core.QgsEditFormConfig.EditorLayout.TabLayout)
    page = form.invisibleRootContainer()
    rest = core.QgsAttributeEditorContainer(tr("Leave empty what you do not know"), page)
    rest.setIsGroupBox(True)
    for option in _FIELDS[kind]:
        item, place = Number(option), layer.fields().indexOf(option.name)
        dated = tr("{label} (as 2026-03-01)", label=item.caption)
        layer.setFieldAlias(place, dated if option.kind == "date" else item.caption)
        layer.setConstraintExpression(place, _condition(option), item.help())
        parent = page if option.name in ("name", *NEEDED) else rest
        parent.addChildElement(core.QgsAttributeEditorField(option.name, place, parent))
        if option.name in NEEDED:
            soft = rules.ConstraintStrength.ConstraintStrengthSoft  # a dialog can supply it
            layer.setFieldConstraint(place, rules.Constraint.ConstraintNotNull, soft)
    page.addChildElement(rest)
    layer.setEditFormConfig(form)
    is_area = kind == "panels"
    symbol = loading.panel_symbol() if is_area else core.QgsMarkerSymbol.createSimple(_RING)
    layer.setRenderer(core.QgsSingleSymbolRenderer(symbol))


def _condition(option: Option) -> str:
    if option.kind == "date":  # 01.03.2026 could be in March or in January
        text = f"""coalesce("{option.name}", '')"""
        is_day = f"{text} ~ '^[0-9]{{4}}-..-..$' AND try(to_date({text})) IS NOT NULL"
        return f"{text} ~ '^([0-9]{{4}})?$' OR ({is_day})"
    if option.kind != "number":
        return "true"
    value = f"""try(to_real(replace("{option.name}", ',', '.')))"""
    bounds = {">" if option.above else ">=": option.low, "<=": option.high}
    within = [f"{value} {sign} {end}" for sign, end in bounds.items() if math.isfinite(end)]
    is_number = " AND ".join([f"{value} IS NOT NULL", *within])
    return f"""coalesce("{option.name}", '') = '' OR ({is_number})"""


def _start(layer: core.QgsVectorLayer, tool: str) -> None:
    layer.startEditing()
    if utils.iface:
        utils.iface.setActiveLayer(layer)
        getattr(utils.iface, tool)().trigger()


def copy_of(project: core.QgsProject, path: Path) -> core.QgsVectorLayer | None:
    """Return the copy of a result's compensators that the user is moving, if there is one."""
    stamp = packages.stamp_of(path)
    return next(
        (it for it in project.mapLayers().values() if it.customProperty(_COPY) == stamp), None
    )


def is_lost(copy: core.QgsVectorLayer) -> bool:
    """Say whether a copy is empty because the project was reopened, and not by the user's wish."""
    return copy.providerType() == "memory" and not (copy.featureCount() or copy.property(_FILLED))


def retire_copy(group: Any) -> None:
    """Set aside the copy of a result that has just been replaced."""
    for node in group.children():
        layer = isinstance(node, core.QgsLayerTreeLayer) and node.layer()
        if isinstance(layer, core.QgsVectorLayer) and layer.customProperty(_COPY):
            layer.removeCustomProperty(_COPY)
            layer.setName(tr("{layer} (of an earlier run)", layer=layer.name()))
            node.setItemVisibilityChecked(False)


def move_compensators(project: core.QgsProject, path: Path) -> None:
    """Start editing a copy of the existing compensators, and of those that the plan proposes."""
    original = core.QgsVectorLayer(f"{path}|layername=compensators", "", "ogr")
    layer = copy_of(project, path)
    if layer is None:
        layer = _empty("compensators", original.crs())
        _prepare(layer, "compensators")
        layer.setName(tr("{result}: moved compensators", result=results.name_of(project, path)))
        layer.setCustomProperty(_COPY, packages.stamp_of(path))
        group = results.group_of(project, [path]) or project.layerTreeRoot()
        group.insertLayer(0, project.addMapLayer(layer, False))
    if is_lost(layer):  # or new
        is_planned = packages.stored(path, "summary", {}).get("plan")
        rows = original.getFeatures('"existing" OR "in_plan"' if is_planned else "true")
        layer.dataProvider().addFeatures([_copied(row, layer.fields()) for row in rows])
        layer.updateExtents()
        layer.triggerRepaint()
    layer.setProperty(_FILLED, True)
    _snap_to(project, layers_of(project, [path]))
    _start(layer, "actionVertexToolActiveLayer")


def _copied(row: core.QgsFeature, fields: core.QgsFields) -> core.QgsFeature:
    copy = core.QgsFeature(fields)
    copy.setGeometry(row.geometry())
    for name in set(fields.names()) & set(row.fields().names()):
        if (value := row[name]) is not None and value != core.NULL:
            copy[name] = value.toString("yyyy-MM-dd") if hasattr(value, "toString") else str(value)
    return copy


def _snap_to(project: core.QgsProject, layers: Sequence[Any]) -> None:
    """Make points snap onto the pipe, unless the user has snapping of their own."""
    config = project.snappingConfig()
    pipes = [it for it in layers if it and it.customProperty(results.ROLE) == "risk_by_year"]
    kinds = core.QgsSnappingConfig
    by_layer = kinds.SnappingMode.AdvancedConfiguration
    if config.enabled() and config.mode() != by_layer:
        return
    if not config.enabled():
        config.clearIndividualLayerSettings()
    config.setEnabled(True)
    config.setMode(by_layer)
    for pipe in pipes:
        on_line = kinds.IndividualLayerSettings(
            True, kinds.SnappingTypes.SegmentFlag, 12, core.QgsTolerance.UnitType.Pixels, 0, 0
        )
        config.setIndividualLayerSettings(pipe, on_line)
    project.setSnappingConfig(config)
