"""A pipe and its soil as numbers. Forces are in kN, tension positive, and strains in mm/m."""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

#: A compensator keeps this far from a route's end, so that there is a span on both sides of it.
LEAST_SPAN_M = 0.05
#: No metal that is used for pipes has so low a modulus.
METAL_MODULUS_MPA = 50_000
#: The thermal expansion of steel and of polyethylene, per K.
STEEL_EXPANSION, PLASTIC_EXPANSION = 1.2e-5, 2e-4
#: The radius, in diameters, of a bend that is made by bending the pipe itself.
COLD_BEND_D = 40

#: How a pipe is judged. The first two are continuous, and are solved. The third is socketed.
BY_STRESS, BY_STRAIN, BY_JOINTS, UNKNOWN = range(4)
#: The allowed stress where none is set.
UNLIMITED_MPA = 1e9


@dataclass(frozen=True)
class Pipe:
    """Several lengths of pipe: every field has one item for each."""

    #: One of `BY_STRESS` and its kin. Pipe that is not solved has stand-ins for its other numbers.
    kind: np.ndarray
    diameter_mm: np.ndarray
    wall_mm: np.ndarray
    young_modulus_mpa: np.ndarray
    #: For pipe that is judged by strain, the stress that the allowed strain makes.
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
    #: Those two forces are at the top of any range. These are their shares at its bottom.
    low_friction_share: np.ndarray
    low_lateral_share: np.ndarray
    bend_radius_d: np.ndarray
    allowed_bend_stress_mpa: np.ndarray
    #: Whether a dead end is free to slide, and whether a compensator carries the pressure's thrust.
    capped: np.ndarray
    balanced: np.ndarray
    #: Of socketed pipe. Any other has 0.
    joint_spacing_m: np.ndarray
    joint_travel_mm: np.ndarray

    def take(self, chosen: np.ndarray) -> "Pipe":
        """Return the chosen lengths."""
        return Pipe(*(getattr(self, field.name)[chosen] for field in fields(self)))

    def with_friction(self, factor: np.ndarray | float) -> "Pipe":
        """Return the same pipe in soil with more or less friction."""
        return replace(self, friction_kn_m=self.friction_kn_m * factor)

    def at_each_friction(self) -> list["Pipe"]:
        """Return the pipe at the top and at the bottom of its friction's range, if it has one."""
        if not self.has_range.any():
            return [self]
        low = replace(
            self.with_friction(self.low_friction_share),
            lateral_kn_m=self.lateral_kn_m * self.low_lateral_share,
        )
        return [self, low]

    def table(self) -> np.ndarray:
        """Return all the numbers, shaped (fields, lengths)."""
        return np.array([getattr(self, field.name) for field in fields(self)])

    @cached_property
    def is_solved(self) -> np.ndarray:
        """Whether it is continuous, and known."""
        return self.kind <= BY_STRAIN

    @cached_property
    def by_strain(self) -> np.ndarray:
        """Whether it is judged by its strain."""
        return self.kind == BY_STRAIN

    @cached_property
    def judges_bending(self) -> np.ndarray:
        """Whether its bends and tees have a limit."""
        return self.is_solved & (self.allowed_bend_stress_mpa < UNLIMITED_MPA)

    @cached_property
    def has_range(self) -> np.ndarray:
        """Whether its friction is given as a range."""
        return self.low_friction_share < 1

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
        force = 1.15 * self.allowed_stress_mpa * self.kn_per_mpa
        return force / (self.friction_kn_m * self.low_friction_share)

    def stress_ratio(self, axial_mpa: np.ndarray) -> np.ndarray:
        """Return von Mises' stress, or else the axial strain, over the allowed one.

        The last axis is that of the lengths. The strain is without free thermal expansion.
        """
        hoop = self.hoop_mpa
        stress = np.sqrt(axial_mpa * (axial_mpa - hoop) + hoop * hoop)
        if self.by_strain.any():
            stress = np.where(self.by_strain, np.abs(axial_mpa - self.poisson_ratio * hoop), stress)
        return stress / self.allowed_stress_mpa

    def allowed_axial_mpa(self) -> np.ndarray:
        """Return the (2, lengths) least and greatest axial stress that hold; NaN if none does."""
        hoop, allowed = self.hoop_mpa, self.allowed_stress_mpa
        with np.errstate(invalid="ignore"):
            half = np.where(self.by_strain, allowed, np.sqrt(allowed**2 - 0.75 * hoop**2))
        return hoop * np.where(self.by_strain, self.poisson_ratio, 0.5) + np.array([-half, half])


def lacks_plastic_expansion(modulus_mpa: np.ndarray, expansion_per_k: np.ndarray) -> np.ndarray:
    """Mark plastic whose thermal expansion is a metal's, or none."""
    return (modulus_mpa < METAL_MODULUS_MPA) & (expansion_per_k < PLASTIC_EXPANSION / 5)
