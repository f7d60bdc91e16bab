"""A pipe and its soil as numbers. Forces are in kN, tension positive, and strains in mm/m."""

from dataclasses import dataclass, fields

import numpy as np

#: A compensator keeps this far from a route's end, so that there is a span on both sides of it.
LEAST_SPAN_M = 0.05
#: No metal that is used for pipes has so low a modulus.
METAL_MODULUS_MPA = 50_000


@dataclass(frozen=True)
class Pipe:
    """Several lengths of pipe: every field has one item for each."""

    diameter_mm: np.ndarray
    wall_mm: np.ndarray
    young_modulus_mpa: np.ndarray
    allowed_stress_mpa: np.ndarray
    poisson_ratio: np.ndarray
    pressure_mpa: np.ndarray
    heating_k: np.ndarray
    expansion_per_k: np.ndarray
    friction_kn_m: np.ndarray
    slip_mm: np.ndarray

    def take(self, chosen: np.ndarray) -> "Pipe":
        """Return the chosen lengths."""
        return Pipe(*(getattr(self, field.name)[chosen] for field in fields(self)))

    def table(self) -> np.ndarray:
        """Return all the numbers, shaped (fields, lengths)."""
        return np.array([getattr(self, field.name) for field in fields(self)])

    @property
    def kn_per_mpa(self) -> np.ndarray:
        """The wall's area, as the force that one MPa makes."""
        return np.pi * (self.diameter_mm - self.wall_mm) * self.wall_mm / 1000

    @property
    def stiffness(self) -> np.ndarray:
        """E A, in kN for each mm/m."""
        return self.young_modulus_mpa * self.kn_per_mpa / 1000

    @property
    def hoop_mpa(self) -> np.ndarray:
        """The stress around a thin wall, p D / 2t."""
        return self.pressure_mpa * self.diameter_mm / (2 * self.wall_mm)

    @property
    def restrained_strain(self) -> np.ndarray:
        """By how much pressure and heating would shorten the pipe if nothing held it."""
        poisson = self.poisson_ratio * self.hoop_mpa / self.young_modulus_mpa
        return 1000 * (poisson - self.expansion_per_k * self.heating_k)

    @property
    def grip_m(self) -> np.ndarray:
        """The length over which a force fades to 1/e in soil that does not slip."""
        return np.sqrt(self.stiffness * self.slip_mm / self.friction_kn_m)

    @property
    def slip_reach_m(self) -> np.ndarray:
        """The length in which friction builds up the greatest force that could be allowed."""
        # Beside a hoop stress, von Mises allows an axial one of up to 2 / √3 times the allowed.
        return 1.15 * self.allowed_stress_mpa * self.kn_per_mpa / self.friction_kn_m

    def stress_ratio(self, axial_mpa: np.ndarray) -> np.ndarray:
        """Return von Mises' stress over the allowed one. The last axis is that of the lengths."""
        hoop = self.hoop_mpa
        return np.sqrt(axial_mpa * (axial_mpa - hoop) + hoop * hoop) / self.allowed_stress_mpa

    def allowed_axial_mpa(self) -> np.ndarray:
        """Return the (2, lengths) least and greatest axial stress that hold; NaN if none does."""
        with np.errstate(invalid="ignore"):
            half = np.sqrt(self.allowed_stress_mpa**2 - 0.75 * self.hoop_mpa**2)
        return self.hoop_mpa / 2 + np.array([-half, half])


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
