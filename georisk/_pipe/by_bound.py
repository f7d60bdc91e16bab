"""The pipe under a bound on the ground's strain, which has no direction. Nothing is solved.

Plastic is taken to follow the ground, and each socket to take the strain of one length. The force
in steel builds up along hundreds of metres, with its direction and sign, so steel stays unknown.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import shapely

from georisk._feedback import collect_warnings, option, warn
from georisk._findings import NOTE, OPEN, Finding, Verdict, finding
from georisk._language import Message
from georisk._pipe.checks.overstress import RatioTally
from georisk._pipe.checks.types import by_type
from georisk._pipe.checks.undescribed import warn_of_undescribed
from georisk._pipe.defaults import harder_duties
from georisk._pipe.part import Columns, Entries
from georisk._pipe.pipe import BY_JOINTS, BY_STRAIN, BY_STRESS, UNKNOWN, Pipe
from georisk._pipe.solvers.model import RATIO_DIGITS
from georisk._pipe.study import PipeStudy
from georisk._results.pipe_summary import CAVEATS, PipeSummary

#: The keys of the summary that speak of solves and compensators, where they are not None.
_WITHOUT_A_SOLVE = {
    **{"movement_other_friction_mm": 0.0, "past_stroke_other_friction": False},
    **{"existing_count": 0, "existing_over_stroke": 0, "from_snapshots": False},
}


def ratio_under(pipe: Pipe, strain: np.ndarray) -> np.ndarray:
    """Return each length's ratio under a magnitude of strain in mm/m; NaN for steel."""
    of_joints = strain * pipe.joint_spacing_m / np.maximum(pipe.joint_travel_mm, 1e-9)
    thermal = 1000 * np.abs(pipe.expansion_per_k * pipe.heating_k)
    of_plastic = (strain + thermal) * pipe.young_modulus_mpa / 1000 / pipe.allowed_stress_mpa
    kinds = [pipe.kind == BY_JOINTS, pipe.kind == BY_STRAIN]
    return np.select(kinds, [of_joints, of_plastic], np.nan).round(RATIO_DIGITS)


