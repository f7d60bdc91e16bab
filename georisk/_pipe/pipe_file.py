"""The pipe file: which type of pipe each line is, and what the file says of that type."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from georisk._feedback import listing, option, warn
from georisk._findings import NOTE
from georisk._io.tables.conditions import evaluate
from georisk._io.tables.table import Table
from georisk._io.toml import Section, read_toml, versioned
from georisk._language import Message
from georisk._pipe.pipe import UNKNOWN, Pipe
from georisk._pipe.pipe_type import read_type
from georisk._pipe.soil import friction_way
from georisk._pipe.values import KEYS, SOIL_KEYS, Values
from georisk._pipe.works import Remedy, read_price, read_remedies
from georisk._types import PathLike

_VERSION = 2
#: What can decide the verdict if it is left out, and is then tried.
_TRIED = ("pressure_mpa", "heating_k", "bend_radius_d", "ends")
#: The numbers of pipe that is not solved. Nothing is shown of them, and they need only be possible.
_STAND_IN = dict.fromkeys((field.name for field in fields(Pipe)), 1.0) | {
    **{"kind": UNKNOWN, "diameter_mm": 100.0, "capped": False, "balanced": False},
    **dict.fromkeys(["poisson_ratio", "pressure_mpa", "heating_k", "expansion_per_k"], 0.0),
    **{"joint_spacing_m": 0.0, "joint_travel_mm": 0.0},
}


@dataclass(frozen=True)
class PipeFile:
    """What a file says of some features or segments. Every array has an item for each."""

    pipe: Pipe
    name: str
    written: dict[str, Any]
    #: The file's types in order. Without any, it has one whose name is "".
    type_names: list[str]
    #: The name of its type; "" if no type matches, or the file has none.
    type_name: np.ndarray
    #: For pipe of the kind `UNKNOWN`, a field in which it lacks a value; "" if no type matches.
    lacks: np.ndarray
    #: Where each key of `_TRIED` is given, and where the ``friction`` is. Unsolved pipe needs none.
    given: dict[str, np.ndarray]
    #: These two are the file's own, and not by feature.
    remedies: list[Remedy]
    compensator_cost: float | None

    @property
    def keys(self) -> set[str]:
        """The keys that it gives for any type. The size is always given, in some way."""
        keys = {key for table in (self.written, *self.written.get("types", ())) for key in table}
        return keys | {"diameter_mm", "wall_mm"}

    def take(self, chosen: np.ndarray) -> "PipeFile":
        """Pick or repeat items."""
        return replace(
            self,
            pipe=self.pipe.take(chosen),
            type_name=self.type_name[chosen],
            lacks=self.lacks[chosen],
            given={key: marks[chosen] for key, marks in self.given.items()},
        )


def read_pipe(source: PathLike | Mapping[str, Any], features: Table) -> PipeFile:
    """Read and check a pipe file, or a mapping with the same keys, for the given features."""
    if isinstance(source, Mapping):
        root = versioned(Section(dict(source), Path(option("pipe"))), _VERSION)
    else:
        root = read_toml(source, _VERSION)
    _allow(root, "types", "remedies")
    count = len(features)
    numbers = {name: np.full(count, value) for name, value in _STAND_IN.items()}
    type_name, lacks = np.full((2, count), "", dtype=object)
    given = {key: np.ones(count, dtype=bool) for key in (*_TRIED, "friction")}
    types = _types(root, features)
    for name, sections, rows in types:
        values = Values(sections, features.take(np.isin(np.arange(count), rows)))
        own = read_type(values)
        type_name[rows], lacks[rows], is_whole = name, values.lacks, values.lacks == ""
        for field, column in own.items():
            numbers[field][rows[is_whole]] = np.broadcast_to(column, len(rows))[is_whole]
        if "pressure_mpa" in own:
            for key, is_given in _given(values, own["pressure_mpa"]).items():
                given[key][rows] = is_given | ~is_whole
    return PipeFile(
        pipe=Pipe(**numbers),
        name=str(root.file),
        written=root.data,
        type_names=[name for name, *_ in types],
        type_name=type_name,
        lacks=lacks,
        given=given,
        remedies=read_remedies(root),
        compensator_cost=read_price(root.section("compensators", {}), "cost"),
    )


def _allow(section: Section, *more: str) -> None:
    section.allow([*KEYS, "ends", "soil", "compensators", *more])
    section.section("soil", {}).allow(SOIL_KEYS)
    section.section("compensators", {}).allow(["balanced", *(() if section.place else ["cost"])])


def _types(root: Section, features: Table) -> list[tuple[str, list[Section], np.ndarray]]:
    """Return each type's name, its sections, and the features that it is the first to match."""
    if not (sections := root.sections("types", [])):
        return [("", [root], np.arange(len(features)))]
    types, is_free = [], np.ones(len(features), dtype=bool)
    for number, section in enumerate(sections, 1):
        _allow(section, "name", "where")
        matches = is_free.copy()
        if "where" in section:
            matches &= evaluate(features, section.text("where"), section.where("where")) == 1
        is_free &= ~matches
        name = section.text("name", "").strip() or str(number)
        types.append((name, [section, root], np.flatnonzero(matches)))
    if idle := [name for name, _, rows in types if not len(rows)]:
        unused = Message(
            "{file}: no line is of these types: {names}. Each line takes the first that matches.",
            file=root.file,
            names=listing(idle),
        )
        warn(NOTE, "types_not_used", unused)
    return types


def _given(values: Values, pressure: np.ndarray) -> dict[str, np.ndarray]:
    """Say for which features of a continuous type each key that is tried is given."""
    given = {key: np.full(len(pressure), key in values) for key in _TRIED}
    given["friction"] = np.full(len(pressure), bool(friction_way(values.under("soil"))))
    column, holder = values.column("pressure_mpa"), values.holder("pressure_mpa")
    if column and "default" not in holder.section("pressure_mpa") and (pressure == 0).any():
        given["pressure_mpa"] = pressure != 0
        doubted = Message(
            "{key}: {column!r} is 0 for {features}, which may mean unknown, so a usual pressure is "
            "tried too. Add a default for those cells: default = 0 if they have no pressure.",
            key=holder.where("pressure_mpa"),
            column=column,
            features=values.features.rows(pressure == 0),
        )
        warn(NOTE, "pressure_field_zero", doubted)
    return given
