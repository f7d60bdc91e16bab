"""``georisk reliability``."""

from typing import Any

import click

import georisk
from georisk._cli import flags
from georisk._cli.common import PATH, json_flag, overwrite_flag, run
from georisk._cli.flags import Sectioned, choice, text


@click.command(
    "reliability", cls=Sectioned, short_help="Simulate the probability that the pipe wall yields."
)
@click.argument("case", type=PATH)
@flags.report
@choice("limit_state", "Overrides the case file.")
@text("samples", "COUNT", "Overrides the case file.", type=int)
@text("seed", "NUMBER", "Overrides the case file.", type=int)
@overwrite_flag
@json_flag
def command(**arguments: Any) -> None:
    """Simulate the stress in a restrained pipe under pressure and heat, as CASE (a TOML file)
    describes it. georisk demo writes an example.

    \b
    georisk reliability reliability_dn1200.toml -o reliability.html
    """
    run(georisk.reliability, arguments)
