"""The other plausible values of what is left out about a pipe. They are georisk's own."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from georisk._options.declaration import is_default
from georisk._pipe.pipe import METAL_MODULUS_MPA, Pipe
from georisk._pipe.study import PipeStudy

#: The hoop stress of a pipe that is run as hard as is usual, over its allowed stress.
HOOP_SHARE = 0.72
HEATING_K = 15.0
SHORT_STROKE_MM = 50.0

_STEEL_EXPANSION = 1.2e-5  # per K


@dataclass(frozen=True)
class Duty:
    """What is asked of a pipe: its pressure and heating, in one or two ways, and its stroke."""

    pipes: list[Pipe]
    stroke_mm: float


def under_usual_pressure(pipe: Pipe) -> Pipe:
    """Return the pipe at the highest pressure that is usual for it."""
    hoop = HOOP_SHARE * pipe.allowed_stress_mpa
    return replace(pipe, pressure_mpa=hoop * 2 * pipe.wall_mm / pipe.diameter_mm)


def harder_duties(study: PipeStudy) -> Iterator[tuple[str, Duty]]:
    """Yield each input that is not given, with a duty that includes the earlier ones."""
    pipe, written = study.pipe, study.written
    duty = Duty([pipe], study.stroke_mm)
    if "pressure_mpa" not in written:
        duty = replace(duty, pipes=[pipe, under_usual_pressure(pipe)])
        yield "pressure_mpa", duty
    if "heating_k" not in written:
        unknown = (pipe.expansion_per_k == 0) & (pipe.young_modulus_mpa >= METAL_MODULUS_MPA)
        expansion = np.where(unknown, _STEEL_EXPANSION, pipe.expansion_per_k)
        heated = [
            replace(one, heating_k=one.heating_k + change, expansion_per_k=expansion)
            for one in duty.pipes
            for change in (-HEATING_K, HEATING_K)
        ]
        duty = replace(duty, pipes=heated)
        yield "heating_k", duty
    if study.existing is not None and is_default(study.stroke_mm):
        yield "stroke", replace(duty, stroke_mm=SHORT_STROKE_MM)
