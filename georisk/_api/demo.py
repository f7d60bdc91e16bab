"""`georisk.demo`: a synthetic case from mining plan to report."""

import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyogrio

from georisk._api.assess import AssessResult, assess
from georisk._api.command import command
from georisk._api.maps import maps
from georisk._api.predict import predict
from georisk._api.report import report
from georisk._feedback import collect_warnings
from georisk._io.gdal_paths import gdal_path
from georisk._io.outputs.atomic import atomic_file, check_output
from georisk._io.outputs.run import all_or_none, undoable
from georisk._language import words_in
from georisk._options.results import DemoOptions
from georisk._resources import example_path
from georisk._result import Result
from georisk._text import aligned
from georisk._types import PathLike

_YEARS = "2016-2063"
_CELL = 25.0
_MARGIN = 700.0
_INPUTS = ("synthetic_route.geojson", "synthetic_panels.geojson")
_EXAMPLES = (
    "synthetic_levelling.csv",
    "synthetic_map.geojson",
    "synthetic_pipe.toml",
    "synthetic_town.geojson",
    "town_pipes.toml",
    "reliability_dn1200.toml",
    "synthetic_failures.csv",
    "pipeline_fault_tree.xml",
    "safety_example.toml",
    "study_example.toml",
    "batch_example.toml",
)


@dataclass(frozen=True, kw_only=True)
class DemoResult(Result):
    """What `georisk.demo` wrote, and what its assessment found."""

    folder: Path
    report: Path
    maps: Path
    assessment: AssessResult

    def __str__(self) -> str:
        words = words_in(self._lang)
        lead = words("A synthetic case: the pipeline and the mines are invented.")
        slider = words(
            "{file} (the layer risk_by_year has a time slider)", file=self.assessment.output
        )
        files = [
            (words("Open in a browser:"), self.report),
            (words("On paper:"), self.maps),
            (words("Open in QGIS:"), slider),
        ]
        return "\n".join([lead, "", str(self.assessment), "", *aligned(files)])


@command(DemoOptions)
@undoable()  # each step reads the outputs of the last, and records their paths
def demo(
    folder: PathLike = "georisk-demo", *, overwrite: bool = False, lang: str = "en"
) -> DemoResult:
    """Write synthetic inputs, their strain grids, the result, a report and a map into `folder`.

    Synthetic levelling and the example files of the other analyses are put there too.
    """
    home = Path(DemoOptions.gather(locals()).folder)
    for name in (*_INPUTS, *_EXAMPLES, "risk.gpkg", "report.html"):
        check_output(home / name, overwrite=overwrite)
    with all_or_none():
        for name in (*_INPUTS, *_EXAMPLES):
            with atomic_file(home / name) as draft:
                shutil.copyfile(example_path(name), draft)
    route, panels = (home / name for name in _INPUTS)
    extent = pyogrio.read_dataframe(gdal_path(route)).total_bounds
    box = extent + (-_MARGIN, -_MARGIN, _MARGIN, _MARGIN)
    with collect_warnings(quietly=True):  # the assessment tells of the missing azimuths itself
        grids = predict(
            panels,
            output=home / "strain",
            overwrite=overwrite,
            years=_YEARS,
            cell=_CELL,
            lang=lang,
            bounds=(box / _CELL).round() * _CELL,
        )
    found = assess(
        route,
        grids.output,
        output=home / "risk.gpkg",
        overwrite=overwrite,
        category=2,
        id_field="name",
        pipe=home / "synthetic_pipe.toml",
        lang=lang,
    )
    drawn: dict[str, Any] = {
        "overwrite": overwrite,
        "lang": lang,
        "panels": panels,
        "background": grids.output,
    }
    page = report(found.output, output=home / "report.html", **drawn)
    paper = maps(found.output, output=home / "maps", years=found.peak_year, **drawn)
    return DemoResult(
        folder=home,
        report=page.output,
        maps=paper.output,
        assessment=found,
        findings=found.findings,
    )
