"""The report's tables, and the same places as frames for spreadsheets."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from georisk._io.crs import crs_name
from georisk._language import Message
from georisk._report.risk.digest import Digest
from georisk._report.risk.scene import Scene
from georisk._report.risk.states import has_stress
from georisk._results.labels import VALUE_LABELS
from georisk._text import span

# These keep the page under 15 MB whatever the network.
_MOST_ZONES, _MOST_COMPENSATORS, _MOST_ROUTES, _MOST_STRETCHES = 2000, 5000, 200, 200
#: So many bends and tees are listed, and named on the map.
LISTED_FITTINGS = 10
_WHOLE = ["zone_id", "year_needed", "year_to_reset", "peak_year"]


@dataclass(frozen=True)
class Listing:
    """Formatted rows, of `count` in all. The first `text_columns` hold text."""

    header: list[str]
    rows: list[tuple[str, ...]]
    count: int
    text_columns: int = 2


def listing(scene: Scene, count: int, columns: Mapping[Message, Sequence[Any]]) -> Listing:
    """Put formatted columns side by side. They may be the first of `count` rows."""
    rows = list(zip(*columns.values(), strict=True))
    return Listing([scene.words.say(heading) for heading in columns], rows, count)


def numbers(scene: Scene, values: Any, digits: int = 0) -> list[str]:
    """Write numbers, with a dash for an unknown one."""
    return [scene.words.number(value, digits) for value in np.asarray(values, float).tolist()]


def ratios(scene: Scene, values: Any, are_least: Any = False) -> list[str]:
    """Write ratios likewise. Those from ground with no upper bound `are_least` values."""
    values = np.asarray(values, float)
    signs = np.where(np.asarray(are_least, bool) & ~np.isnan(values), "≥ ", "").tolist()
    return [sign + scene.words.ratio(v) for sign, v in zip(signs, values.tolist(), strict=True)]


def yes_or_no(scene: Scene, values: Any) -> list[str]:
    """Write truths."""
    return [scene.words("yes") if value else scene.words("no") for value in values]


def _whole(values: Any) -> list[str]:
    return ["–" if pd.isna(value) else str(int(value)) for value in values]


def coordinates(scene: Scene, *places: np.ndarray) -> dict[Message, list[str]]:
    """Return east and north. Several places of one row stand under each other."""
    located = [scene.frame.coordinates(points) for points in places]
    columns = {}
    for axis, heading in enumerate((Message("East"), Message("North"))):
        written = [numbers(scene, xy[:, axis]) for xy in located]
        columns[heading] = ["\n".join(row) for row in zip(*written, strict=True)]
    return columns


def _on_route(scene: Scene, route: int, first: str, last: str) -> str:
    """Name a route, with the pipelines on which something lies if it has several."""
    if scene.routes.is_pipeline[route]:
        return first
    pipelines = first if first == last else f"{first} … {last}"
    return f"{scene.routes.short_name(route)}: {pipelines}"


def route_table(scene: Scene, digest: Digest) -> Listing:
    """List the routes, the worst first."""
    ranked = digest.ranking.iloc[:_MOST_ROUTES]
    unbounded = scene.routes.reduce(np.logical_or, scene.result.unbounded)[ranked.index]
    columns = {
        Message("Rank"): range(1, len(ranked) + 1),
        Message("Route"): [*map(scene.routes.name, ranked.index)],
        Message("Length, m"): numbers(scene, ranked["length"]),
        Message("Peak risk"): numbers(scene, ranked["risk"], 1),
        Message("Over the threshold, m"): numbers(scene, ranked["over"]),
        Message("Strain / admissible"): ratios(scene, ranked["utilisation"], unbounded),
        Message("Beyond admissible, m"): numbers(scene, ranked["beyond"]),
    }
    if has_stress(scene.result):
        columns[Message("Stress / allowed")] = ratios(scene, ranked["stress"], unbounded)
        columns[Message("Overstressed, m")] = numbers(scene, ranked["overstressed"])
        lacking = Message("Data incomplete or stress unknown, m")
    else:
        lacking = Message("Data missing or incomplete, m")
    columns[lacking] = numbers(scene, ranked["lacking"])
    return listing(scene, len(digest.ranking), columns)


def zone_table(scene: Scene) -> Listing:
    """List the zones, the worst first."""
    chosen = scene.worst_first[:_MOST_ZONES]
    zones = scene.zones.iloc[chosen]
    ends = zones[["route_id", "pipeline_id", "end_pipeline_id"]].to_numpy()
    compensators = Message("Compensators")
    columns = {
        Message("Zone"): _whole(zones["zone_id"]),
        Message("Pipeline"): [
            _on_route(scene, route - 1, first, last) for route, first, last in ends
        ],
        Message("From, m"): numbers(scene, zones["route_from_m"]),
        Message("To, m"): numbers(scene, zones["route_to_m"]),
        Message("Length, m"): numbers(scene, zones["length_m"]),
        Message("Peak risk"): numbers(scene, zones["risk_max"], 1),
        Message("Peak year"): _whole(zones["peak_year"]),
        Message("Years over"): [*map(span, zones["first_year_over"], zones["last_year_over"])],
        Message("Open-ended"): yes_or_no(scene, zones["open_ended"]),
        compensators: numbers(scene, zones["compensators"]),
        **coordinates(scene, scene.zone_points(0)[chosen], scene.zone_points(1)[chosen]),
    }
    if scene.result.at_most:
        del columns[compensators]
    return listing(scene, len(scene.zones), columns)


def stretch_table(scene: Scene, digest: Digest) -> Listing:
    """List the stretches past the admissible strain or the allowed stress, the worst first."""
    runs, routes, segments = scene.strained[:_MOST_STRETCHES], scene.routes, scene.segments
    ids, (first, last) = segments["pipeline_id"].to_numpy(), digest.strained_years
    heads, tails = (np.array([run[end] for run in runs], int) for end in (0, -1))
    route, start, end = routes.route[heads], routes.from_m[heads], routes.to_m[tails]
    columns = {
        Message("Rank"): range(1, len(runs) + 1),
        Message("Pipeline"): [
            _on_route(scene, *ends) for ends in zip(route, ids[heads], ids[tails], strict=True)
        ],
        Message("From, m"): numbers(scene, start),
        Message("To, m"): numbers(scene, end),
        Message("Years"): [span(first[run].min(), last[run].max()) for run in runs],
    }
    headings = {
        "utilisation_max": Message("Strain / admissible"),
        "stress_ratio_max": Message("Stress / allowed"),
        "stress_ratio_after": Message("The same, with the proposed compensators"),
    }
    if scene.result.at_most:  # no compensators are proposed
        del headings["stress_ratio_after"]
    unbounded = [scene.result.unbounded[run].any() for run in runs]
    for field, heading in headings.items():
        if field in segments:
            values = segments[field].to_numpy(float)
            columns[heading] = ratios(
                scene, [np.fmax.reduce(values[run]) for run in runs], unbounded
            )
    if "governed_by" in segments and (segments["governed_by"].dropna() != "stress").any():
        columns[Message("Governed by")] = [_governing(scene, run) for run in runs]
    columns |= coordinates(scene, routes.at(route, start)[0], routes.at(route, end)[0])
    return listing(scene, len(scene.strained), columns)


def _governing(scene: Scene, run: np.ndarray) -> str:
    """Say what governs the greatest stress ratio of some segments."""
    ratio = np.nan_to_num(scene.segments["stress_ratio_max"].to_numpy(float)[run])
    label = VALUE_LABELS["governed_by"].get(scene.segments["governed_by"].iat[run[ratio.argmax()]])
    return scene.words.say(label) if label else "–"


def fitting_table(scene: Scene) -> Listing:
    """List the worst bends and tees."""
    fittings, rows = scene.fittings, scene.fittings.rows.iloc[:LISTED_FITTINGS]
    radii = zip(numbers(scene, rows["radius_m"], 2), rows["radius_assumed"], strict=True)
    columns = {
        Message("Bend or tee"): [*map(fittings.name, range(len(rows)))],
        Message("Pipeline"): [*rows["pipeline_id"]],
        Message("Chainage, m"): numbers(scene, rows["chainage_m"], 1),
        Message("Stress / allowed"): [*map(fittings.ratio_text, range(len(rows)))],
        Message("Peak year"): _whole(rows["peak_year"]),
        Message("Angle, degrees"): numbers(scene, rows["angle"]),
        Message("Radius, m"): [
            scene.words("{value} (assumed)", value=radius) if is_assumed else radius
            for radius, is_assumed in radii
        ],
        **coordinates(scene, fittings.points[:LISTED_FITTINGS]),
    }
    return listing(scene, len(fittings), columns)


def compensator_order(scene: Scene) -> np.ndarray:
    """Return the compensators' rows: those outside zones, and then by the worst zone."""
    rank = np.append(-1, np.argsort(scene.worst_first))
    return np.argsort(rank[scene.compensators["zone_id"].fillna(0).to_numpy(int)], kind="stable")


