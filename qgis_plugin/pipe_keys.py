"""The keys of the engine's pipe file, with their labels and ranges."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

from .declared import Option


def _key(
    name: str, label: str, meaning: str, unit: str, low: float, high: float, **facts: Any
) -> Option:
    return Option(name, label, meaning, "number", unit=unit, low=low, high=high, **facts)


_needed = partial(_key, required=True)
_soil = partial(_key, section="soil")
_soil_needed = partial(_soil, required=True)
#: The heading in the dialog of each table of the file.
SECTIONS = {"": "The pipe's wall", "soil": "The soil", "compensators": "The pipe's own stress"}
KEYS = (
    _needed("diameter_mm", "outer diameter", "The outer diameter of the pipe.", "mm", 10, 1e4),
    _needed("wall_mm", "wall thickness", "The thickness of the wall.", "mm", 0.5, 500),
    _needed("young_modulus_mpa", "Young's modulus", "About 210000 for steel.", "MPa", 100, 1e6),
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
    _key(
        "bend_radius_d",
        "bend radius",
        "Of a bend that is drawn as a corner. Default: 1.5.",
        "diameters",
        0.5,
        1e4,
    ),
    _key(
        "allowed_bend_stress_mpa",
        "allowed stress at bends and tees",
        "If it differs from the allowed stress.",
        "MPa",
        0,
        1e5,
        above=True,
    ),
    Option(
        "ends",
        "dead ends",
        "held: the pipe is anchored there. capped: it is closed, and free to move. "
        "If not chosen, they are held, and tried both ways where it matters.",
        choices=("held", "capped"),
    ),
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
        "friction_kpa",
        "friction on the pipe's surface",
        "In place of the formula: one value, or the least of a range. Experience on mining ground "
        "gives 7.5 to 15 for polyethylene coating, and 15 to 30 for bitumen.",
        "kPa",
        0,
        1e6,
        above=True,
    ),
    _soil(
        "friction_kpa_high",
        "greatest friction on the pipe's surface",
        "The top of that range. The pipe must hold at both ends.",
        "kPa",
        0,
        1e6,
        above=True,
    ),
    _soil(
        "friction_kn_m",
        "friction, if known",
        "The friction on a metre of pipe, in place of depth, weight, angle, coating and adhesion.",
        "kN/m",
        0,
        1e9,
        above=True,
    ),
    _soil(
        "lateral_kn_m",
        "sideways resistance, if known",
        "The soil's greatest force across a metre of pipe. "
        "Without it, it follows from the soil's other values.",
        "kN/m",
        0,
        1e9,
        above=True,
    ),
    Option(
        "balanced",
        "balanced compensators",
        "Tick it if the compensators carry the pressure's thrust.",
        "switch",
        section="compensators",
    ),
    _key(
        "cost",
        "price of a compensator",
        "Fitted, in any currency.",
        "",
        0,
        math.inf,
        section="compensators",
    ),
)
