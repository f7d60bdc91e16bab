"""“Assess again”: a dialog with the inputs that a loaded result was made from."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from qgis import core

from . import drawing, packages, provenance, results
from .declared import COMMANDS
from .form import Dialog, open_dialog
from .inputs import Call, File, Number, is_set, unambiguous
from .layer_inputs import Layer, Layers, Rasters
from .sources import file_of, plain_file, table_of
from .tools import CHECK_PIPE
from .words import tr

_OPTIONS = COMMANDS["assess"]
#: For each option that is a layer, the option that names it within its file.
_TABLES = {name: f"{name}_layer" for name in ("panels", "compensators", "remedies")}
_TABLES["pipelines"] = "layer"
#: The inputs for one file, and for several.
_FILES = {"strain": ("STRAIN", "RASTERS"), "forecast": ("FORECAST_FILE", "FORECAST_LAYERS")}
#: The role under which a result records an input's files, where that is not the input's name.
_ROLES = {name: role for role, names in _FILES.items() for name in names}
_ROLES.update(MODEL_FILE="model", MANIFEST="strain")


def assess_again(project: core.QgsProject, path: Path, tool: str = "") -> Dialog:
    """Open the `tool`, or else the one that made the result, if it can take all its inputs."""
    run, full = results.run_of(project, path), _algorithm("assess")
    values = dict(run.get("inputs") or _stored_inputs(project, path))
    moved, notes = _moved(project, path, values)
    values = {
        name: _for_dialog(full, name, value)
        for name, value in {**values, **moved}.items()
        if value is not None and not _is_default(full, name, value)
    }
    tools = filter(None, (tool, run.get("tool"), CHECK_PIPE if moved else ""))
    fitting = (name for name in tools if all(map(_algorithm(name).parameterDefinition, values)))
    dialog = open_dialog(next(fitting, "assess"), values)
    shown, context = dialog.mainWidget().changed(), core.QgsProcessingContext()
    context.setProject(project)
    changed = {*_changed(path, run, Call(full, shown, context))} - {*moved}
    if lost := [it for it in values if it in changed or _is_lost(values[it], shown.get(it))]:
        labels = ", ".join(dict.fromkeys(_label(full, name) for name in lost))
        notes.append(tr("These may not be as they were. Check them: {labels}.", labels=labels))
    if notes:
        dialog.mainWidget().tell(" ".join(notes))
    return dialog


def _moved(
    project: core.QgsProject, path: Path, values: dict[str, Any]
) -> tuple[dict[str, Any], list[str]]:
    """Return the inputs that “Move compensators” has changed, and the sentences that say so."""
    copy = drawing.copy_of(project, path)
    if copy is None:
        return {}, []
    if drawing.is_lost(copy):
        lost = tr(
            "The points of “{layer}” were lost when the project was closed, so your moves are not "
            "used.",
            layer=copy.name(),
        )
        return {}, [lost]
    if copy.featureCount():
        moved = {"COMPENSATORS": copy.id()}
        notes = [tr("The compensators are those of “{layer}”.", layer=copy.name())]
    else:
        moved = {"COMPENSATORS": None}
        notes = [tr("“{layer}” is empty, so the pipe has no compensators.", layer=copy.name())]
    if "REMEDIES" not in values and packages.query(path, packages.PLANNED_STRETCHES):
        moved.update(REMEDIES=_layer(project, path, "remedies"), REMEDY="plan")
        notes.append(tr("The plan's stretches of other remedies are taken as built."))
    return moved, notes


def _changed(path: Path, run: dict[str, Any], call: Call) -> Iterator[str]:
    """Name the layers and files of a dialog that are not provably those of the result."""
    signed = provenance.signatures(call) if run.get("inputs") else {}
    yield from (name for name in signed if signed[name] != run.get("signatures", {}).get(name))
    kinds = (File, Layers, Rasters) if run.get("inputs") else (File, Layers, Rasters, Layer)
    for item in call.algorithm.inputs:
        is_given = isinstance(item, kinds) and call.has(item.name)
        if is_given and not provenance.is_unchanged(path, _role(item.name)):
            yield item.name


def _role(name: str) -> str:
    return _ROLES.get(name.upper(), name.lower())


def _algorithm(name: str) -> Any:
    return core.QgsApplication.processingRegistry().algorithmById(f"georisk:{name}")


def _is_default(algorithm: Any, name: str, value: Any) -> bool:
    parameter = algorithm.parameterDefinition(name)
    return bool(parameter) and _typed(value) == parameter.defaultValue()


def _for_dialog(algorithm: Any, name: str, value: Any) -> Any:
    is_number = any(isinstance(it, Number) and it.name == name for it in algorithm.inputs)
    return unambiguous(str(value)) if is_number and is_set(value) else value


def _label(algorithm: Any, name: str) -> str:
    """Name an input, or for what no dialog has, the option that it came from."""
    if parameter := algorithm.parameterDefinition(name):
        return parameter.description()
    option = "pipe" if name.startswith("PIPE_") else name.lower()
    return tr(_OPTIONS.get(option, _OPTIONS["panel_fields"]).label)


def _is_lost(given: Any, shown: Any) -> bool:
    is_shorter = isinstance(given, list) and len(shown or ()) < len(given)
    return is_shorter or given == [] or not is_set(shown)


def _layer(project: core.QgsProject, path: Path, table: str | None) -> str:
    """Return the id of a loaded layer that is this table as it is saved, or else its address."""
    for layer in project.mapLayers().values():
        is_it = file_of(layer) == path and table_of(layer) == (table or "")
        if is_it and isinstance(layer, core.QgsVectorLayer) and plain_file(layer, layer, None):
            return layer.id()
    return f"{path}|layername={table}" if table else str(path)


def _stored_inputs(project: core.QgsProject, result: Path) -> Iterator[tuple[str, Any]]:
    """Read the inputs from the file, for a result that this project's dialogs did not make.

    One that is not found, or that no dialog can take, such as several layers read as one, has an
    empty list.
    """
    options = packages.stored(result, "options", {})

    def found(option: str, file: str) -> Any:
        is_whole = Path(file).is_absolute()
        home = result.parent if is_whole else provenance.home_of(result, _role(option))
        path = home and (home / file).resolve()
        # A temporary file was only the copy of an input.
        return str(path) if path and not results.is_temporary(path) else []

    for name, value in options.items():
        key, kind = name.upper(), _OPTIONS[name].kind if name in _OPTIONS else "text"
        if name in _TABLES.values():
            continue
        if name in _TABLES:
            file, table = found(name, value), options.get(_TABLES[name])
            if file and Path(file).exists() and not isinstance(table, list):
                table = table or (name if packages.kind_of(Path(file)) else None)
                yield key, _layer(project, Path(file), table)
            else:
                yield key, []
        elif name in _FILES:
            files = [found(name, file) for file in value]
            one, many = _FILES[name]
            if files:
                yield (one, files[0]) if len(files) == 1 else (many, files if all(files) else [])
        elif name == "panel_fields":
            for field, own in (pair.split("=", 1) for pair in ",".join(value).split(",")):
                yield f"{field.upper()}_FIELD", own
        elif name in ("crs", "strain_crs") and value == "local":
            yield "LOCAL", True
        elif name == "pipe" and not Path(found(name, value) or "").is_file():
            yield from _typed_pipe(packages.stored(result, "pipe", {}).get("values", {}))
        elif name == "model" and value not in _OPTIONS[name].examples:
            yield "MODEL_FILE", found(name, value)
        elif kind == "file":
            yield key, found(name, value)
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
