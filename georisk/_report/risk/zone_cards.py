"""For each zone: its risk over time, the rules that fired at its peak, and the remedy."""

from typing import Any

import numpy as np
import shapely

from georisk._fuzzy.inference import Engine
from georisk._fuzzy.model import INPUTS, Rule
from georisk._mitigation.remedy import points_allowed
from georisk._pipeline.resistance import weakest_category
from georisk._report.risk.digest import Digest
from georisk._report.risk.routes import Stretch
from georisk._report.risk.scene import Scene
from georisk._report.risk.words import Words

# The plotting area of the small chart in risk.html.
_LEFT, _WIDTH, _BOTTOM, _HEIGHT = 30, 250, 108, 100
_NEAR = 1000.0  # metres: about as far as a deep panel moves the ground


def zone_cards(
    scene: Scene, chosen: np.ndarray, digest: Digest, engine: Engine
) -> list[dict[str, Any]]:
    """Describe the zones at these positions in ``hazard_zones``."""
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
    fired = [
        (_sentence(rule, engine, words), level)
        for rule, level in engine.firing(abs(strain), points)
    ]
    greatest = digest.zone_strain()[chosen]
    allowed = points_allowed(engine, greatest, threshold)
    number, cards = words.number, []
    for i, zone in enumerate(zones.itertuples()):
        stretch = scene.zone_stretch(chosen[i])
        remedy = "no_remedy" if np.isnan(allowed[i]) else "remedy"
        if greatest[i] > engine.model.strain.top + 1e-5:
            remedy = "remedy_beyond_scale"
        rules = sorted(((level[i], text) for text, level in fired if level[i] > 0), reverse=True)
        category = weakest_category(greatest[i])
        cards.append(
            {
                "title": f"{words('zone')} {zone.zone_id}: {scene.where(stretch)}",
                "caption": words("history", chainage=number(middles[i])) + _position(*degrees[i]),
                "mining": _mining(scene, stretch, zone.peak_year),
                "still_over": zone.last_year_over == digest.years[-1],
                "path": _path(digest.history[:, chosen[i]]),
                "threshold_y": round(_BOTTOM - threshold[i] / 100 * _HEIGHT, 1),
                "peak": words(
                    "at_peak",
                    year=zone.peak_year,
                    kind=words("axial" if by_axial[i] else "principal"),
                    strain=number(strain[i], 2),
                    points=number(points[i], None),
                ),
                "rules": [
                    f"{text}: {number(level, 2 if level >= 0.01 else 4)}" for level, text in rules
                ],
                "category": words(
                    "category_needed" if category else "no_category",
                    strain=number(greatest[i], 2),
                    category=category,
                ),
                "remedy": words(
                    remedy,
                    points=number(allowed[i], None),
                    top=number(engine.model.strain.top, None),
                ),
            }
        )
    return cards


def _position(longitude: float, latitude: float) -> str:
    """Write degrees as a phone's map takes them, in any language."""
    return "" if np.isnan(latitude) else f" (WGS 84: {latitude:.5f}, {longitude:.5f})"


def _mining(scene: Scene, stretch: Stretch, year: int) -> str:
    mining, words = scene.mining, scene.words
    near = (
        mining.nearest(shapely.LineString(scene.routes.trace(stretch)), year, _NEAR)[:3]
        if len(mining)
        else []
    )
    panels = [
        words(
            "panel_away" if gap >= 1 else "panel_under",
            name=f"{mining.names[index]} {f'({years})' if years else ''}".strip(),
            distance=words.distance(gap),
        )
        for index, gap in near
        for years in [mining.years(index)]
    ]
    return words("nearest_mining", year=year, panels="; ".join(panels)) if panels else ""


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
    terms = []
    for name in (name for name in INPUTS if name in entry):
        label = words.set_name(name, entry[name])
        terms.append(
            words(
                f"rule_{name}",
                name=words("rule_not", name=label) if name in rule.negated else label,
            )
        )
    condition = words("rule_or" if rule.either else "rule_and").join(terms)
    return words("rule", condition=condition, risk=words.set_name("risk", entry["risk"]))