def compensator_table(scene: Scene) -> Listing:
    """List the compensators."""
    chosen = compensator_order(scene)[:_MOST_COMPENSATORS]
    chosen = np.sort(chosen) if len(scene.routes) == 1 else chosen
    rows = scene.compensators.iloc[chosen]
    places = rows[["route_id", "pipeline_id"]].to_numpy()
    columns = {
        Message("No."): _whole(rows["compensator_id"]),
        Message("Pipeline"): [_on_route(scene, route - 1, name, name) for route, name in places],
        Message("Zone"): _whole(rows["zone_id"]),
        Message("Chainage, m"): numbers(scene, rows["route_chainage_m"], 1),
    }
    needed = _whole(rows["year_needed"])
    if "existing" in rows:
        columns[Message("Opening, mm")] = numbers(scene, rows["opening_mm"])
        columns[Message("Closing, mm")] = numbers(scene, rows["closing_mm"])
        needed = [*np.where(rows["existing"], scene.words("existing"), needed)]
    else:
        columns[Message("From, m")] = numbers(scene, rows["route_from_m"], 1)
        columns[Message("To, m")] = numbers(scene, rows["route_to_m"], 1)
        columns[Message("Reach, m")] = numbers(scene, rows["reach_m"], 1)
        columns[Message("Movement, mm")] = numbers(scene, rows["movement_mm"])
    if "stroke_mm" in rows:
        stroke = rows["stroke_mm"].fillna(scene.result.fact("options")["stroke"])
        columns[Message("Stroke, mm")] = numbers(scene, stroke)
        columns[Message("Stroke left, mm")] = numbers(scene, rows["stroke_left_mm"], 1)
        columns[Message("Reset before")] = _whole(rows["year_to_reset"])
    columns[Message("Needed by")] = needed
    if scene.result.fact("summary").get("plan"):
        in_plan = yes_or_no(scene, rows["in_plan"])
        columns[Message("In the plan")] = [*np.where(rows["existing"], "–", in_plan)]
    columns |= coordinates(scene, scene.compensator_points()[chosen])
    return listing(scene, len(scene.compensators), columns)


