"""Telling the engine's GeoPackages from the user's own."""

from __future__ import annotations

import re
import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Any

from .words import refusal

#: The layers and tables that the engine writes.
_OURS = re.compile(
    r"georisk_run|layer_styles|risk_by_year|segments|hazard_zones|compensators|years|pipelines"
    r"|pipe_profile|panels|residuals|difference|expected_failures|safety|risk_\d{4}"
)
_INTERNAL = re.compile(r"(gpkg|gpkgext|rtree|sqlite)_.*")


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
            "{} holds data that georisk did not write ({}), and the whole file would be replaced. "
            "Choose another name for the output.",
            path,
            ", ".join(foreign[:8]) or path.name,
        )
