"""What fitted panels bring with them: the fit's record, its doubts and its leeway."""

import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from georisk._feedback import listing, warn
from georisk._findings import OPEN, Finding
from georisk._io.geopackage.writing import read_record
from georisk._io.tables.table import Table
from georisk._language import Message
from georisk._strain.knothe.parameters import Parameters
from georisk._types import FeatureSource


@dataclass(frozen=True)
class Fits:
    """What `georisk.fit` found for a plan's panels."""

    #: The record of the latest fit, if there is one.
    record: dict[str, Any] | None
    #: Each doubt, worded for an assessment, with the mask of the panels that it belongs to.
    doubts: list[tuple[Finding, np.ndarray]]
    #: For each panel, the top of the peak strain's interval over its estimate; 1 if not fitted.
    leeway: np.ndarray


def read_fits(source: FeatureSource, table: Table, parameters: Parameters) -> Fits:
    """Read what a file of panels records of its fits."""
    return Fits(_fit_record(source, table, parameters), [], np.ones(len(table)))


def _fit_record(
    source: FeatureSource, table: Table, parameters: Parameters
) -> dict[str, Any] | None:
    if not isinstance(source, str | os.PathLike) or Path(source).suffix.lower() != ".gpkg":
        return None
    if (stored := read_record(source).get("fit")) is None:
        return None
    record = json.loads(stored)
    fitted = table.frame.index.isin(record["fitted_panels"])
    edited = [
        name
        for name, estimate in record["parameters"].items()
        if not np.isclose(parameters.numbers[name][fitted], estimate["value"]).any()
        or (table.frame.index.is_unique and np.ptp(parameters.numbers[name][fitted]) > 0)
    ]
    if edited:
        changed = Message(
            "{file}: {names} changed after the fit, so it no longer counts as fitted. Fit again, "
            "or export the panels to a new file to use them as they are.",
            file=str(source),
            names=listing(edited),
        )
        warn(OPEN, "panels_changed_after_fit", changed)
    return None if edited else record
