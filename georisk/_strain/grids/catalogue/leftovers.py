"""Accounting for the files that were handed over and are not used."""

import glob
import re
from collections import defaultdict
from collections.abc import Mapping
from enum import Enum
from pathlib import Path

from georisk._feedback import warn
from georisk._io.text import fold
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
    """Why a file is not used. The value is the warning that names it, if one is due."""

    UNRELATED = ""
    FORMAT = (
        "Not read, but could be strain: {}. If so, the result lacks it: unpack it, or export it as "
        "a GeoTIFF or a UTF-8 table."
    )
    HIDDEN = "Passed over as hidden, for the dot in the name: {}. Remove the dot to use it."
    OTHER_QUANTITY = "Passed over, being named as subsidence, tilt, curvature or the like: {}."
    NAMELESS = "Passed over, having neither a year nor a strain component: {}."
    NO_GRID = (
        "Passed over, though it could be strain: {}. A grid needs the columns x and y, named "
        "components and a year."
    )
    SPARE = (
        "Not used, because the same epoch and cells have a fuller set of components: {}. If it "
        "is another forecast, assess it on its own."
    )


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
        if why.value:
            named = (", ".join([str(at / names[0]), *names[1:]]) for at, names in folders.items())
            warn(why.value.format("; ".join(named)))
