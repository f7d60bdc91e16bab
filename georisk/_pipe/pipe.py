"""A pipe and its soil as numbers. Forces are in kN, tension positive, and strains in mm/m."""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

#: A compensator keeps this far from a route's end, so that there is a span on both sides of it.
LEAST_SPAN_M = 0.05
#: No metal that is used for pipes has so low a modulus.
METAL_MODULUS_MPA = 50_000
#: The radius, in diameters, of a bend that is made by bending the pipe itself.
COLD_BEND_D = 40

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
    #: The soil's greatest sideways force, and the sideways slip at which that is reached.
    lateral_kn_m: np.ndarray
    lateral_slip_mm: np.ndarray
    bend_radius_d: np.ndarray
    allowed_bend_stress_mpa: np.ndarray
    #: Whether a dead end is free to slide, and whether a compensator carries the pressure's thrust.
    capped: np.ndarray
    balanced: np.ndarray

    def take(self, chosen: np.ndarray) -> "Pipe":
        """Return the chosen lengths."""
        return Pipe(*(getattr(self, field.name)[chosen] for field in fields(self)))

    def with_friction(self, factor: float) -> "Pipe":
        """Return the same pipe in soil with more or less friction."""
        return replace(self, friction_kn_m=self.friction_kn_m * factor)

    def table(self) -> np.ndarray:
        """Return all the numbers, shaped (fields, lengths)."""
        return np.array([getattr(self, field.name) for field in fields(self)])

    @cached_property
    def kn_per_mpa(self) -> np.ndarray:
        """The wall's area, as the force that one MPa makes."""
        return np.pi * (self.diameter_mm - self.wall_mm) * self.wall_mm / 1000

    @cached_property
    def stiffness(self) -> np.ndarray:
        """E A, in kN for each mm/m."""
        return self.young_modulus_mpa * self.kn_per_mpa / 1000

    @cached_property
    def bore_mm(self) -> np.ndarray:
        """The inner diameter."""
        return self.diameter_mm - 2 * self.wall_mm

    @cached_property
    def inertia_m4(self) -> np.ndarray:
        """The wall's second moment of area."""
        return np.pi / 64 * (self.diameter_mm**4 - self.bore_mm**4) / 1e12

    @cached_property
    def bending_kn_m2(self) -> np.ndarray:
        """E I."""
        return 1000 * self.young_modulus_mpa * self.inertia_m4

    @cached_property
    def kn_m_per_mpa(self) -> np.ndarray:
        """The section modulus, as the moment that makes one MPa in the outer fibre."""
        return 2e6 * self.inertia_m4 / self.diameter_mm

    @cached_property
    def thrust_kn(self) -> np.ndarray:
        """The pressure on the bore. The wall's force less this is the effective force."""
        return self.pressure_mpa * np.pi / 4 * self.bore_mm**2 / 1000

    @cached_property
    def restrained_kn(self) -> np.ndarray:
        """The effective force that pressure and heating make in a pipe that cannot move."""
        return self.stiffness * self.restrained_strain - self.thrust_kn

    @cached_property
    def compensator_kn(self) -> np.ndarray:
        """The wall's force beside a compensator. A balanced one carries the thrust."""
        return self.thrust_kn * self.balanced

    @cached_property
    def loose_thrust_kn(self) -> np.ndarray:
        """The thrust that a compensator lets loose: all of it, unless it is balanced."""
        return self.thrust_kn - self.compensator_kn

    @cached_property
    def release_strain(self) -> np.ndarray:
        """By how much pressure and heating would shorten the pipe between two compensators."""
        return self.restrained_strain - self.compensator_kn / self.stiffness

    @cached_property
    def hoop_mpa(self) -> np.ndarray:
        """The stress around a thin wall, p D / 2t."""
        return self.pressure_mpa * self.diameter_mm / (2 * self.wall_mm)

    @cached_property
    def restrained_strain(self) -> np.ndarray:
        """By how much pressure and heating would shorten the pipe if nothing held it."""
        poisson = self.poisson_ratio * self.hoop_mpa / self.young_modulus_mpa
        return 1000 * (poisson - self.expansion_per_k * self.heating_k)

    @cached_property
    def grip_m(self) -> np.ndarray:
        """The length over which a force fades to 1/e in soil that does not slip."""
        return np.sqrt(self.stiffness * self.slip_mm / self.friction_kn_m)

    @cached_property
    def lateral_grip_m(self) -> np.ndarray:
        """1 / β: the length over which a moment fades to 1/e in elastic soil (Hetényi, 1946)."""
        return (4 * self.bending_kn_m2 * self.lateral_slip_mm / 1000 / self.lateral_kn_m) ** 0.25

    @cached_property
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
