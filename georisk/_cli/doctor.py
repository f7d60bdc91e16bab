"""``georisk doctor``."""

from typing import Any

import click

from georisk._cli.common import json_flag, run


@click.command("doctor", short_help="Print versions and environment, for bug reports.")
@json_flag
def command(**arguments: Any) -> None:
    """Print the versions and settings that georisk runs with, and check that they work."""
    from georisk._doctor import diagnose

    if run(diagnose, arguments).problems:
        raise SystemExit(1)
