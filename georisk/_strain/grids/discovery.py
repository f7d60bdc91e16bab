"""From the files, folders and globs that a user names to the bands that they hold."""

import glob
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path

from georisk._feedback import progress
from georisk._io.tables import TABLE_SUFFIXES
from georisk._io.text import PathLike, existing_file
from georisk._options.strain import GridOptions
from georisk._strain.grids.ascii_grids import is_ascii_grid
from georisk._strain.grids.manifest import Declaration, declarations, is_manifest_header
from georisk._strain.grids.model import Band
from georisk._strain.grids.naming import component_in, epochs_in, is_other_quantity
from georisk._strain.grids.raster_files import raster_bands
from georisk._strain.grids.table_grids import is_grid_table, read_strain_table, table_grid
from georisk.errors import InputError

_RASTER_SUFFIXES = (".tif", ".tiff", ".vrt", ".grd", ".asc", ".nc", ".nc4", ".gpkg", ".img")
_SIDECARS = (".prj", ".xml", ".ovr", ".tfw", ".wld", ".msk", ".qml", ".cpg", ".gsr2", ".aux")


@dataclass
class Found:
    """What the inputs hold, before anything is made of it."""

    bands: dict[Path, list[Band]] = field(default_factory=dict)
    declared: dict[Path, list[Declaration]] = field(default_factory=dict)
    named: set[Path] = field(default_factory=set)  # by the user, so never to be passed over
    manifests: list[Path] = field(default_factory=list)
    ignored: list[Path] = field(default_factory=list)


def is_table(path: Path) -> bool:
    """Say whether a strain file goes to the table reader, not to GDAL."""
    return path.suffix.lower() in TABLE_SUFFIXES and not is_ascii_grid(path)


def expand(inputs: Sequence[PathLike]) -> dict[Path, bool]:
    """List candidate files, each once, with whether the user named it outright."""
    files: dict[Path, tuple[Path, bool]] = {}
    for given in inputs:
        path = Path(given)
        if path.is_file():
            if path.suffix.lower() not in _SIDECARS:  # a shell's glob brings them along
                files[path.resolve()] = path, True
            continue
        matches = [path] if path.is_dir() else _matches(path)
        for file in (file for match in matches for file in _candidates(match)):
            files.setdefault(file.resolve(), (file, False))
    return dict(files.values())


def _matches(pattern: Path) -> list[Path]:
    matches = sorted(map(Path, glob.glob(str(pattern), recursive=True)))  # noqa: PTH207
    if not matches:
        raise InputError(f"{pattern} does not exist. Check the name and the folder.")
    return matches


def _candidates(path: Path) -> Iterator[Path]:
    if path.is_dir():
        for child in sorted(path.iterdir()):
            if not child.name.startswith((".", "~$", "__MACOSX")):
                yield from _candidates(child)
    elif path.suffix.lower() in (*_RASTER_SUFFIXES, *TABLE_SUFFIXES):
        yield path


def discover(inputs: Sequence[PathLike], options: GridOptions) -> Found:
    """Open every candidate file, and those that manifests list."""
    found = Found()
    files = expand(inputs)
    found.named = {file for file, named in files.items() if named}
    if options.manifest:
        manifest = existing_file(options.manifest)
        _declare(
            found, manifest, declarations(read_strain_table(manifest, options), manifest, options)
        )
        files = {file: named for file, named in files.items() if not file.samefile(manifest)}
    for done, file in enumerate(files):
        progress("Reading the strain files", done, len(files))
        _inspect(found, file, options)
    opened = {file.resolve(): file for file in found.bands}
    for resolved, rows in list(found.declared.items()):
        if resolved not in opened:
            found.named.add(rows[0].file)
            _inspect(found, rows[0].file, options)
    found.ignored = [file for file in found.ignored if file.resolve() not in found.declared]
    return found


def _declare(found: Found, manifest: Path, rows: list[Declaration]) -> None:
    found.manifests.append(manifest)
    for row in rows:
        found.declared.setdefault(row.file.resolve(), []).append(row)


def _inspect(found: Found, file: Path, options: GridOptions) -> None:
    named = file in found.named
    if not is_table(file):
        try:
            if named or not _is_vector_package(file):
                found.bands[file] = raster_bands(file, options)
                return
        except InputError:
            if named or not is_other_quantity(file.stem):
                raise
        found.ignored.append(file)
        return
    # A folder may hold any table. One that is named like strain must not be passed over.
    dated = bool(epochs_in({file: file.stem})[file])
    by_name = component_in(file.stem) is not None or (dated and "strain" in file.stem.lower())
    expected = named or by_name or file.suffix.lower() == ".xyz"
    try:
        table = read_strain_table(file, options)
    except InputError:
        if expected or dated or "manifest" in file.stem.lower():
            raise
        found.ignored.append(file)
        return
    if is_manifest_header(list(table.frame.columns)):
        _declare(found, file, declarations(table, file, options))
    elif expected or (is_grid_table(table) and _hints_at_strain(file, list(table.frame.columns))):
        found.bands[file] = table_grid(table, file, options).bands
    else:
        found.ignored.append(file)


def _hints_at_strain(file: Path, columns: list[str]) -> bool:
    names = dict(enumerate([file.stem, file.parent.name, *columns]))
    dated = any(epochs_in(names).values())
    return any(map(component_in, columns)) or (dated and not is_other_quantity(file.stem))


def _is_vector_package(file: Path) -> bool:
    if file.suffix.lower() != ".gpkg":
        return False
    query = "SELECT 1 FROM gpkg_contents WHERE data_type IN ('tiles', '2d-gridded-coverage')"
    try:
        with closing(sqlite3.connect(file)) as database:
            return database.execute(query).fetchone() is None
    except sqlite3.Error:
        return False  # damaged: let the raster reader say so
