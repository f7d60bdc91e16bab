"""One type of pipe: its kind, its size and its limits, from its keys."""

from collections.abc import Callable
from typing import Any

import numpy as np

from georisk._feedback import listing, warn
from georisk._findings import OPEN
from georisk._language import Message
from georisk._pipe.pipe import (
    BY_JOINTS,
    BY_STRAIN,
    BY_STRESS,
    METAL_MODULUS_MPA,
    UNLIMITED_MPA,
    lacks_plastic_expansion,
)
from georisk._pipe.sizes import STEEL_DIAMETERS, Size, read_size, steel_diameter
from georisk._pipe.soil import springs
from georisk._pipe.values import Reader, Values, plain_number

_JOINT_KEYS = ("joint_spacing_m", "joint_travel_mm")
_PLAIN_KEYS = (
    *("young_modulus_mpa", "poisson_ratio", "pressure_mpa", "heating_k", "expansion_per_k"),
    "bend_radius_d",
)
_METAL_STRESS = 150  # MPa: only metals are allowed so much
_MOST_GPA = 300  # a lesser modulus is a metal's, in the wrong unit
#: No pipeline is wider in inches, and no metal pipe in millimetres is stouter or thinner.
_MOST_INCHES, _LEAST_WALLS_ACROSS, _LEAST_WALL_MM = 64, 6, 1.2
_LEAST_MAIN_MM = 25


def read_type(values: Values) -> dict[str, Any]:
    """Return the fields of a `Pipe` that a type sets. They are NaN where a feature lacks one."""
    limit = values.one_of(["allowed_stress_mpa"], ["allowed_strain_mm_m"], _JOINT_KEYS)
    if limit in _JOINT_KEYS:
        return {"kind": BY_JOINTS} | {key: values.numbers(key) for key in _JOINT_KEYS}

    pipe: dict[str, Any] = {key: values.numbers(key) for key in _PLAIN_KEYS}
    modulus = pipe["young_modulus_mpa"]
    diameter, wall = _size(values, modulus >= METAL_MODULUS_MPA)
    values.refuse(
        (pipe["heating_k"] != 0) & ~np.isnan(pipe["heating_k"]) & (pipe["expansion_per_k"] == 0),
        "expansion_per_k",
        Message(
            "is missing or 0, and heating_k needs it. Add it: steel has about 1.2e-5, and "
            "polyethylene 2e-4."
        ),
    )
    allowed, bend_key = values.numbers(limit), "allowed_bend_stress_mpa"
    if limit == "allowed_stress_mpa":
        kind, at_bends = BY_STRESS, values.numbers(bend_key) if bend_key in values else allowed
        _check_modulus(values, modulus, allowed)
    else:
        kind, allowed = BY_STRAIN, allowed * modulus / 1000
        is_heated = np.abs(pipe["heating_k"]) > 0
        _question_expansion(
            values, is_heated & lacks_plastic_expansion(modulus, pipe["expansion_per_k"])
        )
        # The file's default is a steel's, unless it stands beside the allowed strain.
        is_own = bend_key in values.sections[0] or bend_key in values.holder(limit)
        at_bends = values.numbers(bend_key) if is_own else np.full(len(allowed), UNLIMITED_MPA)
    return {
        **pipe,
        **springs(values.under("soil"), diameter),
        "kind": kind,
        "diameter_mm": diameter,
        "wall_mm": wall,
        "allowed_stress_mpa": allowed,
        "allowed_bend_stress_mpa": at_bends,
        "capped": values.holder("ends").text("ends", "held", ("held", "capped")) == "capped",
        "balanced": values.under("compensators").holder("balanced").flag("balanced", False),
    }


def _size(values: Values, is_metal: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the outer diameter and the wall. A plastic's nominal size is its outer diameter."""
    across, through = values.one_of(["diameter_mm"], ["dn"]), values.one_of(["wall_mm"], ["sdr"])
    read = _reader(lambda size: size.outer or size.nominal or size.bare)
    written = values.numbers(across, read)
    is_nominal, column = np.full(len(written), across == "dn"), values.column(across)
    if column:  # a cell may say for itself which it is
        sizes = (read_size(cell) or Size() for cell in values.texts(column, read))
        is_nominal = np.array([not s.outer and bool(s.nominal or across == "dn") for s in sizes])
    diameter = np.where(is_nominal.astype(bool) & is_metal, steel_diameter(written), written)
    unlisted = np.isnan(diameter) & ~np.isnan(written)
    if column:
        values.lacks[unlisted] = column
    else:
        known = listing(STEEL_DIAMETERS, 30)
        values.refuse(
            unlisted,
            across,
            Message("is no size of steel pipe ({names}). Give diameter_mm.", names=known),
        )

    # In a field that holds the whole size, a number alone is the diameter.
    is_shared = column is not None and column == values.column(through)
    if through == "sdr":
        wall = diameter / values.numbers(through, _reader(lambda size: size.sdr, is_shared))
    else:
        wall = values.numbers(through, _reader(lambda size: size.wall, is_shared))
    hint = Message("must be under half of the diameter. Check both: they are in mm, not inches.")
    values.refuse(2 * wall >= diameter, through, hint)

    is_odd = is_metal & ((diameter < _LEAST_WALLS_ACROSS * wall) | (wall < _LEAST_WALL_MM))
    all_small = column is not None and np.fmax.reduce(written, initial=0) < _LEAST_MAIN_MM
    if (inches := (written <= _MOST_INCHES) & (is_odd | all_small)).any():
        questioned = Message(
            "{key}: a diameter of {diameter:g} with a wall of {wall:.3g} ({features}) looks like "
            "inches. Give both in mm.",
            key=values.holder(across).where(across),
            diameter=written[inches][0],
            wall=wall[inches][0],
            features=values.features.rows(inches),
        )
        warn(OPEN, "diameter_like_inches", questioned)
    return diameter, wall


def _reader(part: Callable[[Size], str], is_shared: bool = False) -> Reader:
    """Read one `part` of a size, or a number alone unless the field `is_shared` between parts."""

    def read(cell: str) -> str | None:
        size = Size(bare=cell) if plain_number(cell) else read_size(cell)
        return None if size is None else part(size) or ("" if is_shared else size.bare)

    return read


def _question_expansion(values: Values, odd: np.ndarray) -> None:
    if odd.any():
        of_metal = Message(
            "{key}: is a metal's, and would understate the strain of plastic ({features}). Give "
            "that type its own: polyethylene has about 2e-4.",
            key=values.holder("expansion_per_k").where("expansion_per_k"),
            features=values.features.rows(odd),
        )
        warn(OPEN, "unusual_pipe_value", of_metal)


def _check_modulus(values: Values, modulus: np.ndarray, allowed: np.ndarray) -> None:
    values.refuse(
        modulus < _MOST_GPA,
        "young_modulus_mpa",
        Message(
            "is impossible beside allowed_stress_mpa. Give it in MPa: steel has about 210,000."
        ),
    )
    if (odd := (modulus < METAL_MODULUS_MPA) & (allowed > _METAL_STRESS)).any():
        too_soft = Message(
            "{key}: is unusually low beside allowed_stress_mpa in {features}. Check the unit of "
            "both: steel has about 210,000 MPa.",
            key=values.holder("young_modulus_mpa").where("young_modulus_mpa"),
            features=values.features.rows(odd),
        )
        warn(OPEN, "modulus_unusually_low", too_soft)
