"""The pipe file: numbers for the pipe and its soil, each given outright or taken from a field."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from georisk._feedback import listing, option, warn
from georisk._findings import OPEN
from georisk._io.tables.table import Table
from georisk._io.toml import Section, read_toml, versioned
from georisk._language import Message
from georisk._pipe.pipe import METAL_MODULUS_MPA, Pipe, soil_bearing, soil_friction
from georisk._text import number
from georisk._types import PathLike

_VERSION = 2


@dataclass(frozen=True)
class _Key:
    """What is possible, wide enough for any pipe and narrow enough to catch most wrong units."""

    low: float
    high: float
    default: float | None = None
    above: bool = False  # `low` itself is impossible
    usual: tuple[float, float] = (-np.inf, np.inf)


_PIPE_KEYS = {
    "diameter_mm": _Key(10, 10_000),
    "wall_mm": _Key(0.5, 500),
    "young_modulus_mpa": _Key(300, 1_000_000),
    "allowed_stress_mpa": _Key(0, 100_000, above=True, usual=(1, 2000)),
    "poisson_ratio": _Key(0, 0.5, 0.3),
    "pressure_mpa": _Key(0, 200, 0),
    "heating_k": _Key(-300, 500, 0),
    "expansion_per_k": _Key(0, 1e-3, 0),
    "bend_radius_d": _Key(0.5, 10_000, 1.5, usual=(1, 100)),
}
_SOIL_KEYS = {
    "depth_m": _Key(0, 100, above=True),
    "unit_weight_kn_m3": _Key(3, 35),
    "friction_angle": _Key(0, 60, usual=(5, 60)),
    "coating_factor": _Key(0, 1, above=True),
    "adhesion_kpa": _Key(0, 1000, 0),
}
_FRICTION = _Key(0, 1e9, above=True, usual=(0.05, np.inf))
_SLIP = _Key(0, 1000, 3, above=True, usual=(0.1, 50))
_LATERAL = _Key(0, 1e9, above=True, usual=(0.5, 5000))
_LATERAL_IN_FRICTIONS = 13  # where the soil is not described, as in medium sand
_METAL_STRESS = 150  # MPa: only metals are allowed so much


@dataclass(frozen=True)
class PipeFile:
    """A pipe with one length for each feature, and the file as it was written."""

    pipe: Pipe
    name: str
    written: dict[str, Any]


def read_pipe(source: PathLike | Mapping[str, Any], features: Table) -> PipeFile:
    """Read and check a pipe file, or a mapping with the same keys, for the given features."""
    if isinstance(source, Mapping):
        root = versioned(Section(dict(source), Path(option("pipe"))), _VERSION)
    else:
        root = read_toml(source, _VERSION)
    root.allow([*_PIPE_KEYS, "allowed_bend_stress_mpa", "ends", "soil", "compensators"])
    soil = root.section("soil")
    soil.allow([*_SOIL_KEYS, "slip_mm", "friction_kn_m", "lateral_kn_m"])
    compensators = root.section("compensators", {})
    compensators.allow(["balanced"])
    values = {name: _numbers(root, name, key, features) for name, key in _PIPE_KEYS.items()}

    at_bends = (
        "allowed_bend_stress_mpa" if "allowed_bend_stress_mpa" in root else "allowed_stress_mpa"
    )
    allowed_bend = _numbers(root, at_bends, _PIPE_KEYS["allowed_stress_mpa"], features)
    require, diameter = partial(_require, features), values["diameter_mm"]
    require(
        2 * values["wall_mm"] < diameter,
        root,
        "wall_mm",
        "must be under half of diameter_mm{}. Check both.",
    )
    require(
        (values["heating_k"] == 0) | (values["expansion_per_k"] > 0),
        root,
        "expansion_per_k",
        "is missing or 0, and heating_k needs it{}. Add it: steel has about 1.2e-5.",
    )
    soft = values["young_modulus_mpa"] < METAL_MODULUS_MPA
    if (odd := soft & (values["allowed_stress_mpa"] > _METAL_STRESS)).any():
        too_soft = Message(
            "{key}: is unusually low beside allowed_stress_mpa in {features}. Check the unit of "
            "both: steel has about 210,000 MPa.",
            key=root.where("young_modulus_mpa"),
            features=features.rows(odd),
        )
        warn(OPEN, "modulus_unusually_low", too_soft)
    is_capped = root.text("ends", "held", ("held", "capped")) == "capped"
    pipe = Pipe(
        **values,
        **_springs(soil, diameter, features),
        allowed_bend_stress_mpa=allowed_bend,
        capped=np.full(len(features), is_capped),
        balanced=np.full(len(features), compensators.flag("balanced", False)),
    )
    return PipeFile(pipe, str(root.file), root.data)


def _springs(soil: Section, diameter: np.ndarray, features: Table) -> dict[str, np.ndarray]:
    """Return the soil's greatest forces along and across the pipe, and the slips that they take."""
    require, lateral_slip = partial(_require, features), 0.1 * diameter
    if "friction_kn_m" in soil:
        if both := [name for name in _SOIL_KEYS if name in soil]:
            raise soil.error(
                f"gives the friction outright, so {listing(both)} would not be used. Keep one or "
                "the other.",
                "friction_kn_m",
            )
        friction = _numbers(soil, "friction_kn_m", _FRICTION, features)
        lateral = _LATERAL_IN_FRICTIONS * friction
    else:
        ground = {name: _numbers(soil, name, key, features) for name, key in _SOIL_KEYS.items()}
        require(
            ground["depth_m"] > diameter / 2000,
            soil,
            "depth_m",
            "leaves the pipe above ground{}. Give the depth of its axis, in metres.",
        )
        friction = soil_friction(diameter, **ground)
        require(
            friction > 0, soil, "friction_angle", "gives no friction{}. Raise it or adhesion_kpa."
        )
        depth = ground["depth_m"]
        lateral = soil_bearing(
            diameter, depth, ground["unit_weight_kn_m3"], ground["friction_angle"]
        )
        lateral_slip = np.minimum(lateral_slip, 0.04 * (1000 * depth + diameter / 2))
    if "lateral_kn_m" in soil:
        lateral = _numbers(soil, "lateral_kn_m", _LATERAL, features)
    return {
        "friction_kn_m": friction,
        "slip_mm": _numbers(soil, "slip_mm", _SLIP, features),
        "lateral_kn_m": lateral,
        "lateral_slip_mm": lateral_slip,
    }


