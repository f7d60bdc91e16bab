"""The options of ``fit``."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from georisk._feedback import option
from georisk._language import Message
from georisk._options.common import Reading, Writing, optional_report, output
from georisk._options.declaration import REQUIRED, as_list, declare, split_names
from georisk._options.panels import PanelFile, PanelOptions
from georisk._types import FeatureSource, PathLike
from georisk.errors import InputError

USUALLY_FREE = ("a", "tan_beta", "offset")


def _parameter_names(given: Any) -> tuple[str, ...]:
    return tuple(dict.fromkeys(name.lower().replace("-", "_") for name in split_names(given)))


def _statements(given: Any) -> tuple[str, ...]:
    """A heading may hold a comma, so only one before the next ``meaning=`` separates."""
    if isinstance(given, Mapping):
        return tuple(f"{key}={name}" for key, names in given.items() for name in as_list(names))
    return tuple(part for item in as_list(given) for part in re.split(r",(?=[^,=]*=)", item))


def _sources(given: Any) -> Any:
    return [given] if hasattr(given, "columns") else given  # a frame is one source, not a list


@dataclass(frozen=True, kw_only=True)
class MeasurementOptions(Reading):
    """What files of measurements may leave open."""

    section = "Measurements"

    measurements_crs: Any = declare(
        None,
        "Coordinate system of the measurements",
        "The system of measurements that state none. Default: that of the panels.",
        kind="crs",
    )
    measurements_layer: str | None = declare(
        None, "Layer of the measurements", "Their layer or sheet, where a file has several."
    )
    columns: tuple[str, ...] = declare(
        (),
        "What the columns mean",
        "Meanings of a table's columns, such as date=Termin,height_m=Z2,ignore=Uwagi. For a table "
        "without dates: date=2019-06-30, or date=final.",
        many=True,
        parse=_statements,
    )
    x_axis: str | None = declare(
        None,
        "Where x points",
        "Where a table's x points: north in Polish surveying. Default: east.",
        choices=("east", "north"),
    )
    quantity: str | None = declare(
        None,
        "What the values are",
        "What a raster, or columns headed by a date alone, hold. Subsidence is positive down. "
        "A radar's line of sight is none of these.",
        choices=("subsidence", "up", "height", "east", "north"),
    )
    units: str | None = declare(
        None,
        "Unit of the values",
        "The unit of a raster, or of columns that name none. Default: mm, and m for heights.",
        choices=("mm", "cm", "m"),
    )


@dataclass(frozen=True, kw_only=True)
class FitOptions(Writing):
    """Fit Knothe's parameters of the polygons in PANELS to MEASUREMENTS.

    MEASUREMENTS are tables or point layers with x, y and subsidence_mm, u_e_mm or u_n_mm,
    levelling books with a column for each date, subsidence rasters, or EGMS files. The output is
    the panels with the fitted values, ready for georisk predict and georisk assess.

    \b
    georisk fit panels.gpkg levelling.csv -o fitted.gpkg --report fit.html
    """

    takes_file = True

    plan: PanelFile
    measurements: tuple[FeatureSource, ...] = declare(
        REQUIRED,
        "Measurements",
        "Tables, point layers, rasters or EGMS files, also zipped; or folders of them.",
        kind="files",
        many=True,
        positional=True,
        common=True,
        parse=_sources,
    )
    free: tuple[str, ...] = declare(
        (),
        "Parameters to fit",
        "The parameters to fit, with commas between them. Default: a,tan_beta,offset.",
        choices=(*USUALLY_FREE, "b", "c", "dip_k"),
        many=True,
        parse=_parameter_names,
        common=True,
    )
    where: str | None = declare(
        None,
        "Fit only the panels where",
        "Fit only the panels that meet an SQL condition, such as \"seam = '510'\". The others keep "
        "their values, and still move the ground.",
    )
    output: PathLike = output("Fitted panels", "The panels with the fitted values.", ".gpkg")
    report: PathLike | None = optional_report()
    reading: MeasurementOptions
    parameters: PanelOptions

    def check(self) -> None:
        if not self.measurements:
            raise InputError(
                Message(
                    "{option} is missing. Give at least one file.", option=option("measurements")
                )
            )
