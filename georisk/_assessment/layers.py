"""The layers of a result GeoPackage: their fields, in order."""

import re
from datetime import date
from pathlib import Path

import numpy as np
import pyarrow as pa
import shapely

from georisk._assessment.decisions import Decisions
from georisk._assessment.scoring import YearScores
from georisk._assessment.study import Study
from georisk._assessment.tally import Tally
from georisk._io.geopackage import GEOMETRY, nullable, source_columns, wkb, write_layer
from georisk._io.text import fold
from georisk._pipeline.resistance import category_of


class Layers:
    """Builds and writes the layers of one study."""

    def __init__(self, study: Study) -> None:
        self._study = study
        segments = study.segments
        self._ids = pa.array(study.lines.ids, pa.string())
        self._classes = pa.array(study.model.engine.classes, pa.string())
        self._segment_id = pa.array(np.arange(1, len(segments) + 1))
        self._pipeline_id = self._ids.take(segments.line)
        self._geometry = wkb(segments.shapes)

    def risk_rows(self, scores: YearScores, exists: np.ndarray) -> pa.RecordBatch:
        """Return one year of ``risk_by_year``."""
        segments, count = self._study.segments, len(exists)
        values = {name: nullable(column) for name, column in scores.columns.items()}
        places = scores["risk_class"]
        values["risk_class"] = self._classes.take(pa.array(places, mask=places < 0))
        rows = pa.record_batch(
            {
                "segment_id": self._segment_id,
                "pipeline_id": self._pipeline_id,
                "year": np.full(count, scores.year, dtype=np.int32),
                "from_m": segments.from_m,
                "to_m": segments.to_m,
                **values,
                "valid_from": pa.repeat(date(scores.year, 1, 1), count),
                "valid_to": pa.repeat(date(scores.year + 1, 1, 1), count),
                GEOMETRY: self._geometry,
            }
        )
        return rows if exists.all() else rows.filter(exists)

    def write_segments(self, path: Path, tally: Tally) -> None:
        """Write ``segments``."""
        study = self._study
        segments, pipes, unknown = study.segments, study.pipes, ~tally.has_data
        never = tally.years_over == 0
        columns = {
            "segment_id": self._segment_id,
            "pipeline_id": self._pipeline_id,
            "from_m": segments.from_m,
            "to_m": segments.to_m,
            "resistance": pipes.points,
            "category": category_of(pipes.points).astype(np.int32),
            "admissible_strain": pipes.admissible,
            "risk_max": pa.array(tally.risk_max, mask=unknown),
            "peak_year": pa.array(tally.peak_year, mask=unknown),
            "years_over": pa.array(tally.years_over, mask=unknown),
            "first_year_over": pa.array(tally.first_over, mask=never),
            "last_year_over": pa.array(tally.last_over, mask=never),
            "longest_run": pa.array(tally.longest_run, mask=unknown),
            "threshold": pipes.threshold,
            "coverage": tally.coverage,
        }
        # Names in risk_by_year are avoided too, so that the two layers can be joined.
        own = source_columns(study.lines.table.frame, [*columns, *_YEARLY_FIELDS])
        columns |= {name: column.take(segments.line) for name, column in own.items()}
        self._write(path, "segments", columns, self._geometry, "LineString")

    def zone_columns(self, tally: Tally, decisions: Decisions) -> dict[str, pa.Array]:
        """Return the fields of ``hazard_zones``."""
        segments, zones = self._study.segments, decisions.zones
        peak = zones.peaks(tally.risk_max)
        start, end = segments.from_m[zones.first], segments.to_m[zones.last]
        counts = np.bincount(decisions.compensators.zone, minlength=len(zones)).astype(np.int32)
        return {
            "zone_id": np.arange(1, len(zones) + 1),
            "pipeline_id": self._pipeline_id.take(peak),
            "from_m": start,
            "to_m": end,
            "length_m": (end - start).round(6),
            "risk_max": tally.risk_max[peak],
            "peak_year": tally.peak_year[peak],
            "first_year_over": zones.reduce(np.minimum, tally.first_over),
            "last_year_over": zones.reduce(np.maximum, tally.last_over),
            "open_ended": tally.open_start[zones.first] | tally.open_end[zones.last],
            "compensators": pa.array(counts, mask=counts == 0),
        }

    def write_decisions(self, path: Path, zones: dict[str, pa.Array], decisions: Decisions) -> None:
        """Write ``hazard_zones`` and ``compensators``."""
        segments, placed = self._study.segments, decisions.compensators
        self._write(
            path, "hazard_zones", zones, wkb(decisions.zones.shapes(segments.shapes)), "LineString"
        )
        columns = {
            "compensator_id": np.arange(1, len(placed.zone) + 1),
            "zone_id": placed.zone + 1,
            "pipeline_id": self._pipeline_id.take(placed.segment),
            "chainage_m": placed.chainage_m,
            "from_m": placed.from_m,
            "to_m": placed.to_m,
            "reach_m": (placed.to_m - placed.from_m).round(6),
            "movement_mm": placed.movement_mm,
            "year_needed": placed.year_needed.astype(np.int32),
        }
        points = self._study.from_metres(segments.locate(placed.segment, placed.chainage_m))
        self._write(path, "compensators", columns, wkb(shapely.points(points)), "Point")

    def write_years(self, path: Path, tally: Tally) -> None:
        """Write ``years``."""
        years = tally.years
        ends = {
            "length_no_data_m": [totals.length_no_data_m for totals in years],
            "length_partial_data_m": [totals.length_partial_data_m for totals in years],
        }
        columns = {
            "year": pa.array([totals.year for totals in years], pa.int32()),
            "risk_max": pa.array([totals.risk_max for totals in years], pa.float64()),
            "length_over_m": [totals.length_over_m for totals in years],
        }
        for number, name in enumerate(self._study.model.engine.classes, 1):
            field = f"length_{re.sub('[^a-z0-9]+', '_', fold(name)).strip('_')}_m"
            if field in columns or field in ends:
                field = f"length_class{number}_m"
            columns[field] = [totals.length_by_class_m[name] for totals in years]
        write_layer(path, "years", pa.table(columns | ends))

    def _write(
        self, path: Path, name: str, columns: dict[str, pa.Array], geometry: pa.Array, kind: str
    ) -> None:
        table = pa.table({**columns, GEOMETRY: geometry})
        write_layer(path, name, table, kind, self._study.lines.crs)


_YEARLY_FIELDS = (
    *("year", "strain_axial", "strain_max", "strain_min", "risk_axial", "risk_principal"),
    *("risk", "risk_class", "utilisation", "pf", "valid_from", "valid_to"),
)
