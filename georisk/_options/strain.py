"""How strain files are read, and the options of ``info``."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from georisk._feedback import listing, option
from georisk._language import Message
from georisk._options.common import TABLES, Reading
from georisk._options.declaration import Command, Group, as_list, declare, split_names
from georisk._types import FeatureSource, PathLike
from georisk.errors import InputError

#: The options of strain files that a forecast map takes too.
FOR_MAPS_TOO = (
    *("strain_crs", "units", "incremental", "compression_positive", "outside"),
    *Reading.options(),
)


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
class MapOptions(Group):
    """A forecast as the mine hands it over."""

    section = "A mine's forecast map instead of strain files"

    forecast: tuple[FeatureSource, ...] | None = declare(
        None,
        "Forecast map",
        "Isolines of extreme strain, or areas or a raster of terrain categories. Repeat it for a "
        "map in several files.",
        kind="map",
        many=True,
        common=True,
        parse=lambda given: as_list(given) or None,
    )
    forecast_field: str | None = declare(
        None,
        "Field of the map's levels",
        "The field with the strain or the category; or elevation, layer or label, where that has "
        "it. Default: whichever has it.",
    )
    forecast_layer: tuple[str, ...] | None = declare(
        None,
        "Layer of the map",
        "Its layer, where the file has others too. Repeat it for several, or write EPS*.",
        many=True,
    )
    cumulative: bool = declare(
        False,
        "Each period's map holds the total",
        "The map of each period holds all the strain so far, so the periods do not add.",
    )

    def check(self) -> None:
        if not self.forecast and (stray := self.changed()):
            raise only_with(stray, "forecast")

    def check_against(self, strain: tuple[PathLike, ...], grids: GridOptions) -> None:
        """Refuse what does not go with a map, if there is one."""
        if not self.forecast:
            return
        if strain:
            raise InputError(
                Message(
                    "Strain files and {option} are two sources of strain. Give only one.",
                    option=option("forecast"),
                )
            )
        if stray := [name for name in grids.changed() if name not in FOR_MAPS_TOO]:
            raise only_with(stray)
        if self.cumulative and grids.incremental:
            raise InputError(
                Message(
                    "{cumulative} and {incremental} say the opposite. Keep only one.",
                    cumulative=option("cumulative", True),
                    incremental=option("incremental", True),
                )
            )


def only_with(stray: list[str], owner: str | None = None) -> InputError:
    """Word the refusal of options that belong to the option `owner`, or else to strain files."""
    options = listing(map(option, stray))
    if owner is None:
        return InputError(
            Message("{options} can only be used with strain files. Remove it.", options=options)
        )
    return InputError(
        Message(
            "{options} can only be used with {owner}. Remove it.",
            options=options,
            owner=option(owner),
        )
    )


@dataclass(frozen=True, kw_only=True)
class InfoOptions(Command):
    """List the epoch, component, band, unit and range of everything in STRAIN.

    STRAIN is files, folders or patterns. They are read exactly as georisk assess reads them, so
    check this list before you trust a map. For a mine's forecast map, it lists the bands.
    """

    takes_file = True
    without = ("outside",)

    strain: tuple[PathLike, ...] = strain_files()
    grids: GridOptions
    map: MapOptions

    def check(self) -> None:
        self.map.check_against(self.strain, self.grids)
