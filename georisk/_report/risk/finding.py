"""What the report says first: the verdict, and what it leaves open."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from georisk._feedback import listing
from georisk._fuzzy.inference import Engine
from georisk._language import Message, Plural, Words
from georisk._mitigation.remedy import cannot_go_over
from georisk._report.risk.digest import Digest
from georisk._report.risk.scene import Scene
from georisk._text import span

_PIPE_CAVEATS = {
    "pressure": Message(
        "In places the pressure alone overstresses the pipe, and no compensator can help."
    ),
    "no_placement": Message(
        "For some stretch, no placement of compensators was found that makes the pipe hold. A "
        "longer stroke may."
    ),
    "missing_strain": Message("Where strain is missing, the pipe's stress is unknown, not low."),
    "ends_in_moving_ground": Message(
        "A route, or its data, ends in moving ground. The stress near that end is uncertain."
    ),
    "elastic": Message(
        "Beyond yield the stress is an elastic figure: it shows how far the pipe is overloaded, "
        "not its real stress."
    ),
}


@dataclass(frozen=True)
class Finding:
    """`tone` is ``bad``, ``open`` or ``clear``. The `alarms` come first, in bold."""

    tone: str
    alarms: list[str]
    details: list[str]
    caveats: list[str]


def finding(scene: Scene, digest: Digest, engine: Engine) -> Finding:
    """Say what was found. Every limit that is passed comes before any that is kept."""
    result, words = scene.result, scene.words
    summary = result.fact("summary")
    caveats = (
        _caveats(scene, engine)
        + _pipe_caveats(summary, words)
        + _fit_doubts(result.fact("fit"), words)
    )
    if summary["risk_max"] is None:
        unknown = words(
            "The risk is unknown: there is no strain data anywhere on the {total:distance} of "
            "pipeline.",
            total=summary["length_m"],
        )
        return Finding("bad", [unknown], [], caveats)
    checks = [_risk(scene), _strain(scene), *_stress(summary, words)]
    alarms = [text for passed, text in checks if passed]
    kept = [text for passed, text in checks if not passed]
    details = [_peak(scene), *_compensators(scene)]
    if fit := result.fact("fit"):
        details.append(_fit_sentence(fit, words))
    if not alarms:
        if summary["all_clear"] and not caveats:
            return Finding("clear", kept, details, caveats)
        return Finding(
            "open",
            [kept[0], words("This is not an all-clear: the notes below say what is open.")],
            kept[1:] + details,
            caveats,
        )
    last = result.year_totals().iloc[-1]
    year, still = result.years[-1], []
    if length := last.length_over_m:
        still.append(
            words(
                "{length:distance} is still over the admissible risk in {year}, the last year "
                "assessed.",
                length=length,
                year=year,
            )
        )
    elif length := last.length_beyond_admissible_m:
        still.append(
            words(
                "{length:distance} is still beyond the admissible strain in {year}, the last year "
                "assessed.",
                length=length,
                year=year,
            )
        )
    if length := digest.overstressed[year]:
        still.append(
            words(
                "{length:distance} is still overstressed in {year}, the last year assessed.",
                length=length,
                year=year,
            )
        )
    if still:
        alarms.append(" ".join(still))
    return Finding("bad", alarms, [" ".join(kept)] * bool(kept) + details, caveats)


def _risk(scene: Scene) -> tuple[bool, str]:
    summary, words, years = scene.result.fact("summary"), scene.words, scene.result.years
    if not len(scene.zones):
        return False, words(
            "No part of the pipeline that has strain data goes over the admissible risk in "
            "{years}.",
            years=span(years[0], years[-1]),
        )
    over = words(
        "{length:distance} of the {total:distance} of pipeline goes over the admissible risk, in "
        "{years}.",
        length=summary["length_over_m"],
        total=summary["length_m"],
        years=span(summary["first_year_over"], summary["last_year_over"]),
    )
    zones = Plural(
        "There is {count:,} hazard zone.",
        "There are {count:,} hazard zones.",
        count=len(scene.zones),
    )
    return True, f"{over} {words.say(zones)}"


def _strain(scene: Scene) -> tuple[bool, str]:
    summary, words = scene.result.fact("summary"), scene.words
    ratio = words.ratio(summary["utilisation_max"])
    if not (length := summary["length_beyond_admissible_m"]):
        return False, words(
            "Where there is data, the ground stays within the admissible strain: it reaches "
            "{ratio} of it.",
            ratio=ratio,
        )
    years = scene.result.year_totals().query("length_beyond_admissible_m > 0")["year"]
    return True, words(
        "Along {length:distance} the ground's strain goes beyond the pipe's admissible strain, in "
        "{years}, and reaches {ratio} times it.",
        length=length,
        ratio=ratio,
        years=span(years.min(), years.max()),
    )


def _stress(summary: dict[str, Any], words: Words) -> list[tuple[bool, str]]:
    if not (pipe := summary.get("pipe")):
        return []
    if summary["stress_ratio_max"] is None:
        return [(False, words("The pipe's stress could not be worked out anywhere."))]
    ratio = words.ratio(summary["stress_ratio_max"])
    checks = [
        (
            False,
            words(
                "Where its stress is known, the pipe is not overstressed: it reaches {ratio} of "
                "the allowed stress.",
                ratio=ratio,
            ),
        )
    ]
    if length := summary["length_overstressed_m"]:
        first = pipe["first_year_overstressed"]
        text = words(
            "The pipe is overstressed along {length:distance}, first in {year}. Its stress reaches "
            "{ratio} times the allowed.",
            length=length,
            ratio=ratio,
            year=first,
        )
        if outside := pipe["length_outside_zones_m"]:
            text += " " + words(
                "Of that length, {length:distance} lies outside the hazard zones.", length=outside
            )
        checks = [(True, text)]
    if count := pipe["existing_over_stroke"]:
        checks.append(
            (
                True,
                words(
                    "Existing compensators that pass their stroke of {stroke} mm: {count}.",
                    count=count,
                    stroke=words.number(pipe["stroke_mm"], None),
                ),
            )
        )
    if "earlier_overstress" in pipe["caveats"]:
        checks.append(
            (
                True,
                words(
                    "The pipe was overstressed, or a compensator past its stroke, before the first "
                    "year shown."
                ),
            )
        )
    return checks


def _peak(scene: Scene) -> str:
    summary, words, routes = scene.result.fact("summary"), scene.words, scene.routes
    peak = words(
        "The risk peaks at {risk:,.1f} points in {year}, at chainage {chainage:,.0f} m of pipeline "
        "{pipeline}.",
        risk=summary["risk_max"],
        year=summary["peak_year"],
        chainage=summary["peak_chainage_m"],
        pipeline=summary["peak_pipeline_id"],
    )
    segment = np.nanargmax(scene.segments["risk_max"].to_numpy(float))
    if not routes.is_pipeline[route := routes.route[segment]]:
        chainage = words.number((routes.from_m[segment] + routes.to_m[segment]) / 2)
        peak += " " + words(
            "That is {chainage} m along route {route}.", chainage=chainage, route=route + 1
        )
    threshold = summary["threshold"]
    if threshold is None:
        return (
            peak
            + " "
            + words("The admissible risk is set for each pipeline, on a scale of 0 to 100.")
        )
    return (
        peak
        + " "
        + words(
            "The admissible risk is {threshold} points on a scale of 0 to 100.",
            threshold=words.number(threshold, None),
        )
    )


def _compensators(scene: Scene) -> list[str]:
    summary, words = scene.result.fact("summary"), scene.words
    years = scene.compensators["year_needed"].dropna()
    count = {"count": words.number(len(years)), "year": int(years.min()) if len(years) else None}
    if pipe := summary.get("pipe"):
        parts = (
            [words("Compensators proposed: {count}, the first needed by {year}.", **count)]
            if len(years)
            else []
        )
        after = words.ratio(summary["stress_ratio_after"])
        if left := pipe["length_overstressed_after_m"]:
            parts.append(
                words(
                    "Compensators do not cure {length:distance}, where the stress still reaches "
                    "{ratio} times the allowed.",
                    length=left,
                    ratio=after,
                )
            )
        elif len(years):
            parts.append(
                words(
                    "With all of them in place, the known stress stays within the allowed up to "
                    "the end of {year}: it reaches {ratio} of it.",
                    ratio=after,
                    year=summary["years"][-1],
                )
            )
        return [" ".join(parts)] if parts else []
    if len(years):
        return [
            words(
                "Compensators proposed in the zones: {count}, the first needed by {year}. Their "
                "placement is unchecked: it follows the ground, not the stress in the pipe.",
                **count,
            )
        ]
    return (
        [words("Compensators could not be placed, because the axial strain is not known.")]
        if len(scene.zones)
        else []
    )


def _caveats(scene: Scene, engine: Engine) -> list[str]:
    result, words, segments = scene.result, scene.words, scene.segments
    summary = result.fact("summary")
    if (immune := summary["length_cannot_go_over_m"]) is None:  # the first format did not say
        pipes = (segments[name].to_numpy(float) for name in ("resistance", "threshold"))
        immune = float(scene.length[cannot_go_over(engine, *pipes)].sum())
    notes = []
    if immune:
        notes.append(
            words(
                "Along {length:distance} the pipe is rated so strong that no strain can take its "
                "risk over the threshold. Judge it by the admissible strain.",
                length=immune,
            )
        )
    if length := summary["length_no_data_m"]:
        notes.append(
            words(
                "For {length:distance} there is no strain data. The risk there is unknown, not "
                "low.",
                length=length,
            )
        )
    if length := summary["length_partial_data_m"]:
        notes.append(
            words(
                "For {length:distance} the data is incomplete in place or in time, so the risk "
                "there may be higher.",
                length=length,
            )
        )
    if length := summary["length_axial_only_m"]:
        notes.append(
            words(
                "For {length:distance} only the axial strain is known in some years, so the risk "
                "there may be higher.",
                length=length,
            )
        )
    if count := int(scene.zones["open_ended"].sum()):
        notes.append(
            words(
                "Open-ended zones: {count:,.0f}. They stop at missing data and may really be "
                "longer.",
                count=count,
            )
        )
    if missing := sorted(set(range(result.years[0], result.years[-1])) - set(result.years)):
        notes.append(words("These years were not assessed: {years}.", years=listing(missing, 200)))
    if count := summary["segment_years_beyond_scale"]:
        notes.append(
            words(
                "Segment-years with strain beyond the model's scale, scored as at its top: "
                "{count:,.0f}.",
                count=count,
            )
        )
    return notes


def _pipe_caveats(summary: dict[str, Any], words: Words) -> list[str]:
    if not (pipe := summary.get("pipe")):
        return []
    notes = [words.say(text) for code, text in _PIPE_CAVEATS.items() if code in pipe["caveats"]]
    others = [pipe[f"stress_ratio_after_{times}_friction"] or 0 for times in ("half", "double")]
    if max(others) > 1 >= (summary["stress_ratio_after"] or 0):
        if summary["compensator_count"]:
            notes.append(
                words(
                    "With the proposed compensators, the pipe holds only if the soil's friction is "
                    "about right: at half or twice it, the stress reaches up to {ratio:ratio} "
                    "times the allowed.",
                    ratio=max(others),
                )
            )
        else:
            notes.append(
                words(
                    "The pipe holds only if the soil's friction is about right: at half or twice "
                    "it, the stress reaches up to {ratio:ratio} times the allowed.",
                    ratio=max(others),
                )
            )
    if (moved := pipe["movement_other_friction_mm"]) > pipe["stroke_mm"]:
        notes.append(
            words(
                "At half or twice the soil's friction, a compensator moves by up to "
                "{movement:,.0f} mm, which is past its stroke.",
                movement=math.ceil(moved),
            )
        )
    return notes


def _fit_sentence(fit: dict[str, Any], words: Words) -> str:
    """Say that the parameters were fitted, and how well."""
    return words(
        "Knothe's parameters ({names}) of {panels} of the {total} panels were fitted to "
        "{count:,.0f} measurements, with an RMS of {rms:,.1f} mm on movements of up to "
        "{movement:,.0f} mm.",
        names=", ".join(fit["parameters"]),
        panels=len(fit["fitted_panels"]),
        total=fit["panel_count"],
        count=fit["measurement_count"],
        rms=fit["rms_mm"],
        movement=fit["movement_mm"],
    )


def _fit_doubts(fit: dict[str, Any] | None, words: Words) -> list[str]:
    """List what makes a fit untrustworthy."""
    if not fit:
        return []
    notes = []
    if fit["poor_fit"]:
        notes.append(
            words(
                "The parameters fit the measurements poorly, so the predicted strain may be far "
                "out."
            )
        )
    if fit["misses_trough"]:
        notes.append(
            words(
                "The measured points miss much of the trough, so the fitted parameters are "
                "uncertain."
            )
        )
    if bound := [name for name, value in fit["parameters"].items() if value["at_bound"]]:
        notes.append(
            words(
                "These fitted parameters lie on a bound, so the measurements do not settle them: "
                "{names}.",
                names=", ".join(bound),
            )
        )
    return notes
