"""``georisk safety``."""

from typing import Any

import click

import georisk
from georisk._cli import flags
from georisk._cli.common import PATH, json_flag, overwrite_flag, run
from georisk._cli.flags import Sectioned, section, text


@click.command("safety", cls=Sectioned, short_help="Grade overall safety from weighted factors.")
@click.argument("case", type=PATH)
@flags.report
@text("cases", "TABLE", "Your assessed cases, to refine the weights.", type=PATH)
@section(
    "Grading each line of a layer",
    text("pipelines", "FILE", "Lines whose fields hold grades.", type=PATH),
    text("risk", "RESULT.gpkg", "Their assessment, for a ground-movement factor.", type=PATH),
    text("gpkg", "OUT.gpkg", "The graded layer to write.", type=PATH),
    text("layer", "NAME", "The layer of lines, where the file has several."),
    flags.id_field,
    flags.crs,
    flags.encoding,
)
@overwrite_flag
@json_flag
def command(**arguments: Any) -> None:
    """Grade a pipeline from 1 (worst) to 5, by the factors and weights in CASE (a TOML file).
    georisk demo writes an example.

    \b
    georisk safety safety_example.toml -o safety.html
    """
    run(georisk.safety, arguments)
