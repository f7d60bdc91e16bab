"""``georisk demo``."""

from typing import Any

import click

import georisk
from georisk._cli import flags
from georisk._cli.common import PATH, json_flag, overwrite_flag, run
from georisk._cli.flags import Sectioned


@click.command(
    "demo", cls=Sectioned, short_help="Run a synthetic example, from mining plan to report."
)
@click.argument("folder", type=PATH, required=False)
@flags.lang
@overwrite_flag
@json_flag
def command(**arguments: Any) -> None:
    """Write a synthetic case into FOLDER (default: georisk-demo), and assess it.

    You get the inputs, the strain grids, the GeoPackage, the report, and an example file for
    each of the other commands.
    """
    run(georisk.demo, arguments)
