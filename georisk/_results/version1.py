"""The fields that format 2 added, worked out for a result of format 1.

Each of its features is a route of its own, with the feature's chainage.
"""

import sqlite3
from collections.abc import Mapping
from contextlib import closing
from functools import cached_property
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import shapely

from georisk._io.gdal_paths import gdal_path
from georisk._results.fields import azimuths

#: The layers that gained fields, other than ``risk_by_year``.
LAYERS = ("segments", "hazard_zones", "compensators", "years")


class Version1:
    """Adds the newer fields to what is read from one file."""

    def __init__(self, path: Path) -> None:
        self._path = path

    def layer(self, name: str, frame: pd.DataFrame) -> pd.DataFrame:
        """Complete a whole layer. A user's field that is in the way gets the prefix ``src_``."""
        added = {
            "segments": self._segment_fields,
            "hazard_zones": self._zone_fields,
            "compensators": self._compensator_fields,
            "years": self._year_fields,
        }[name](frame)
        clashes = {field: f"src_{field}" for field in frame if field.lower() in added}
        return frame.rename(columns=clashes).assign(**added)

    def summary(self, stored: Mapping[str, Any]) -> dict[str, Any]:
        """Complete the summary. What cannot be worked out from the layers is None."""
        segments, used = self._segments, self._by_segment["utilisation_max"]

        def length(chosen: pd.Series) -> float:
            return round(float((segments["to_m"] - segments["from_m"])[chosen].sum()), 3)

        zones = self._zone_fields(self._read("hazard_zones"))
        return {
            **stored,
            "route_count": len(self._features),
            "length_beyond_admissible_m": length(used > 1),
            "utilisation_max": float(used.max()) if used.notna().any() else None,
            "length_over_last_year_m": length(segments["last_year_over"] == stored["years"][-1]),
            "length_cannot_go_over_m": None,
            "panel_parameters": None,
            "length_axial_only_m": length(self._by_segment["axial_only"] == 1),
            "worst_zones": [
                zone
                | {name: values.tolist()[zone["zone_id"] - 1] for name, values in zones.items()}
                for zone in stored["worst_zones"]
            ],
        }

    def _read(self, layer: str, columns: list[str] | None = None) -> pd.DataFrame:
        return pyogrio.read_dataframe(
            gdal_path(self._path), layer=layer, columns=columns, read_geometry=False
        )

    def _query(self, query: str) -> pd.DataFrame:
        with closing(sqlite3.connect(self._path)) as database:
            return pd.read_sql(query, database, index_col="id").astype(float)

    @cached_property
    def _segments(self) -> pd.DataFrame:
        return self._read("segments", ["pipeline_id", "from_m", "to_m", "last_year_over"])

    @cached_property
    def _features(self) -> pd.Index:
        return pd.Index(self._segments["pipeline_id"].unique())

    @cached_property
    def _by_segment(self) -> pd.DataFrame:
        return self._query(
            "SELECT segment_id - 1 AS id, max(utilisation) AS utilisation_max, "
            "max(risk IS NOT NULL AND risk_principal IS NULL) AS axial_only "
            "FROM risk_by_year GROUP BY segment_id"
        ).reindex(self._segments.index)

    def _route_id(self, frame: pd.DataFrame) -> np.ndarray:
        return self._features.get_indexer(frame["pipeline_id"]) + 1

    def _on_route(self, frame: pd.DataFrame) -> dict[str, np.ndarray]:
        return {
            "route_id": self._route_id(frame),
            "route_from_m": frame["from_m"].to_numpy(),
            "route_to_m": frame["to_m"].to_numpy(),
        }

    def _find(self, frame: pd.DataFrame, chainage: pd.Series) -> np.ndarray:
        segments = self._segments
        # Complex numbers sort by their real part first.
        starts = self._route_id(segments) + 1j * segments["from_m"].to_numpy()
        wanted = self._route_id(frame) + 1j * chainage.to_numpy(dtype=float)
        return np.searchsorted(starts, wanted, "right") - 1

    def _segment_fields(self, frame: pd.DataFrame) -> dict[str, np.ndarray]:
        return {
            "utilisation_max": self._by_segment["utilisation_max"].to_numpy(),
            **self._on_route(frame),
            "route_reversed": np.zeros(len(frame), dtype=bool),
        }

    def _zone_fields(self, frame: pd.DataFrame) -> dict[str, np.ndarray]:
        used = self._by_segment["utilisation_max"].to_numpy()
        first, last = self._find(frame, frame["from_m"]), self._find(frame, frame["to_m"] - 1e-7)
        spans = zip(first, last + 1, strict=True)
        return {
            "end_pipeline_id": frame["pipeline_id"].to_numpy(),
            "utilisation_max": np.array([used[start:stop].max() for start, stop in spans]),
            **self._on_route(frame),
        }

    def _compensator_fields(self, frame: gpd.GeoDataFrame) -> dict[str, np.ndarray]:
        at, chainage = self._find(frame, frame["chainage_m"]), frame["chainage_m"].to_numpy()
        lines = pyogrio.read_dataframe(gdal_path(self._path), layer="segments", columns=[]).geometry
        start, end = (self._segments[name].to_numpy()[at] for name in ("from_m", "to_m"))

        def point(shift: float) -> np.ndarray:
            share = np.clip((chainage + shift - start) / (end - start), 0, 1)
            found = shapely.line_interpolate_point(np.asarray(lines)[at], share, normalized=True)
            return shapely.get_coordinates(found)

        return {
            "azimuth": azimuths(point(-0.1), point(0.1), lines.crs),
            "route_chainage_m": chainage,
            **self._on_route(frame),
        }

    def _year_fields(self, frame: pd.DataFrame) -> dict[str, np.ndarray]:
        beyond = self._query(
            "SELECT year AS id, sum(to_m - from_m) AS length FROM risk_by_year "
            "WHERE utilisation > 1 GROUP BY year"
        )["length"].reindex(frame["year"], fill_value=0.0)
        return {"length_beyond_admissible_m": beyond.round(3).to_numpy()}
