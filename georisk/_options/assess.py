"""The options of ``assess``."""

from dataclasses import dataclass
from typing import Any

from georisk._feedback import listing, option
from georisk._language import Message
from georisk._options.common import Reading, Writing, output, year_range
from georisk._options.declaration import REQUIRED, DefaultNumber, Group, declare
from georisk._options.lines import FilteredLineOptions
from georisk._options.panels import PanelOptions
from georisk._options.pipes import PipeOptions
from georisk._options.strain import GridOptions, MapOptions, only_with, strain_files
from georisk._options.stress import StressOptions
from georisk._types import FeatureSource, PathLike
from georisk.errors import InputError

STROKE = DefaultNumber(100.0)
SNAP = DefaultNumber(0.1)


def _refuse_percentage(given: Any) -> Any:
    # A value just over 1 is more likely a misplaced strain factor, and gets no such hint.
    if isinstance(given, int | float) and 2 <= given <= 100:
        raise InputError(
            Message(
                "{scatter} is a ratio, not a percentage. For {given:g}%, give {ratio}.",
                scatter=option("scatter"),
                given=given,
                ratio=option("scatter", round(given / 100, 9)),
            )
        )
    return given


@dataclass(frozen=True, kw_only=True)
class ScoringOptions(Group):
    """What is scored, and how."""

    section = "The assessment"

    years: tuple[int, int] | None = year_range("Limit the years.")
    segment_length: float = declare(
        10.0, "Segment length", "The length that the lines are cut into.", low=0.1, unit="m"
    )
    stroke: float = declare(
        STROKE,
        "Compensator stroke",
        "Movement that one compensator takes up, either way.",
        low=1,
        unit="mm",
    )
    model: PathLike = declare(
        "mamdani",
        "Fuzzy model",
        "mamdani, monotone, or a .toml or .fis file.",
        kind="model",
        examples=("mamdani", "monotone"),
        suffixes=(".toml", ".fis"),
    )
    reliability: PathLike | None = declare(
        None,
        "Reliability case",
        "A case file, to add pf, the probability of first yield.",
        kind="file",
        suffixes=(".toml",),
    )
    strain_factor: float = declare(
        1.0,
        "Strain factor",
        "A design factor on all ground movement, before every check: 1.3 adds 30%. Under 1 there "
        "is no all-clear.",
        low=0,
        above=True,
        high=10,
    )
    scatter: float | None = declare(
        None,
        "Scatter of strain",
        "The coefficient of variation of real strain about the forecast, such as 0.25 for 25%. It "
        "adds p_beyond_admissible, the probability of strain beyond the admissible.",
        low=0,
        above=True,
        high=1,
        parse=_refuse_percentage,
    )


@dataclass(frozen=True, kw_only=True)
class JoiningOptions(Group):
    """How features become routes."""

    section = "The assessment"

    snap: float = declare(
        SNAP,
        "Snapping distance",
        "Features whose ends are this close form one route.",
        low=0,
        high=100,
        unit="m",
    )
    no_join: bool = declare(False, "Keep features apart", "Do not join features into routes.")

    def check(self) -> None:
        if self.no_join and "snap" in self.changed():
            raise InputError(
                Message(
                    "{snap} has no effect with {no_join}. Keep only one.",
                    snap=option("snap"),
                    no_join=option("no_join", True),
                )
            )


@dataclass(frozen=True, kw_only=True)
class GroundOptions(Group):
    """Where the strain comes from: files, a mining plan or a forecast map."""

    section = "A mining plan instead of strain files"

    strain: tuple[PathLike, ...] = strain_files()
    grids: GridOptions
    panels: FeatureSource | None = declare(
        None, "Mining panels", "Polygons of the mined panels.", kind="polygons", common=True
    )
    panels_layer: tuple[str, ...] | None = declare(
        None,
        "Layer of the panels",
        "Their layer, where the file has several. Repeat it to read several layers as one.",
        many=True,
    )
    parameters: PanelOptions
    map: MapOptions

    def check(self) -> None:
        self.map.check_against(self.strain, self.grids)
        if self.panels is None:
            if not self.strain and not self.grids.manifest and not self.map.forecast:
                raise InputError(
                    Message(
                        "There is no strain to assess. Give strain files, {panels} or {forecast}.",
                        panels=option("panels"),
                        forecast=option("forecast"),
                    )
                )
            stray = self.parameters.changed()
            if self.panels_layer:
                stray.append("panels_layer")
            owner = "panels"
        elif self.strain:
            raise InputError(
                Message(
                    "Strain files and {option} are two sources of strain. Give only one.",
                    option=option("panels"),
                )
            )
        elif self.map.forecast:
            raise InputError(
                Message(
                    "{forecast} and {panels} are two sources of strain. Give only one.",
                    forecast=option("forecast"),
                    panels=option("panels"),
                )
            )
        else:
            stray, owner = self.grids.changed(), None
        if stray := [name for name in stray if name not in ("strain_crs", *Reading.options())]:
            raise only_with(stray, owner)


@dataclass(frozen=True, kw_only=True)
class AssessOptions(Writing):
    """Score every segment of PIPELINES for every year, and write a styled GeoPackage.

    STRAIN is files, folders or patterns such as "grids/*.tif". Check them first with georisk info.

    \b
    georisk assess route.gpkg strain --category 2 -o risk.gpkg
    georisk assess route.gpkg --panels panels.gpkg --category 2 -o risk.gpkg
    georisk assess route.gpkg --forecast map.gpkg --years 2025-2030 --category 2 -o risk.gpkg
    """

    takes_file = True

    pipelines: FeatureSource = declare(
        REQUIRED, "Pipelines", "The lines to assess.", kind="lines", positional=True, common=True
    )
    ground: GroundOptions
    properties: PipeOptions
    stress: StressOptions
    scoring: ScoringOptions
    joining: JoiningOptions
    lines: FilteredLineOptions
    output: PathLike = output("Risk GeoPackage", "The GeoPackage to write.", ".gpkg")

    def check(self) -> None:
        values, needs_axial = self.values(), ("reliability", "compensators", "remedies")
        given = [name for name in needs_axial if values[name] is not None]
        if self.ground.map.forecast and given:
            raise InputError(
                Message(
                    "{options} needs the strain along the pipe, and a forecast map has no "
                    "direction. Remove it, or ask the mine for its plan or for grids.",
                    options=listing(map(option, given)),
                )
            )

    def record(self) -> dict[str, Any]:
        """Return the options as ``georisk_run`` stores them."""
        unrecorded = ("output", "overwrite", "lang")  # they change nothing in a result
        described = {name: _describe(value) for name, value in self.values().items()}
        for name in ("layer", "panels_layer"):  # a single name is stored as text
            if described[name] and len(described[name]) == 1:
                described[name] = described[name][0]
        return {
            name: value
            for name, value in described.items()
            if value is not None and value is not False and name not in unrecorded
            if value != () or name == "strain"
        }


def _describe(value: Any) -> Any:
    if isinstance(value, tuple) and any(hasattr(item, "crs") for item in value):
        return [*map(_describe, value)]
    if value is None or isinstance(value, str | int | float | list | tuple | dict):
        return value
    return f"<{type(value).__name__}>" if hasattr(value, "crs") else str(value)
