"""``georisk report``."""

from typing import Any

import click

import georisk
from georisk._cli import flags
from georisk._cli.common import PATH, json_flag, overwrite_flag, run
from georisk._cli.flags import Sectioned, text


@click.command("report", cls=Sectioned, short_help="Write a result as an HTML report.")
@click.argument("result", type=PATH)
@flags.output("REPORT.html", "The report to write.")
@flags.lang
@text(
    "tables", "FOLDER", "Also write the zones and compensators there, as CSV and xlsx.", type=PATH
)
@overwrite_flag
@json_flag
def command(**arguments: Any) -> None:
    """Write one self-contained page for the owner of the pipeline from RESULT, a GeoPackage made by
    georisk assess.

    \b
    georisk report risk.gpkg -o report.html --lang pl
    """
    run(georisk.report, arguments)
