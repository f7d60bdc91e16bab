"""For each zone: its risk over time, the rules that fired at its peak, and the remedy."""

from typing import Any

import numpy as np
import pandas as pd

from georisk._fuzzy.inference import Engine
from georisk._fuzzy.model import INPUTS, Rule
from georisk._mitigation.remedy import points_allowed
from georisk._pipeline.resistance import weakest_category
from georisk._report.risk.digest import Digest
from georisk._report.risk.words import Words

# The plotting area of the small chart in risk.html.
_LEFT, _WIDTH, _BOTTOM, _HEIGHT = 30, 250, 108, 100


def zone_cards(
    zones: pd.DataFrame, segments: pd.DataFrame, digest: Digest, engine: Engine, words: Words
) -> list[dict[str, Any]]:
    """Describe the given rows of ``hazard_zones``, whose index is their position in the layer."""
    chosen = zones.index.to_numpy()
    worst = segments.iloc[digest.peaks[chosen]]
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
    for i, (zone, segment) in enumerate(zip(zones.itertuples(), worst.itertuples(), strict=True)):
        rules = sorted(((level[i], text) for text, level in fired if level[i] > 0), reverse=True)
        category = weakest_category(greatest[i])
        cards.append(
            {
                "title": words(
                    "zone_label",
                    zone=zone.zone_id,
                    pipeline=zone.pipeline_id,
                    start=number(zone.from_m),
                    end=number(zone.to_m),
                ),
                "caption": words("history", chainage=number((segment.from_m + segment.to_m) / 2)),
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
                    "no_remedy" if np.isnan(allowed[i]) else "remedy",
                    points=number(allowed[i], None),
                ),
            }
        )
    return cards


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
