"""From the files, folders and globs that a user names to the bands that they hold."""

import glob
import re
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path

from georisk._feedback import option, progress
from georisk._io.geopackage.writing import read_record
from georisk._io.outputs.folders import mend_folders
from georisk._io.outputs.scratch import SUFFIX as SCRATCH_SUFFIX
from georisk._io.tables.files import TABLE_SUFFIXES
from georisk._io.tables.table import Table
from georisk._io.text import existing_file, read_bytes
from georisk._language import Message
from georisk._options.strain import GridOptions
from georisk._strain import contour_format
from georisk._strain.grids.catalogue.leftovers import (
    Why,
    is_sidecar,
    sounds_like_strain,
    why_unread,
)
from georisk._strain.grids.formats.ascii_grids import is_ascii_grid
from georisk._strain.grids.formats.raster_files import declared_bands
from georisk._strain.grids.formats.table_grids import (
    is_grid_table,
    read_strain_table,
    table_bands,
    value_columns,
)
from georisk._strain.grids.kept import Keeper
from georisk._strain.grids.meaning import naming
from georisk._strain.grids.meaning.advice import TO_FIT
from georisk._strain.grids.meaning.manifest import Declaration, declarations, is_manifest_header
from georisk._strain.grids.model import Band
from georisk._types import PathLike
from georisk._vocabulary.dates import days_in
from georisk._vocabulary.quantities import (
    is_other_quantity,
    is_vertical,
    says_category,
    says_strain,
)
from georisk.errors import InputError

_RASTER_SUFFIXES = (".tif", ".tiff", ".vrt", ".grd", ".asc", ".nc", ".nc4", ".gpkg", ".img")
_VECTOR_SUFFIXES = (
    *(".shp", ".geojson", ".json", ".dxf", ".dwg", ".dgn", ".gml", ".kml", ".kmz"),
    *(".fgb", ".tab", ".parquet"),
)
_EGMS_HEADER = re.compile(rb"(?i)\W*pid\W.*\Weasting\W.*\Wmean_vel")


@dataclass
class Found:
    """What the inputs hold, before anything is made of it."""

    bands: dict[Path, list[Band]] = field(default_factory=dict)
    declared: dict[Path, list[Declaration]] = field(default_factory=dict)
    named: set[Path] = field(default_factory=set)  # by the user, so never to be passed over
    manifests: list[Path] = field(default_factory=list)
    ignored: dict[Path, Why] = field(default_factory=dict)
    subsidence: list[Path] = field(default_factory=list)  # those of them that `fit` could read
    keeper: Keeper = field(default_factory=Keeper)

    def pass_over(self, file: Path, why: Why, *, subsidence: bool = False) -> None:
        """Note that a file is not used."""
        self.ignored[file] = why
        if subsidence or is_vertical(file.stem):
            self.subsidence.append(file)


def is_table(path: Path) -> bool:
    """Say whether a strain file goes to the table reader, not to GDAL."""
    return path.suffix.lower() in TABLE_SUFFIXES and not is_ascii_grid(path)


def is_raster(path: Path) -> bool:
    """Say whether a file is a raster, by its ending or by what a GeoPackage holds."""
    return path.suffix.lower() in _RASTER_SUFFIXES and not _is_vector_package(path)


def is_map(path: Path) -> bool:
    """Say whether a file holds features or terrain categories, and so no grid of strain."""
    return path.is_file() and (_holds_features(path) or _is_category_raster(path))


def _holds_features(file: Path) -> bool:
    return file.suffix.lower() in _VECTOR_SUFFIXES or _is_vector_package(file)


def _is_category_raster(file: Path) -> bool:
    name = file.stem
    return says_category(name) and not (says_strain(name) or is_vertical(name)) and is_raster(file)


def expand(inputs: Sequence[PathLike], found: Found) -> list[Path]:
    """List the files to open, each once, and note those that are named or passed over."""
    mend_folders(inputs)
    files: dict[Path, Path] = {}
    for path in map(Path, inputs):
        if path.is_file():
            if not is_sidecar(path):  # a shell's glob brings them along
                files[path.resolve()] = path
                found.named.add(path)
            continue
        for match in [path] if path.is_dir() else _matches(path):
            for file, hidden in _walk(match, False):
                if file.suffix.lower() not in (*_RASTER_SUFFIXES, *TABLE_SUFFIXES):
                    found.pass_over(file, Why.UNRELATED if hidden else why_unread(file))
                elif hidden:
                    found.pass_over(file, Why.HIDDEN)
                else:
                    files.setdefault(file.resolve(), file)
    return list(files.values())


def _matches(pattern: Path) -> list[Path]:
    matches = sorted(map(Path, glob.glob(str(pattern), recursive=True)))  # noqa: PTH207
    if not matches:
        raise InputError(
            Message("{file} does not exist. Check the name and the folder.", file=pattern)
        )
    return matches


def _walk(path: Path, hidden: bool) -> Iterator[tuple[Path, bool]]:
    """Yield the files at or below a path but for sidecars, each with whether a dot hides it."""
    if not path.is_dir():
        if not is_sidecar(path):
            yield path, hidden
        return
    try:
        children = sorted(path.iterdir())
    except OSError as error:
        if hidden:
            return
        raise InputError(
            Message(
                "The folder {file} cannot be read: {reason}. Check that you may open it.",
                file=path,
                reason=error.strerror,
            )
        ) from error
    for child in children:
        if child.name not in (".git", ".svn", ".venv") and not child.name.endswith(SCRATCH_SUFFIX):
            yield from _walk(child, hidden or child.name.startswith("."))


