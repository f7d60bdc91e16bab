"""Where and when ``stress_ratio`` is over 1, whichever check gave it."""

from collections.abc import Mapping

import numpy as np

from georisk._findings import DANGER, NOTE, OPEN, Finding, finding
from georisk._language import Message
from georisk._pipe.part import Columns, Entries, Part
from georisk._pipe.remedies.advice import what_to_do
from georisk._pipe.solvers.solutions import Solutions
from georisk._pipeline.network import Network
from georisk._results.figures import Figures

_EXPLAIN_UNKNOWN = {"no_equilibrium", "pipe_not_described", "steel_needs_direction"}


class RatioTally:
    """Keeps each segment's greatest ratio, and the years of that and of its first overstress."""

    def __init__(self, network: Network) -> None:
        self._network, count = network, len(network.segments)
        self.ratio_max = np.full(count, np.nan)
        self.peak_year, self._first_over = np.zeros((2, count), dtype=int)
        self._over_now = np.zeros(count, dtype=bool)

    def add(self, year: int, ratio: np.ndarray) -> None:
        """Count a year's ratios."""
        higher = ratio > np.nan_to_num(self.ratio_max, nan=-1)
        self.ratio_max[higher], self.peak_year[higher] = ratio[higher], year
        self._over_now = ratio > 1
        self._first_over[self._over_now & (self._first_over == 0)] = year

    def entries(self, zone_of: np.ndarray, is_lost: np.ndarray) -> Entries:
        """Sum up. Segments whose later ratio `is_lost` have none, unless they are overstressed."""
        network, over = self._network, self.ratio_max > 1
        self.ratio_max[is_lost & ~over] = np.nan
        ratio = year = pipeline = chainage = None
        if not np.isnan(self.ratio_max).all():
            peak = int(np.nanargmax(self.ratio_max))
            ratio, year = float(self.ratio_max[peak]), int(self.peak_year[peak])
            pipeline, chainage = network.middle_of(peak)
        first = int(self._first_over[over].min()) if over.any() else None
        return Entries(
            summary={"stress_ratio_max": ratio, "length_overstressed_m": network.length_of(over)},
            pipe={
                "peak_year": year,
                "peak_pipeline_id": pipeline,
                "peak_chainage_m": chainage,
                "first_year_overstressed": first,
                "length_overstressed_last_year_m": network.length_of(self._over_now),
                "length_outside_zones_m": network.length_of(over & (zone_of < 0)),
            },
            layers={"segments": {"stress_ratio_max": self.ratio_max}},
        )


class Overstress(Part):
    """Gives the greatest ratios, and the finding on them."""

    def __init__(self, solved: Solutions) -> None:
        super().__init__(solved)
        self._tally = RatioTally(self.study.network)

    def add_year(self, year: int, exists: np.ndarray, columns: Mapping[str, np.ndarray]) -> Columns:
        self._tally.add(year, columns["stress_ratio"])
        return {}

    def conclude(self, zone_of: np.ndarray) -> Entries:
        return self._tally.entries(zone_of, self.solved.model.as_is.is_lost)

    @staticmethod
    def findings(figures: Figures) -> list[Finding]:
        summary, pipe = figures.summary, figures.summary["pipe"]
        ratio = summary["stress_ratio_max"]
        if ratio is None and _EXPLAIN_UNKNOWN & {*pipe["caveats"]}:
            return []
        if ratio is None:
            unknown = Message(
                "The pipe's stress is unknown everywhere. Add strain data for its route."
            )
            return [finding(OPEN, "stress_unknown", unknown)]
        if pipe["holds"]:
            holds = Message("The pipe holds (stress ratio up to {ratio:ratio}).", ratio=ratio)
            return [finding(NOTE, "within_allowed_stress", holds)]
        if not summary["length_overstressed_m"]:
            within = Message(
                "No pipe with data is overstressed in the years assessed (stress ratio up to "
                "{ratio:ratio}).",
                ratio=ratio,
            )
            return [finding(NOTE, "within_allowed_stress", within)]
        found = [finding(DANGER, "overstressed", *_overstressed(figures), *what_to_do(figures))]
        if outside := pipe["length_outside_zones_m"]:
            unmarked = Message(
                "{length:distance} of the overstressed pipe lies in no hazard zone.", length=outside
            )
            found.append(finding(NOTE, "overstressed_outside_zones", unmarked))
        return found


def _peak(figures: Figures) -> Message:
    pipe = figures.summary["pipe"]
    peak = {
        "ratio": figures.summary["stress_ratio_max"],
        "chainage": pipe["peak_chainage_m"],
        "pipeline": pipe["peak_pipeline_id"],
    }
    governs = figures.worst_segment("stress_ratio_max").get("governed_by")
    if governs == "joint":
        return Message(
            "A joint moves by {ratio:ratio} times its travel, at chainage {chainage:,.0f} m of "
            "pipeline {pipeline}.",
            **peak,
        )
    if governs == "strain":
        return Message(
            "The strain reaches {ratio:ratio} times the allowed, at chainage {chainage:,.0f} m of "
            "pipeline {pipeline}.",
            **peak,
        )
    return Message(
        "The stress reaches {ratio:ratio} times the allowed, at chainage {chainage:,.0f} m of "
        "pipeline {pipeline}.",
        **peak,
    )


def _overstressed(figures: Figures) -> list[Message]:
    summary, pipe = figures.summary, figures.summary["pipe"]
    sentences = [
        Message(
            "{length:distance} of pipe is overstressed, first in {year}.",
            length=summary["length_overstressed_m"],
            year=pipe["first_year_overstressed"],
        ),
        _peak(figures),
    ]
    if length := pipe["length_overstressed_last_year_m"]:
        sentences.append(
            Message(
                "{length:distance} is still overstressed in {year}, the last year assessed.",
                length=length,
                year=summary["years"][-1],
            )
        )
    return sentences
