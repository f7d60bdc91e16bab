"""The files that a data set is made of, all the way down."""

import os
import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from xml.etree.ElementTree import ParseError

from georisk._io.tables.workbooks import SUFFIXES as WORKBOOKS
from georisk._io.text import decode
from georisk._io.vrt import references
from georisk.errors import InputError

_ANY_SIDECARS = (".prj", ".tfw", ".wld", ".aux.xml", ".msk", "-wal")
# GDAL is not asked about these. pyogrio has no call for it, and a text grid would be parsed again.
_SIDECARS = {
    ".shp": (".dbf", ".shx", ".cpg"),
    ".dbf": (".shp", ".shx", ".cpg"),
    ".tab": (".dat", ".map", ".id", ".ind", ".dbf"),
    ".mif": (".mid",),
    ".gml": (".xsd", ".gfs"),
    ".xml": (".xsd", ".gfs"),
    ".csv": (".csvt",),
    ".dat": (".hdr",),
    **dict.fromkeys((".asc", ".grd", ".xyz", ".txt", ".tsv", ".nc", ".nc4"), ()),
    **dict.fromkeys((".gpkg", ".sqlite", ".geojson", ".json", ".kml", ".kmz", ".dxf", ".fgb"), ()),
    **dict.fromkeys((".parquet", ".zip", ".gz", ".tar", ".toml", ".fis", *WORKBOOKS), ()),
}


def with_companions(path: Path) -> list[Path]:
    """Return a data set's files: itself, its sidecars, and those of whatever it refers to.

    A folder stands for its content, and a member of an archive for the archive.
    """
    found: dict[Path, Path] = {}
    waiting = [path]
    while waiting:
        file = waiting.pop(0)
        if file.is_dir():
            # ArcGIS leaves locks in a geodatabase while it only looks.
            inside = sorted(f for f in file.rglob("*") if f.is_file() and f.suffix != ".lock")
            found |= {f.resolve(): f for f in inside}
        elif file.resolve() not in found:
            found[file.resolve()] = file
            if file.is_file():
                found |= {f.resolve(): f for f in _sidecars(file)}
                waiting += filter(None, _sources(file))
    return list(dict.fromkeys(found.values()))


def _sidecars(path: Path) -> list[Path]:
    endings = (*_ANY_SIDECARS, *_SIDECARS.get(path.suffix.lower(), ()))
    wanted = {(stem + ending).lower() for stem in (path.stem, path.name) for ending in endings}
    names = [name for name in os.listdir(path.parent) if name.lower() in wanted]  # noqa: PTH208
    beside = (path.parent / name for name in sorted(names))
    return [file for file in beside if file.is_file() and file.stat().st_size]


def _sources(path: Path) -> Iterator[Path | None]:
    suffix = path.suffix.lower()
    with suppress(OSError, InputError, ParseError, ValueError):  # its reader will say what is wrong
        if suffix == ".vrt" or (suffix == ".xml" and _is_vrt(path)):
            for source, relative in references(decode(path.read_bytes(), path)).sources:
                yield _on_disk(source, path.parent if relative else Path())
        if suffix == ".tab":  # a view of other tables
            for name in re.findall(rb'(?im)^\s*Open Table "([^"]+)"', path.read_bytes()):
                table = os.fsdecode(name)
                ending = "" if table.lower().endswith(".tab") else path.suffix
                yield _on_disk(table + ending, path.parent)
        if suffix not in _SIDECARS:
            yield from (_on_disk(name, Path()) for name in _listed_by_gdal(path))


def _is_vrt(path: Path) -> bool:
    with path.open("rb") as stream:
        return bool(re.search(rb"<(VRTDataset|OGRVRTDataSource)", stream.read(1024)))


def _listed_by_gdal(path: Path) -> list[str]:
    import rasterio

    with warnings.catch_warnings(action="ignore"), rasterio.open(path) as raster:
        return raster.files


def _on_disk(name: str, folder: Path) -> Path | None:
    """Find the file in a name such as ``NETCDF:"a.nc":v``, ``GPKG:a:t`` or ``/vsizip/a.zip/b``."""
    for candidate in (
        name,
        *re.findall(r'(?:\b[A-Za-z]:(?=[\\/]))?[^":?]+', name.removeprefix("vrt://")),
    ):
        bare = re.sub(r"^(?:/vsi(?:g?zip|tar|7z|rar)/|\{)+|\}(?=/|$)", "", candidate)
        path = folder / bare
        with suppress(OSError):
            if path.is_file() or (candidate == name and path.is_dir()):
                return path
            if bare != candidate:  # a member of an archive
                for parent in path.parents:
                    if parent.is_file():
                        return parent
    return None
