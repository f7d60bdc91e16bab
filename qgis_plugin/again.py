"""“Assess again”: a dialog with the inputs that a loaded result was made from."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from qgis import core

from . import drawing, packages, results
from .declared import COMMANDS
from .form import Dialog, open_dialog
from .inputs import is_set
from .sources import file_of, table_of
from .tools import CHECK_PIPE
from .words import tr

_OPTIONS = COMMANDS["assess"]
#: For each option that is a layer, the option that names it within its file.
_TABLES = {name: f"{name}_layer" for name in ("panels", "compensators", "remedies")}
_TABLES["pipelines"] = "layer"
#: The inputs for one file, and for several.
_FILES = {"strain": ("STRAIN", "RASTERS"), "forecast": ("FORECAST_FILE", "FORECAST_LAYERS")}


def assess_again(project: core.QgsProject, path: Path, tool: str = "") -> Dialog:
    """Open the `tool`, or else the one that made the result, if it can take all its inputs."""
    group = results.group_of(project, [path])
    run = results.recall(group) if group else {}
    values = dict(run.get("inputs") or _stored_inputs(project, path))
    notes = []
    moved = drawing.copy_in(group) if group else None
    if moved:
        values["COMPENSATORS"] = moved.id()
        notes.append(tr("The compensators are those of “{layer}”.", layer=moved.name()))
        if "REMEDIES" not in values and packages.query(path, packages.PLANNED_STRETCHES):
            values.update(REMEDIES=_layer(project, path, "remedies"), REMEDY="plan")
            notes.append(tr("The plan's stretches of other remedies are taken as built."))
    full = _algorithm("assess")
    values = {name: value for name, value in values.items() if not _is_default(full, name, value)}
    tools = filter(None, (tool, run.get("tool"), moved and CHECK_PIPE))
    fitting = (name for name in tools if all(map(_algorithm(name).parameterDefinition, values)))
    dialog = open_dialog(next(fitting, "assess"), values)
    shown = dialog.mainWidget().changed()
    if lost := [name for name in values if _is_doubtful(values[name], shown.get(name))]:
        known = {name: full.parameterDefinition(name) for name in lost}
        labels = ", ".join(known[name].description() if known[name] else name for name in lost)
        notes.append(tr("These may not be as they were. Check them: {labels}.", labels=labels))
    if notes:
        dialog.mainWidget().tell(" ".join(notes))
    return dialog


def _algorithm(name: str) -> Any:
    return core.QgsApplication.processingRegistry().algorithmById(f"georisk:{name}")


def _is_default(algorithm: Any, name: str, value: Any) -> bool:
    parameter = algorithm.parameterDefinition(name)
    return bool(parameter) and _typed(value) == parameter.defaultValue()


def _is_doubtful(given: Any, shown: Any) -> bool:
    if isinstance(given, core.QgsProcessingFeatureSourceDefinition) and given.selectedFeaturesOnly:
        return True
    is_shorter = isinstance(given, list) and len(shown or ()) < len(given)
    return is_shorter or given == [] or not is_set(shown)


def _layer(project: core.QgsProject, path: Path, table: str | None) -> str:
    """Return the id of a loaded layer that is this whole table, or else its address."""
    for layer in project.mapLayers().values():
        is_whole = isinstance(layer, core.QgsVectorLayer) and not layer.subsetString()
        if is_whole and file_of(layer) == path and table_of(layer) == (table or ""):
            return layer.id()
    return f"{path}|layername={table}" if table else str(path)


def _stored_inputs(project: core.QgsProject, result: Path) -> Iterator[tuple[str, Any]]:
    """Read the inputs from the file, for a result that this project's dialogs did not make.

    One that no dialog can take, such as several layers read as one, has an empty list.
    """
    options = packages.stored(result, "options", {})

    def found(name: str) -> Path:  # the command line may have been given a relative path
        return (result.parent / name).resolve()

    def is_kept(name: str) -> bool:  # a temporary file was only the copy of an input
        return found(name).exists() and not results.is_temporary(found(name))

    for name, value in options.items():
        key, kind = name.upper(), _OPTIONS[name].kind if name in _OPTIONS else "text"
        if name in _TABLES.values():
            continue
        if name in _TABLES:
            table = options.get(_TABLES[name])
            if packages.kind_of(found(value)) and not table:
                table = name
            is_there = is_kept(value) and not isinstance(table, list)
            yield key, _layer(project, found(value), table) if is_there else []
        elif name in _FILES:
            files = [str(found(file)) for file in value]
            one, many = _FILES[name]
            if files:
                yield (one, files[0]) if len(files) == 1 else (many, files)
        elif name == "panel_fields":
            for field, own in (pair.split("=", 1) for pair in ",".join(value).split(",")):
                yield f"{field.upper()}_FIELD", own
        elif name in ("crs", "strain_crs") and value == "local":
            yield "LOCAL", True
        elif name == "pipe" and not is_kept(value):
            yield from _typed_pipe(packages.stored(result, "pipe", {}).get("values", {}))
        elif name == "model" and value not in _OPTIONS[name].examples:
            yield "MODEL_FILE", str(found(value))
        elif kind == "file":
            yield key, str(found(value))
        elif name == "forecast_field":
            yield "FORECAST_FIELD_NAME", value
        elif isinstance(value, list):
            yield key, ("-" if kind == "years" else ",").join(map(str, value))
        else:
            yield key, _typed(value)


def _typed_pipe(values: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    for name, value in values.items():
        key = f"PIPE_{name.upper()}"
        if name in ("soil", "compensators"):
            yield from _typed_pipe(value)
        elif isinstance(value, dict):
            yield f"{key}_FIELD", value["field"] if len(value) == 1 else []
        elif name == "friction_kpa" and isinstance(value, list):
            yield from zip((key, f"{key}_HIGH"), map(_typed, value))
        else:
            yield key, _typed(value)


def _typed(value: Any) -> Any:
    return value if isinstance(value, bool) else str(value).removesuffix(".0")
