"""For each zone: its risk over time, the rules that fired at its peak, and the remedy."""

from typing import Any

import numpy as np
import shapely

from georisk._fuzzy.inference import Engine
from georisk._fuzzy.model import INPUTS, Rule
from georisk._language import Words
from georisk._mitigation.remedy import points_allowed
from georisk._pipeline.resistance import weakest_category
from georisk._report.risk.digest import Digest
from georisk._report.risk.routes import Stretch
from georisk._report.risk.scene import Scene
from georisk._results.labels import set_name

# The plotting area of the small chart in risk.html.
_LEFT, _WIDTH, _BOTTOM, _HEIGHT = 30, 250, 108, 100
_NEAR = 1000.0  # metres: about as far as a deep panel moves the ground


def zone_cards(
    scene: Scene, chosen: np.ndarray, digest: Digest, engine: Engine
) -> list[dict[str, Any]]:
    """Describe the zones in these rows of ``hazard_zones``."""
    words, zones = scene.words, scene.zones.iloc[chosen]
    worst = scene.segments.iloc[digest.peaks[chosen]]
    middles = (worst["route_from_m"] + worst["route_to_m"]).to_numpy() / 2
    degrees = scene.frame.degrees(scene.routes.at(worst["route_id"].to_numpy() - 1, middles)[0])
    points, threshold = worst["resistance"].to_numpy(), worst["threshold"].to_numpy()
    axial, first, second = digest.peak_strain[:, chosen]
    principal = second.copy()
    np.copyto(principal, first, where=np.isnan(second) | (np.abs(first) >= np.abs(second)))
    by_axial = np.isnan(principal) | (engine.risk(axial, points) > engine.risk(principal, points))
    strain = np.where(by_axial, axial, principal)
    greatest, unbounded = digest.zone_strain()[chosen], scene.unbounded_zones()[chosen]
    # Ground with no upper bound has no strain, and was scored at the top of the scale.
    top = engine.model.strain.top
    fired = [
        (_sentence(rule, engine, words), level)
        for rule, level in engine.firing(np.nan_to_num(abs(strain), nan=top), points)
    ]
    allowed = points_allowed(engine, np.where(unbounded, top, greatest), threshold)
    at_fittings = scene.zone_runs.reduce(np.fmax, scene.fitting_ratio)[chosen]
    number, cards = words.number, []
    for i, zone in enumerate(zones.itertuples()):
        stretch = scene.zone_stretch(chosen[i])
        rules = sorted(((level[i], text) for text, level in fired if level[i] > 0), reverse=True)
        cards.append(
            {
                "title": words("Zone {id}", id=zone.zone_id) + f": {scene.where(stretch)}",
                "caption": _caption(scene, middles[i]) + _in_degrees(*degrees[i]),
                "mining": _mining(scene, stretch, zone.peak_year),
                "still_over": zone.last_year_over == digest.years[-1],
                "path": _path(digest.history[:, chosen[i]]),
                "threshold_y": round(_BOTTOM - threshold[i] / 100 * _HEIGHT, 1),
                "peak": _peak(zone.peak_year, strain[i], points[i], by_axial[i], words),
                "rules": [
                    f"{text}: {number(level, 2 if level >= 0.01 else 4)}" for level, text in rules
                ],
                "category": _category(greatest[i], words),
                "remedy": _remedy(greatest[i], allowed[i], engine, words),
                "fitting": _fitting(at_fittings[i], words),
            }
        )
        if scene.result.at_most:
            cards[-1]["peak"] = _bounded_peak(zone.peak_year, abs(strain[i]), points[i], words)
            cards[-1] |= _bounded_cure(greatest[i], allowed[i], unbounded[i], words)
    return cards


def _caption(scene: Scene, chainage: float) -> str:
    if scene.result.at_most:
        return scene.words(
            "Risk, at most, at the worst point, {chainage:,.0f} m", chainage=chainage
        )
    return scene.words("Risk at the worst point, {chainage:,.0f} m", chainage=chainage)


def _bounded_peak(year: int, strain: float, points: float, words: Words) -> str:
    values = {"year": year, "strain": strain, "points": words.number(points, None)}
    if np.isnan(strain):
        return words(
            "In {year} the strain has no upper bound and the pipe has {points} points. Rules that "
            "fire at the top of the scale, with their strength:",
            **values,
        )
    return words(
        "In {year} the strain is at most {strain:,.2f} mm/m and the pipe has {points} points. "
        "Rules that fire at that bound, with their strength:",
        **values,
    )


def _bounded_cure(strain: float, points: float, is_unbounded: bool, words: Words) -> dict[str, str]:
    """Reword what a bound does not prove. A pipe that would do for it will do for less too."""
    if is_unbounded:
        remedy = words(
            "The map has no upper bound in this zone, so no pipe can be named that would do. Ask "
            "the mine for the greatest strain there."
        )
        return {"remedy": remedy, "category": ""}
    said = {
        "category": words(
            "By the point method alone, the zone's bound, {strain:,.2f} mm/m, is admitted by "
            "category {category}.",
            strain=strain,
            category=category,
        )
        if (category := weakest_category(strain))
        else ""
    }
    if np.isnan(points):
        said["remedy"] = words("At the map's bound, no pipe would stay within the threshold here.")
    return said