class BoundEvaluation:
    """Stands in for `PipeEvaluation`. `admissible` is the strain behind each utilisation of 1."""

    def __init__(self, study: PipeStudy, admissible: np.ndarray) -> None:
        self._study, self._admissible = study, admissible
        self._tally = RatioTally(study.network)
        self._strain = np.zeros(len(admissible))
        self._unknown = np.zeros(len(admissible), dtype=bool)

    def add_year(self, year: int, exists: np.ndarray, scores: Mapping[str, np.ndarray]) -> Columns:
        """Return a year's `scores` with ``stress_ratio``."""
        strain = np.where(exists, scores["utilisation"] * self._admissible, np.nan)
        ratio = ratio_under(self._study.pipe, strain)
        # Without an upper bound the strain is only a least value, which can prove nothing safe.
        ratio[np.isnan(scores["strain_max"]) & ~(ratio > 1)] = np.nan
        self._tally.add(year, ratio)
        self._strain = np.fmax(self._strain, strain)
        self._unknown |= exists & np.isnan(ratio)
        return {**scores, "stress_ratio": ratio}

    def conclude(self, zone_of: np.ndarray, warnings: Sequence[Finding]) -> Entries:
        """Sum up all years. `warnings` are those of the run so far."""
        study, pipe = self._study, self._study.pipe
        peaks = self._tally.entries(zone_of, np.zeros(len(zone_of), dtype=bool))
        ratio = self._tally.ratio_max
        governs = np.select([np.isnan(ratio), pipe.by_strain], ["", "strain"], "joint")
        types = by_type(study, governs, ratio, self._tally.peak_year)
        with collect_warnings() as own:
            warn_of_undescribed(study, np.flatnonzero(pipe.kind == UNKNOWN))
            self._warn_of_steel()
            self._warn_of_heating(ratio)
            self._warn_of_changes(ratio)
        summary: dict[str, Any] = dict.fromkeys(PipeSummary.__annotations__)
        summary |= _WITHOUT_A_SOLVE | peaks.pipe | types.pipe
        is_clear = Verdict.of([*warnings, *own]).all_clear
        summary |= {
            "holds": is_clear and not self._unknown.any() and not (ratio > 1).any(),
            "length_overstressed_after_m": peaks.summary["length_overstressed_m"],
            "length_unknown_m": study.network.length_of(self._unknown),
            "stroke_mm": float(study.stroke_mm),
            "caveats": [code for code in CAVEATS if code in {item.code for item in own}],
            "worst_fittings": [],
        }
        how = Message(
            "The pipe is checked by the map's bound, along its axis: plastic follows the ground, "
            "and each socket takes the strain of one length. Bends and tees are not checked."
        )
        columns = (
            peaks.layers["segments"] | types.layers["segments"] | {"stress_ratio_after": ratio}
        )
        found = [] if np.isnan(ratio).all() else [finding(NOTE, "pipe_by_bound", how)]
        return Entries(peaks.summary, summary, {"segments": columns}, found)

    def strain_allowed(self) -> np.ndarray:
        """Return the ground strain at which each segment's ratio is 1; NaN for steel."""
        still, at_ten = (ratio_under(self._study.pipe, np.array(strain)) for strain in (0, 10))
        return 10 * (1 - still) / (at_ten - still)

    def facts(self) -> dict[str, object]:
        """Return what ``georisk_run`` stores as ``pipe``."""
        return {"values": self._study.file.written}

    def _warn_of_steel(self) -> None:
        pipe, length_of = self._study.pipe, self._study.network.length_of
        if (is_steel := pipe.kind == BY_STRESS).any():
            steel = Message(
                "The stress of {length:distance} of steel pipe is unknown, not low. It depends on "
                "the direction of the strain, which a map does not give. Ask the mine for its "
                "plan ({panels}) or for strain grids.",
                length=length_of(is_steel),
                panels=option("panels"),
            )
            warn(OPEN, "steel_needs_direction", steel)
        if (is_bent := pipe.by_strain & pipe.judges_bending & (self._strain > 0)).any():
            bends = Message(
                "{length:distance} of plastic pipe has a limit for its bends and tees, and a map "
                "cannot check it. Ask the mine for its plan, or for strain grids.",
                length=length_of(is_bent),
            )
            warn(OPEN, "bends_need_direction", bends)

    def _warn_of_heating(self, ratio: np.ndarray) -> None:
        if not (duty := dict(harder_duties(self._study)).get("heating_k")):
            return
        tried = np.max([ratio_under(one, self._strain) for one in duty.pipes], axis=0)
        if (is_tipped := (ratio <= 1) & (tried > 1)).any():
            heated = Message(
                "The pipe file gives no heating_k. With a usual change of temperature, the plastic "
                "reaches {tried:ratio} times its allowed strain, not {ratio:ratio}. Give it.",
                tried=tried[is_tipped].max(),
                ratio=ratio[is_tipped].max(),
            )
            warn(OPEN, "assumed_heating_k", heated)

    def _warn_of_changes(self, ratio: np.ndarray) -> None:
        """Continuous pipe lags behind the ground, and what it ends in takes up the difference."""
        network, pipe = self._study.network, self._study.pipe
        pieces = network.segments.pieces
        lines = pieces.lines()
        of_pieces = shapely.STRtree(lines).query(lines, "dwithin", self._study.snap or 0)
        own, other = pieces.segment[of_pieces]
        # A stiffer neighbour raises the strain in plastic by up to the ratio of their stiffnesses.
        raised = ratio[own] * pipe.stiffness[other] / pipe.stiffness[own]
        is_drawn = pipe.is_solved[other] & (self._strain[own] > 0) & (ratio[own] <= 1)
        if len(doubted := np.unique(own[is_drawn & (~pipe.by_strain[own] | (raised > 1))])):
            pipeline, chainage = network.middle_of(doubted[0])
            changes = Message(
                "Where a socket or plastic meets stiffer, continuous pipe, it takes up more than "
                "the ground's strain, and a map cannot tell how much: {length:distance}, as at "
                "{chainage:,.0f} m of pipeline {pipeline}. Ask the mine for its plan or its grids.",
                length=network.length_of(doubted),
                chainage=chainage,
                pipeline=pipeline,
            )
            warn(OPEN, "changes_need_direction", changes)
