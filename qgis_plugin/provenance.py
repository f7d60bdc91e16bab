"""Whether an input is still what a result was made from."""

from __future__ import annotations

import hashlib
from pathlib import Path
from typing import Any

from qgis import core
from qgis.PyQt.QtCore import QDateTime, Qt

from . import packages
from .fingerprints import SAMPLED, fingerprint
from .inputs import Call, crs_text, is_set
from .layer_inputs import Layer, Layers, Rasters
from .sources import features_of


def signatures(call: Call) -> dict[str, str]:
    """Digest what QGIS gives of each input that is layers: with its filter, selection and edits."""
    found = {}
    for item in call.algorithm.inputs:
        if isinstance(item, Layer) and call.has(item.name):
            found[item.name] = _signature(call.read("Source", item.name))
        elif isinstance(item, (Layers, Rasters)) and call.has(item.name):
            found[item.name] = " ".join(map(_signature, call.read("LayerList", item.name)))
    return found


def _signature(source: Any) -> str:
    if source is None:
        return ""
    if isinstance(source, core.QgsMapLayer) and not isinstance(source, core.QgsVectorLayer):
        return crs_text(source.crs())  # the result has the fingerprint of its file
    names = [name for name in source.fields().names() if name != "fid"]  # saving gives new ones
    total = 0  # a sum, because saving also changes the order
    for feature in features_of(source):
        cells = [(name, feature[name]) for name in names if is_set(feature[name])]
        row = bytes(feature.geometry().asWkb()) + repr(cells).encode()
        total += int.from_bytes(hashlib.sha256(row).digest(), "big")
    return f"{crs_text(source.sourceCrs())} {total:x}"


def _read_by(result: Path, role: str) -> dict[str, str]:
    listed = packages.stored(result, "inputs", [])
    return {item["name"]: item["fingerprint"] for item in listed if item["role"] == role}


def home_of(result: Path, role: str) -> Path | None:
    """Find the folder from which the recorded paths of an input lead to the very same files.

    The command line records a path as it was typed, and not where that was.
    """
    files = _read_by(result, role)
    homes = (
        home
        for home in result.parents
        if all(fingerprint(home / name) == digest for name, digest in files.items())
    )
    return next(homes, None) if files else None


def is_unchanged(result: Path, role: str) -> bool:
    """Say whether an input's files are those that the result records, with no grid added."""
    if not (home := home_of(result, role)):
        return False
    files = {home / name: digest for name, digest in _read_by(result, role).items()}
    times = [file.stat().st_mtime for file, digest in files.items() if digest.startswith(SAMPLED)]
    if role == "strain":
        for folder, ending in {(file.parent, file.suffix) for file in files}:
            others = (file.stat() for file in folder.glob(f"*{ending}") if file not in files)
            times += [max(it.st_mtime, it.st_ctime) for it in others]  # a copy keeps the first
    written = QDateTime.fromString(packages.stamp_of(result), Qt.DateFormat.ISODateWithMs)
    return max(times, default=0) * 1000 <= written.toMSecsSinceEpoch()


def replaced_since(comparison: Path) -> list[Path]:
    """List the results that were written again after they were compared."""
    compared = (comparison.parent / name for role in "ab" for name in _read_by(comparison, role))
    return [path for path in compared if packages.stamp_of(path) > packages.stamp_of(comparison)]
