"""``georisk failures``."""

from typing import Any

import click

import georisk
from georisk._cli import flags
from georisk._cli.common import PATH, json_flag, options_flag, overwrite_flag, run
from georisk._cli.flags import Sectioned, choice, number, section, text


@click.command(
    "failures",
    cls=Sectioned,
    short_help="Work out rates, seasons and forecasts from a failure log.",
)
@click.argument("log", type=PATH)
@text("date_column", "NAME", "Column with the date of each failure.", required=True)
@flags.report
@section(
    "The period and the rows",
    text("years", "A-B", "Default: from the month of the first failure to that of the last."),
    text("start", "DATE", "First day observed, instead of --years."),
    text("end", "DATE", "Last day observed, instead of --years."),
    text("where", "COLUMN=VALUE", "Keep only matching rows. Can be repeated.", multiple=True),
    text("material_column", "NAME", "Group by this material."),
    text("diameter_column", "NAME", "Group by this diameter."),
    text("cause_column", "NAME", "Group by this cause."),
)
@section(
    "The network (its length is required)",
    number("length_km", "KM", "Its whole length."),
    text(
        "network",
        "FILE",
        "Or a table of lengths, or a line layer: gives rates by group.",
        type=PATH,
    ),
    text("length_column", "NAME", "The lengths in that table."),
    choice("length_unit", "Their unit, unless the name of the column ends in it."),
    text("network_material_column", "NAME", "Default: as in the log."),
    text("network_diameter_column", "NAME", "Default: as in the log."),
    text(
        "pipelines",
        "FILE",
        "Lines to map expected failures on; by default also the network.",
        type=PATH,
    ),
    text("gpkg", "OUT.gpkg", "The GeoPackage for those lines.", type=PATH),
)
@section(
    "Forecasts",
    text("duration_column", "NAME", "Duration of each failure. Default: 1."),
    text("consequence_column", "NAME", "Consequence of each failure. Default: 1."),
    number(
        "limit", "NUMBER", "A day is unacceptable above this sum of their products. Default: 0."
    ),
    text("steps", "DAYS", "How far ahead the Markov chain looks. Default: 7.", type=int),
    text("seed", "NUMBER", "For the Monte Carlo forecast. Default: 1.", type=int),
)
@section(
    "Reading the inputs",
    text("layer", "NAME", "The layer or sheet of the log, where the file has several."),
    text("network_layer", "NAME", "The same for --network and --pipelines."),
    flags.id_field,
    flags.crs,
    flags.encoding,
    flags.date_order,
)
@options_flag
@overwrite_flag
@json_flag
def command(**arguments: Any) -> None:
    """Analyse LOG: a CSV, xlsx or point layer with one row for each failure.

    \b
    georisk failures log.csv --date-column date --length-km 929 -o failures.html
    """
    run(georisk.failures, arguments)
