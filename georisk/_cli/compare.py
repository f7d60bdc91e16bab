"""``georisk compare``."""

from typing import Any

import click

import georisk
from georisk._cli import flags
from georisk._cli.common import PATH, json_flag, overwrite_flag, run
from georisk._cli.flags import Sectioned


@click.command("compare", cls=Sectioned, short_help="Compare two results for the same route.")
@click.argument("a", type=PATH)
@click.argument("b", type=PATH)
@flags.output("OUT.gpkg", "Also write the difference as a layer.", required=False)
@overwrite_flag
@json_flag
def command(**arguments: Any) -> None:
    """Show what changes from result A to result B: another pipe, or another mining plan.

    \b
    georisk compare old_pipe.gpkg new_pipe.gpkg -o difference.gpkg
    """
    run(georisk.compare, arguments)
