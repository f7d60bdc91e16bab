"""What the report says first: the verdict, and what it leaves open."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from georisk._feedback import listing
from georisk._fuzzy.inference import Engine
from georisk._mitigation.remedy import cannot_go_over
from georisk._report.risk.digest import Digest
from georisk._report.risk.scene import Scene
from georisk._report.risk.words import Words
from georisk._text import span

_PIPE_CAVEATS = ("pressure", "no_placement", "missing_strain", "ends_in_moving_ground", "elastic")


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
        unknown = words("nothing_scored", total=words.distance(summary["length_m"]))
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
        return Finding("open", [kept[0], words("not_all_clear")], kept[1:] + details, caveats)
    last = result.year_totals().iloc[-1]
    lasting = {
        "still_over": last.length_over_m,
        "still_beyond": 0 if last.length_over_m else last.length_beyond_admissible_m,
        "stress_still_over": digest.overstressed[result.years[-1]],
    }
    if still := [
        words(key, length=words.distance(length), year=result.years[-1])
        for key, length in lasting.items()
        if length
    ]:
        alarms.append(" ".join(still))
    return Finding("bad", alarms, [" ".join(kept)] * bool(kept) + details, caveats)


def _risk(scene: Scene) -> tuple[bool, str]:
    summary, words, years = scene.result.fact("summary"), scene.words, scene.result.years
    if not len(scene.zones):
        return False, words("none_over", years=span(years[0], years[-1]))
    return True, words(
        "over",
        length=words.distance(summary["length_over_m"]),
        total=words.distance(summary["length_m"]),
        years=span(summary["first_year_over"], summary["last_year_over"]),
        zones=words.number(len(scene.zones)),
    )


def _strain(scene: Scene) -> tuple[bool, str]:
    summary, words = scene.result.fact("summary"), scene.words
    ratio = words.ratio(summary["utilisation_max"])
    if not (length := summary["length_beyond_admissible_m"]):
        return False, words("none_beyond", ratio=ratio)
    years = scene.result.year_totals().query("length_beyond_admissible_m > 0")["year"]
    return True, words(
        "beyond", length=words.distance(length), ratio=ratio, years=span(years.min(), years.max())
    )


def _stress(summary: dict[str, Any], words: Words) -> list[tuple[bool, str]]:
    if not (pipe := summary.get("pipe")):
        return []
    if summary["stress_ratio_max"] is None:
        return [(False, words("stress_unknown"))]
    ratio = words.ratio(summary["stress_ratio_max"])
    checks = [(False, words("none_overstressed", ratio=ratio))]
    if length := summary["length_overstressed_m"]:
        first = pipe["first_year_overstressed"]
        text = words("stress_over", length=words.distance(length), ratio=ratio, year=first)
        if outside := pipe["length_outside_zones_m"]:
            text += " " + words("stress_outside", length=words.distance(outside))
        checks = [(True, text)]
    if count := pipe["existing_over_stroke"]:
        checks.append(
            (True, words("over_stroke", count=count, stroke=words.number(pipe["stroke_mm"], None)))
        )
    if "earlier_overstress" in pipe["caveats"]:
        checks.append((True, words("pipe_earlier_overstress")))
    return checks


def _peak(scene: Scene) -> str:
    summary, words, routes = scene.result.fact("summary"), scene.words, scene.routes
    peak = words(
        "peak",
        risk=words.number(summary["risk_max"], 1),
        year=summary["peak_year"],
        chainage=words.number(summary["peak_chainage_m"]),
        pipeline=summary["peak_pipeline_id"],
    )
    segment = np.nanargmax(scene.segments["risk_max"].to_numpy(float))
    if not routes.is_pipeline[route := routes.route[segment]]:
        chainage = words.number((routes.from_m[segment] + routes.to_m[segment]) / 2)
        peak += " " + words("peak_on_route", chainage=chainage, route=route + 1)
    threshold = summary["threshold"]
    key = "threshold_varies" if threshold is None else "threshold_is"
    return f"{peak} {words(key, threshold=words.number(threshold, None))}"


def _compensators(scene: Scene) -> list[str]:
    summary, words = scene.result.fact("summary"), scene.words
    years = scene.compensators["year_needed"].dropna()
    count = {"count": words.number(len(years)), "year": int(years.min()) if len(years) else None}
    if pipe := summary.get("pipe"):
        parts = [words("compensators_checked", **count)] if len(years) else []
        after = words.ratio(summary["stress_ratio_after"])
        if left := pipe["length_overstressed_after_m"]:
            parts.append(words("still_overstressed", length=words.distance(left), ratio=after))
        elif len(years):
            parts.append(words("holds_after", ratio=after, year=summary["years"][-1]))
        return [" ".join(parts)] if parts else []
    if len(years):
        return [words("compensators_needed", **count)]
    return [words("no_axial")] if len(scene.zones) else []


def _caveats(scene: Scene, engine: Engine) -> list[str]:
    result, words, segments = scene.result, scene.words, scene.segments
    summary = result.fact("summary")
    if (immune := summary["length_cannot_go_over_m"]) is None:  # the first format did not say
        pipes = (segments[name].to_numpy(float) for name in ("resistance", "threshold"))
        immune = float(scene.length[cannot_go_over(engine, *pipes)].sum())
    lengths = {
        "cannot_go_over": immune,
        "no_data_length": summary["length_no_data_m"],
        "partial_length": summary["length_partial_data_m"],
        "axial_only_length": summary["length_axial_only_m"],
    }
    notes = [words(key, length=words.distance(length)) for key, length in lengths.items() if length]
    if count := int(scene.zones["open_ended"].sum()):
        notes.append(words("open_zones", count=words.number(count)))
    if missing := sorted(set(range(result.years[0], result.years[-1])) - set(result.years)):
        notes.append(words("missing_years", years=listing(missing, 200)))
    if count := summary["segment_years_beyond_scale"]:
        notes.append(words("beyond_scale", count=words.number(count)))
    return notes


def _pipe_caveats(summary: dict[str, Any], words: Words) -> list[str]:
    if not (pipe := summary.get("pipe")):
        return []
    notes = [words(f"pipe_{code}") for code in _PIPE_CAVEATS if code in pipe["caveats"]]
    others = [pipe[f"stress_ratio_after_{times}_friction"] or 0 for times in ("half", "double")]
    if max(others) > 1 >= (summary["stress_ratio_after"] or 0):
        notes.append(
            words(
                "friction_matters" + "_after" * bool(summary["compensator_count"]),
                ratio=words.ratio(max(others)),
            )
        )
    if (moved := pipe["movement_other_friction_mm"]) > pipe["stroke_mm"]:
        notes.append(words("friction_moves", movement=words.number(math.ceil(moved))))
    return notes


def _fit_sentence(fit: dict[str, Any], words: Words) -> str:
    """Say that the parameters were fitted, and how well."""
    return words(
        "fitted",
        names=", ".join(fit["parameters"]),
        panels=len(fit["fitted_panels"]),
        total=fit["panel_count"],
        count=words.number(fit["measurement_count"]),
        rms=words.number(fit["rms_mm"], 1),
        movement=words.number(fit["movement_mm"]),
    )


def _fit_doubts(fit: dict[str, Any] | None, words: Words) -> list[str]:
    """List what makes a fit untrustworthy."""
    if not fit:
        return []
    notes = [words(f"fit_{key}") for key in ("poor_fit", "misses_trough") if fit[key]]
    if bound := [name for name, value in fit["parameters"].items() if value["at_bound"]]:
        notes.append(words("fit_at_bound", names=", ".join(bound)))
    return notes
