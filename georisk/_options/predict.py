"""The options of ``predict``."""

import math
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from georisk._feedback import option
from georisk._language import Message
from georisk._options.common import Writing, output, year_range
from georisk._options.declaration import declare, split_names
from georisk._options.panels import PanelFile, PanelOptions
from georisk._types import PathLike
from georisk.errors import InputError


def _box(given: Any) -> tuple[float, ...]:
    with suppress(ValueError, TypeError):
        corners = given.split(",") if isinstance(given, str) else given
        if len(corners) == 2:
            corners = [*corners[0], *corners[1]]
        box = west, south, east, north = tuple(map(float, corners))
        if all(map(math.isfinite, box)) and west < east and south < north:
            return box
    raise InputError(
        Message(
            "{option} must be four numbers: WEST,SOUTH,EAST,NORTH.", option=option("bounds", given)
        )
    )


@dataclass(frozen=True, kw_only=True)
class PredictOptions(Writing):
    """Compute Knothe strain grids for the polygons in PANELS.

    Each panel needs the fields depth, thickness, start, end, a and tan_beta. georisk assess takes
    the folder as it is. Isolines and terrain categories may be written too, or instead.

    \b
    georisk predict panels.gpkg --years 2016-2063 --cell 10 -o strain
    """

    takes_file = True

    plan: PanelFile
    years: tuple[int, int] | None = year_range(
        "Default: from the first mining until the ground has settled."
    )
    cell: float = declare(
        10.0, "Cell size", "The side of a grid cell.", low=0.01, unit="m", common=True
    )
    bounds: tuple[float, ...] | None = declare(
        None,
        "Extent: west,south,east,north",
        "The grid's extent in metres, as west,south,east,north. Default: all ground that moves.",
        parse=_box,
    )
    also: tuple[str, ...] = declare(
        (),
        "Also write",
        "More grids, with commas between them.",
        choices=("subsidence", "tilt", "curvature", "displacement", "category"),
        many=True,
        parse=lambda given: tuple(dict.fromkeys(split_names(given))),
        common=True,
    )
    year_ends_only: bool = declare(
        False, "One grid a year", "One grid a year. This misses the wave of a passing face."
    )
    # Above `output`, whose name hides the function from there on.
    contours: PathLike | None = output(
        "Contours",
        "A GeoPackage for isolines of strain and subsidence, and areas of terrain categories.",
        ".gpkg",
        default=None,
    )
    output: PathLike | None = output(
        "Folder for the grids", "The folder for the grids.", default=None
    )
    parameters: PanelOptions

    def check(self) -> None:
        if self.output is None and self.contours is None:
            raise InputError(
                Message(
                    "{output} is missing. Give it for grids, {contours} for isolines, or both.",
                    output=option("output"),
                    contours=option("contours"),
                )
            )
        if self.output is None and self.also:
            raise InputError(
                Message(
                    "{also} names more grids, and they need a folder. Give {output}, or leave it "
                    "out.",
                    also=option("also"),
                    output=option("output"),
                )
            )
