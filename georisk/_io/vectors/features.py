"""Lines, polygons or points with their attributes, from a file, a frame or a fiona collection."""

import os
from collections import Counter
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS

from georisk._feedback import listing, option, warn
from georisk._findings import NOTE, OPEN
from georisk._io.crs import check_area, crs_name, declared_crs, extent_text, settle_crs
from georisk._io.tables.codes import code_of
from georisk._io.tables.table import Table, frame_table
from georisk._io.vectors.files import Wanted, read_vector_file
from georisk._io.vectors.filtering import meeting, note_left_out
from georisk._io.vectors.tabled import is_tabled, read_tabled
from georisk._language import Message
from georisk._options.lines import LineOptions
from georisk._types import FeatureSource
from georisk.errors import InputError


@dataclass(frozen=True)
class Features:
    """Flat geometries and their attributes. The table's index holds the features' unique ids."""

    shapes: np.ndarray
    table: Table
    crs: CRS
    #: The lines that a condition left out.
    left_out: np.ndarray = field(default_factory=lambda: np.zeros(0, dtype=object))

    @property
    def ids(self) -> np.ndarray:
        """The id of each feature, as text."""
        return self.table.frame.index.to_numpy(dtype=object)


def read_attributes(
    source: FeatureSource,
    wanted: Wanted,
    what: Message | str,
    *,
    encoding: str | None = None,
    id_field: str | None = None,
    allow_empty: bool = False,
) -> tuple[Table, gpd.GeoSeries]:
    """Read every feature as it is. `what` names a source that has no file name."""
    key = ""
    fields = None
    if isinstance(source, str | os.PathLike) and is_tabled(Path(source)):
        fields, shapes = read_tabled(Path(source), wanted, encoding)
        frame, what = gpd.GeoDataFrame(geometry=shapes), str(source)
    elif isinstance(source, str | os.PathLike):
        frame, key = read_vector_file(Path(source), wanted, encoding)
        what = str(source)
    elif isinstance(source, gpd.GeoSeries):
        frame = gpd.GeoDataFrame(geometry=source)
    elif isinstance(source, gpd.GeoDataFrame) and source.active_geometry_name:
        frame, key = source, source.index.name or ""
    elif hasattr(source, "crs_wkt"):
        frame = gpd.GeoDataFrame.from_features(list(source), crs=source.crs_wkt or None)
    else:
        raise InputError(
            f"{what} must be a path, a GeoDataFrame or a fiona collection, "
            f"not {type(source).__name__}."
        )
    if frame.empty and not allow_empty:
        raise InputError(f"{what} has no features. Check the file, and any filter or selection.")
    if fields is None:
        fields = frame_table(frame.drop(columns=frame.geometry.name), what)
    if (
        key
        and key not in fields.frame
        and (key.lower() != "fid" or (id_field or "").lower() == "fid")
    ):
        fields.frame.insert(0, key, frame.index)
    numbers = frame.index if key else range(1, len(frame) + 1)
    table = replace(fields, frame=fields.frame.set_axis([*map(str, numbers)]), row_word="feature")
    ids = list(table.frame.index)
    if id_field:
        ids = [code_of(cell) for cell in table.cells(table.column(id_field, "id_field"))]
    return replace(table, frame=table.frame.set_axis(_unique_ids(ids, table))), frame.geometry


def _unique_ids(ids: list[str], table: Table) -> list[str]:
    taken = set(ids)
    if len(taken) == len(ids) and "" not in taken:
        return ids
    seen: Counter[str] = Counter()
    renamed = []
    for index, written in enumerate(ids):
        base = written or f"#{table.frame.index[index]}"
        seen[base] += 1
        if seen[base] > 1 or not written:
            name = base if seen[base] == 1 else f"{base} ({seen[base]})"
            while name in taken:
                seen[base] += 1
                name = f"{base} ({seen[base]})"
            taken.add(name)
            ids[index] = name
            renamed.append(name)
    repeated = Message(
        "{file} has repeated or empty ids. They stay separate, as: {ids}.",
        file=table.name,
        ids=listing(renamed),
    )
    warn(NOTE, "ids_renamed", repeated)
    return ids


def located(table: Table, shapes: gpd.GeoSeries, crs: Any, asker: str) -> Features:
    """Flatten the geometries and settle their coordinate system."""
    flat = shapely.force_2d(np.asarray(shapes.values))
    points, owner = shapely.get_coordinates(flat, return_index=True)
    if (broken := ~np.isfinite(points).all(axis=1)).any():
        raise InputError(
            f"{table.name}: {table.rows(np.unique(owner[broken]))}: a coordinate is not a number. "
            "Repair the geometry."
        )
    system = settle_crs(declared_crs(shapes.crs), crs, table.name, asker, points)
    if system.is_geographic and (np.abs(points) > (360, 90)).any():
        raise InputError(
            f"{table.name} is said to be in degrees ({crs_name(system)}), but spans "
            f"{extent_text(points)}. Name its real system with {option(asker)}."
        )
    check_area(points, system, table.name, asker)
    return Features(flat, table, system)


def read_lines(
    source: FeatureSource,
    options: LineOptions,
    layer_option: str = "layer",
    *,
    where: str | None = None,
    decoded: bool = True,
) -> Features:
    """Read pipelines. Features that are not lines with a length are skipped with a warning.

    Those that do not meet `where` are left out before any check, and the others keep their ids.
    """
    table, geometry = read_attributes(
        source,
        Wanted(1, options.layer, layer_option, decoded=decoded),
        "the pipelines",
        encoding=options.encoding,
        id_field=options.id_field,
    )
    kept = meeting(table, where) if where else np.ones(len(table), dtype=bool)
    table = table.take(kept)
    found = located(table, geometry[kept], options.crs, "crs")
    shapes = found.shapes.copy()
    for index in np.flatnonzero(shapely.get_type_id(shapes) == 7):
        parts = shapely.get_parts(shapely.get_parts(shapes[index]))
        shapes[index] = shapely.MultiLineString(list(parts[shapely.get_dimensions(parts) == 1]))
    usable = (shapely.get_dimensions(shapes) == 1) & (shapely.length(shapes) > 0)
    if not usable.any():
        raise InputError(f"{table.name} has no lines. Give the layer that holds the pipelines.")
    if not usable.all():
        skipped = Message(
            "{file}: skipped {count:,} of {total:,} features, which are empty or not lines: "
            "{rows}. Redraw or remove them.",
            file=table.name,
            count=(~usable).sum(),
            total=len(usable),
            rows=table.rows(~usable),
        )
        warn(OPEN, "features_not_lines", skipped)
    others = np.asarray(geometry.values)[~kept]
    if where:
        note_left_out(others, shapes, found.crs, table.name, where)
    others = shapely.force_2d(others[np.isin(shapely.get_type_id(others), (1, 5))])  # plain lines
    with np.errstate(invalid="ignore"):
        others = others[np.nan_to_num(shapely.length(others), posinf=0) > 0]
    return Features(shapes[usable], table.take(usable), found.crs, others)
