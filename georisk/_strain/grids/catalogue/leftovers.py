"""Accounting for the files that were handed over and are not used."""

import glob
import re
from collections import defaultdict
from collections.abc import Mapping
from enum import Enum
from pathlib import Path

from georisk._feedback import warn
from georisk._findings import OPEN
from georisk._io.text import fold
from georisk._language import Message
from georisk._strain.grids.meaning import naming
from georisk._vocabulary.dates import days_in, is_date
from georisk._vocabulary.quantities import says_strain

_SIDECARS = (
    *(".prj", ".ovr", ".tfw", ".tifw", ".wld", ".msk", ".qml", ".cpg", ".gsr2", ".aux"),
    *(".rrd", ".qmd", ".qpj", ".sld", ".lyr", ".lyrx", ".clr", ".csvt", ".shx", ".qix", ".sbn"),
    *(".sbx", ".gpkg-wal", ".gpkg-shm", ".lock"),
)
# These can hold strain only as a drawing or as features, so they count if their name says so.
_DOCUMENTS = (
    *(".pdf", ".doc", ".docx", ".odt", ".rtf", ".md", ".html", ".png", ".jpg", ".jpeg", ".svg"),
    *(".shp", ".dbf", ".gpkg", ".geojson", ".kml", ".kmz", ".gml", ".dxf", ".dwg", ".txt"),
    *(".xml", ".lnk"),
)
_NEVER_STRAIN = (".qgz", ".qgs", ".toml", ".ini", ".log", ".py", ".bat", ".sh", ".url")


class Why(Enum):
    """Why a file is not used. The value is the code of the warning that names it, if one is due."""

    UNRELATED = ""
    FORMAT = "file_format_not_read"
    HIDDEN = "file_hidden"
    OTHER_QUANTITY = "file_of_other_quantity"
    NAMELESS = "file_without_year_or_component"
    NO_GRID = "table_not_a_grid"
    SPARE = "file_with_fewer_components"


def is_sidecar(file: Path) -> bool:
    """Say whether a file only describes another, or is a system's own litter."""
    litter = file.name.startswith(("._", "~$", ".~lock")) or "__MACOSX" in file.parts
    known = file.name.lower() in ("thumbs.db", "desktop.ini", ".ds_store")
    if file.suffix.lower() == ".xml" and not litter:
        beside = file.parent.glob(f"{glob.escape(file.stem)}.*")
        return "." in file.stem or any(other != file for other in beside)
    return litter or known or file.suffix.lower() in _SIDECARS


def why_unread(file: Path) -> Why:
    """Judge by its name alone whether a file that cannot be read could be strain."""
    suffix = file.suffix.lower()
    if suffix in _NEVER_STRAIN or re.match(r"readme|licen[cs]e|czytaj|\.git", fold(file.name)):
        return Why.UNRELATED
    return Why.FORMAT if suffix not in _DOCUMENTS or sounds_like_strain(file) else Why.UNRELATED


def sounds_like_strain(file: Path) -> bool:
    """Say whether a name has a year, a component, or a word for strain or a forecast."""
    name = file.stem
    dated = days_in(name) or is_date(file.parent.name)
    forecast = re.search("forecast|prognoz|deforma", fold(name))
    return bool(dated or forecast or says_strain(name) or naming.component_in(name))


def warn_of(leftovers: Mapping[Path, Why]) -> None:
    """Name every file that could be strain, or is passed over for its name."""
    by_reason: dict[Why, dict[Path, list[str]]] = defaultdict(lambda: defaultdict(list))
    for file, why in sorted(leftovers.items()):
        by_reason[why][file.parent].append(file.name)
    for why, folders in by_reason.items():
        if why is not Why.UNRELATED:
            named = (", ".join([str(at / names[0]), *names[1:]]) for at, names in folders.items())
            warn(OPEN, why.value, _passed_over(why, "; ".join(named)))


def _passed_over(why: Why, files: str) -> Message:
    return {
        Why.FORMAT: Message(
            "Not read, but could be strain: {files}. If so, the result lacks it: unpack it, or "
            "export it as a GeoTIFF or a UTF-8 table.",
            files=files,
        ),
        Why.HIDDEN: Message(
            "Passed over as hidden, for the dot in the name: {files}. Remove the dot to use it.",
            files=files,
        ),
        Why.OTHER_QUANTITY: Message(
            "Passed over, being named as subsidence, tilt, curvature or the like: {files}. If it "
            "is strain, rename it; otherwise keep it apart from the strain files.",
            files=files,
        ),
        Why.NAMELESS: Message(
            "Passed over, having neither a year nor a strain component: {files}. If it is strain, "
            "put both in its name; otherwise keep it apart from the strain files.",
            files=files,
        ),
        Why.NO_GRID: Message(
            "Passed over, though it could be strain: {files}. A grid needs the columns x and y, "
            "named components and a year. Add them, or keep it apart from the strain files.",
            files=files,
        ),
        Why.SPARE: Message(
            "Not used, because the same epoch and cells have a fuller set of components: {files}. "
            "If it is another forecast, assess it on its own.",
            files=files,
        ),
    }[why]
