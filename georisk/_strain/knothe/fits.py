"""What fitted panels bring with them: the fit's record, its doubts and its leeway.

What belongs to a panel is in its own fields, so that it stays with the panel through any edit or
export. Only the words of the doubts are in the file's record, under the keys that the fields hold.
"""

import json
import os
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from georisk._feedback import listing, warn
from georisk._findings import OPEN, Finding, finding
from georisk._io.geopackage.writing import read_record
from georisk._io.tables.table import Table
from georisk._language import Message, Plural
from georisk._types import FeatureSource
from georisk.errors import InputError

FORMAT_VERSION = 2

#: Fields of fitted panels. A Shapefile keeps names of up to 10 letters.
NOT_GIVEN, VALUES, DOUBTS, LEEWAY = "not_given", "fit_values", "fit_doubts", "fit_leeway"
#: The numbers whose default a fit writes out.
PASSED_ON = ("b", "offset", "dip_k")
#: A doubt's key is its code, a colon and a digest. This follows if it came from other panels.
INHERITED = ":inherited"
#: The code of the warning that a fitted value was edited.
CHANGED = "panels_changed_after_fit"


@dataclass(frozen=True)
class Fits:
    """What `georisk.fit` found for a plan's panels. Arrays have an item for each panel."""

    #: The record of the latest fit, if there is one.
    record: dict[str, Any] | None
    #: Each doubt, worded for an assessment, with the mask of the panels that it belongs to.
    doubts: list[tuple[Finding, np.ndarray]]
    #: The top of the peak strain's interval over its estimate; 1 if not fitted.
    leeway: np.ndarray
    #: The same doubts by their keys, in the fit's own words.
    causes: dict[str, tuple[Finding, np.ndarray]]
    #: For each parameter, the panels that still have the value that a fit gave them.
    standing: dict[str, np.ndarray]


@dataclass(frozen=True)
class Marks:
    """What a file says of its fits. The record serves for the fields that version 1 lacks."""

    table: Table
    record: dict[str, Any] | None
    #: The stored words of the doubts, by their keys.
    words: dict[str, Any]

    @staticmethod
    def read(source: FeatureSource, table: Table) -> "Marks":
        """Read the record, which only a GeoPackage has."""
        is_package = (
            isinstance(source, str | os.PathLike) and Path(source).suffix.lower() == ".gpkg"
        )
        stored = read_record(str(source)) if is_package else {}
        if "fit" not in stored:
            return Marks(table, None, {})
        record = json.loads(stored["fit"])
        if record.get("format_version", 1) > FORMAT_VERSION:
            raise InputError(
                Message(
                    "{file} was written by a newer georisk. Upgrade to read it.", file=str(source)
                )
            )
        return Marks(table, record, json.loads(stored.get("doubts", "{}")))

    @property
    def latest(self) -> np.ndarray:
        """The panels of the fit that the record describes."""
        if not self.record:
            return np.zeros(len(self.table), dtype=bool)
        if column := self.table.find("fitted"):
            return np.array([text.lower() in ("1", "true") for text in self.table.texts(column)])
        return self.table.frame.index.isin(self.record["fitted_panels"])

    def not_given(self) -> dict[str, np.ndarray]:
        """Return, by name, the panels whose number is only passed on if it is still the default."""
        if (items := self._items(NOT_GIVEN)) is not None or not self.record:
            return items or {}
        return {n: ~(self.latest & (n in self.record["parameters"])) for n in PASSED_ON}

    def values(self) -> list[tuple[str, float, np.ndarray]]:
        """Return each value that a fit gave, with its name and its panels."""
        if (items := self._items(VALUES)) is None and self.record:
            return [(n, e["value"], self.latest) for n, e in self.record["parameters"].items()]
        pairs = ((re.fullmatch(r"(\w+)=(\d+\.\d+)", k), own) for k, own in (items or {}).items())
        return [(pair[1], float(pair[2]), own) for pair, own in pairs if pair]

    def causes(self) -> dict[str, tuple[Finding, np.ndarray]]:
        """Return each doubt by its key, with its panels."""
        if (items := self._items(DOUBTS)) is None and self.record:
            return {cause.code: (cause, self.latest) for cause in _causes_in(self.record)}
        return {key: (self._cause(key), own) for key, own in (items or {}).items()}

    def leeway(self) -> np.ndarray:
        """Return `Fits.leeway`."""
        if column := self.table.find(LEEWAY):
            return np.fmax(self.table.numbers(column), 1.0)
        if self.record and (interval := self.record.get("strain_peak_interval")):
            return np.where(self.latest, interval[1] / self.record["strain_peak"], 1.0)
        return np.ones(len(self.table))

    def _items(self, field: str) -> dict[str, np.ndarray] | None:
        """Return the panels that list each item in a field, or None if there is no such field."""
        if not (column := self.table.find(field)):
            return None
        cells = [text.replace(",", " ").split() for text in self.table.texts(column)]
        items = sorted({item for cell in cells for item in cell})
        return {item: np.array([item in cell for cell in cells]) for item in items}

    def _cause(self, key: str) -> Finding:
        if stored := self.words.get(key.removesuffix(INHERITED)):
            return Finding.restored(stored)
        code = key.partition(":")[0]
        elsewhere = Message("The summary of that fit explains its doubt, {code}.", code=code)
        return finding(OPEN, code, elsewhere)


