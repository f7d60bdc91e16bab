"""How strain files are read, and the options of ``info``."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from georisk._options.common import TABLES, Reading
from georisk._options.declaration import Command, declare, split_names
from georisk._types import PathLike


def strain_files() -> Any:
    """Declare the argument that names the strain."""
    meaning = 'Files, folders or patterns such as "grids/*.tif".'
    return declare(
        (), "Strain grids", meaning, kind="files", many=True, positional=True, common=True
    )


@dataclass(frozen=True, kw_only=True)
class GridOptions(Reading):
    """What the user says about strain files."""

    section = "Strain files"

    strain_crs: Any = declare(
        None,
        "Coordinate system of the strain",
        "The strain's coordinate system, where it is missing or wrong.",
        kind="crs",
    )
    manifest: Path | None = declare(
        None,
        "Manifest",
        "Table of file, band, date, component, unit, crs and forecast.",
        kind="file",
        suffixes=TABLES,
        parse=lambda given: Path(given) if given else None,
    )
    units: str | None = declare(
        None,
        "Strain unit",
        "Default: the file's tag, else mm/m. mm, cm and m are for displacement.",
        choices=("mm/m", "strain", "microstrain", "percent", "mm", "cm", "m"),
    )
    bands: tuple[str, ...] = declare(
        (),
        "Names of unnamed bands",
        "Names the bands where the file does not: e_ee,e_nn,e_en.",
        parse=split_names,
    )
    x_axis: str | None = declare(
        None,
        "Where x points",
        "Where x points, in names such as exx and in tables. Default: east.",
        choices=("east", "north"),
    )
    angle_units: str | None = declare(
        None,
        "Unit of an azimuth band",
        "Unit of an azimuth band. Default: the file's tag, else degrees.",
        choices=("degrees", "gons", "radians"),
    )
    incremental: bool = declare(
        False,
        "Each grid holds an increase",
        "Each file holds one epoch's increase, not the total so far.",
    )
    compression_positive: bool = declare(
        False, "Compression is positive", "The files count compression as positive."
    )
    overlap: str | None = declare(
        None,
        "Where grids overlap",
        "Where grids overlap and disagree: add them up, or take the worst.",
        choices=("sum", "worst"),
    )
    outside: str = declare(
        "null",
        "Ground beyond the grids",
        "Ground beyond the grids is unknown (null) or unstrained (zero).",
        choices=("null", "zero"),
    )


@dataclass(frozen=True, kw_only=True)
class InfoOptions(Command):
    """List the epoch, component, band, unit and range of everything in STRAIN.

    STRAIN is files, folders or patterns. They are read exactly as georisk assess reads them, so
    check this list before you trust a map.
    """

    takes_file = True
    without = ("outside",)

    strain: tuple[PathLike, ...] = strain_files()
    grids: GridOptions
