"""``georisk predict``."""

from typing import Any

import click

import georisk
from georisk._cli import flags
from georisk._cli.common import PATH, json_flag, options_flag, overwrite_flag, run
from georisk._cli.flags import Sectioned, number, section, switch, text


@click.command("predict", cls=Sectioned, short_help="Compute strain grids from a mining plan.")
@click.argument("panels", type=PATH)
@flags.output("FOLDER", "The folder for the grids.")
@text("years", "A-B", "Default: from the first mining until the ground has settled.")
@number("cell", "METRES", "Default: 10.")
@text("bounds", "W,S,E,N", "The grid's extent, in metres. Default: all ground that moves.")
@text(
    "also", "A,B", "More grids: subsidence, tilt, curvature, displacement, category.", multiple=True
)
@switch("year_ends_only", "One grid a year. This misses the wave of a passing face.")
@overwrite_flag
@options_flag
@json_flag
@section("Values for fields that a panel lacks", *flags.PANEL_FIELDS)
@section(
    "Reading the panels",
    text("layer", "NAME", "Their layer, where the file has several."),
    text("crs", "CRS", "Their coordinate system: EPSG:2180, or local for a mine grid."),
    flags.encoding,
    flags.date_order,
)
def command(**arguments: Any) -> None:
    """Compute Knothe strain grids for the polygons in PANELS.

    Each panel needs the fields depth, thickness, start, end, a and tan_beta. Seam dip is not
    modelled. georisk assess takes the folder as it is; add --outside zero there if the route
    runs on over ground that no other mining moves.

    \b
    georisk predict panels.gpkg --years 2016-2063 --cell 10 -o strain
    """
    run(georisk.predict, arguments)
