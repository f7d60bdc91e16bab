"""Refusing backgrounds that GDAL would fetch from the network, before GDAL sees them.

GDAL knows a file by its content, and follows it to other files, so both are looked at here.
"""

import os
import re
import zipfile
from pathlib import Path
from xml.etree.ElementTree import ParseError

from georisk._feedback import cause
from georisk._io.vrt import references
from georisk._language import Message
from georisk.errors import InputError

#: A second line of defence: with these, GDAL's own network readers decline every address.
GDAL_SETTINGS = {
    "CPL_VSIL_CURL_ALLOWED_FILENAME": "none",
    "GML_DOWNLOAD_WFS_SCHEMA": "NO",
    "GML_DOWNLOAD_SCHEMA": "NO",
    "GML_SKIP_RESOLVE_ELEMS": "ALL",
    "GDAL_VRT_ENABLE_PYTHON": "NO",
}

_ADDRESS = re.compile(
    r"(?i)[a-z0-9]{2}://|(?:^|[:\"'{=/\\])(?:https?|ftps?|s3|gs|az):[/\\]"
    r"|[/\\]vsi(?:curl|s3|gs|az|adls|oss|swift|hdfs|webhdfs)(?:_streaming)?[/\\?]"
    r"|^\s*(?:wms|wmts|wcs|wfs|oapif|ogcapi|pg|mysql|mssql|oci|odbc|es|eeda|eedai|ags|iip|ngw"
    r"|daas|plmosaic|plscenes|carto|csw|stacit|stacta):"
)
# Descriptions of web services, and catalogues of tiles that may lie anywhere.
_SERVICE = re.compile(
    rb"(?i)<(?:\w+:)?(?:GDAL_WMS|GDAL_WMTS|WCS_GDAL|OGRWFSDataSource|GDALTileIndexDataset|MRF_META"
    rb"|\w*Capabilities|WMS_Tile_Service|TileMap|TileMapService|Services|NetworkLink)[\s>]"
    rb"|\"(?:stac_version|gdal_streamed_alg|tiled-assets)\""
    rb"|\"crs\"\s*:\s*\{[^}]*\"(?:link|url|href)\""
)
_VIRTUAL = re.compile(rb"<(?:VRTDataset|OGRVRTDataSource|PAMDataset)")
_SIDECARS = (".ovr", ".msk", ".aux.xml", ".OVR", ".MSK")
_HEAD = 1 << 16


def refuse_address(given: object) -> None:
    """Refuse a name that is an address and not a file."""
    if _ADDRESS.search(str(given)):
        raise _refusal(Message("{given} is an address on the network", given=given))


def refuse_remote(path: Path, seen: set[Path] | None = None) -> None:
    """Refuse a file that leads to the network, however many files lie between."""
    seen = set() if seen is None else seen
    if not path.is_file() or path.resolve() in seen:
        return
    seen.add(path.resolve())
    with path.open("rb") as stream:
        head = stream.read(_HEAD)
    if _SERVICE.search(head) or ".gti." in path.name.lower():
        raise _refusal(
            Message("{file} describes a web service or a catalogue of remote data", file=path)
        )
    if head.startswith(b"PK\x03\x04") and zipfile.is_zipfile(path):
        _refuse_in_archive(path)
    elif _VIRTUAL.search(head):
        for source in _sources(path):
            refuse_remote(source, seen)
    for ending in _SIDECARS:
        refuse_remote(Path(f"{path}{ending}"), seen)


def _refuse_in_archive(path: Path) -> None:
    with zipfile.ZipFile(path) as archive:
        for name in archive.namelist():
            with archive.open(name) as member:
                head = member.read(_HEAD)
            if _SERVICE.search(head) or b"VRTData" in head:
                raise _refusal(
                    Message(
                        "{file} holds {name}, which may point to the network", file=path, name=name
                    )
                )


def _sources(path: Path) -> list[Path]:
    """Return the files that a virtual data set is made of."""
    try:
        named = references(path.read_bytes())
    except (ParseError, ValueError) as error:
        raise InputError(
            Message(
                "{file} is not valid XML ({error}). Make it again.", file=path, error=cause(error)
            )
        ) from error
    for text in named.settings:
        if _ADDRESS.search(text) and "opengis.net/def/crs" not in text:  # GDAL knows those by heart
            raise _refusal(Message("{file} points to {name}", file=path, name=text))
    files = []
    for name in [source for source, _ in named.sources] + named.mentions:
        if _ADDRESS.search(name):
            raise _refusal(Message("{file} points to {name}", file=path, name=name))
        found = [file for file in (path.parent / name, Path(name)) if os.path.exists(file)]  # noqa: PTH110
        if not found:
            raise InputError(
                Message(
                    "{file} is made from {name}, which is not a file on this computer. Restore it, "
                    "or export the background as GeoTIFF or GeoPackage.",
                    file=path,
                    name=name,
                )
            )
        files += found
    return files


def _refusal(cause: Message) -> InputError:
    return InputError(
        Message(
            "{cause}, and georisk stays offline. Save the area as a GeoTIFF or GeoPackage (in "
            "QGIS: right-click the layer, then Export), and give that file.",
            cause=cause,
        )
    )