def _peak(year: int, strain: float, points: float, by_axial: bool, words: Words) -> str:
    values = {"year": year, "strain": strain, "points": words.number(points, None)}
    if by_axial:
        return words(
            "In {year} the axial strain is {strain:,.2f} mm/m and the pipe has {points} points. "
            "Rules that fire, with their strength:",
            **values,
        )
    return words(
        "In {year} the principal strain is {strain:,.2f} mm/m and the pipe has {points} points. "
        "Rules that fire, with their strength:",
        **values,
    )


def _category(strain: float, words: Words) -> str:
    """Name the category that admits a strain, by the point method (Mendec et al., 1997)."""
    if category := weakest_category(strain):
        return words(
            "By the point method alone, the zone's greatest strain, {strain:,.2f} mm/m, needs "
            "category {category}.",
            strain=strain,
            category=category,
        )
    return words(
        "The zone's greatest strain, {strain:,.2f} mm/m, is more than any category of the point "
        "method admits.",
        strain=strain,
    )


def _remedy(strain: float, points: float, engine: Engine, words: Words) -> str:
    """Say which pipe would do. `points` is the most that it may have, or NaN if none would."""
    top = engine.model.strain.top
    if strain > top + 1e-5:
        return words(
            "The strain here is beyond the model's scale, which ends at {top} mm/m, so the model "
            "cannot name a pipe that would do.",
            top=words.number(top, None),
        )
    if np.isnan(points):
        return words("No pipe, however strong, would stay within the threshold here.")
    return words(
        "A pipe with at most {points} points would stay within the threshold here in every year.",
        points=words.number(points, None),
    )


def _fitting(ratio: float, words: Words) -> str:
    if not ratio > 1:
        return ""
    return words(
        "At a bend or tee, the pipe here reaches {ratio:ratio} times the allowed stress. Points "
        "and categories do not cover that.",
        ratio=ratio,
    )


def _in_degrees(longitude: float, latitude: float) -> str:
    """Write degrees as a phone's map takes them, in any language."""
    return "" if np.isnan(latitude) else f" (WGS 84: {latitude:.5f}, {longitude:.5f})"


def _mining(scene: Scene, stretch: Stretch, year: int) -> str:
    mining, words = scene.mining, scene.words
    if not len(mining):
        return ""
    line = shapely.LineString(scene.routes.trace(stretch))
    panels = []
    for index, gap in mining.nearest(line, year, _NEAR)[:3]:
        name = mining.names[index]
        if years := mining.years(index):
            name = f"{name} ({years})"
        if gap >= 1:
            panels.append(
                words("{name}, {distance:distance} away", name=name.strip(), distance=gap)
            )
        else:
            panels.append(words("{name}, under the pipe", name=name.strip()))
    return (
        words("The nearest mining by {year}: {panels}.", year=year, panels="; ".join(panels))
        if panels
        else ""
    )


def year_marks(years: np.ndarray) -> list[tuple[int, float]]:
    """Return the years to label under the chart, each with its x."""
    step = next((step for step in (1, 2, 5, 10, 20) if len(years) <= 6 * step), 50)
    x = _LEFT + (np.arange(len(years)) + 0.5) * _WIDTH / len(years)
    return [
        (year, round(at, 1))
        for year, at in zip(years.tolist(), x.tolist(), strict=True)
        if year % step == 0
    ]


def _path(risk: np.ndarray) -> str:
    """Draw a step for each year, and nothing for a year without data."""
    x = _LEFT + np.arange(len(risk) + 1) * _WIDTH / len(risk)
    heights = (_BOTTOM - risk / 100 * _HEIGHT).round(1)
    moves: list[str] = []
    last = np.nan
    for i, y in enumerate(heights.tolist()):
        if not np.isnan(y):
            if y == last:
                moves.pop()
            else:
                moves.append(f"M{x[i]:.0f} {y:g}" if np.isnan(last) else f"V{y:g}")
            moves.append(f"H{x[i + 1]:.0f}")
        last = y
    return "".join(moves)


def _sentence(rule: Rule, engine: Engine, words: Words) -> str:
    entry = engine.model.rule_entry(rule)
    sets = {name: set_name(name, entry[name], words) for name in (*INPUTS, "risk") if name in entry}
    for name in rule.negated:
        sets[name] = words("not {name}", name=sets[name])
    if "points" not in sets:
        return words("strain {strain} → risk {risk}", **sets)
    if "strain" not in sets:
        return words("points {points} → risk {risk}", **sets)
    if rule.either:
        return words("strain {strain} or points {points} → risk {risk}", **sets)
    return words("strain {strain} and points {points} → risk {risk}", **sets)
