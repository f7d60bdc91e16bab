"""The soil's springs along and across a pipe, from the pipe file's table ``[soil]``."""

import numpy as np

from georisk._feedback import listing, warn
from georisk._findings import NOTE
from georisk._language import Message
from georisk._pipe.values import Values

#: The keys of the sideways force's formula, and those of the friction's.
_BEARING_KEYS = ("depth_m", "unit_weight_kn_m3", "friction_angle")
_FORMULA_KEYS = (*_BEARING_KEYS, "coating_factor", "adhesion_kpa")
_LATERAL_IN_FRICTIONS = 13  # where the soil is not described, as in medium sand

#: Sand's N_qh is a polynomial in H / D. These are its coefficients, lowest first, by friction angle
#: (American Lifelines Alliance, 2001).
_BEARING_FACTORS = {
    20: (2.399, 0.439, -0.030, 1.059e-3, -1.754e-5),
    25: (3.332, 0.839, -0.090, 5.606e-3, -1.319e-4),
    30: (4.565, 1.234, -0.089, 4.275e-3, -9.159e-5),
    35: (6.816, 2.019, -0.146, 7.651e-3, -1.683e-4),
    40: (10.959, 1.783, 0.045, -5.425e-3, -1.153e-4),
    45: (17.658, 3.309, 0.048, -6.443e-3, -1.299e-4),
}
_DEEPEST = 15  # H / D, beyond which the polynomials turn over


def friction_way(soil: Values) -> str:
    """Return the key that gives the friction, or "" if the formula does."""
    for section in soil.sections:
        if "friction_kn_m" in section and (both := [k for k in _FORMULA_KEYS if k in section]):
            raise section.error(
                Message(
                    "gives the friction outright, so {names} would not be used. Keep one or the "
                    "other.",
                    names=listing(both),
                ),
                "friction_kn_m",
            )
    for section in soil.sections:
        if "friction_kpa" in section or "friction_kn_m" in section:
            return soil.one_of(["friction_kpa"], ["friction_kn_m"])
        if "coating_factor" in section or "adhesion_kpa" in section:  # only the formula uses them
            break
    return ""


def springs(soil: Values, diameter: np.ndarray) -> dict[str, np.ndarray]:
    """Return the fields of a `Pipe` that describe its soil."""
    way, lateral_slip = friction_way(soil), 0.1 * diameter
    low_share = low_lateral_share = np.ones(len(diameter))
    has_ground = not way or (way == "friction_kpa" and all(key in soil for key in _BEARING_KEYS))
    used = _FORMULA_KEYS if not way else _BEARING_KEYS if has_ground else ()
    ground = [soil.numbers(key) for key in used]
    if unused := [key for key in _FORMULA_KEYS if key in soil.sections[0] and key not in used]:
        idle = Message(
            "{key} gives the friction, so these are not used: {unused}.",
            key=soil.holder(way).where(way),
            unused=listing(unused),
        )
        warn(NOTE, "soil_keys_not_used", idle)

    if way == "friction_kpa":
        low, high = _friction_range(soil)
        friction, low_share = np.pi * diameter / 1000 * high, low / high
    elif way:
        friction = soil.numbers(way)
    else:
        friction = soil_friction(diameter, *ground)
        soil.refuse(
            friction <= 0, "friction_angle", Message("gives no friction. Raise it or adhesion_kpa.")
        )

    if has_ground:
        depth = ground[0]
        soil.refuse(
            depth <= diameter / 2000,
            "depth_m",
            Message("leaves the pipe above ground. Give the depth of its axis, in metres."),
        )
        lateral_slip = np.minimum(lateral_slip, 0.04 * (1000 * depth + diameter / 2))
    if "lateral_kn_m" in soil:
        lateral = soil.numbers("lateral_kn_m")
    elif has_ground:
        lateral = soil_bearing(diameter, *ground[:3])
    else:
        lateral, low_lateral_share = _LATERAL_IN_FRICTIONS * friction, low_share
    return {
        "friction_kn_m": friction,
        "slip_mm": soil.numbers("slip_mm"),
        "lateral_kn_m": lateral,
        "lateral_slip_mm": lateral_slip,
        "low_friction_share": low_share,
        "low_lateral_share": low_lateral_share,
    }


def _friction_range(soil: Values) -> np.ndarray:
    """Return the (2, features) least and greatest friction, in kPa."""
    key, section = "friction_kpa", soil.holder("friction_kpa")
    if not isinstance(section.data[key], list):
        return np.array([soil.numbers(key)] * 2)
    ends = soil.checked(key, np.array(section.numbers(key)))
    if len(ends) != 2 or ends[0] > ends[1]:
        raise section.error(
            Message("must be one number, or the least and the greatest: [7.5, 15]."), key
        )
    return ends[:, None].repeat(len(soil.features), axis=1)


def soil_friction(
    diameter_mm: np.ndarray,
    depth_m: np.ndarray,
    unit_weight_kn_m3: np.ndarray,
    friction_angle: np.ndarray,
    coating_factor: np.ndarray,
    adhesion_kpa: np.ndarray,
) -> np.ndarray:
    """Return the greatest force along a pipe that soil can pass to it, in kN/m.

    T_u = π D (adhesion + H γ (1 + K0) / 2 · tan(f φ)), with K0 = 1 - sin φ and H the depth of the
    axis (American Lifelines Alliance, 2001).
    """
    angle = np.radians(friction_angle)
    pressure = depth_m * unit_weight_kn_m3 * (2 - np.sin(angle)) / 2
    return np.pi * diameter_mm / 1000 * (adhesion_kpa + pressure * np.tan(coating_factor * angle))


def soil_bearing(
    diameter_mm: np.ndarray,
    depth_m: np.ndarray,
    unit_weight_kn_m3: np.ndarray,
    friction_angle: np.ndarray,
) -> np.ndarray:
    """Return the greatest sideways force that sand can pass to a pipe, in kN/m.

    P_u = N_qh γ H D (American Lifelines Alliance, 2001). N_qh is interpolated between the table's
    friction angles, and beyond them is that of the nearest.
    """
    diameter, angles = diameter_mm / 1000, list(_BEARING_FACTORS)
    columns = zip(*_BEARING_FACTORS.values(), strict=True)
    coefficients = np.array([np.interp(friction_angle, angles, column) for column in columns])
    depth_ratio = np.minimum(depth_m / diameter, _DEEPEST)
    factor = np.polynomial.polynomial.polyval(depth_ratio, coefficients, tensor=False)
    return factor * unit_weight_kn_m3 * depth_m * diameter
