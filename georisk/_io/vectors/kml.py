"""KML folders. GDAL makes a layer of each, and does not say which lies within which."""

import re
import zipfile
from collections.abc import Collection, Sequence
from xml.etree import ElementTree

from georisk._io.vectors.containers import DataSet

SUFFIXES = (".kml", ".kmz")

_NUMBERED = re.compile(r" \(#\d+\)$")  # as GDAL tells apart folders of one name


def left_behind(data: DataSet, chosen: Collection[str], layers: Sequence[str]) -> list[str]:
    """Return the `layers` that are not chosen, but lie in a chosen folder or share its name."""
    names = {_NUMBERED.sub("", name) for name in chosen}
    within = {
        _name(inner)
        for folder in _folders(_root(data))
        if _name(folder) in names
        for inner in _folders(folder)
    }
    numbered = any(map(_NUMBERED.search, chosen))  # then the user has told them apart
    related = within - names if numbered else within | names
    return [name for name in layers if name not in chosen and _NUMBERED.sub("", name) in related]


def _root(data: DataSet) -> ElementTree.Element:
    try:
        if data.suffix == ".kml":
            return ElementTree.fromstring(data.read())
        with zipfile.ZipFile(data.path) as archive:
            first = next(name for name in archive.namelist() if name.lower().endswith(".kml"))
            return ElementTree.fromstring(archive.read(first))
    except (ElementTree.ParseError, StopIteration):
        return ElementTree.Element("kml")


def _folders(top: ElementTree.Element) -> list[ElementTree.Element]:
    return [item for item in top.iter() if item.tag.rpartition("}")[2] in ("Folder", "Document")]


def _name(folder: ElementTree.Element) -> str:
    return folder.findtext("{*}name", "").strip()
