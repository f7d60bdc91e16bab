"""The report, put together."""

import base64
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from georisk._fuzzy.files import stored_engine
from georisk._io.qml import NO_DATA_COLOUR
from georisk._io.results import StoredResult
from georisk._io.risk_styles import COMPENSATOR_COLOUR, OVER_COLOUR, ZONE_COLOUR
from georisk._report.page import write_page
from georisk._report.risk import plots, prose
from georisk._report.risk import scene as drawing
from georisk._report.risk.digest import Digest
from georisk._report.risk.scene import Scene
from georisk._report.risk.words import Words
from georisk._report.risk.zone_cards import year_marks, zone_cards
from georisk._result import span

# These keep the page under 15 MB whatever the network.
_MOST_ZONES, _MOST_COMPENSATORS, _MOST_MARKERS = 2000, 5000, 20_000


def write_report(result: StoredResult, path: Path, words: Words) -> None:
    """Write one self-contained page."""
    scene = Scene(result, words)
    digest = Digest(result, scene)
    engine = stored_engine(result.fact("model"), result.path)
    segments, threshold = result.segments, result.fact("summary")["threshold"]
    axis = words("chainage_axis" if scene.line_count == 1 else "network_axis")
    zones = scene.zones.iloc[np.sort(scene.worst_first[:_MOST_ZONES])]
    rank = np.argsort(scene.worst_first)[scene.compensators["zone_id"].to_numpy() - 1]
    placed = np.argsort(rank, kind="stable")
    compensators = scene.compensators.iloc[np.sort(placed[:_MOST_COMPENSATORS])]
    unknown = segments["coverage"].to_numpy() == 0
    write_page(
        path,
        "risk.html",
        lang=words.lang,
        t=words,
        all_clear=not len(zones) and not unknown.all(),
        finding=prose.finding(result, scene.zones, scene.compensators, words),
        caveats=prose.caveats(result, scene.zones, words),
        map=_map_data(result, scene, digest, placed[:_MOST_MARKERS], words),
        threshold=threshold,
        cell=digest.patches[0].cell,
        close_ups=len(digest.views) - 1,
        mixed=segments["admissible_strain"].nunique() > 1,
        cropped=digest.cropped,
        heat=plots.heat_map(digest, words, axis, threshold),
        profile=plots.strain_profile(
            digest, segments["admissible_strain"].to_numpy(), unknown, words, axis
        ),
        zone_rows=_zone_rows(zones, words),
        zone_count=len(scene.zones),
        cards=zone_cards(zones, segments, digest, engine, words) if len(zones) else [],
        year_marks=year_marks(digest.years),
        compensator_rows=_compensator_rows(compensators, words),
        compensator_count=len(scene.compensators),
        stroke=words.number(result.fact("options")["stroke"], None),
        sets=plots.membership_functions(engine, words),
        surface=plots.risk_surface(engine, words, threshold),
        warnings=result.fact("warnings"),
        **prose.basis(result, words),
    )


def _packed(values: Any, kind: str) -> str:
    return base64.b64encode(np.ascontiguousarray(values, kind).tobytes()).decode()


def _map_data(
    result: StoredResult, scene: Scene, digest: Digest, markers: np.ndarray, words: Words
) -> dict[str, Any]:
    peak_year = result.fact("summary")["peak_year"]
    needed = scene.compensators["year_needed"].to_numpy()
    views = [
        {
            **asdict(view),
            "strokes": _packed(patches.strokes, "<f4"),
            "groups": _packed(patches.group, "<u2"),
            "states": _packed(yearly, "u1"),
        }
        for view, patches, yearly in zip(
            digest.views, digest.patches, digest.map_states, strict=True
        )
    ]
    return {
        "years": result.years,
        "first": result.years.index(peak_year) if peak_year else 0,
        "captions": [words.year_line(row) for row in result.year_totals().itertuples()],
        "views": views,
        "zones": _packed(scene.zone_centres()[scene.worst_first[: len(views) - 1]], "<f4"),
        "markers": _packed(np.column_stack([scene.compensator_points, needed])[markers], "<f4"),
        "codes": {
            name: getattr(drawing, name)
            for name in ("NO_DATA", "NOT_LAID", "LEVEL", "OVER", "INCOMPLETE")
        },
        "colours": {
            "levels": drawing.LEVEL_COLOURS,
            "noData": NO_DATA_COLOUR,
            "over": OVER_COLOUR,
            "zone": ZONE_COLOUR,
            "marker": COMPENSATOR_COLOUR,
        },
    }


def _zone_rows(zones: pd.DataFrame, words: Words) -> list[list[Any]]:
    return [
        [
            zone.zone_id,
            zone.pipeline_id,
            *map(words.number, (zone.from_m, zone.to_m, zone.length_m)),
            words.number(zone.risk_max, 1),
            zone.peak_year,
            span(zone.first_year_over, zone.last_year_over),
            words("yes" if zone.open_ended else "no"),
            words.number(zone.compensators),
        ]
        for zone in zones.itertuples()
    ]


def _compensator_rows(compensators: pd.DataFrame, words: Words) -> list[list[Any]]:
    return [
        [
            row.compensator_id,
            row.pipeline_id,
            row.zone_id,
            *(
                words.number(value, 1)
                for value in (row.chainage_m, row.from_m, row.to_m, row.reach_m)
            ),
            words.number(row.movement_mm),
            row.year_needed,
        ]
        for row in compensators.itertuples()
    ]
