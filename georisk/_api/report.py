"""`georisk.report`: an assessment as one page for the pipeline's owner."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from georisk._api.command import command
from georisk._assessment.stored_verdict import verdict_of
from georisk._feedback import raised
from georisk._io.outputs.atomic import check_output
from georisk._io.outputs.folders import atomic_folder
from georisk._io.outputs.sheets import write_csv, write_workbook
from georisk._language import spoken
from georisk._options.results import ReportOptions
from georisk._report.risk.document import write_report
from georisk._report.risk.remedy_tables import compared_frame
from georisk._report.risk.scene import Scene, input_files
from georisk._report.risk.tables import located_frames
from georisk._result import Result
from georisk._results.stored import open_result
from georisk._types import FeatureSource, PathLike

_SHEETS = ("hazard_zones", "compensators", "fittings", "remedies", "remedies_compared")
_WORKBOOK = "zones_and_compensators.xlsx"
_TABLES = (*(f"{name}.csv" for name in _SHEETS), _WORKBOOK)


@dataclass(frozen=True, kw_only=True)
class ReportResult(Result):
    """What `georisk.report` wrote."""

    output: Path
    tables: list[Path]

    def __str__(self) -> str:
        return "\n".join(self._written(self.output, *self.tables)).lstrip()


@command(ReportOptions)
def report(
    result: PathLike,
    *,
    output: PathLike,
    overwrite: bool = False,
    lang: str = "en",
    tables: PathLike | None = None,
    background: PathLike | Sequence[PathLike] | None = None,
    panels: FeatureSource | None = None,
    panels_layer: str | None = None,
    panel_fields: str | Sequence[str] | Mapping[str, str] | None = None,
    encoding: str | None = None,
    axis_order: str | None = None,
) -> ReportResult:
    """Write a self-contained HTML report of an assessment, in English or in Polish (``pl``).

    With `tables`, zones, compensators, fittings and remedies also go there as CSV and xlsx.
    Each `background` is a local raster or vector file, or a folder or pattern of yearly grids.
    `panels` are drawn in place of any that the result stores.
    """
    options = ReportOptions.gather(locals())
    stored = open_result(result)
    inputs = [result, *input_files(options.around)]
    path = check_output(output, overwrite=overwrite, inputs=inputs, suffix=".html")
    verdict = verdict_of(stored)
    names = []
    scene = Scene(stored, spoken(), options.around)
    if tables is not None:
        with atomic_folder(
            tables, lambda file: file.name in _TABLES, overwrite=overwrite
        ) as folder:
            names = _write_tables(scene, folder)
    write_report(scene, verdict, path)
    written = [Path(tables) / name for name in names] if tables else []
    findings = verdict.with_notes(raised()).rows(spoken())
    return ReportResult(output=path, tables=written, findings=findings)


def _write_tables(scene: Scene, folder: Path) -> list[str]:
    frames = located_frames(scene)
    if remedies := scene.result.fact("summary").get("remedies"):
        frames["remedies_compared"] = compared_frame(remedies)
    for name, frame in frames.items():
        write_csv(folder / f"{name}.csv", frame, decimal_comma=scene.words.lang == "pl")
    write_workbook(folder / _WORKBOOK, frames)
    return [*(f"{name}.csv" for name in frames), _WORKBOOK]
