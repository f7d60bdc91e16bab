"""A pipe described in the dialog, which becomes the engine's TOML file."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingUtils

from .declared import Option
from .inputs import Call, Field, Input, Number
from .words import refusal, tr


def _key(
    name: str, label: str, meaning: str, unit: str, low: float, high: float, **facts: Any
) -> Option:
    return Option(name, label, meaning, "number", unit=unit, low=low, high=high, **facts)


_needed = partial(_key, required=True)
_soil = partial(_key, section="soil")
_soil_needed = partial(_soil, required=True)
KEYS = (
    _needed("diameter_mm", "outer diameter", "The outer diameter of the pipe.", "mm", 10, 1e4),
    _needed("wall_mm", "wall thickness", "The thickness of the wall.", "mm", 0.5, 500),
    _needed("young_modulus_mpa", "Young's modulus", "About 210000 for steel.", "MPa", 300, 1e6),
    _needed(
        "allowed_stress_mpa",
        "allowed stress",
        "As your design code sets it.",
        "MPa",
        0,
        1e5,
        above=True,
    ),
    _key("pressure_mpa", "pressure", "The working pressure. Default: 0.", "MPa", 0, 200),
    _key("poisson_ratio", "Poisson's ratio", "Default: 0.3.", "", 0, 0.5),
    _key("heating_k", "heating since laying", "Cooling is negative. Default: 0.", "K", -300, 500),
    _key("expansion_per_k", "thermal expansion", "Needed with heating.", "1/K", 0, 0.001),
    _soil_needed(
        "depth_m",
        "depth to the axis",
        "From the surface to the pipe's axis.",
        "m",
        0,
        100,
        above=True,
    ),
    _soil_needed(
        "unit_weight_kn_m3", "unit weight of the soil", "That of the backfill.", "kN/m³", 3, 35
    ),
    _soil_needed("friction_angle", "friction angle", "That of the backfill.", "degrees", 0, 60),
    _soil_needed(
        "coating_factor",
        "coating factor",
        "The share of that angle at the coating.",
        "",
        0,
        1,
        above=True,
    ),
    _soil("adhesion_kpa", "adhesion", "Of the soil to the pipe. Default: 0.", "kPa", 0, 1000),
    _soil(
        "slip_mm",
        "slip",
        "The slip at which friction is full. Default: 3.",
        "mm",
        0,
        1000,
        above=True,
    ),
    _soil(
        "friction_kn_m",
        "friction, if known",
        "The friction on a metre of pipe, in place of depth, weight, angle, coating and adhesion.",
        "kN/m",
        0,
        math.inf,
        above=True,
    ),
)
#: The keys that commonly differ from line to line. A file can take any key from a field.
_FROM_FIELDS = ("diameter_mm", "wall_mm", "allowed_stress_mpa", "pressure_mpa", "depth_m")


class _Value(Number):
    def apply(self, call: Call) -> None:
        """Leave it to `describe`."""


class _Picker(Field):
    def apply(self, call: Call) -> None:
        """Leave it to `describe`."""


def _ways(key: Option) -> Iterator[Input]:
    free, name = replace(key, required=False), f"PIPE_{key.name.upper()}"
    yield _Value(free, name, "Pipe stress: {}")
    if key.name in _FROM_FIELDS:
        picker = replace(free, of="pipelines")
        yield _Picker(picker, name=f"{name}_FIELD", frame="Pipe stress: field with the {}")


def inputs() -> list[Input]:
    """Return an input for each key, and pickers for those that may come from a field."""
    return [way for key in KEYS for way in _ways(key)]


def describe(call: Call) -> None:
    """Write the values that are set, if any are, into a file for the engine."""
    tables: dict[str, dict[str, str]] = {"": {"format_version": "1"}, "soil": {}}
    missing = []
    for key in KEYS:
        given = [way for way in _ways(key) if call.has(way.name)]
        if len(given) > 1:
            raise refusal("Give “{}” or “{}”, not both.", *(way.label for way in given))
        for way in given:
            value = json.dumps(way.value(call), ensure_ascii=False)
            tables[key.section][key.name] = (
                f"{{ field = {value} }}" if isinstance(way, Field) else value
            )
        if key.required and not given and not (key.section and call.has("PIPE_FRICTION_KN_M")):
            missing.append(tr(key.label))
    if len(tables[""]) + len(tables["soil"]) == 1:
        return
    if call.has("PIPE"):
        raise refusal("The pipe is described both by a file and by values. Keep only one.")
    if missing:
        raise refusal("To work out the pipe's stress, also give: {}.", ", ".join(missing))
    rows = {name: [f"{k} = {v}" for k, v in table.items()] for name, table in tables.items()}
    path = Path(QgsProcessingUtils.generateTempFilename("pipe.toml"))
    path.write_text("\n".join([*rows[""], "[soil]", *rows["soil"], ""]), "utf-8")
    call.add("--pipe", path)
