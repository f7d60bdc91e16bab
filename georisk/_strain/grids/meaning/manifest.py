"""The manifest: a table that says what a file's name and bands do not."""

import re
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
from pyproj import CRS

from georisk._feedback import listing, suggestion
from georisk._io.crs import parse_crs, same_crs
from georisk._io.tables.cells import require_dates
from georisk._io.tables.table import Table
from georisk._io.text import fold
from georisk._language import Message
from georisk._options.strain import GridOptions
from georisk._strain.grids.meaning.naming import COMPONENT_HELP, component_in
from georisk._strain.grids.model import Band
from georisk.errors import InputError

DATE_COLUMNS = ("date", "year", "epoch", "data", "rok")
_COLUMNS = {
    "file": ("file", "plik"),
    "band": ("band", "pasmo", "kanał"),
    "date": DATE_COLUMNS,
    "component": ("component", "składowa"),
    "unit": ("unit", "units", "jednostka"),
    "crs": ("crs", "układ"),
    "forecast": ("forecast", "prognoza"),
}


@dataclass(frozen=True)
class Declaration:
    """One row. What it leaves empty is found out as it would be without a manifest."""

    place: Message
    file: Path
    band: str
    epoch: date | None
    component: str | None
    unit: str
    crs: CRS | None
    forecast: str

    def select(self, bands: list[Band]) -> list[Band]:
        """Pick the bands that the row is about, by number or by name."""
        wanted = re.sub(r"^(\d+)[.,]0+$", r"\1", fold(self.band))
        chosen = [
            b for b in bands if wanted in ("", str(b.number), fold(b.label), fold(b.variable))
        ]
        if not chosen:
            raise InputError(
                Message(
                    "{place}: {file} has no band {band!r}.",
                    place=self.place,
                    file=self.file.name,
                    band=self.band,
                ),
                Message(
                    "It has: {names}.",
                    names=listing(f"{b.number} {b.label}".strip() for b in bands),
                ),
            )
        return chosen


def is_manifest_header(cells: list[str]) -> bool:
    """Recognise a manifest by its file column, beside any other column of a manifest."""
    hits = [key for key, names in _COLUMNS.items() if {*map(fold, names)} & {*map(fold, cells)}]
    return "file" in hits and len(hits) > 1


def declarations(table: Table, path: Path, options: GridOptions) -> list[Declaration]:
    """Read a manifest's rows. Its files are relative to it."""
    if not is_manifest_header(list(table.frame.columns)) or not len(table):
        raise InputError(
            Message(
                "{file} is not a manifest. It needs rows with the column file, and any of band, "
                "date, component, unit, crs and forecast.",
                file=path,
            )
        )
    columns = {key: table.find(*names) for key, names in _COLUMNS.items()}
    for column in table.frame.columns.difference(list(filter(None, columns.values()))):
        if hint := suggestion(column, [key for key, found in columns.items() if found is None]):
            raise InputError(
                Message("{file} has an unknown column {column!r}.", file=path, column=column), hint
            )
    cells = {
        key: table.texts(name) if name else np.full(len(table), "") for key, name in columns.items()
    }
    days = np.full(len(table), None)
    if name := columns["date"]:
        dated = table.take(cells["date"] != "")
        days[cells["date"] != ""] = require_dates(
            dated.cells(name), dated.place(name), order=options.date_order, bare_year="12-31"
        ).tolist()
    rows = []
    for i, number in enumerate(table.frame.index):
        place = Message("{file}, row {row}", file=path, row=number)
        written = str(cells["component"][i])
        file = path.parent / cells["file"][i].replace("\\", "/")
        if not file.is_file():
            raise InputError(
                Message(
                    "{place}: the file {file!r} does not exist beside it.",
                    place=place,
                    file=cells["file"][i],
                )
            )
        component = component_in(written)
        if written and component is None:
            raise InputError(
                Message(
                    "{place}: {word!r} is not a component. Use: {components}.",
                    place=place,
                    word=written,
                    components=COMPONENT_HELP,
                )
            )
        band, unit, forecast = (str(cells[key][i]) for key in ("band", "unit", "forecast"))
        crs = _system(str(cells["crs"][i]), place)
        rows.append(Declaration(place, file, band, days[i], component, unit, crs, forecast))
    return rows


def _system(written: str, place: Message) -> CRS | None:
    try:
        return parse_crs(written, "strain_crs") if written else None
    except InputError:
        raise InputError(
            Message(
                "{place}: {text!r} is not a known coordinate system. Write it like EPSG:2180, or "
                "local.",
                place=place,
                text=written[:60],
            )
        ) from None


def listed_crs(rows: list[Declaration]) -> CRS | None:
    """Return the system that the rows about one file give it."""
    stated = [(row.place, row.crs) for row in rows if row.crs]
    for place, crs in stated[1:]:
        if not same_crs(crs, stated[0][1]):
            raise InputError(
                Message(
                    "{first} and {second} give {file} different coordinate systems. Keep the right "
                    "one.",
                    first=stated[0][0],
                    second=place,
                    file=rows[0].file.name,
                )
            )
    return stated[0][1] if stated else None
