"""Where and when ``stress_ratio`` is over 1, whichever check gave it."""

from collections.abc import Mapping

import numpy as np

from georisk._findings import DANGER, NOTE, OPEN, Finding, finding
from georisk._language import Message
from georisk._pipe.part import Columns, Entries, Part
from georisk._pipe.remedies.advice import what_to_do
from georisk._pipe.solvers.solutions import Solutions
from georisk._results.figures import Figures


class Overstress(Part):
    """Keeps each segment's greatest ratio, and the years of that and of its first overstress."""

    def __init__(self, solved: Solutions) -> None:
        super().__init__(solved)
        count = len(self.study.network.segments)
        self._ratio_max = np.full(count, np.nan)
        self._peak_year, self._first_over = np.zeros((2, count), dtype=int)
        self._over_now = np.zeros(count, dtype=bool)

    def add_year(self, year: int, exists: np.ndarray, columns: Mapping[str, np.ndarray]) -> Columns:
        ratio = columns["stress_ratio"]
        higher = ratio > np.nan_to_num(self._ratio_max, nan=-1)
        self._ratio_max[higher], self._peak_year[higher] = ratio[higher], year
        self._over_now = ratio > 1
        self._first_over[self._over_now & (self._first_over == 0)] = year
        return {}

    def conclude(self, zone_of: np.ndarray) -> Entries:
        network, over = self.study.network, self._ratio_max > 1
        self._ratio_max[self.solved.model.as_is.is_lost & ~over] = np.nan
        ratio = year = pipeline = chainage = None
        if not np.isnan(self._ratio_max).all():
            peak = int(np.nanargmax(self._ratio_max))
            ratio, year = float(self._ratio_max[peak]), int(self._peak_year[peak])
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
            layers={"segments": {"stress_ratio_max": self._ratio_max}},
        )

    @staticmethod
    def findings(figures: Figures) -> list[Finding]:
        summary, pipe = figures.summary, figures.summary["pipe"]
        ratio = summary["stress_ratio_max"]
        if ratio is None and "no_equilibrium" in pipe["caveats"]:
            return []
        if ratio is None and "pipe_not_described" in pipe["caveats"]:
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
