"""Where vector data lies: in a file, in a folder that is a data set, or inside a zip."""

import re
import zipfile
import zlib
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path, PurePosixPath

from georisk._feedback import listing, warn
from georisk._findings import OPEN
from georisk._io.gdal_paths import gdal_path
from georisk._io.text import decode, existing_file, read_bytes
from georisk._language import Message
from georisk.errors import InputError

_LAYERED = r"(?i).*?\.gdb(?=/)|.*\.(shp|gpkg|gml|tab)$"
_SINGLE = r"(?i).*\.(dxf|dgn|geojson|json|kml|xml|fgb|(geo)?parquet)$"
_OTHER_DATA = r"(?i).*\.(dxf|dgn|dwg|geojson|km[lz]|fgb|(geo)?parquet|zip)$"
_CODE_PAGE = re.compile(rb"""(?i)<\?xml[^>]*encoding=["'](iso-8859-2|windows-1250)""")


@dataclass(frozen=True)
class DataSet:
    """A file or folder, or the `member` of a zip."""

    path: Path
    member: str = ""

    @property
    def suffix(self) -> str:
        """The ending of its name, in lower case."""
        return PurePosixPath(self.member or self.path.name).suffix.lower()

    @property
    def source(self) -> str | bytes:
        """What pyogrio opens."""
        if self.is_gml and (declared := _CODE_PAGE.match(self.read(200))):  # GDAL reads only UTF-8
            text = decode(self.read(), self.path, declared[1].decode())
            return text.replace(declared[1].decode(), "UTF-8", 1).encode()
        # GDAL would trust a .gfs that QGIS left for an earlier file, down to its count of features.
        if self.is_gml and self.has_sidecar(".gfs"):
            return self.read()
        if self.path.suffix.lower() != ".zip":
            return gdal_path(self.path)
        archive = self.path.absolute().as_posix()
        # Braces mark the end of the archive's name, unless that has braces of its own.
        archive = archive if {"{", "}"} & set(archive) else f"{{{archive}}}"
        return f"/vsizip/{archive}/" + self.member.replace("\\", "/")

    @cached_property
    def is_gml(self) -> bool:
        """Whether it is GML, which is also handed out as ``.xml``."""
        return self.suffix == ".gml" or (
            self.suffix == ".xml" and b"opengis.net/gml" in self.read(1 << 14)
        )

    def read(self, most: int | None = None) -> bytes:
        """Return its bytes, or the first `most` of them."""
        if not self.member:
            return read_bytes(self.path, most)
        try:
            with zipfile.ZipFile(self.path) as archive, archive.open(self.member) as stream:
                return stream.read(most or -1)
        except (RuntimeError, zlib.error, EOFError) as error:  # such as a password
            raise InputError(
                Message(
                    "{file} cannot be unpacked ({reason}). Unpack it first.",
                    file=self.path,
                    reason=str(error),
                )
            ) from error

    def has_sidecar(self, suffix: str) -> bool:
        """Say whether a file of the same name with this ending lies beside it."""
        names = _members(self.path) if self.member else [f.name for f in self.path.parent.iterdir()]
        wanted = (self.member or self.path.name).rpartition(".")[0] + suffix
        return wanted.lower() in map(str.lower, names)


def data_sets(path: Path) -> list[DataSet]:
    """List what a path holds: itself, or the data sets in a zip."""
    if path.suffix.lower() == ".gdb" and path.is_dir():
        return [DataSet(path)]
    if existing_file(path).suffix.lower() == ".dwg":
        raise InputError(
            Message("{file} is a DWG drawing, which is not read. Save it as DXF in CAD.", file=path)
        )
    if path.suffix.lower() != ".zip":
        return [DataSet(path)]
    members = _members(path)
    for pattern in (_LAYERED, _SINGLE):
        hits = (re.match(pattern, name.replace("\\", "/")) for name in members)
        if found := dict.fromkeys(
            name[: hit.end()] for name, hit in zip(members, hits, strict=True) if hit
        ):
            sets = [DataSet(path, name) for name in found]
            if sets := [data for data in sets if data.suffix != ".xml" or data.is_gml]:
                _warn_of_others(path, sets, members)
                return _checked(path, sets)
    return [DataSet(path)]  # such as a geodatabase that was zipped without its folder


def _checked(path: Path, sets: list[DataSet]) -> list[DataSet]:
    if len(sets) > 1 and any(data.suffix in (".dxf", ".dgn") for data in sets):
        raise InputError(
            Message(
                "{file} holds a drawing among other data. Unpack it, and give one file.", file=path
            )
        )
    return sets


def _warn_of_others(path: Path, sets: list[DataSet], members: list[str]) -> None:
    """Name the data of other formats, unless it is the same data once more, by its name."""
    read = {PurePosixPath(data.member).stem.lower() for data in sets}
    others = [name for name in members if re.match(_OTHER_DATA, name)]
    if unread := [name for name in others if PurePosixPath(name).stem.lower() not in read]:
        others_held = Message(
            "{file} also holds {members}, which is not read. Unpack it to use it.",
            file=path,
            members=listing(unread),
        )
        warn(OPEN, "archive_members_not_read", others_held)


def _members(path: Path) -> list[str]:
    with zipfile.ZipFile(path) as archive:
        return [name for name in archive.namelist() if not name.startswith("__MACOSX")]
