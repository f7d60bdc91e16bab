"""The report's finding, and the inputs and assumptions behind it."""

from pathlib import PureWindowsPath
from typing import Any

import pandas as pd

from georisk._feedback import flag, listing
from georisk._io.results import StoredResult
from georisk._report.risk.words import Words
from georisk._result import span

_FILES_LISTED = 20
_PATH_OPTIONS = ("pipelines", "strain", "panels", "manifest", "reliability", "model")


def finding(
    result: StoredResult, zones: pd.DataFrame, compensators: pd.DataFrame, words: Words
) -> list[str]:
    """Say in a few paragraphs what was found."""
    summary, number = result.fact("summary"), words.number
    total = words.distance(summary["length_m"])
    if summary["risk_max"] is None:
        return [words("nothing_scored", total=total)]
    lead = words("none_over", years=span(result.years[0], result.years[-1]))
    if len(zones):
        lead = words(
            "over",
            length=words.distance(summary["length_over_m"]),
            total=total,
            years=span(summary["first_year_over"], summary["last_year_over"]),
            zones=number(len(zones)),
        )
    peak = words(
        "peak",
        risk=number(summary["risk_max"], 1),
        year=summary["peak_year"],
        chainage=number(summary["peak_chainage_m"]),
        pipeline=summary["peak_pipeline_id"],
    )
    threshold = summary["threshold"]
    limit = words(
        "threshold_varies" if threshold is None else "threshold_is",
        threshold=number(threshold, None),
    )
    paragraphs = [lead, f"{peak} {limit}"]
    if len(compensators):
        paragraphs.append(
            words(
                "compensators_needed",
                count=number(len(compensators)),
                year=compensators["year_needed"].min(),
                uniform=number(summary["uniform_compensator_count"]),
            )
        )
    elif len(zones):
        paragraphs.append(words("no_axial"))
    return paragraphs


def caveats(result: StoredResult, zones: pd.DataFrame, words: Words) -> list[str]:
    """List what is not known, which must stand beside the finding."""
    summary, notes = result.fact("summary"), []
    for key, phrase in (
        ("length_no_data_m", "no_data_length"),
        ("length_partial_data_m", "partial_length"),
    ):
        if summary[key]:
            notes.append(words(phrase, length=words.distance(summary[key])))
    if count := int(zones["open_ended"].sum()):
        notes.append(words("open_zones", count=words.number(count)))
    if missing := sorted(set(range(result.years[0], result.years[-1])) - set(result.years)):
        notes.append(words("missing_years", years=listing(missing, 200)))
    if count := summary["segment_years_beyond_scale"]:
        notes.append(words("beyond_scale", count=words.number(count)))
    return notes


def basis(result: StoredResult, words: Words) -> dict[str, Any]:
    """Gather the assumptions, the settings and the input files."""
    summary, number = result.fact("summary"), words.number
    assumptions = list(words.phrases["assumptions"])
    if knothe := result.fact("knothe"):
        assumptions.append(words("knothe", b="; ".join(number(b, None) for b in knothe["b"])))
    points = result.segments["resistance"]
    facts = {
        "result_file": result.path.name,
        "years": span(result.years[0], result.years[-1]),
        "length": words.distance(summary["length_m"]),
        "length_no_data": words.distance(summary["length_no_data_m"]),
        "length_partial": words.distance(summary["length_partial_data_m"]),
        "resistance": span(number(points.min(), None), number(points.max(), None)),
        "model_name": summary["model"],
        "model_dip": number(summary["model_greatest_dip"], 2),
        "length_crs": result.record["length_crs"],
        "made_with": result.record["georisk_version"],
    }
    options = [
        (flag(name), _shown(name, value, words))
        for name, value in result.fact("options").items()
        if name not in _PATH_OPTIONS
    ]
    # A report is handed on, so it names files without their folders.
    files = [
        (PureWindowsPath(item["name"]).name or "–", item["fingerprint"].split(":")[1][:12])
        for item in result.fact("inputs")
    ]
    return {
        "assumptions": assumptions,
        "settings": [*((words(key), value) for key, value in facts.items()), *options],
        "files": files[:_FILES_LISTED],
        "more_files": max(len(files) - _FILES_LISTED, 0),
    }


def _shown(name: str, value: Any, words: Words) -> str:
    if value is True:
        return words("yes")
    if isinstance(value, list):
        return span(*value) if name == "years" else listing(value)
    return words.number(value, None) if isinstance(value, float) else str(value)
