"""Telling what was understood of a map, and what was not."""

from collections import defaultdict
from collections.abc import Iterable
from typing import TypedDict

import numpy as np
import shapely

from georisk._categories import NUMERALS
from georisk._feedback import warn
from georisk._findings import OPEN
from georisk._language import Message, Words
from georisk._strain.bands import Band, Cause, ForecastMap
from georisk._text import aligned, span

_PLACES_NAMED = 6


class MapBand(TypedDict):
    """All the ground of one band in one period. Strain is a magnitude, in mm/m."""

    #: ``strain``, ``tension``, ``compression`` or ``category``.
    kind: str
    #: None for a map without dates.
    first_year: int | None
    last_year: int | None
    strain_from: float | None
    #: None where there is no upper bound, or the ground is unknown.
    strain_to: float | None
    category: int | None
    #: Why it is unknown, if it is.
    unknown: str | None
    area_m2: float


def band_rows(forecast: ForecastMap) -> list[MapBand]:
    """List the bands, with the pieces of each together."""
    shapes = defaultdict(list)
    for sheet, band in forecast.bands():
        low, high = (value if np.isfinite(value) else None for value in (band.low, band.high))
        first, last = sheet.period or (None, None)
        shapes[sheet.kind, first, last, low, high, band.category, band.cause].append(band.shape)
    return [
        MapBand(
            kind=kind,
            first_year=first,
            last_year=last,
            strain_from=low,
            strain_to=high,
            category=category,
            unknown=cause,
            area_m2=round(float(shapely.area(own).sum())),
        )
        for (kind, first, last, low, high, category, cause), own in shapes.items()
    ]


def band_lines(rows: list[MapBand], words: Words) -> list[str]:
    """Print the bands as a table."""
    kinds = {
        "strain": words("either sign"),
        "tension": words("tension"),
        "compression": words("compression"),
    }

    def cells(row: MapBand) -> list[str]:
        low, high, category = row["strain_from"], row["strain_to"], row["category"]
        if row["unknown"]:
            strain = words("unknown")
        elif high is None:
            strain = words("over {low:number}, with no upper bound", low=low)
        else:
            strain = words("{low:number} to {high:number}", low=low, high=high)
        numeral = "?" if category is None else NUMERALS[category]
        return [
            span(row["first_year"], row["last_year"]) if row["first_year"] else words("no dates"),
            kinds.get(row["kind"]) or words("category {numeral}", numeral=numeral),
            strain,
            words.number(row["area_m2"] / 10_000, 1),
        ]

    header = [words("Years"), words("Kind"), words("Strain, mm/m"), words("Area, ha")]
    bound = words("Ground takes the upper value of its band, so results are “at most”.")
    return [*aligned([header, *map(cells, rows)]), "", bound]


def warn_of_unknown(forecast: ForecastMap, bands: Iterable[Band]) -> None:
    """Say why the unknown ones among some bands are so, and where to mend the map."""
    places: dict[Cause, list[tuple[float, float]]] = defaultdict(list)
    for band in bands:
        if band.cause and band.place:
            places[band.cause].append(band.place)
    unknown = Message("Ground on the forecast map is unknown, not low.")
    for cause, points in places.items():
        named = forecast.places(points)
        why = _why(cause, named[:_PLACES_NAMED] + ["…"] * (len(named) > _PLACES_NAMED))
        warn(OPEN, "map_ground_unknown", unknown, why)


def _why(cause: Cause, places: list[str]) -> Message:
    if cause == "crossing":
        return Message(
            "Lines cross or touch at {places}. Mend them there. Tension and compression need their "
            "signs, and periods their years.",
            places=places,
        )
    if cause == "no_level":
        return Message(
            "A line or an area has no level, or two, at {places}. Give it one, or move it to "
            "another layer. The sheet's edge belongs on a layer called frame or ramka.",
            places=places,
        )
    if cause == "loose_end":
        return Message(
            "A line ends in the open at {places}. Join it to its other end, or draw the sheet's "
            "edge through it, on a layer called frame or ramka.",
            places=places,
        )
    if cause == "no_data":
        return Message("The raster has no category at {places}. Fill it in.", places=places)
    return Message(
        "The lines around {places} do not tell its band. Add the line that is missing, or one of "
        "the next level, or correct a level.",
        places=places,
    )
