"""The ground against the pipe's two limits. A danger says when, where, and what to do."""

import math
from collections.abc import Iterator

from georisk._findings import DANGER, NOTE, Finding, finding
from georisk._language import Message, Plural
from georisk._mitigation.placed import count_proposed
from georisk._results.figures import Figures

_SAME_CHAINAGE_M = 0.5
_AMPLE = 10


def limits(figures: Figures) -> Iterator[Finding]:
    """Yield a finding on the risk, one on the strain, and the notes that go with them."""
    summary = figures.summary
    if summary["risk_max"] is None:
        return
    yield _over_threshold(figures) if summary["zone_count"] else _within_threshold(figures)
    if summary["length_beyond_admissible_m"]:
        yield _beyond_admissible(figures)
    else:
        within = Message(
            "No segment with data is beyond its admissible strain (utilisation up to "
            "{ratio:ratio}).",
            ratio=summary["utilisation_max"],
        )
        yield finding(NOTE, "within_admissible_strain", within)
    if "strain_margin" in summary:
        yield _margin(figures)
    if length := summary["length_cannot_go_over_m"]:
        # Only a note, since its admissible strain is checked.
        too_strong = Message(
            "{length:distance} of pipe cannot go over its threshold at any strain. It is judged by "
            "its admissible strain.",
            length=length,
        )
        yield finding(NOTE, "cannot_go_over", too_strong)
    if summary["compensator_count"] and not summary.get("pipe"):
        yield _unchecked_compensators(figures)


def _within_threshold(figures: Figures) -> Finding:
    years = figures.summary["years"]
    within = Message(
        "No segment with data goes over the admissible risk in {years:span}.",
        years=(years[0], years[-1]),
    )
    return finding(NOTE, "within_threshold", within, *_peak(figures))


def _over_threshold(figures: Figures) -> Finding:
    summary = figures.summary
    sentences = [
        Plural(
            "{length:distance} of pipeline goes over the admissible risk in {years:span}, in "
            "{count:,} zone.",
            "{length:distance} of pipeline goes over the admissible risk in {years:span}, in "
            "{count:,} zones.",
            count=summary["zone_count"],
            length=summary["length_over_m"],
            years=(summary["first_year_over"], summary["last_year_over"]),
        ),
        *_peak(figures),
    ]
    if length := summary["length_over_last_year_m"]:
        sentences.append(
            Message(
                "{length:distance} is still over in {year}, the last year assessed.",
                length=length,
                year=summary["years"][-1],
            )
        )
    sentences.append(Message("Protect the pipe there, or replace it with a stronger one."))
    return finding(DANGER, "over_threshold", *sentences)


def _peak(figures: Figures) -> list[Message]:
    summary, worst = figures.summary, figures.worst_segment("risk_max")
    sentences = [
        Message(
            "The risk peaks at {risk:.1f} points in {year}, at chainage {chainage:,.0f} m of "
            "pipeline {pipeline}.",
            risk=summary["risk_max"],
            year=summary["peak_year"],
            chainage=summary["peak_chainage_m"],
            pipeline=summary["peak_pipeline_id"],
        )
    ]
    along = (worst["route_from_m"] + worst["route_to_m"]) / 2
    if abs(along - summary["peak_chainage_m"]) > _SAME_CHAINAGE_M:
        sentences.append(
            Message(
                "That is {chainage:,.0f} m along route {route}.",
                chainage=along,
                route=worst["route_id"],
            )
        )
    return sentences


def _beyond_admissible(figures: Figures) -> Finding:
    summary, worst = figures.summary, figures.worst_segment("utilisation_max")
    lengths = figures.column("years", "length_beyond_admissible_m")
    # A year's length is rounded, so a sliver of pipe may show in none of them.
    years = [year for year, length in zip(summary["years"], lengths, strict=True) if length]
    years = years or summary["years"]
    sentences = [
        Message(
            "{length:distance} is beyond its admissible strain in {years:span}.",
            length=summary["length_beyond_admissible_m"],
            years=(years[0], years[-1]),
        ),
        Message(
            "The strain reaches {ratio:ratio} times the admissible, at chainage {chainage:,.0f} m "
            "of pipeline {pipeline}.",
            ratio=summary["utilisation_max"],
            chainage=(worst["from_m"] + worst["to_m"]) / 2,
            pipeline=worst["pipeline_id"],
        ),
    ]
    if lengths[-1] and not summary["length_over_last_year_m"]:
        sentences.append(
            Message(
                "{length:distance} is still beyond the admissible strain in {year}, the last year "
                "assessed.",
                length=lengths[-1],
                year=years[-1],
            )
        )
    sentences.append(Message("Use a pipe that admits more strain there, or have the mining eased."))
    return finding(DANGER, "beyond_admissible_strain", *sentences)


def _margin(figures: Figures) -> Finding:
    margin = figures.summary["strain_margin"]
    if margin is None:
        sentence = Message("The ground under the pipe is still, so no margin applies.")
    elif margin > _AMPLE:
        sentence = Message("The margin on ground strain is over {most:g}.", most=_AMPLE)
    elif margin >= 1:
        sentence = Message(
            "The margin on ground strain is {margin:.2f}: with {more:.0%} more strain than "
            "forecast, the first segment passes a limit.",
            margin=math.floor(margin * 100) / 100,
            more=math.floor(margin * 100) / 100 - 1,
        )
    else:
        sentence = Message(
            "The margin on ground strain is {margin:.2f}: at that share of the forecast, the first "
            "segment already passes a limit.",
            margin=math.floor(margin * 100) / 100,
        )
    if margin and figures.summary.get("pipe"):
        stress = Message("The pipe's own stress is no part of this margin.")
        return finding(NOTE, "strain_margin", sentence, stress)
    return finding(NOTE, "strain_margin", sentence)


def _unchecked_compensators(figures: Figures) -> Finding:
    proposed = count_proposed(figures.summary["compensator_count"], figures.first_year_needed())
    unchecked = Message(
        "The placement is unchecked: it follows the ground, not the stress in the pipe. Give a "
        "pipe file to check it."
    )
    return finding(NOTE, "compensators_unchecked", proposed, unchecked)