def fit_table(scene: Scene) -> Listing:
    """List the fitted parameters and the peak strain, with their intervals."""
    fit, words = scene.result.fact("fit"), scene.words
    found = {
        name: [item[key] for key in ("value", "low", "high")]
        for name, item in fit["parameters"].items()
    }
    found[words("Peak strain around the panels, mm/m")] = [
        fit["strain_peak"],
        *(fit["strain_peak_interval"] or [None] * 2),
    ]
    rows = [(name, *(words.number(value, 2) for value in values)) for name, values in found.items()]
    header = [words("Item"), words("Value"), words("95% interval, from"), words("to")]
    return Listing(header, rows, len(rows), text_columns=1)


def located_frames(scene: Scene) -> dict[str, pd.DataFrame]:
    """Return the layers to export, with coordinates in place of their geometry."""
    places = {
        "hazard_zones": (
            scene.zones,
            {"start_": scene.zone_points(0), "end_": scene.zone_points(1)},
        ),
        "compensators": (scene.compensators, {"": scene.compensator_points()}),
    }
    if scene.result.fittings is not None:
        places["fittings"] = (scene.fittings.rows, {"": scene.fittings.points})
    if (stretches := scene.result.remedies) is not None:
        start, end = (scene.points_along(stretches, share) for share in (0, 1))
        places["remedies"] = (stretches, {"start_": start, "end_": end})
    frames = {}
    for name, (layer, ends) in places.items():
        frames[name] = frame = pd.DataFrame(layer.drop(columns="geometry"))
        for whole in frame.columns.intersection(_WHOLE):
            frame[whole] = frame[whole].astype("Int64")  # with NULLs they are read as floats
        for prefix, points in ends.items():
            frame[[f"{prefix}east", f"{prefix}north"]] = scene.frame.coordinates(points).round(2)
            frame[[f"{prefix}longitude", f"{prefix}latitude"]] = scene.frame.degrees(points).round(
                7
            )
        frame["crs"] = crs_name(scene.frame.crs)
    if scene.result.at_most:
        bounds = np.where(scene.unbounded_zones(), "none", "at most")  # not prose
        frames["hazard_zones"]["bound"] = bounds
    return frames
