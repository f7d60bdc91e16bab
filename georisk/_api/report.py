"""`georisk.report`: an assessment as one page for the pipeline's owner."""

from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from georisk._io.atomic import check_output
from georisk._io.folders import atomic_folder
from georisk._io.results import StoredResult, open_result
from georisk._io.sheets import write_csv, write_workbook
from georisk._io.text import PathLike
from georisk._options.results import ReportOptions
from georisk._report.risk.document import write_report
from georisk._report.risk.words import Words
from georisk._result import Result

_LAYERS = ("hazard_zones", "compensators")
_WORKBOOK = "zones_and_compensators.xlsx"
_TABLES = (*(f"{name}.csv" for name in _LAYERS), _WORKBOOK)


@dataclass(frozen=True, kw_only=True)
class ReportResult(Result):
    """What `georisk.report` wrote."""

    output: Path
    tables: list[Path]

    def __str__(self) -> str:
        return "\n".join(f"Written: {path}" for path in (self.output, *self.tables))


def report(
    result: PathLike,
    *,
    output: PathLike,
    overwrite: bool = False,
    lang: str = "en",
    tables: PathLike | None = None,
) -> ReportResult:
    """Write a self-contained HTML report of an assessment, in English or in Polish (``pl``).

    With `tables`, the hazard zones and compensators also go into that folder as CSV and xlsx.
    """
    lang = ReportOptions.gather(locals()).lang
    stored = open_result(result)
    path = check_output(output, overwrite=overwrite, inputs=[result], suffix=".html")
    with ExitStack() as stack:
        if tables is not None:
            folder = atomic_folder(tables, lambda file: file.name in _TABLES, overwrite=overwrite)
            _write_tables(stored, stack.enter_context(folder), lang)
        write_report(stored, path, Words(lang))
    return ReportResult(
        output=path, tables=[Path(tables) / name for name in _TABLES] if tables else []
    )


def _write_tables(stored: StoredResult, folder: Path, lang: str) -> None:
    frames = {name: pd.DataFrame(stored.layer(name).drop(columns="geometry")) for name in _LAYERS}
    for name, frame in frames.items():
        write_csv(folder / f"{name}.csv", frame, decimal_comma=lang == "pl")
    write_workbook(folder / _WORKBOOK, frames)
