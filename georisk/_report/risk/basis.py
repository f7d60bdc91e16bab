"""The inputs and assumptions behind a report."""

from pathlib import PureWindowsPath
from typing import Any

from georisk._feedback import flag, listing
from georisk._report.risk.words import Words
from georisk._results.stored import StoredResult
from georisk._text import span

_FILES_LISTED = 20
_PATH_OPTIONS = (
    *("pipelines", "strain", "panels", "manifest", "reliability", "model", "pipe", "compensators"),
)


def basis(result: StoredResult, words: Words) -> dict[str, Any]:
    """Gather the assumptions, the settings and the input files."""
    summary, number = result.fact("summary"), words.number
    assumptions = list(words.phrases["assumptions"])
    if knothe := result.fact("knothe"):
        assumptions.append(words("knothe", b="; ".join(number(b, None) for b in knothe["b"])))
        dips = [dip for dip in knothe.get("dip", ()) if dip]
        assumptions.append(
            words("seam_dip", dip=number(max(dips), None)) if dips else words("flat_seams")
        )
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
    if pipe := result.fact("pipe"):
        options += _pipe_values(pipe["values"], words)
        friction = span(*(number(value, 2) for value in pipe["friction_kn_m"]))
        options.append((words("friction"), friction))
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


def _pipe_values(values: dict[str, Any], words: Words) -> list[tuple[str, str]]:
    rows = []
    for name, value in values.items():
        if isinstance(value, dict) and "field" not in value:
            rows += _pipe_values(value, words)
        elif isinstance(value, dict):
            rows.append((name, words("from_field", field=value["field"])))
        elif name != "format_version":
            rows.append((name, _shown(name, value, words)))
    return rows


def _shown(name: str, value: Any, words: Words) -> str:
    if value is True:
        return words("yes")
    if isinstance(value, list):
        return span(*value) if name == "years" else listing(value)
    return words.number(value, None) if isinstance(value, float) else str(value)
