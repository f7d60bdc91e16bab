"""Turning a command's declared options into the inputs of its dialog."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

from . import inputs, pipe
from .declared import COMMANDS, Option
from .inputs import Choice, Field, File, Input, Output, Switch
from .layer_inputs import LAYER_TYPES, Layer, Layers, MapLayer, Rasters, Result
from .tools import Tool
from .words import language, later

_KINDS: dict[str, type[Input]] = {
    "number": inputs.Number,
    "integer": inputs.Number,
    "switch": Switch,
    "crs": inputs.Crs,
    "field": Field,
    "file": File,
    "output": Output,
    "result": Result,
}
_LOCAL = Option(
    "local",
    later("Coordinates are a local mine grid, in metres"),
    later("Tick it if the layers and the grids share a grid that has no EPSG code."),
    section=COMMANDS["assess"]["crs"].section,
)
_LOAD = Option(
    "load",
    later("Add the result to the project"),
    later("In batch mode, tick “Load layers on completion” too."),
    default=True,
    common=True,
)
_DELETE_OTHERS = Option(
    "delete_others",
    later("Delete other years that are in the folder"),
    later(
        "Without this, a run stops if it would delete an earlier run's files for other years or "
        "quantities. Your own files are never deleted."
    ),
    section="Options",
)
_FIELDS = COMMANDS["predict"]["panel_fields"]
_OF_PANELS = [
    item
    for item in COMMANDS["predict"].values()
    if item.section == _FIELDS.section and item is not _FIELDS
]
#: What a panel must have. Where the panels are the main input, their pickers are in plain view.
NEEDED = ("depth", "thickness", "start", "end", "a", "tan_beta")
#: The label of each further grid that can be predicted.
_GRIDS = {
    "subsidence": later("subsidence"),
    "tilt": later("tilt"),
    "curvature": later("curvature"),
    "displacement": later("displacement"),
    "category": later("terrain category"),
}


def inputs_of(tool: Tool) -> list[Input]:
    """Return the inputs of a tool's dialog. A short one picks its own from those of its command."""
    made = _inputs_for(tool.options())
    endings = [list(item.option.suffixes) for item in made if isinstance(item, Output)]
    if [] in endings and tool.command != "report":  # its tables have no years
        made.append(Switch(_DELETE_OTHERS, []))
    if [".gpkg"] in endings or tool.command in ("predict", "demo"):
        made.append(Switch(_LOAD, []))
    if not tool.short:
        return made
    by_name = {item.name: item for item in made}
    picked = []
    for section, names in tool.short.items():
        for name in names.split():
            by_name[name].section = section
            picked.append(by_name[name])
    return picked


def _inputs_for(options: Mapping[str, Option]) -> list[Input]:
    """Return the inputs. Pickers stand in for the options that name a layer or its system."""
    layers = [name for name, item in options.items() if item.kind in LAYER_TYPES]
    hidden = {"overwrite", "crs", "layer", *(f"{name}_layer" for name in layers)}
    made: list[Input] = []
    for name, option in options.items():
        if name in layers:
            own = options.get(f"{name}_layer")
            if own is None and name == layers[0]:
                own = options.get("layer")
            # One flag serves both the network and the pipelines, which may differ in QGIS.
            made.append(Layer(option, own.flag if own and name != "network" else ""))
        elif name not in hidden:
            made += _inputs(option, options)
    if systems := [options[name].flag for name in ("crs", "strain_crs") if name in options]:
        made.append(Switch(_LOCAL, [f"{flag}=local" for flag in systems]))
    return sorted(made, key=lambda item: not item.option.positional)


def _inputs(option: Option, options: Mapping[str, Option]) -> Iterator[Input]:
    name = option.name
    if name == "panel_fields":
        yield from _pickers(option, options)
    elif option in _OF_PANELS:
        yield _KINDS.get(option.kind, Input)(
            option, frame=later("For panels that lack it: {label}")
        )
    elif name == "strain":
        folder = replace(option, help=later("A folder of yearly grids, or one file, or a pattern."))
        yield File(folder, frame=later("{label}: a folder"))
        loaded = replace(
            option, help=later("Rasters of this project, in the system that QGIS shows.")
        )
        yield Rasters(loaded, "RASTERS", later("{label}: loaded rasters"))
    elif option.kind == "files":
        free, key = replace(option, required=False), name.upper()
        yield Layers(free, f"{key}_LAYERS", later("{label}: loaded layers"))
        yield File(replace(free, suffixes=["*"]), frame=later("{label}: a file"))
        yield File(replace(free, common=False), f"{key}_FOLDER", later("{label}: a folder"))
    elif option.kind == "map":
        others = [
            Layers(
                replace(option, common=False),
                f"{name.upper()}_LAYERS",
                later("{label}: more loaded layers"),
            ),
            File(replace(option, suffixes=["*"]), f"{name.upper()}_FILE", later("{label}: a file")),
        ]
        yield from (MapLayer(option, others), *others)
    elif name == "forecast_field":
        yield Field(replace(option, of="forecast", common=True))
        # The picker lists only the fields of a loaded layer, and no word such as “elevation”.
        yield Input(option, "FORECAST_FIELD_NAME", later("{label}: typed in"))
    elif option.kind == "model":
        yield Choice(option)
        yield File(
            replace(option, default=None),
            f"{name.upper()}_FILE",
            later("{label}: a file of your own"),
        )
    elif name == "also":
        for word in option.choices:
            key = "TERRAIN_CATEGORY" if word == "category" else word.upper()
            box = replace(option, label=_GRIDS[word], help=later("One more grid a year."))
            yield Switch(
                box, [f"{option.flag}={word}"], name=key, frame=later("Also write: {label}")
            )
    elif name == "lang":
        yield Choice(replace(option, default=language()))
    elif name == "pipe":
        yield File(option)
        yield from pipe.inputs()
    elif (option.choices or option.examples) and not option.many:
        yield Choice(option)
    else:
        yield _KINDS.get(option.kind, Input)(option)


def _pickers(fields: Option, options: Mapping[str, Option]) -> Iterator[Input]:
    """Offer each of the panels' parameters. A command that only draws them needs their dates."""
    meaning = later("The panels' field that holds it, if georisk does not know the field's name.")
    for item in (*_OF_PANELS, Option("name", later("Name"), "")):
        if item.name in ("name", "start", "end") or item.name in options:
            shown = item.name in NEEDED and options["panels"].required
            picker = replace(fields, label=item.label, help=meaning, of="panels", common=shown)
            key = f"{item.name.upper()}_FIELD"
            yield Field(picker, f"{item.name}=", name=key, frame=later("Panel field: {label}"))
