"""The inputs and assumptions behind a report."""

from pathlib import PureWindowsPath
from typing import Any

from georisk._feedback import flag, listing
from georisk._language import Words
from georisk._results.stored import StoredResult
from georisk._text import span

_FILES_LISTED = 20
#: What the frame takes for keys that a pipe file leaves out, and that can decide the verdict.
_ASSUMED = {"bend_radius_d": 1.5, "ends": "held"}
_PATH_OPTIONS = (
    *("pipelines", "strain", "panels", "manifest", "reliability", "model", "pipe", "compensators"),
    *("remedies", "forecast"),
)


def basis(result: StoredResult, words: Words) -> dict[str, Any]:
    """Gather the assumptions, the settings and the input files."""
    summary, number = result.fact("summary"), words.number
    assumptions = [
        words("Risk is an index from a fuzzy rule table, not a probability of failure."),
        words(
            "The point method and the built-in rule table are published. The corners of the fuzzy "
            "sets and the placing of compensators are georisk's own, and have not been validated "
            "against observed failures."
        ),
        words(
            "Strain is that of the ground, at its extreme over each segment and year. Compression "
            "counts as much as tension."
        ),
    ]
    if result.at_most:
        assumptions[-1:] = _of_a_forecast(result, words)
    if knothe := result.fact("knothe"):
        assumptions.append(
            words(
                "Strain comes from Knothe's theory with B/r = {b}.",
                b="; ".join(number(b, None) for b in knothe["b"]),
            )
        )
        dips = [dip for dip in knothe.get("dip", ()) if dip]
        if dips:
            assumptions.append(
                words(
                    "The seams' dip, up to {dip} degrees, is allowed for.",
                    dip=number(max(dips), None),
                )
            )
        else:
            assumptions.append(words("The seams are taken as flat."))
    points = result.segments["resistance"]
    margin = words("Strain margin, at least") if result.at_most else words("Strain margin")
    facts = [
        (words("Result file"), result.path.name),
        (words("Years"), span(result.years[0], result.years[-1])),
        (words("Length assessed"), words.distance(summary["length_m"])),
        (words("Length without data"), words.distance(summary["length_no_data_m"])),
        (words("Length with incomplete data"), words.distance(summary["length_partial_data_m"])),
        (words("Resistance points"), span(number(points.min(), None), number(points.max(), None))),
        (margin, number(summary.get("strain_margin"), 3)),
        (words("Model"), summary["model"]),
        (words("Its greatest dip, points"), number(summary["model_greatest_dip"], 2)),
        (words("Lengths measured in"), result.record["length_crs"]),
        (words("Assessed with georisk"), result.record["georisk_version"]),
    ]
    options = [
        (flag(name), _shown(name, value, words))
        for name, value in result.fact("options").items()
        if name not in _PATH_OPTIONS
    ]
    if pipe := result.fact("pipe"):
        options += _pipe_values(pipe["values"], words)
        if result.fittings is not None:
            options += [
                (name, words("{value} (assumed)", value=_shown(name, value, words)))
                for name, value in _ASSUMED.items()
                if name in pipe["assumed"]
            ]
        if friction := [number(value, 2) for value in pipe.get("friction_kn_m", ())]:
            options.append((words("Soil friction, kN/m"), span(*friction)))
    # A report is handed on, so it names files without their folders.
    files = [
        (PureWindowsPath(item["name"]).name or "–", item["fingerprint"].split(":")[1][:12])
        for item in result.fact("inputs")
    ]
    return {
        "assumptions": assumptions,
        "settings": facts + options,
        "files": files[:_FILES_LISTED],
        "more_files": max(len(files) - _FILES_LISTED, 0),
    }


def _of_a_forecast(result: StoredResult, words: Words) -> list[str]:
    inputs = (item for item in result.fact("inputs") if item["role"] == "forecast")
    names = [PureWindowsPath(item["name"]).name for item in inputs]
    return [
        words(
            "Strain is that of the ground, from the forecast map {names}. Each segment takes the "
            "upper bound of the worst band that it touches, never an interpolated value. "
            "Compression counts as much as tension.",
            names=listing(names),
        ),
        words("A map gives no direction, so the strain along the pipe is not known."),
    ]


def _pipe_values(values: dict[str, Any], words: Words, table: str = "") -> list[tuple[str, str]]:
    rows = []
    for key, value in values.items():
        name = table + key
        if name in ("types", "remedies"):
            for number, own in enumerate(value, 1):
                keys = {key: item for key, item in own.items() if key != "name"}
                rows += _pipe_values(keys, words, f"{own.get('name', number)}: ")
        elif isinstance(value, dict) and "field" not in value:
            rows += _pipe_values(value, words, f"{table}[{key}] ")
        elif isinstance(value, dict) and "default" in value:
            default = _shown(name, value["default"], words)
            said = words("field {field}, or else {default}", field=value["field"], default=default)
            rows.append((name, said))
        elif isinstance(value, dict):
            rows.append((name, words("field {field}", field=value["field"])))
        elif name != "format_version":
            rows.append((name, _shown(name, value, words)))
    return rows


def _shown(name: str, value: Any, words: Words) -> str:
    if isinstance(value, bool):
        return words("yes") if value else words("no")
    if isinstance(value, list):
        is_range = name == "years" or name.endswith("friction_kpa")
        if is_range:
            return span(*(_shown("", end, words) for end in value))
        return words.say(listing(value))
    return words.number(value, None) if isinstance(value, float) else str(value)
