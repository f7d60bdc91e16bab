"""The probability of first yield against axial strain, from one simulation.

Each sample is safe within one interval of strain, so the probability at any strain is a count of
sorted interval ends. Adding E · transfer · strain to the axial stress is georisk's own.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from georisk._reliability.case import Case
from georisk._reliability.confidence import interval
from georisk._reliability.simulation import chunks
from georisk._reliability.stress import spare_stress

_MOST_SAMPLES = 10_000_000


@dataclass(frozen=True)
class StrainCurve:
    """Sorted ends of the safe intervals, in mm/m. Samples that have none always yield."""

    lows: np.ndarray
    highs: np.ndarray
    samples: int
    floor: float  # the upper confidence bound when no sample yields
    facts: dict[str, Any]

    def __call__(self, strain: np.ndarray) -> np.ndarray:
        safe = np.searchsorted(self.lows, strain, "right") - np.searchsorted(self.highs, strain)
        share = np.maximum((self.samples - safe) / self.samples, self.floor)
        return np.where(np.isnan(strain), np.nan, share)


def strain_curve(case: Case, of_pipe: bool = False) -> StrainCurve:
    """Simulate at most ten million samples, against the strain of the ground or `of_pipe`."""
    samples = min(case.samples, _MOST_SAMPLES)
    ends = []
    transfer = 1 if of_pipe else case.transfer
    for values in chunks(case, samples, transfer):
        per_strain = values["young_modulus_mpa"] * (transfer / 1000)
        ends.append(np.array(spare_stress(case.limit_state, values)) / per_strain)
    joined = np.concatenate(ends, axis=1)
    joined.sort(axis=1)  # NaN goes last
    lows, highs = joined[:, : np.searchsorted(joined[0], np.inf)]
    floor = interval(0, samples)[1]
    facts = {
        "case": case.written,
        "limit_state": case.limit_state,
        "samples": samples,
        "pf_floor": floor,
        "strain_of": "pipe" if of_pipe else "ground",
    }
    return StrainCurve(lows, highs, samples, floor, facts)
