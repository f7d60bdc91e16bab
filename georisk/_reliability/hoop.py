"""The warning that the axial limit state, by ignoring hoop stress, understates P_f."""

from collections.abc import Iterable, Iterator

import numpy as np

from georisk._feedback import warn
from georisk._findings import OPEN
from georisk._language import Message
from georisk._reliability.case import Case
from georisk._reliability.confidence import interval
from georisk._reliability.stress import equivalent_stress, spare_stress

Chunk = dict[str, np.ndarray]

#: Yield at less than this share of the strain that the axial state allows is worth a warning.
_NOTABLY_SOONER = 0.9
_ADVICE = Message('Set limit_state = "von-mises" in the case file to count it.')


def watching_hoop(
    case: Case, chunks: Iterable[Chunk], transfer: float | None = None
) -> Iterator[Chunk]:
    """Pass a simulation's chunks on, and warn after the last if hoop stress matters.

    `transfer` is for a map: the share of the strain there that reaches the wall.
    """
    if case.limit_state != "axial":
        yield from chunks
        return
    samples = axial = von_mises = 0
    hoop, under_strain = 0.0, None
    for values in chunks:
        if transfer and not samples:
            under_strain = _sooner_under_strain(values, transfer)
        strength = values["yield_mpa"]
        samples += len(strength)
        axial += int((equivalent_stress("axial", values) > strength).sum())
        von_mises += int((equivalent_stress("von-mises", values) > strength).sum())
        hoop += float(values["hoop_stress_mpa"].sum())
        yield values
    low, high = interval(von_mises, samples)[0], interval(axial, samples)[1]
    shown, allowed = axial / samples or high, case.allowed_pf
    effect = under_strain
    if low > 2 * shown or (allowed is not None and shown <= allowed < low):
        pf = von_mises / samples
        if transfer:
            effect = Message("With it, by von Mises, P_f is {pf:number} with no strain.", pf=pf)
        else:
            effect = Message("With it, by von Mises, P_f is {pf:number}.", pf=pf)
    if effect:
        ignored = Message(
            "The axial limit state ignores hoop stress, which averages {hoop:.0f} MPa here.",
            hoop=hoop / samples,
        )
        warn(OPEN, "hoop_stress_ignored", ignored, effect, _ADVICE)


def _sooner_under_strain(values: Chunk, transfer: float) -> Message | None:
    """Compare the strains at which half of the samples yield, and word a notable difference."""
    per_strain = values["young_modulus_mpa"] * transfer / 1000
    outwards = np.array([[-1], [1]])
    axial, von_mises = (
        np.median(np.nan_to_num(outwards * spare_stress(state, values) / per_strain).clip(0), 1)
        for state in ("axial", "von-mises")
    )
    in_compression, in_tension = von_mises < _NOTABLY_SOONER * axial
    if in_compression:
        return Message(
            "With it, by von Mises, the pipe yields at {strain:number} mm/m of compression, not "
            "{axial:number}.",
            strain=von_mises[0],
            axial=axial[0],
        )
    if in_tension:
        return Message(
            "With it, by von Mises, the pipe yields at {strain:number} mm/m of tension, not "
            "{axial:number}.",
            strain=von_mises[1],
            axial=axial[1],
        )
    return None
