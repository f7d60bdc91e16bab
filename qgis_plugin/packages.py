"""Telling the engine's files from the user's own."""

from __future__ import annotations

import json
import re
import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Any

from .words import refusal

#: The layers and tables that the engine writes.
_OURS = re.compile(
    r"georisk_run|layer_styles|risk_by_year|segments|hazard_zones|compensators|years|pipelines"
    r"|fittings|pipe_profile|panels|residuals|difference|expected_failures|safety|risk_\d{4}"
    r"|line_flaws|remedies|forecast|(strain|subsidence|categories|sheet)(_by_year)?"
)
_INTERNAL = re.compile(r"(gpkg|gpkgext|rtree|sqlite)_.*")
_EDITED = """SELECT table_name FROM gpkg_contents WHERE table_name != 'layer_styles'
    AND last_change > (SELECT last_change FROM gpkg_contents WHERE table_name = 'georisk_run')"""
PLANNED_STRETCHES = "SELECT 1 FROM remedies WHERE in_plan"
#: The files that a command writes into a folder, and what they hold if it did.
_MARKS = {
    "maps": {"risk_[0-9][0-9][0-9][0-9].png": b"Matplotlib", "risk_maps.pdf": b"Matplotlib"},
    "report": {
        "hazard_zones.csv": b"start_longitude",
        "compensators.csv": b"route_chainage_m",
        "fittings.csv": b"radius_assumed",
        "remedies.csv": b"start_longitude",
        "remedies_compared.csv": b"stress_ratio_after",
    },
}


def query(path: Path, statement: str, *values: str) -> list[Any]:
    """Return the first column of a query, or nothing if the file cannot answer it."""
    if not path.is_file():
        return []
    try:
        with closing(sqlite3.connect(path)) as database:
            return [row[0] for row in database.execute(statement, values)]
    except sqlite3.Error:
        return []


def kind_of(path: Path | None) -> str:
    """Return what the engine recorded that a file is, or "" if it is not the engine's."""
    if path is None or path.suffix.lower() != ".gpkg":
        return ""
    return "".join(query(path, "SELECT value FROM georisk_run WHERE key = 'format'"))


def stored(path: Path, key: str, default: Any) -> Any:
    """Return an entry of the engine's record that is JSON."""
    rows = query(path, "SELECT value FROM georisk_run WHERE key = ?", key)
    return json.loads(rows[0]) if rows else default


def stamp_of(path: Path | None) -> str:
    """Return what tells one run's file from another's: the moment when it was written."""
    written = "SELECT last_change FROM gpkg_contents WHERE table_name = 'georisk_run'"
    return "".join(query(path, written)) if path else ""


def layer_names(path: Path) -> list[str]:
    """List the layers that have geometry."""
    return query(path, "SELECT table_name FROM gpkg_geometry_columns")


def is_assessment(path: Path | None) -> bool:
    """Say whether a file is a result of assess."""
    return bool(path and kind_of(path) and "risk_by_year" in layer_names(path))


def refuse_foreign(path: Path) -> None:
    """Stop a run that would replace a GeoPackage with anything in it that is not the engine's."""
    if not path.is_file() or not path.stat().st_size:
        return
    listed = "SELECT name FROM sqlite_master WHERE type IN ('table', 'view') ORDER BY rowid"
    tables = [name for name in query(path, listed) if not _INTERNAL.fullmatch(name)]
    # The engine writes its record after its layers, so a later namesake is the user's.
    last = tables.index("georisk_run") if "georisk_run" in tables else -1
    foreign = [
        name
        for place, name in enumerate(tables)
        if name != "layer_styles" and (place > last or not _OURS.fullmatch(name))
    ]
    if foreign or last < 0:
        raise refusal(
            "{file} holds data that georisk did not write ({layers}), and the whole file would be "
            "replaced. Choose another name for the output.",
            file=path,
            layers=", ".join(foreign[:8]) or path.name,
        )
    if edited := query(path, _EDITED):
        raise refusal(
            "The layer {layer} in {file} has been edited since georisk wrote it, and the edits "
            "would be lost. Choose another name for the output.",
            layer=edited[0],
            file=path,
        )


def refuse_namesakes(folder: Path, command: str) -> None:
    """Stop a run that would replace or delete a file of the user's that is named like ours."""
    for pattern, mark in _MARKS.get(command, {}).items():
        for file in folder.glob(pattern):
            if file.is_file() and mark not in file.read_bytes():
                raise refusal(
                    "{file} was not written by georisk, and would be lost. Choose another folder.",
                    file=file,
                )
