"""A prediction's contours as a GeoPackage. Its layers are described in docs/prediction.md."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa

from georisk._findings import Finding
from georisk._io.geopackage.writing import GEOMETRY, wkb, write_layer, write_record, write_styles
from georisk._language import words_in
from georisk._report.contour_styles import contour_styles
from georisk._results.fields import slider_time
from georisk._strain.contour_format import DOUBTS_FIELD, FORMAT, FORMAT_VERSION
from georisk._strain.knothe.plan import Plan
from georisk._strain.prediction.contours import Contours, Features

#: Each layer's geometry, and the field that holds its features' values.
_LAYERS = {
    "strain": ("LineString", pa.field("eps", pa.float64())),
    "subsidence": ("LineString", pa.field("subsidence_mm", pa.float64())),
    "categories": ("Polygon", pa.field("category", pa.int32())),
    "sheet": ("Polygon", pa.field("eps", pa.float64())),
}


def write_contours(path: Path, contours: Contours, plan: Plan, findings: Sequence[Finding]) -> None:
    """Write every layer, even an empty one. `findings` are for whoever assesses from the file."""
    crs, first_mined = plan.crs, min(panel.first_day for panel in plan.panels)
    first, last = min(contours.by_year), max(contours.by_year)
    period = {"start": pa.scalar(first, pa.int32()), "end": pa.scalar(last, pa.int32())}
    codes = ", ".join(dict.fromkeys(item.code for item in findings))
    doubts = {DOUBTS_FIELD: pa.scalar(codes or None, pa.string())}
    for name, (geometry, field) in _LAYERS.items():
        write_layer(
            path, name, _table(contours.period[name], field, period | doubts), geometry, crs
        )
        years = [
            _table(drawing[name], field, _year_fields(year, first) | doubts)
            for year, drawing in contours.by_year.items()
        ]
        write_layer(path, f"{name}_by_year", pa.concat_tables(years), geometry, crs)
    record = {"first_mined": str(first_mined), "findings": [item.stored() for item in findings]}
    write_record(path, FORMAT, FORMAT_VERSION, record)
    write_styles(path, *(contour_styles(words_in(lang), (first, last)) for lang in ("en", "pl")))


def _year_fields(year: int, first: int) -> dict[str, pa.Scalar]:
    instant = pa.scalar(slider_time(year, first), pa.timestamp("ms", "UTC"))
    return {"year": pa.scalar(year, pa.int32()), "slider_time": instant}


def _table(features: Features, field: pa.Field, common: Mapping[str, pa.Scalar]) -> pa.Table:
    return pa.table(
        {
            field.name: pa.array([value for value, _ in features], field.type),
            **{name: pa.repeat(value, len(features)) for name, value in common.items()},
            GEOMETRY: wkb(np.array([shape for _, shape in features], dtype=object)),
        }
    )
