"""Whatever the user hands over as measurements: finding the reader for each."""

import glob
import os
import sqlite3
import tempfile
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from georisk._feedback import cause, collect_warnings, listing, repeat, warn
from georisk._findings import OPEN
from georisk._fit.measurements import Measurements
from georisk._fit.reading import egms
from georisk._fit.reading.columns import Columns, Stated
from georisk._fit.reading.rasters import RASTER_SUFFIXES, NotMovement, raster_parts
from georisk._fit.reading.series import as_series
from georisk._fit.reading.site import NoPointNear, Site
from georisk._fit.reading.tables import Located, coordinates, is_header, locate, table_parts
from georisk._io.crs import declared_crs
from georisk._io.tables.files import TABLE_SUFFIXES, read_table
from georisk._io.tables.table import Table, frame_table
from georisk._io.tables.totals import without_totals
from georisk._io.text import existing_file
from georisk._io.vectors.drawing_scale import SCALE, check_scale
from georisk._io.vectors.features import read_attributes
from georisk._io.vectors.files import Wanted
from georisk._language import Message
from georisk._options.fit import MeasurementOptions
from georisk.errors import InputError

_LAYER_SUFFIXES = (".shp", ".gpkg", ".geojson", ".kml", ".kmz", ".gdb", ".zip")
_SUFFIXES = (*TABLE_SUFFIXES, *RASTER_SUFFIXES, *_LAYER_SUFFIXES)
_FRAME = Message("the measurements")


def expand(sources: Sequence[Any]) -> list[tuple[Any, bool]]:
    """Open folders and patterns. Return each source once, with whether it was named itself."""
    found: dict[object, tuple[Any, bool]] = {}
    for source in sources:
        if not isinstance(source, str | os.PathLike):
            found[id(source)] = source, True
            continue
        path = Path(source)
        if path.is_dir() and path.suffix.lower() != ".gdb":
            files = [file for file in sorted(path.iterdir()) if _is_data(file.name)]
        elif not path.exists() and any(mark in str(path) for mark in "*?"):
            files = [Path(name) for name in sorted(glob.glob(str(path))) if _is_data(name)]  # noqa: PTH207
        else:
            files = [path]
        if not files:
            raise InputError(
                Message("{path} holds no table, point layer or raster. Check the name.", path=path)
            )
        found |= {file.resolve(): (file, file == path) for file in files}
    return list(found.values())


def _is_data(name: str) -> bool:
    path = Path(name)
    return path.suffix.lower() in _SUFFIXES and not path.name.startswith((".", "~$"))


def read_measurements(
    sources: Iterable[tuple[Any, bool]], site: Site, options: MeasurementOptions
) -> Measurements:
    """Read the sources that `expand` found, keeping the points near the panels."""
    reader = _Reader(site, options, Stated.read(options.columns))
    parts = [part for source, named in sources for part in reader.parts(source, named) if len(part)]
    if not parts:
        reasons = [*reader.missed, *reader.passed]
        raise reasons[0] if reasons else InputError(Message("The measurements are empty."))
    reader.stated.check_used()
    for error in reader.missed:
        unused = Message("Not used: {reason}", reason=cause(error))
        warn(OPEN, "measurements_miss_panels", unused)
    data = as_series(parts)
    return replace(data, notes=(*data.notes, *reader.notes))


