"""The report's tables on the pipe itself: its types, its worst places and its friction."""

from typing import Any

import numpy as np

from georisk._language import Message
from georisk._report.risk.scene import Scene
from georisk._report.risk.tables import Listing, coordinates, listing, numbers, ratios
from georisk._results.pipe_summary import has_types, share_names


def share_table(scene: Scene) -> Listing:
    """List the lengths by type and by what governs."""
    shares = scene.result.fact("summary")["pipe"]["lengths"]
    over = [
        np.nan if row["governed_by"] is None else row["length_overstressed_m"] for row in shares
    ]
    unbounded = scene.segments[scene.result.unbounded].reindex(columns=["pipe_type"])
    types = set(unbounded["pipe_type"].fillna(""))
    are_least = [(row["pipe_type"] or "") in types for row in shares]
    columns = {
        **_names(scene, shares),
        Message("Length, m"): numbers(scene, [row["length_m"] for row in shares]),
        Message("Overstressed, m"): numbers(scene, over),
        Message("Greatest ratio"): ratios(
            scene, [row["stress_ratio_max"] for row in shares], are_least
        ),
    }
    return listing(scene, len(shares), columns)


def place_table(scene: Scene) -> Listing:
    """List the worst places."""
    places = scene.result.fact("summary")["pipe"]["worst_places"]
    xy = np.array([[row["x"], row["y"]] for row in places]).reshape(-1, 2)
    unbounded = scene.segments[scene.result.unbounded]
    are_least = [
        (
            (unbounded["pipeline_id"] == row["pipeline_id"])
            & (unbounded["from_m"] <= row["chainage_m"])
            & (unbounded["to_m"] >= row["chainage_m"])
        ).any()
        for row in places
    ]
    columns = {
        **_names(scene, places),
        Message("Pipeline"): [row["pipeline_id"] for row in places],
        Message("Chainage, m"): numbers(scene, [row["chainage_m"] for row in places]),
        Message("Greatest ratio"): ratios(
            scene, [row["stress_ratio_max"] for row in places], are_least
        ),
        Message("Peak year"): [str(row["peak_year"]) for row in places],
        **coordinates(scene, scene.frame.place(xy, scene.segments.crs)),
    }
    return listing(scene, len(places), columns)


def _names(scene: Scene, rows: list[Any]) -> dict[Message, list[str]]:
    is_typed = has_types(scene.result.fact("summary")["pipe"])
    names = [share_names(row, is_typed, scene.words) for row in rows]
    columns = {Message("Type of pipe"): [row[0] for row in names]} if is_typed else {}
    return columns | {Message("Governed by"): [row[-1] for row in names]}


def friction_table(scene: Scene) -> Listing:
    """Show how the peak stress ratio changes with the soil's friction."""
    summary, words = scene.result.fact("summary"), scene.words
    pipe = summary["pipe"]
    rows = {}  # the ratio as it is, and with the proposed compensators
    if pipe["stress_ratio_half_friction"] is not None:
        half, double = (
            [pipe[f"stress_ratio_{after}{factor}_friction"] for after in ("", "after_")]
            for factor in ("half", "double")
        )
        rows[words("Half the friction")] = half
        rows[words("As given")] = [summary["stress_ratio_max"], summary["stress_ratio_after"]]
        rows[words("Twice the friction")] = double
    if pipe.get("stress_ratio_low_friction") is not None:
        rows[words("The least friction")] = [pipe["stress_ratio_low_friction"], None]
        rows[words("The greatest friction")] = [pipe["stress_ratio_high_friction"], None]
        rows[words("The worse of the two")] = [
            summary["stress_ratio_max"],
            summary["stress_ratio_after"],
        ]
    header = ["", words("as it is")]
    if summary["compensator_count"]:
        header.append(words("with the proposed compensators"))
    cells = [(name, *ratios(scene, values))[: len(header)] for name, values in rows.items()]
    return Listing(header, cells, len(cells), text_columns=1)