def read_fits(marks: Marks, numbers: dict[str, np.ndarray]) -> Fits:
    """Read what a file of panels records of its fits, given the panels' present numbers."""
    table, causes = marks.table, marks.causes()
    standing = {name: np.zeros(len(table), dtype=bool) for name in numbers}
    for name, value, own in marks.values():
        if name in numbers:
            standing[name] |= own & np.isclose(numbers[name], value)
    doubts = []
    for key, (cause, own) in causes.items():
        doubt = _worded(cause, [*table.frame.index[own]], inherited=key.endswith(INHERITED))
        if table.find(DOUBTS):
            accept = Message(
                "If you have checked it and accept the fit, take {key} out of the field {field}.",
                key=key,
                field=DOUBTS,
            )
            doubt = replace(doubt, sentences=(*doubt.sentences, accept))
        doubts.append((doubt, own))
    return Fits(_unedited_record(marks, numbers), doubts, marks.leeway(), causes, standing)


def doubts_of_record(record: dict[str, Any]) -> list[Finding]:
    """Return the doubts that a record of version 1 holds, worded for an assessment."""
    return [_worded(cause, record["fitted_panels"]) for cause in _causes_in(record)]


def _causes_in(record: dict[str, Any]) -> list[Finding]:
    causes = []
    if record.get("poor_fit"):
        poor = Message("The fit was poor, so the strain may be far off.")
        causes.append(finding(OPEN, "poor_fit", poor))
    if record.get("misses_trough"):
        missed = Message("The measurements missed the trough, so the strain may be far off.")
        causes.append(finding(OPEN, "misses_trough", missed))
    if on_bound := [name for name, e in record["parameters"].items() if e.get("at_bound")]:
        unsettled = Message(
            "These parameters lie on a bound, so the measurements do not settle them: {names}.",
            names=listing(on_bound),
        )
        causes.append(finding(OPEN, "fit_at_bound", unsettled))
    return causes


def _worded(cause: Finding, panels: list[str], *, inherited: bool = False) -> Finding:
    if inherited:
        whose = Plural(
            "Panel {panels} was fitted to points that the panels of a doubtful fit also moved.",
            "Panels {panels} were fitted to points that the panels of a doubtful fit also moved.",
            count=len(panels),
            panels=listing(panels),
        )
    else:
        whose = Plural(
            "Panel {panels} comes from a doubtful fit.",
            "Panels {panels} come from a doubtful fit.",
            count=len(panels),
            panels=listing(panels),
        )
    again = Message("Follow the warnings of georisk fit, and fit again.")
    return Finding(OPEN, cause.code, (whose, *cause.sentences, again), is_warning=True)


def _unedited_record(marks: Marks, numbers: dict[str, np.ndarray]) -> dict[str, Any] | None:
    if not marks.record or not (fitted := marks.latest).any():
        return None
    among = {"dip_k": fitted & (numbers["dip"] > 0)}
    edited = [
        name
        for name, estimate in marks.record["parameters"].items()
        if not np.allclose(numbers[name][among.get(name, fitted)], estimate["value"])
    ]
    if edited:
        changed = Message(
            "{file}: {names} changed after the fit, so it no longer counts as fitted. Fit again, "
            "or export the panels to a new file to use them as they are.",
            file=marks.table.name,
            names=listing(edited),
        )
        warn(OPEN, CHANGED, changed)
    return None if edited else marks.record