def discover(inputs: Sequence[PathLike], options: GridOptions) -> Found:
    """Open every candidate file, and those that manifests list."""
    found = Found()
    files = expand(inputs, found)
    if files and not options.manifest and all(map(_is_category_raster, files)):
        raise InputError(
            Message(
                "{file} is named as terrain categories, which are not strain. Give it as "
                "{forecast}.",
                file=files[0],
                forecast=option("forecast"),
            )
        )
    if options.manifest:
        manifest = existing_file(options.manifest)
        _declare(found, manifest, read_strain_table(manifest, options), options)
        files = [file for file in files if file.resolve() != manifest.resolve()]
    for done, file in enumerate(files):
        progress(Message("Reading the strain files"), done, len(files))
        _inspect(found, file, options)
    opened = {file.resolve() for file in found.bands}
    for resolved, rows in list(found.declared.items()):
        if resolved not in opened:
            found.named.add(rows[0].file)
            _inspect(found, rows[0].file, options)
    return found


def _declare(found: Found, manifest: Path, table: Table, options: GridOptions) -> None:
    found.manifests.append(manifest)
    for row in declarations(table, manifest, options):
        found.declared.setdefault(row.file.resolve(), []).append(row)


def _inspect(found: Found, file: Path, options: GridOptions) -> None:
    if is_table(file):
        _inspect_table(found, file, options)
    elif _holds_features(file):
        if file in found.named:
            raise InputError(
                Message(
                    "{file} cannot be read as a raster: it holds features. Isolines of strain and "
                    "areas of terrain category go to {forecast}, mining panels to {panels}, and "
                    "strain at points must be a gridded table.",
                    file=file,
                    forecast=option("forecast"),
                    panels=option("panels"),
                ),
                TO_FIT,
            )
        # A prediction's contours may lie beside its grids, under a name that sounds like strain.
        is_contours = read_record(file).get("format") == contour_format.FORMAT
        found.pass_over(file, Why.UNRELATED if is_contours else why_unread(file))
    else:
        try:
            found.bands[file] = declared_bands(file, options, found.keeper)
        except InputError:
            vertical = is_vertical(file.stem) and not naming.component_in(file.stem)
            other = is_other_quantity(file.stem) and file not in found.named
            if not (vertical or other) or file.resolve() in found.declared:
                raise
            found.pass_over(file, Why.OTHER_QUANTITY)


def _inspect_table(found: Found, file: Path, options: GridOptions) -> None:
    listed = any(row.component for row in found.declared.get(file.resolve(), []))
    # These run to gigabytes, so they are known by their first line.
    if not listed and _EGMS_HEADER.match(read_bytes(file, 2000).replace(b"\0", b"")):
        found.pass_over(file, Why.OTHER_QUANTITY, subsidence=True)
        return
    # A folder may hold any table. One that is named like strain must not be passed over.
    dated = bool(days_in(file.stem))
    by_name = bool(naming.component_in(file.stem)) or (dated and "strain" in file.stem.lower())
    expected = file in found.named or by_name or file.suffix.lower() == ".xyz"
    try:
        table = read_strain_table(file, options)
    except InputError:
        if expected or dated or "manifest" in file.stem.lower():
            raise
        found.pass_over(file, why_unread(file))
        return
    columns = list(table.frame.columns)
    has_components = any(map(naming.component_in, columns))
    vertical = any(map(is_vertical, [file.stem, *columns]))
    if is_manifest_header(columns):
        _declare(found, file, table, options)
    elif not (listed or by_name or has_components) and _is_other_quantity(file, table, options):
        found.pass_over(file, Why.OTHER_QUANTITY, subsidence=vertical)
    elif expected or (is_grid_table(table) and (has_components or _is_dated(file, columns))):
        found.bands[file] = table_bands(table, file, options, found.keeper)
    elif is_grid_table(table) and not sounds_like_strain(file):
        found.pass_over(file, Why.NAMELESS)
    elif {"from_m", "to_m"} <= {*columns} and {"risk", "risk_max"} & {*columns}:
        found.pass_over(file, Why.UNRELATED)  # the rows of an assessment, exported
    elif has_components or any(map(says_strain, columns)) or sounds_like_strain(file):
        found.pass_over(file, Why.NO_GRID)
    else:
        found.pass_over(file, Why.UNRELATED)


def _is_other_quantity(file: Path, table: Table, options: GridOptions) -> bool:
    names = [file.stem, *(value_columns(table) if is_grid_table(table) else table.frame.columns)]
    if any(map(says_strain, names)):
        return False
    if options.bands:  # the user says what unnamed columns hold
        return is_other_quantity(file.stem) or all(map(is_other_quantity, names[1:]))
    return any(is_other_quantity(name) or is_vertical(name) for name in names)


def _is_dated(file: Path, columns: list[str]) -> bool:
    return any(map(days_in, [file.stem, file.parent.name, *columns]))


def _is_vector_package(file: Path) -> bool:
    if file.suffix.lower() != ".gpkg" or not file.is_file():
        return False
    query = "SELECT 1 FROM gpkg_contents WHERE data_type IN ('tiles', '2d-gridded-coverage')"
    try:
        with closing(sqlite3.connect(file)) as database:
            return database.execute(query).fetchone() is None
    except sqlite3.Error:
        return False  # damaged: let the raster reader say so
