"""Stress in a straight, restrained pipe, and the limit states that judge it. Units: mm, MPa, N.

The stresses and the ``axial`` limit state follow Mihelová, Frydrýšek and Jančo. With diameter d,
wall h, pressure p, heating Δt and Poisson's ratio μ:

    hoop = p d / 2h        axial = -E α Δt - (1 - 2μ) p d / 4h

The states ``von-mises`` and ``tresca`` are georisk's own. They combine the hoop stress with the
restrained wall's axial stress, μ hoop - E α Δt. Every array has one item for each sample.
"""

from collections.abc import Mapping

import numpy as np

Arrays = Mapping[str, np.ndarray]


def stresses(inputs: Arrays) -> dict[str, np.ndarray]:
    """Return the wall's area, forces and stresses; compression is negative."""
    d, h, mu = inputs["diameter_mm"], inputs["wall_mm"], inputs["poisson_ratio"]
    area = np.pi * d * h
    hoop = inputs["pressure_mpa"] * d / (2 * h)
    thermal = -inputs["young_modulus_mpa"] * inputs["expansion_per_k"] * inputs["heating_k"]
    from_pressure = -(1 - 2 * mu) * hoop / 2
    return {
        "area_mm2": area,
        "thermal_force_n": thermal * area,
        "pressure_force_n": from_pressure * area,
        "axial_stress_mpa": thermal + from_pressure,
        "hoop_stress_mpa": hoop,
        "wall_axial_stress_mpa": mu * hoop + thermal,
    }


def equivalent_stress(state: str, values: Arrays) -> np.ndarray:
    """Return the stress that a limit state compares with the yield point."""
    if state == "axial":
        return np.abs(values["axial_stress_mpa"])
    axial, hoop = values["wall_axial_stress_mpa"], values["hoop_stress_mpa"]
    if state == "von-mises":
        return np.sqrt(axial * axial - axial * hoop + hoop * hoop)
    return np.maximum(np.maximum(np.abs(axial), hoop), np.abs(axial - hoop))


def spare_stress(state: str, values: Arrays) -> tuple[np.ndarray, np.ndarray]:
    """Return the least and greatest axial stress that can be added without yield; NaN if none."""
    strength, hoop = values["yield_mpa"], values["hoop_stress_mpa"]
    if state == "axial":
        return -strength - values["axial_stress_mpa"], strength - values["axial_stress_mpa"]
    if state == "von-mises":
        with np.errstate(invalid="ignore"):
            half = np.sqrt(strength * strength - 0.75 * hoop * hoop)
        low, high = hoop / 2 - half, hoop / 2 + half
    else:
        high = np.where(hoop <= strength, strength, np.nan)
        low = hoop - high
    return low - values["wall_axial_stress_mpa"], high - values["wall_axial_stress_mpa"]
