"""The layers of a result GeoPackage: their fields, in order."""

import re
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
import shapely

from georisk._assessment.chainage import compensator_places, zone_places
from georisk._assessment.decisions import Compensators, Decisions
from georisk._assessment.pipe_layers import compensator_columns, segment_columns
from georisk._assessment.scoring import YearScores
from georisk._assessment.study import Study
from georisk._assessment.tally import Tally
from georisk._io.crs import converter
from georisk._io.geopackage.writing import GEOMETRY, nullable, source_columns, wkb, write_layer
from georisk._io.text import fold
from georisk._pipeline.resistance import category_of
from georisk._results.fields import slider_time

if TYPE_CHECKING:
    from georisk._assessment.pipe_findings import PipeOutcome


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

    def risk_rows(self, scores: YearScores) -> pa.RecordBatch:
        """Return one year's fields of ``risk_by_year``, for every segment."""
        segments, count = self._study.segments, len(self._segment_id)
        values = {name: nullable(column) for name, column in scores.columns.items()}
        places, instant = scores["risk_class"], slider_time(scores.year, self._study.task.years[0])
        values["risk_class"] = self._classes.take(pa.array(places, mask=places < 0))
        return pa.record_batch(
            {
                "segment_id": self._segment_id,
                "pipeline_id": self._pipeline_id,
                "year": np.full(count, scores.year, dtype=np.int32),
                "from_m": segments.from_m,
                "to_m": segments.to_m,
                **values,
                "valid_from": pa.repeat(date(scores.year, 1, 1), count),
                "valid_to": pa.repeat(date(scores.year + 1, 1, 1), count),
                "slider_time": pa.repeat(pa.scalar(instant, pa.timestamp("ms", "UTC")), count),
            }
        )

    def write_segments(self, path: Path, tally: Tally, pipe: "PipeOutcome | None") -> None:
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
            "utilisation_max": nullable(tally.utilisation_max),
            **(segment_columns(pipe) if pipe else {}),
            "route_id": study.routes.route + 1,
            "route_from_m": study.routes.from_m,
            "route_to_m": study.routes.to_m,
            "route_reversed": study.routes.backward,  # readers take this for the last of ours
        }
        # Names in risk_by_year are avoided too, so that the two layers can be joined.
        taken = [*columns, *_YEARLY_FIELDS, *(_YEARLY_PIPE_FIELDS if pipe else ())]
        own = source_columns(study.lines.table.frame, taken)
        columns |= {name: column.take(segments.line) for name, column in own.items()}
        self._write(path, "segments", columns, self._geometry, "LineString")

    def write_zones(self, path: Path, tally: Tally, decisions: Decisions) -> pa.Table:
        """Write ``hazard_zones``, and return its fields."""
        routes, zones = self._study.routes, decisions.zones
        peak, (first, last) = zones.peaks(tally.risk_max), zones.ends()
        places = zone_places(self._study, zones)
        placed = decisions.compensators
        proposed = placed.zone[(placed.zone >= 0) & (placed.year_needed > 0)]
        counts = np.bincount(proposed, minlength=len(zones)).astype(np.int32)
        has_ends = routes.after[last] != first  # a zone may go all the way round a ring
        columns = {
            "zone_id": np.arange(1, len(zones) + 1),
            "pipeline_id": self._pipeline_id.take(places.start),
            "from_m": places.from_m,
            "to_m": places.to_m,
            "length_m": zones.reduce(np.add, self._study.segments.length).round(6),
            "risk_max": tally.risk_max[peak],
            "peak_year": tally.peak_year[peak],
            "first_year_over": zones.reduce(np.minimum, tally.first_over),
            "last_year_over": zones.reduce(np.maximum, tally.last_over),
            "open_ended": (tally.open_start[first] | tally.open_end[last]) & has_ends,
            "compensators": pa.array(counts, mask=counts == 0),
            "end_pipeline_id": self._pipeline_id.take(places.end),
            "utilisation_max": zones.reduce(np.fmax, tally.utilisation_max),
            "route_id": routes.route[first] + 1,
            "route_from_m": routes.from_m[first],
            "route_to_m": routes.to_m[last],
        }
        self._write(path, "hazard_zones", columns, wkb(places.shapes), "LineString")
        return pa.table(columns)

    def write_compensators(
        self, path: Path, placed: Compensators, pipe: "PipeOutcome | None"
    ) -> None:
        """Write ``compensators``."""
        places = compensator_places(self._study, placed)
        columns = {
            "compensator_id": np.arange(1, len(placed.zone) + 1),
            "zone_id": pa.array(placed.zone + 1, mask=placed.zone < 0),
            "pipeline_id": self._pipeline_id.take(placed.segment),
            "chainage_m": places.chainage_m,
            "from_m": nullable(places.from_m),
            "to_m": nullable(places.to_m),
            "reach_m": nullable((placed.to_m - placed.from_m).round(6)),
            "movement_mm": nullable(placed.movement_mm),
            "year_needed": pa.array(placed.year_needed, pa.int32(), mask=placed.year_needed == 0),
            "azimuth": places.azimuth,
            "route_id": self._study.routes.route[placed.segment] + 1,
            "route_chainage_m": placed.chainage_m,
            "route_from_m": nullable(places.route_from_m),
            "route_to_m": nullable(places.route_to_m),
            **(compensator_columns(pipe) if pipe else {}),
        }
        self._write(path, "compensators", columns, wkb(places.shapes), "Point")

    def write_years(self, path: Path, tally: Tally) -> None:
        """Write ``years``."""
        years = tally.years
        ends = {
            "length_no_data_m": [totals.length_no_data_m for totals in years],
            "length_partial_data_m": [totals.length_partial_data_m for totals in years],
            "length_beyond_admissible_m": [totals.length_beyond_admissible_m for totals in years],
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

    def write_panels(self, path: Path) -> None:
        """Write ``panels``, if the strain came from a mining plan."""
        source = self._study.task.source
        if not (panels := source.origin.panels):
            return
        columns = {
            "name": pa.array([panel.name for panel in panels], pa.string()),
            "first_day": pa.array([panel.first_day for panel in panels], pa.date32()),
            "last_day": pa.array([panel.last_day for panel in panels], pa.date32()),
            "azimuth": pa.array([panel.azimuth for panel in panels], pa.float64()),
        }
        outlines = shapely.transform(
            [panel.outline for panel in panels], converter(source.crs, self._study.lines.crs)
        )
        parts, panel = shapely.get_parts(outlines, return_index=True)
        shapes = shapely.multipolygons(parts, indices=panel)
        self._write(path, "panels", columns, wkb(shapes), "MultiPolygon")

    def _write(
        self, path: Path, name: str, columns: dict[str, pa.Array], geometry: pa.Array, kind: str
    ) -> None:
        table = pa.table({**columns, GEOMETRY: geometry})
        write_layer(path, name, table, kind, self._study.lines.crs)


_YEARLY_PIPE_FIELDS = ("pipe_strain", "pipe_stress", "stress_ratio")
_YEARLY_FIELDS = (
    *("year", "strain_axial", "strain_max", "strain_min", "risk_axial", "risk_principal"),
    *("risk", "risk_class", "utilisation", "pf", "valid_from", "valid_to", "slider_time"),
)