@dataclass
class _Reader:
    site: Site
    options: MeasurementOptions
    stated: Stated
    missed: list[InputError] = field(default_factory=list)  # sources with no point near a panel
    passed: list[InputError] = field(default_factory=list)  # rasters of something else
    _archives: tuple[str, ...] = ()  # the names of those being unpacked
    _passed_names: list[str] = field(default_factory=list)

    @property
    def notes(self) -> list[Message]:
        files = listing(self._passed_names)
        return [Message("The files {files}.", files=files)] if files else []

    def parts(self, source: Any, named: bool) -> Iterator[Measurements]:
        try:
            yield from self._file(source) if isinstance(source, Path) else self._frame(source)
        except NoPointNear as error:
            self.missed.append(error)
        except NotMovement as error:
            if named:
                raise
            self.passed.append(error)
            self._passed_names.append(source.name)

    def _frame(self, frame: Any) -> list[Measurements]:
        if isinstance(frame, pd.DataFrame) and not isinstance(frame, gpd.GeoDataFrame):
            return self._table(frame_table(frame, _FRAME))
        return self._layer(frame)

    def _file(self, path: Path) -> Iterable[Measurements]:
        suffix = path.suffix.lower()
        if suffix != ".gdb":
            existing_file(path)
        if suffix in RASTER_SUFFIXES or (suffix == ".gpkg" and _holds_only_rasters(path)):
            return raster_parts(path, self.site, self.options, self._archives)
        if suffix == ".zip":
            return self._archive(path)
        if suffix not in TABLE_SUFFIXES:
            return self._layer(path)
        with suppress(PermissionError), path.open("rb") as stream:  # read_table explains that
            if names := egms.streamed_header(stream):
                size = path.stat().st_size
                return [egms.read_stream(stream, names, size, str(path), self.site, self.options)]
        sheet, encoding = self.options.measurements_layer, self.options.encoding
        table = read_table(
            path,
            partial(is_header, self.stated),
            encoding=encoding,
            sheet=sheet,
            sheet_option="measurements_layer",
            numeric=True,
        )
        return self._table(without_totals(table))

    def _table(self, table: Table) -> list[Measurements]:
        columns = Columns(table, self.stated)
        xy, crs = coordinates(table, columns, self.options)
        found = locate(table, columns, xy, egms.EGMS_CRS if columns.is_egms else crs, self.site)
        if columns.is_egms:
            return [egms.egms_part(found, columns, self.site, self.options)]
        return self._parts(found, columns)

    def _parts(self, found: Located, columns: Columns) -> list[Measurements]:
        table = replace(found.table, elsewhere=(*found.table.elsewhere, *self._archives))
        return table_parts(replace(found, table=table), columns, self.site, self.options)

    def _layer(self, source: Any) -> list[Measurements]:
        wanted = Wanted(0, self.options.measurements_layer, "measurements_layer")
        table, geometry = read_attributes(
            source,
            wanted,
            _FRAME,
            encoding=self.options.encoding,
            axis_order=self.options.axis_order,
        )
        columns = Columns(table, self.stated)
        if columns.is_egms:
            return self._table(table)
        shapes = np.asarray(geometry.values)
        single = (shapely.get_dimensions(shapes) == 0) & (shapely.get_num_coordinates(shapes) == 1)
        if not single.any():
            raise InputError(
                Message("{file} has no points. Give the layer of measured points.", file=table.name)
            )
        xy = np.full((len(shapes), 2), np.nan)
        xy[single] = shapely.get_coordinates(shapes[single])
        crs = declared_crs(geometry.crs)
        if crs and crs.is_geographic and self.site.usual.is_engineering:
            crs = None  # GeoJSON is read as degrees wherever its numbers allow it
        if SCALE in geometry.attrs:
            check_scale(geometry.attrs[SCALE], xy[single], crs or self.site.usual, table.name)
        found = locate(table, columns, xy, crs, self.site)
        return self._parts(found, columns)

    def _archive(self, path: Path) -> list[Measurements]:
        try:
            with zipfile.ZipFile(path) as archive:
                members = [m for m in archive.infolist() if not m.filename.startswith("__MACOSX")]
                members = [member for member in members if not member.is_dir()]
                if (parts := self._egms_members(path, archive, members)) is not None:
                    return parts
                names = [member.filename.lower() for member in members]
                if any(name.endswith((".shp", ".gpkg")) or ".gdb/" in name for name in names):
                    return self._layer(path)
                return self._unpacked(path, archive, members)
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, PermissionError) as error:
            raise InputError(
                Message(
                    "{path} cannot be unpacked ({cause}). Download it again, or unpack it "
                    "yourself.",
                    path=path,
                    cause=str(error),
                )
            ) from error

    def _egms_members(
        self, path: Path, archive: zipfile.ZipFile, members: list[zipfile.ZipInfo]
    ) -> list[Measurements] | None:
        parts, others = [], []
        for member in members:
            with archive.open(member) as stream:
                if not (names := egms.streamed_header(stream)):
                    others.append(PurePosixPath(member.filename).name)
                    continue
                name, size = str(path / member.filename), member.file_size
                try:
                    parts.append(
                        egms.read_stream(stream, names, size, name, self.site, self.options)
                    )
                except NoPointNear as error:
                    self.missed.append(error)
        if len(others) == len(members):
            return None
        self._passed_names += others
        return parts

    def _unpacked(
        self, path: Path, archive: zipfile.ZipFile, members: list[zipfile.ZipInfo]
    ) -> list[Measurements]:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:

            def shown(said: Message) -> Message:
                return said.replacing(folder, str(path))

            files = [Path(archive.extract(member, folder)) for member in members]
            if not (files := [file for file in files if _is_data(file.name)]):
                raise InputError(
                    Message(
                        "{path} holds no table, point layer or raster. Check the file.", path=path
                    )
                )
            self._archives += (path.stem,)
            try:
                with collect_warnings(quietly=True) as heard:
                    parts = [part for file in files for part in self.parts(file, named=False)]
            except InputError as error:
                raise InputError(shown(cause(error))) from error
            self._archives = self._archives[:-1]
            repeat(replace(w, sentences=tuple(map(shown, w.sentences))) for w in heard)
            self.missed[:] = [InputError(shown(cause(error))) for error in self.missed]
            return [
                replace(
                    part,
                    groups=[
                        replace(group, source=group.source.replace(folder, str(path)))
                        for group in part.groups
                    ],
                    notes=tuple(map(shown, part.notes)),
                )
                for part in parts
            ]


def _holds_only_rasters(path: Path) -> bool:
    with suppress(sqlite3.Error), closing(sqlite3.connect(path)) as database:
        kinds = {kind for (kind,) in database.execute("SELECT data_type FROM gpkg_contents")}
        return "features" not in kinds and not kinds.isdisjoint(("tiles", "2d-gridded-coverage"))
    return False
