"""``georisk assess``."""

from typing import Any

import click

import georisk
from georisk._cli import flags
from georisk._cli.common import PATH, json_flag, options_flag, overwrite_flag, run
from georisk._cli.flags import Sectioned, choice, number, section, text


@click.command("assess", cls=Sectioned, short_help="Score pipelines year by year: the main job.")
@click.argument("pipelines", type=PATH)
@click.argument("strain", type=PATH, nargs=-1)
@flags.output("OUT.gpkg", "The GeoPackage to write.")
@overwrite_flag
@options_flag
@json_flag
@section(
    "The pipe's resistance (one way is required)",
    text("category", "1..4", "Resistance category; 1 is the weakest.", type=int),
    text("category_field", "NAME", "Field with the category."),
    number("resistance", "POINTS", "Points of the point method, 0 to 140. More is weaker."),
    text("resistance_field", "NAME", "Field with the points."),
    text("material", "CLASS", "PE, steel, cast iron, PVC or asbestos cement."),
    text("compensation", "CLASS", "sockets, compensators or none."),
    text("connections", "COUNT", "Connections per 100 m."),
    text("condition", "CLASS", "very good, good, acceptable or poor."),
    text("material_field", "NAME", "Field with the material."),
    text("compensation_field", "NAME", "Field with the compensation."),
    text("connections_field", "NAME", "Field with the connections per 100 m."),
    text("condition_field", "NAME", "Field with the condition."),
    choice("class_points", "Which end of its range a class scores. Default: mid."),
)
@section(
    "The assessment",
    text("years", "A-B", "Limit the years."),
    number("segment_length", "METRES", "Default: 10."),
    number("threshold", "RISK", "Admissible risk, 0 to 100. Default: 50."),
    text("threshold_field", "NAME", "Field with each pipeline's threshold."),
    text("laid", "YEAR", "Count only strain that arises from this year on.", type=int),
    text("laid_field", "NAME", "Field with the year or date of laying."),
    text("steel", "GRADE", "L290MB, L360MB or L415MB: may lower the admissible strain."),
    text("steel_field", "NAME", "Field with the steel grade."),
    number("stroke", "MM", "Movement that one compensator takes up. Default: 100."),
    text("model", "NAME_OR_FILE", "mamdani (default), monotone, or a .toml or .fis file."),
    text("reliability", "CASE.toml", "Add pf, the probability of first yield.", type=PATH),
)
@section(
    "Reading the inputs",
    text("layer", "NAME", "The pipelines' layer, where the file has several."),
    flags.id_field,
    flags.encoding,
    flags.date_order,
    flags.crs,
    flags.strain_crs,
)
@section(
    "Strain files",
    *flags.STRAIN_FILES,
    choice("outside", "Ground beyond the grids is unknown (null, default) or unstrained."),
)
@section(
    "A mining plan instead of strain files (each value supplies a missing field)",
    text("panels", "FILE", "Polygons of the mined panels.", type=PATH),
    text("panels_layer", "NAME", "Their layer, where the file has several."),
    *flags.PANEL_FIELDS,
)
def command(**arguments: Any) -> None:
    """Score every segment of PIPELINES for every year, and write a styled GeoPackage.

    STRAIN is files, folders or patterns such as "grids/*.tif". Check them first with georisk info.

    \b
    georisk assess route.gpkg strain --category 2 -o risk.gpkg
    georisk assess route.gpkg --panels panels.gpkg --category 2 -o risk.gpkg
    """
    run(georisk.assess, arguments)