def _require(features: Table, good: np.ndarray, section: Section, key: str, problem: str) -> None:
    if not good.all():
        raise section.error(problem.format(_for(features, ~good)), key)


def _numbers(section: Section, name: str, key: _Key, features: Table) -> np.ndarray:
    """Return a key's value for each feature."""
    origin = ""
    if isinstance(section.data.get(name), dict):
        field = section.section(name)
        field.allow(["field"])
        if (column := features.find(field.text("field"))) is None:
            known = listing(features.frame.columns, 30) or "no fields"
            raise field.error(
                f"{features.name} has no field {field.text('field')!r}. It has: {known}."
            )
        values = features.numbers(column)
        if (empty := np.isnan(values)).any():
            raise field.error(f"{column!r} is empty for {features.rows(empty)}. Fill it in.")
        origin = column
    else:
        given = name in section or key.default is None
        values = np.full(len(features), section.number(name) if given else key.default, dtype=float)

    def shown(chosen: np.ndarray) -> str:
        where = f" (field {origin!r}, {features.rows(chosen)})" if origin else ""
        return f"{number(values[chosen][0], 6)}{where}"

    bad = (values <= key.low if key.above else values < key.low) | (values > key.high)
    if bad.any():
        low, high = number(key.low), number(key.high)
        wanted = f"above {low} and at most {high}" if key.above else f"from {low} to {high}"
        raise section.error(
            f"{shown(bad)} is impossible. Keep it {wanted}, in the unit of its name.",
            name,
        )
    if (odd := (values != 0) & ((values < key.usual[0]) | (values > key.usual[1]))).any():
        unusual = Message(
            "{key}: {value} is unusual. Check its unit.", key=section.where(name), value=shown(odd)
        )
        warn(OPEN, "unusual_pipe_value", unusual)
    return values


def _for(features: Table, chosen: np.ndarray) -> str:
    return "" if chosen.all() and len(chosen) > 1 else f" for {features.rows(chosen)}"
