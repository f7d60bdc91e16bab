"""Reading a result GeoPackage. One of an older format is presented with the newer fields."""

import json
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj import CRS

from georisk._arrays import spread
from georisk._feedback import cause
from georisk._findings import OPEN, Finding, Verdict
from georisk._io.gdal_paths import gdal_path
from georisk._io.geopackage.writing import RUN_TABLE
from georisk._io.text import existing_file
from georisk._language import Message
from georisk._results import version1
from georisk._types import PathLike
from georisk.errors import InputError

FORMAT = "assessment"
FORMAT_VERSION = 3

_LAYERS = ("risk_by_year", "segments", "hazard_zones", "compensators", "years")
_READ_ERRORS = (
    *(DataLayerError, DataSourceError, pa.ArrowException, pd.errors.DatabaseError),
    *(OSError, KeyError, sqlite3.Error),
)


@dataclass(frozen=True)
class StoredResult:
    """An assessment on disk. Segments are in the order of their ids, which run from 1."""

    path: Path
    record: dict[str, str]

    def fact(self, key: str, default: Any = None) -> Any:
        """Return a JSON value of ``georisk_run``."""
        return self._summary if key == "summary" else self._stored(key, default)

    def _stored(self, key: str, default: Any = None) -> Any:
        return json.loads(self.record[key]) if key in self.record else default

    @cached_property
    def _older(self) -> version1.Version1 | None:
        return version1.Version1(self.path) if self.record["format_version"] == "1" else None

    @cached_property
    def _summary(self) -> dict[str, Any]:
        summary = self._stored("summary")
        with _reading(self.path):
            return self._older.summary(summary) if self._older else summary

    @cached_property
    def findings(self) -> list[Finding] | None:
        """What was found, the gravest first. Formats 1 and 2 do not say."""
        if self.record["format_version"] in ("1", "2"):
            return None
        try:
            found = [Finding.restored(stored) for stored in self._stored("findings")]
            Verdict.of(found)  # which words each one, and knows every level
        except (KeyError, TypeError, ValueError) as error:
            raise _damaged(self.path, Message("its findings cannot be read")) from error
        if not found:  # even an all-clear has notes
            raise _damaged(self.path, Message("its findings are missing"))
        return found

    @property
    def warnings(self) -> list[Finding]:
        """The warnings of the run. In formats 1 and 2 each one withheld the all-clear."""
        if self.findings is not None:
            return [item for item in self.findings if item.is_warning]
        return [
            Finding(OPEN, "stored_warning", (Message("{text}", text=text),), is_warning=True)
            for text in self._stored("warnings", [])
        ]

    def length_overstressed(self, year: int) -> float:
        """Return the metres whose stress ratio is over 1 in a year."""
        query = "SELECT total(to_m - from_m) FROM risk_by_year WHERE year = ? AND stress_ratio > 1"
        with _reading(self.path), closing(sqlite3.connect(self.path)) as database:
            return database.execute(query, [year]).fetchone()[0]

    def layer(self, name: str, columns: Sequence[str] | None = None) -> gpd.GeoDataFrame:
        """Read a whole layer."""
        with _reading(self.path):
            if not (self._older and name in version1.LAYERS):
                return self._read(name, columns)
            frame = self._older.layer(name, self._read(name, None))
            return frame if columns is None else frame.filter([*columns, "geometry"])

    def _read(self, name: str, columns: Sequence[str] | None) -> gpd.GeoDataFrame:
        return pyogrio.read_dataframe(
            gdal_path(self.path), layer=name, columns=columns, use_arrow=True
        )

    @cached_property
    def segments(self) -> gpd.GeoDataFrame:
        """The layer ``segments``, without the source's attributes, which follow its own."""
        fields = list(pyogrio.read_info(gdal_path(self.path), "segments")["fields"])
        if (last := "coverage" if self._older else "route_reversed") not in fields:
            raise _damaged(self.path, Message("fields of segments are missing"))
        with _reading(self.path):
            frame = self._read("segments", fields[: fields.index(last) + 1])
            count = self._stored("summary")["segment_count"]
            if not np.array_equal(frame["segment_id"], np.arange(count) + 1):
                raise _damaged(self.path, Message("rows of segments were added or removed"))
            return self._older.layer("segments", frame) if self._older else frame

    @cached_property
    def panels(self) -> gpd.GeoDataFrame | None:
        """The mining panels, if the result was made from them."""
        return self._if_stored("panels")

    @cached_property
    def fittings(self) -> gpd.GeoDataFrame | None:
        """The bends and tees, if the pipe was solved as a frame."""
        return self._if_stored("fittings")

    @cached_property
    def remedies(self) -> gpd.GeoDataFrame | None:
        """The stretches of remedies, if there are any. Those of one spot are alternatives."""
        rows = self._if_stored("remedies")
        if rows is None:
            return None
        alone, plan = self._summary["remedies"], self._summary["plan"]
        holding = {row["name"] for row in alone if row["holds"]}
        others = [spot for spot in plan["spots"] if spot["remedy"] not in holding] if plan else []
        written = sum(row["length_m"] or 0 for row in (*alone, *others))
        if not abs(rows["length_m"].sum(skipna=False) - written) <= 0.001 * len(rows):
            raise _damaged(self.path, Message("rows of remedies were added or removed"))
        return rows if len(rows) else None

    @cached_property
    def line_flaws(self) -> gpd.GeoDataFrame | None:
        """The flaws of the drawn lines, if they have any."""
        return self._if_stored("line_flaws")

    @cached_property
    def forecast(self) -> gpd.GeoDataFrame | None:
        """The bands of the forecast map, if the result was made from one."""
        return self._if_stored("forecast")

    @property
    def at_most(self) -> bool:
        """Whether its figures are upper bounds, as those from a forecast map are."""
        return self._summary.get("at_most", False)

    @cached_property
    def unbounded(self) -> np.ndarray:
        """Which segments lie, in some year, where the forecast map has no upper bound."""
        found = np.zeros(len(self.segments), dtype=bool)
        if self._summary.get("length_unbounded_m"):
            for _, _, values in self.by_year(("risk", "strain_max", "strain_min")):
                found |= is_unbounded(*values)
        return found

    def _if_stored(self, name: str) -> gpd.GeoDataFrame | None:
        return self.layer(name) if name in pyogrio.list_layers(gdal_path(self.path))[:, 0] else None

    def zone_runs(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return each zone's first and last index in a list of segments, and that list.

        It holds the indices of the zones' segments, zone by zone and along the route.
        """
        zones, segments = self.layer("hazard_zones"), self.segments
        route = segments["route_id"].to_numpy()
        # Complex numbers sort by their real part first.
        starts = route + 1j * segments["route_from_m"].to_numpy()
        order = np.argsort(starts)
        first, stop, low, high = (
            np.searchsorted(starts[order], zones["route_id"].to_numpy() + 1j * np.asarray(chainage))
            for chainage in (zones["route_from_m"], zones["route_to_m"], 0.0, 1e300)
        )
        sizes = np.where(stop > first, stop - first, stop - first + high - low)  # over a seam
        zone, step = spread(sizes)
        places = low[zone] + (first[zone] - low[zone] + step) % (high - low)[zone]
        return np.cumsum(sizes) - sizes, np.cumsum(sizes) - 1, order[places]

    @property
    def years(self) -> list[int]:
        """The years assessed."""
        return self._stored("summary")["years"]

    @property
    def strain_factor(self) -> float:
        """The factor that all its strain has."""
        return self._stored("options").get("strain_factor", 1.0)

    @property
    def length_crs(self) -> CRS | None:
        """The system in which lengths were measured, if it has a code."""
        name = self.record["length_crs"]
        return CRS.from_user_input(name) if name.startswith("EPSG:") else None

    def has_all_rows(self) -> bool:
        """Say whether every layer still has as many rows as were written."""
        summary = self._stored("summary")
        counts = [
            summary[key] or 0
            for key in ("segment_years", "segment_count", "zone_count", "compensator_count")
        ]
        counts[-1] += (summary.get("pipe") or {}).get("existing_count", 0)
        with closing(sqlite3.connect(self.path)) as database:
            found = [
                database.execute(f"SELECT count(*) FROM {name}").fetchone()[0] for name in _LAYERS
            ]
        return found == [*counts, len(self.years)]

    def year_totals(self) -> pd.DataFrame:
        """Read the table ``years``."""
        return self.layer("years")

    def batches(
        self, columns: Sequence[str] | None, *, geometry: bool = False
    ) -> Iterator[tuple[int, pa.Table]]:
        """Yield ``risk_by_year`` one year at a time, as it is stored."""
        wanted = None if columns is None else ["segment_id", "year", *columns]
        held: list[pa.RecordBatch] = []
        seen: list[int] = []
        rows = 0
        try:
            with pyogrio.open_arrow(
                gdal_path(self.path),
                "risk_by_year",
                columns=wanted,
                read_geometry=geometry,
                use_pyarrow=True,
            ) as (_, reader):
                for batch in reader:
                    years = batch["year"].to_numpy()
                    rows += len(years)
                    cuts = [0, *(np.flatnonzero(np.diff(years)) + 1), len(years)]
                    for start, stop in pairwise(cuts):
                        if not seen or years[start] != seen[-1]:
                            if held:
                                yield seen[-1], pa.Table.from_batches(held)
                            held = []
                            seen.append(int(years[start]))
                            if seen != self.years[: len(seen)]:
                                raise _damaged(self.path, Message("the years are out of order"))
                        held.append(batch.slice(start, stop - start))
        except _READ_ERRORS as error:
            raise _damaged(self.path, cause(error)) from error
        if rows != self._stored("summary")["segment_years"]:
            raise _damaged(self.path, Message("rows of risk_by_year were added or removed"))
        yield seen[-1], pa.Table.from_batches(held)

    def by_year(self, columns: Sequence[str]) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
        """Yield each year, which segments exist then, and (columns, segments) with NULL as NaN."""
        count = self._stored("summary")["segment_count"]
        for year, table in self.batches(columns):
            at = table["segment_id"].to_numpy() - 1
            exists, values = np.zeros(count, dtype=bool), np.full((len(columns), count), np.nan)
            exists[at] = True
            for row, name in zip(values, columns, strict=True):
                row[at] = table[name].to_numpy()
            yield year, exists, values


def is_unbounded(risk: np.ndarray, strain_max: np.ndarray, strain_min: np.ndarray) -> np.ndarray:
    """Say which rows of a result from a forecast map have a risk, but no bound on their strain."""
    return ~np.isnan(risk) & np.isnan(strain_max) & np.isnan(strain_min)


def open_result(path: PathLike) -> StoredResult:
    """Open a result of ``georisk assess``, checking its kind and format version."""
    path = existing_file(path)
    try:
        with closing(sqlite3.connect(path)) as database:
            record = dict(database.execute(f"SELECT key, value FROM {RUN_TABLE}"))
            layers = {name for (name,) in database.execute("SELECT table_name FROM gpkg_contents")}
    except sqlite3.Error:
        record = {}
    if record.get("format") != FORMAT:
        raise InputError(
            Message(
                "{file} is not a result of georisk assess. Give the file that it wrote.", file=path
            )
        )
    if record.get("format_version") not in [str(n + 1) for n in range(FORMAT_VERSION)]:
        raise InputError(
            Message(
                "{file} has format version {version}, and this georisk reads up to {newest}. "
                "Upgrade georisk.",
                file=path,
                version=record.get("format_version"),
                newest=FORMAT_VERSION,
            )
        )
    if missing := [name for name in _LAYERS if name not in layers]:
        raise _damaged(path, Message("the layer {layer} is missing", layer=missing[0]))
    return StoredResult(path, record)


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except _READ_ERRORS as error:
        raise _damaged(path, cause(error)) from error


def _damaged(path: Path, why: Message) -> InputError:
    return InputError(
        Message(
            "{file} is damaged or was edited ({why}). Run georisk assess again.", file=path, why=why
        )
    )
