"""A pipe described in the dialog, which becomes the engine's TOML file."""

from __future__ import annotations

import json
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingUtils

from .declared import Option
from .inputs import Call, Choice, Field, Input, Number, Switch
from .pipe_keys import KEYS, SECTIONS
from .words import later, refusal, tr

#: The keys that commonly differ from line to line. A file can take any key from a field.
_FROM_FIELDS = ("diameter_mm", "wall_mm", "allowed_stress_mpa", "pressure_mpa", "depth_m")
_FRICTIONS = ("PIPE_FRICTION_KPA", "PIPE_FRICTION_KN_M")


class _Key(Input):
    def __init__(self, option: Option, **more: Any) -> None:
        super().__init__(option, **more)
        self.section = SECTIONS[option.section]

    @property
    def label(self) -> str:
        label = super().label
        return label[0].upper() + label[1:]

    def apply(self, call: Call) -> None:
        """Leave it to `describe`."""

    def is_set(self, call: Call) -> bool:
        return call.has(self.name)


class _Value(_Key, Number):
    pass


class _Picker(_Key, Field):
    pass


class _Word(_Key, Choice):
    pass


class _Tick(_Key, Switch):
    def is_set(self, call: Call) -> bool:
        return self.value(call)

    def value(self, call: Call) -> bool:
        return call.is_ticked(self.name)


_KINDS = {"number": _Value, "text": _Word, "switch": _Tick}


def _ways(key: Option) -> Iterator[_Key]:
    free, name = replace(key, required=False), f"PIPE_{key.name.upper()}"
    yield _KINDS[key.kind](free, name=name)
    if key.name in _FROM_FIELDS:
        picker = replace(free, of="pipelines")
        yield _Picker(picker, name=f"{name}_FIELD", frame=later("Field with the {label}"))


def inputs() -> list[Input]:
    """Return an input for each key, and pickers for those that may come from a field."""
    return [way for key in KEYS for way in _ways(key)]


def describe(call: Call) -> None:
    """Write the values that are set, if any are, into a file for the engine."""
    tables: dict[str, dict[str, str]] = {key.section: {} for key in KEYS}
    missing = []
    for key in KEYS:
        given = [way for way in _ways(key) if way.is_set(call)]
        if len(given) > 1:
            raise refusal(
                "Give “{value}” or “{field}”, not both.", value=given[0].label, field=given[1].label
            )
        for way in given:
            value = json.dumps(way.value(call), ensure_ascii=False)
            tables[key.section][key.name] = (
                f"{{ field = {value} }}" if isinstance(way, Field) else value
            )
        is_replaced = key.section == "soil" and any(map(call.has, _FRICTIONS))
        if key.required and not given and not is_replaced:
            missing.append(tr(key.label))
    if not any(tables.values()):
        return
    if call.has("PIPE"):
        raise refusal("The pipe is described both by a file and by values. Keep only one.")
    soil = tables["soil"]
    if high := soil.pop("friction_kpa_high", ""):
        if "friction_kpa" not in soil:
            raise refusal("A range of friction needs its least value too.")
        soil["friction_kpa"] = f"[{soil['friction_kpa']}, {high}]"
    if missing:
        raise refusal(
            "To work out the pipe's stress, also give: {missing}.", missing=", ".join(missing)
        )
    lines = ["format_version = 2"]
    for section, table in tables.items():
        if section and table:
            lines.append(f"[{section}]")
        lines += [f"{name} = {value}" for name, value in table.items()]
    path = Path(QgsProcessingUtils.generateTempFilename("pipe.toml"))
    path.write_text("\n".join(lines) + "\n", "utf-8")
    call.names[str(path)] = call.names[path.name] = tr("the pipe's values")
    for key in KEYS:
        if "_" in key.name:  # the others are ordinary words too
            call.names[key.name] = tr("“{label}”", label=next(_ways(key)).label)
    call.add("--pipe", path)
