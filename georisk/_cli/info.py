"""``georisk info``."""

from typing import Any

import click

import georisk
from georisk._cli import flags
from georisk._cli.common import PATH, json_flag, options_flag, run


@click.command("info", cls=flags.Sectioned, short_help="Show what is understood of strain files.")
@click.argument("strain", type=PATH, nargs=-1)
@options_flag
@json_flag
@flags.section(
    "Strain files", *flags.STRAIN_FILES, flags.strain_crs, flags.encoding, flags.date_order
)
def command(**arguments: Any) -> None:
    """List the epoch, component, band, unit and range of everything in STRAIN.

    STRAIN is files, folders or patterns. They are read exactly as georisk assess reads them, so
    check this list before you trust a map.
    """
    run(georisk.info, arguments)
