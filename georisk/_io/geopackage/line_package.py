"""A GeoPackage of whole pipelines, each with an analysis's findings."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa
import shapely

from georisk._io.geopackage.qml import Rule, style
from georisk._io.geopackage.writing import (
    GEOMETRY,
    source_columns,
    wkb,
    write_layer,
    write_record,
    write_styles,
)
from georisk._io.outputs.atomic import atomic_file
from georisk._io.vectors.features import Features


def write_line_package(
    path: Path,
    layer: str,
    lines: Features,
    findings: Mapping[str, pa.Array],
    rules: Sequence[Rule],
    *,
    kind: str,
    version: int,
    record: Mapping[str, Any],
) -> None:
    """Write one styled layer: each line's id, the `findings`, and then its own attributes."""
    columns = {"pipeline_id": lines.ids, **findings}
    parts, owner = shapely.get_parts(lines.shapes, return_index=True)
    shapes = wkb(shapely.multilinestrings(parts, indices=owner))
    table = pa.table({**columns, **source_columns(lines.table.frame, columns), GEOMETRY: shapes})
    with atomic_file(path) as draft:
        write_layer(draft, layer, table, "MultiLineString", lines.crs)
        write_record(draft, kind, version, record)
        write_styles(draft, {layer: style(rules)})
