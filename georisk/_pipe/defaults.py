"""The other plausible values of what is left out about a pipe. They are georisk's own."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from georisk._options.declaration import is_default
from georisk._pipe.pipe import (
    METAL_MODULUS_MPA,
    PLASTIC_EXPANSION,
    STEEL_EXPANSION,
    Pipe,
    lacks_plastic_expansion,
)
from georisk._pipe.study import PipeStudy

#: The hoop stress of a pipe that is run as hard as is usual, over its allowed stress.
HOOP_SHARE = 0.72
HEATING_K = 15.0
SHORT_STROKE_MM = 50.0


@dataclass(frozen=True)
class Duty:
    """What is asked of a pipe: its pressure and heating, in one or two ways, and its stroke."""

    pipes: list[Pipe]
    stroke_mm: float


def under_usual_pressure(study: PipeStudy) -> Pipe | None:
    """Return the pipe at its highest usual pressure wherever none is given, if that is anywhere.

    Pipe that is judged by strain has no allowed stress from which such a pressure would follow.
    """
    pipe = study.pipe
    unknown = ~study.file.given["pressure_mpa"] & ~pipe.by_strain
    if not unknown.any():
        return None
    usual = HOOP_SHARE * pipe.allowed_stress_mpa * 2 * pipe.wall_mm / pipe.diameter_mm
    return replace(pipe, pressure_mpa=np.where(unknown, usual, pipe.pressure_mpa))


def harder_duties(study: PipeStudy) -> Iterator[tuple[str, Duty]]:
    """Yield each input that is not given, with a duty that includes the earlier ones."""
    pipe = study.pipe
    duty = Duty([pipe], study.stroke_mm)
    if pressed := under_usual_pressure(study):
        duty = replace(duty, pipes=[pipe, pressed])
        yield "pressure_mpa", duty
    is_steel = (pipe.expansion_per_k == 0) & (pipe.young_modulus_mpa >= METAL_MODULUS_MPA)
    is_plastic = pipe.by_strain & lacks_plastic_expansion(
        pipe.young_modulus_mpa, pipe.expansion_per_k
    )
    unknown = ~study.file.given["heating_k"]
    expansion = np.select(
        [unknown & is_steel, unknown & is_plastic],
        [STEEL_EXPANSION, PLASTIC_EXPANSION],
        pipe.expansion_per_k,
    )
    if (unknown & (expansion > 0)).any():
        heated = [
            replace(one, heating_k=one.heating_k + change * unknown, expansion_per_k=expansion)
            for one in duty.pipes
            for change in (-HEATING_K, HEATING_K)
        ]
        duty = replace(duty, pipes=heated)
        yield "heating_k", duty
    lacks_stroke = study.existing is not None and np.isnan(study.existing.records.stroke_mm).any()
    if lacks_stroke and is_default(study.stroke_mm):
        yield "stroke", replace(duty, stroke_mm=SHORT_STROKE_MM)
