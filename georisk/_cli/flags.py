"""Flags that several commands share, and the headings that they appear under in ``--help``."""

from collections.abc import Callable
from typing import Any

import click

from georisk._cli.common import NUMBER, PATH
from georisk._options import CHOICES, flag

Decorator = Callable[[Any], Any]


class Sectioned(click.Command):
    """A command whose help lists its options under the headings that `section` gave them."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {"Options": []}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                sections.setdefault(getattr(parameter, "heading", "Options"), []).append(record)
        for heading, records in sections.items():
            with formatter.section(heading):
                formatter.write_dl(records)


def section(heading: str, *options: Decorator) -> Decorator:
    """Apply options in order, under one heading."""

    def apply(function: Any) -> Any:
        for option in reversed(options):
            function = option(function)
            function.__click_params__[-1].heading = heading
        return function

    return apply


def text(name: str, metavar: str, meaning: str, **more: Any) -> Decorator:
    """Declare an option whose keyword is `name`."""
    return click.option(flag(name), name, metavar=metavar, help=meaning, **more)


def number(name: str, metavar: str, meaning: str) -> Decorator:
    """Declare a numeric option."""
    return text(name, metavar, meaning, type=NUMBER)


def choice(name: str, meaning: str, **more: Any) -> Decorator:
    """Declare an option that takes one of its `CHOICES`."""
    values = click.Choice(CHOICES[name], case_sensitive=False)
    return click.option(flag(name), name, type=values, help=meaning, **more)


def switch(name: str, meaning: str) -> Decorator:
    """Declare an option without a value."""
    return click.option(flag(name), name, is_flag=True, help=meaning)


def output(metavar: str, meaning: str, *, required: bool = True) -> Decorator:
    """Declare ``-o``."""
    return click.option(
        "-o", "--output", type=PATH, metavar=metavar, help=meaning, required=required
    )


encoding = text("encoding", "NAME", "Encoding of text that does not state it, such as cp852.")
date_order = choice("date_order", "Day first or month first, where dates could be either.")
id_field = text("id_field", "NAME", "Field that names each pipeline. Default: its number.")
crs = text("crs", "CRS", "The pipelines' coordinate system: EPSG:2180, or local for a mine grid.")
strain_crs = text(
    "strain_crs", "CRS", "The strain's coordinate system, where it is missing or wrong."
)
report = output("REPORT.html", "Also write a report with plots.", required=False)
lang = choice("lang", "English (default) or Polish.")

STRAIN_FILES = (
    text("manifest", "TABLE", "Table of file, band, date, component and unit.", type=PATH),
    choice("units", "Default: the file's tag, else mm/m. mm, cm and m are for displacement."),
    text("bands", "A,B,C", "Names the bands where the file does not: e_ee,e_nn,e_en."),
    choice("x_axis", "Where x points, in names such as exx and in tables. Default: east."),
    choice("angle_units", "Unit of an azimuth band. Default: the file's tag, else degrees."),
    switch("incremental", "Each file holds one epoch's increase, not the total so far."),
    switch("compression_positive", "The files count compression as positive."),
    choice("overlap", "Where grids overlap and disagree: add them up, or take the worst."),
)
PANEL_FIELDS = (
    number("depth", "METRES", "Depth of the seam."),
    number("thickness", "METRES", "Thickness mined."),
    text("start", "DATE", "First day or year of mining."),
    text("end", "DATE", "Last day or year of mining."),
    number("a", "NUMBER", "Subsidence over thickness, up to 1.2."),
    number("tan_beta", "NUMBER", "Depth over r, the radius of influence."),
    number("b", "NUMBER", "B/r, for horizontal movement. Default: 0.32."),
    number("c", "PER_YEAR", "Knothe's time coefficient. Default: no delay."),
    number("offset", "METRES", "Shrinks the panel at its edges. Default: 0."),
    number("azimuth", "DEGREES", "Direction of advance, clockwise from north. Default: no face."),
)
