"""The options of the commands that present results: report, maps, compare and demo."""

from dataclasses import dataclass
from typing import Any

from georisk._options.common import Writing, output, year_range
from georisk._options.declaration import REQUIRED, Group, declare
from georisk._options.panels import PanelOptions
from georisk._options.strain import only_with
from georisk._types import FeatureSource, PathLike


def _result(label: str) -> Any:
    meaning = "A GeoPackage made by georisk assess."
    return declare(
        REQUIRED, label, meaning, kind="file", suffixes=(".gpkg",), positional=True, common=True
    )


@dataclass(frozen=True, kw_only=True)
class Surroundings(Group):
    """What a map shows around the pipelines."""

    section = "On the map"

    background: tuple[PathLike, ...] = declare(
        (),
        "Backgrounds",
        "A raster or vector file to draw under the pipelines; or yearly grids, as a folder or a "
        'pattern such as "strain/subsidence_*.tif".',
        kind="files",
        many=True,
        common=True,
    )
    panels: FeatureSource | None = declare(
        None,
        "Mining panels",
        "Panels to draw, for a result that was made from grids.",
        kind="polygons",
        common=True,
    )
    panels_layer: str | None = declare(
        None, "Layer of the panels", "Their layer, where the file has several."
    )
    panel_fields: tuple[str, ...] = declare(
        (),
        "Fields of the panels",
        "Fields with names of your own, such as start=from,end=until.",
        many=True,
        parse=PanelOptions.options()["panel_fields"].parse,
    )
    encoding: str | None = declare(
        None, "Encoding of text", "Encoding of text that does not state it, such as cp852."
    )

    def check(self) -> None:
        if self.panels is None and (self.panels_layer or self.panel_fields):
            stray = "panels_layer" if self.panels_layer else "panel_fields"
            raise only_with([stray], "panels")


@dataclass(frozen=True, kw_only=True)
class ReportOptions(Writing):
    """Write one self-contained page for the owner of the pipeline from RESULT, a GeoPackage made by
    georisk assess.

    \b
    georisk report risk.gpkg -o report.html --lang pl
    """

    result: PathLike = _result("Result of the assessment")
    tables: PathLike | None = output(
        "Folder for the tables",
        "Also write the zones, compensators, bends and tees there, as CSV and xlsx.",
        default=None,
    )
    output: PathLike = output("Report", "The report to write.", ".html")
    around: Surroundings


@dataclass(frozen=True, kw_only=True)
class MapsOptions(Writing):
    """Draw every year of RESULT, a GeoPackage made by georisk assess, on one colour scale.

    \b
    georisk maps risk.gpkg -o maps
    """

    result: PathLike = _result("Result of the assessment")
    years: tuple[int, int] | None = year_range("Limit the years.")
    year_layers: bool = declare(
        False,
        "Also write one layer a year",
        "Also write one GeoPackage layer a year, for a GIS without a time slider.",
        common=True,
    )
    output: PathLike = output("Folder for the maps", "The folder for the maps.")
    around: Surroundings


@dataclass(frozen=True, kw_only=True)
class CompareOptions(Writing):
    """Show what changes from result A to result B: another pipe, or another mining plan.

    \b
    georisk compare old_pipe.gpkg new_pipe.gpkg -o difference.gpkg
    """

    a: PathLike = _result("Result A")
    b: PathLike = _result("Result B")
    output: PathLike | None = output(
        "Difference", "Also write the difference as a layer.", ".gpkg", default=None
    )


@dataclass(frozen=True, kw_only=True)
class DemoOptions(Writing):
    """Write a synthetic case into FOLDER (default: georisk-demo), and assess it.

    You get the inputs, the strain grids, the GeoPackage, the report, and an example file for
    each of the other commands.
    """

    folder: PathLike = declare(
        "georisk-demo",
        "Folder for the demo",
        "The folder to write into.",
        kind="output",
        positional=True,
        common=True,
    )
