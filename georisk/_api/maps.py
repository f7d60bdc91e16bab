"""`georisk.maps`: one risk map for each year."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from georisk._api.command import command
from georisk._assessment.stored_verdict import verdict_of
from georisk._feedback import option, raised, repeat
from georisk._fuzzy.files import stored_engine
from georisk._io.geopackage.writing import write_layer, write_record
from georisk._io.outputs.atomic import check_output
from georisk._io.outputs.folders import atomic_folder
from georisk._language import Message, Plural, spoken, words_in
from georisk._options.results import MapsOptions
from georisk._report.risk.paper_maps import PDF_NAME, write_maps
from georisk._report.risk.scene import Scene, input_files
from georisk._result import Result
from georisk._results.stored import StoredResult, open_result
from georisk._results.styles import write_result_styles
from georisk._text import span
from georisk._types import FeatureSource, PathLike
from georisk.errors import InputError

_LAYERS_NAME = "risk_years.gpkg"
_LAYERS_KIND = "year layers"  # not prose


@dataclass(frozen=True, kw_only=True)
class MapsResult(Result):
    """What `georisk.maps` wrote."""

    output: Path
    years: list[int]
    files: list[Path]

    def __str__(self) -> str:
        others = [file.name for file in self.files if file.suffix != ".png"]
        written = Plural(
            "Written in {folder}: {count:,} map for {years:span} as PNG, with {others}",
            "Written in {folder}: {count:,} maps for {years:span} as PNG, with {others}",
            count=len(self.years),
            folder=self.output,
            years=(self.years[0], self.years[-1]),
            others=others,
        )
        return words_in(self._lang).say(written)


@command(MapsOptions)
def maps(
    result: PathLike,
    *,
    output: PathLike,
    overwrite: bool = False,
    lang: str = "en",
    years: str | int | Sequence[int] | None = None,
    year_layers: bool = False,
    background: PathLike | Sequence[PathLike] | None = None,
    panels: FeatureSource | None = None,
    panels_layer: str | None = None,
    panel_fields: str | Sequence[str] | Mapping[str, str] | None = None,
    encoding: str | None = None,
    axis_order: str | None = None,
) -> MapsResult:
    """Draw each year's risk into the folder `output`, as PNG files and as one PDF.

    With `year_layers`, also write a GeoPackage with one styled layer for each year. Each
    `background` is a local raster or vector file, or a folder or pattern of yearly grids. `panels`
    are drawn in place of any that the result stores.
    """
    options = MapsOptions.gather(locals())
    stored = open_result(result)
    first, last = options.years or (0, 9999)
    chosen = [year for year in stored.years if first <= year <= last]
    if not chosen:
        raise InputError(
            Message(
                "{given} matches nothing: {file} covers {years:span}. Change or remove {option}.",
                given=option("years", span(first, last)),
                file=str(result),
                years=(stored.years[0], stored.years[-1]),
                option=option("years"),
            )
        )
    inputs = [result, *input_files(options.around)]
    for name in (_LAYERS_NAME, *(f"risk_{year}.png" for year in stored.years)):
        check_output(Path(output) / name, overwrite=True, inputs=inputs)
    verdict = verdict_of(stored)
    repeat(stored.warnings)
    with atomic_folder(output, _is_ours, overwrite=overwrite) as drafts:
        write_maps(Scene(stored, spoken(), options.around), verdict, drafts, chosen)
        if year_layers:
            _write_year_layers(stored, drafts / _LAYERS_NAME, chosen)
        files = [Path(output) / draft.name for draft in sorted(drafts.iterdir())]
    findings = verdict.with_notes(raised()).rows(spoken())
    return MapsResult(output=Path(output), years=chosen, files=files, findings=findings)


def _is_ours(file: Path) -> bool:
    return file.name in (PDF_NAME, _LAYERS_NAME) or bool(
        re.fullmatch(r"risk_\d{4}\.png", file.name)
    )


def _write_year_layers(stored: StoredResult, path: Path, years: list[int]) -> None:
    for year, rows in stored.batches(None, geometry=True):
        if year in years:
            kept = rows.select([name for name in rows.column_names if name != "slider_time"])
            write_layer(path, f"risk_{year}", kept, "LineString", stored.segments.crs)
    engine = stored_engine(stored.fact("model"), stored.path)
    summary = stored.fact("summary")
    write_record(path, _LAYERS_KIND, 1, {"result": str(stored.path), "summary": summary})
    write_result_styles(path, engine.classes, engine.classify, summary["threshold"])
