"""The report's section on remedies: each one alone, the cheapest plan, and the stretches."""

from typing import Any

import pandas as pd

from georisk._language import Message
from georisk._report.risk.scene import Scene
from georisk._report.risk.tables import Listing, coordinates, listing, numbers, yes_or_no
from georisk._results.remedy_summary import (
    NOT_OFFERED,
    RemedyRow,
    plan_table,
    plan_verdict,
    remedy_name,
    remedy_table,
)

_MOST_ROWS = 2000


def remedy_section(scene: Scene) -> dict[str, Any] | None:
    """Gather the section, unless the result has no remedies."""
    summary, words, stretches = scene.result.fact("summary"), scene.words, scene.result.remedies
    if not summary.get("remedies"):
        return None
    plan = summary["plan"]
    return {
        "alone": _listed(remedy_table(summary["remedies"], words)),
        "verdict": plan and words.say(plan_verdict(plan)),
        "spots": plan and _listed(plan_table(plan, words)),
        "stretches": None if stretches is None else _stretch_table(scene, stretches),
        "not_offered": words.say(NOT_OFFERED),
    }


def _listed(table: list[list[str]]) -> Listing:
    header, *rows = table
    return Listing(header, [*map(tuple, rows[:_MOST_ROWS])], len(rows))


def _stretch_table(scene: Scene, stretches: pd.DataFrame) -> Listing:
    rows = stretches.sort_values("in_plan", ascending=False, kind="stable").iloc[:_MOST_ROWS]
    names = [scene.words.format_field(remedy_name(name), "") for name in rows["remedy"]]
    columns = {
        Message("Remedy"): names,
        Message("Route"): [scene.routes.name(route - 1) for route in rows["route_id"]],
        Message("From, m"): numbers(scene, rows["route_from_m"]),
        Message("To, m"): numbers(scene, rows["route_to_m"]),
        Message("Length, m"): numbers(scene, rows["length_m"]),
        Message("Needed by"): [*map(str, rows["year_needed"])],
    }
    if scene.result.fact("summary")["plan"]:
        columns[Message("Cost")] = numbers(scene, rows["cost"])
        columns[Message("Spot")] = [*map(str, rows["spot_id"])]
        columns[Message("In the plan")] = yes_or_no(scene, rows["in_plan"])
    columns |= coordinates(scene, scene.points_along(rows, 0), scene.points_along(rows, 1))
    return listing(scene, len(stretches), columns)


def compared_frame(rows: list[RemedyRow]) -> pd.DataFrame:
    """Return the summary's remedies for spreadsheets."""
    frame = pd.DataFrame(rows).rename(columns={"name": "remedy"})
    return frame.astype({"count": "Int64", "year_needed": "Int64"})
