"""``georisk fault-tree``."""

from typing import Any

import click

import georisk
from georisk._cli import flags
from georisk._cli.common import PATH, json_flag, overwrite_flag, run
from georisk._cli.flags import Sectioned, text


@click.command(
    "fault-tree",
    cls=Sectioned,
    short_help="Analyse a fault tree: probability, cut sets, importance.",
)
@click.argument("tree", type=PATH, required=False)
@flags.report
@text("probabilities", "TABLE", "CSV or xlsx with the columns event and probability.", type=PATH)
@text("top", "GATE", "The gate to analyse. Default: the only top gate.")
@text("cut_sets", "COUNT", "How many cut sets to list. Default: 10.", type=int)
@flags.encoding
@overwrite_flag
@json_flag
def command(**arguments: Any) -> None:
    """Analyse TREE, an Open-PSA XML file. Without it, analyse the built-in tree of a buried gas
    pipeline, which has no probabilities until you give your own.

    \b
    georisk fault-tree tree.xml -o tree.html
    """
    run(georisk.fault_tree, arguments)
