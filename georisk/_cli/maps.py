"""``georisk maps``."""

from typing import Any

import click

import georisk
from georisk._cli import flags
from georisk._cli.common import PATH, json_flag, overwrite_flag, run
from georisk._cli.flags import Sectioned, switch, text


@click.command("maps", cls=Sectioned, short_help="Draw one risk map a year, as PNG and PDF.")
@click.argument("result", type=PATH)
@flags.output("FOLDER", "The folder for the maps.")
@text("years", "A-B", "Limit the years.")
@flags.lang
@switch("year_layers", "Also write one GeoPackage layer a year, for a GIS without a time slider.")
@overwrite_flag
@json_flag
def command(**arguments: Any) -> None:
    """Draw every year of RESULT, a GeoPackage made by georisk assess, on one colour scale.

    \b
    georisk maps risk.gpkg -o maps
    """
    run(georisk.maps, arguments)
