"""The layers of a result, as tables: their fields, in order."""

import re
from collections.abc import Mapping
from datetime import date

import numpy as np
import pyarrow as pa
import shapely

from georisk._assessment.chainage import compensator_places, zone_places
from georisk._assessment.scoring import YearScores, p_beyond_admissible
from georisk._assessment.study import Study
from georisk._assessment.tally import Tally
from georisk._io.crs import converter
from georisk._io.geopackage.writing import GEOMETRY, nullable, source_columns, wkb
from georisk._io.text import fold
from georisk._mitigation.placed import Compensators
from georisk._mitigation.zones import Runs
from georisk._pipeline.resistance import category_of
from georisk._results.fields import slider_time
from georisk._strain.bands import ForecastMap

#: Columns by the name of their layer, with NaN for NULL.
Added = Mapping[str, Mapping[str, np.ndarray]]

#: Fields of ``risk_by_year`` that a user's field may not be called, whether or not a run has them.
_YEARLY_FIELDS = ("year", "pf", "p_beyond_admissible", "valid_from", "valid_to", "slider_time")


class Layers:
    """Builds the layers of one study."""

    def __init__(self, study: Study) -> None:
        self._study, self._network = study, study.network
        segments = self._network.segments
        self._classes = pa.array(study.model.engine.classes, pa.string())
        self._segment_id = pa.array(np.arange(1, len(segments) + 1))
        self._pipeline_id = pa.array(self._network.lines.ids, pa.string()).take(segments.line)

    def risk_rows(self, scores: YearScores) -> pa.RecordBatch:
        """Return one year's fields of ``risk_by_year``, for every segment."""
        segments, count = self._network.segments, len(self._segment_id)
        values = _nullable(scores.columns)
        classes, instant = scores["risk_class"], slider_time(scores.year, self._study.task.years[0])
        values["risk_class"] = self._classes.take(pa.array(classes, mask=classes < 0))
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

    def others(
        self, tally: Tally, zones: Runs, placed: Compensators, added: Added
    ) -> dict[str, pa.Table]:
        """Return every layer but ``risk_by_year``, with the columns and tables that are `added`."""
        more = {name: _nullable(columns) for name, columns in added.items()}
        layers = {
            "segments": self._segments(tally, more.pop("segments", {})),
            "hazard_zones": self._zones(tally, zones, placed),
            "compensators": self._compensators(placed),
        }
        if self._study.task.source.origin.panels:
            layers["panels"] = self._panels()
        if forecast := self._study.task.source.origin.forecast:
            layers["forecast"] = self._forecast(forecast)
        if self._network.flaws:
            layers["line_flaws"] = self._flaws()
        layers["years"] = self._years(tally)
        for name, columns in more.items():
            layers[name] = layers.get(name, {}) | columns
        return {name: pa.table(columns) for name, columns in layers.items()}

    def _segments(self, tally: Tally, added: Mapping[str, pa.Array]) -> dict[str, pa.Array]:
        network = self._network
        segments, routes, pipes = network.segments, network.routes, network.pipes
        unknown, never = ~tally.has_data, tally.years_over == 0
        if scatter := self._study.task.scatter:
            greatest = p_beyond_admissible(tally.utilisation_max, scatter)
            added = {"p_beyond_admissible": nullable(greatest), **added}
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
            **added,
            "route_id": routes.route + 1,
            "route_from_m": routes.from_m,
            "route_to_m": routes.to_m,
            "route_reversed": routes.backward,  # readers take this for the last of ours
        }
        # Names in risk_by_year are avoided too, so that the two layers can be joined.
        taken = [*columns, *tally.fields, *_YEARLY_FIELDS]
        own = source_columns(network.lines.table.frame, taken)
        columns |= {name: column.take(segments.line) for name, column in own.items()}
        return columns | {GEOMETRY: wkb(segments.shapes)}

    def _zones(self, tally: Tally, zones: Runs, placed: Compensators) -> dict[str, pa.Array]:
        routes = self._network.routes
        peak, (first, last) = zones.peaks(tally.risk_max), zones.ends()
        places = zone_places(self._network, zones)
        proposed = placed.zone[(placed.zone >= 0) & (placed.year_needed > 0)]
        counts = np.bincount(proposed, minlength=len(zones)).astype(np.int32)
        has_ends = routes.after[last] != first  # a zone may go all the way round a ring
        return {
            "zone_id": np.arange(1, len(zones) + 1),
            "pipeline_id": self._pipeline_id.take(places.start),
            "from_m": places.from_m,
            "to_m": places.to_m,
            "length_m": zones.reduce(np.add, self._network.segments.length).round(6),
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
            GEOMETRY: wkb(places.shapes),
        }

    def _compensators(self, placed: Compensators) -> dict[str, pa.Array]:
        places = compensator_places(self._network, placed)
        return {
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
            "route_id": self._network.routes.route[placed.segment] + 1,
            "route_chainage_m": placed.chainage_m,
            "route_from_m": nullable(places.route_from_m),
            "route_to_m": nullable(places.route_to_m),
            GEOMETRY: wkb(places.shapes),
        }

    def _flaws(self) -> dict[str, pa.Array]:
        network, flaws = self._network, self._network.flaws
        return {
            "flaw_id": np.arange(1, len(flaws) + 1),
            "kind": flaws.kind,
            "pipeline_id": pa.array(network.lines.ids[flaws.line], pa.string()),
            "other_pipeline_id": pa.array(network.lines.ids[flaws.other], pa.string()),
            "length_m": flaws.length_m.round(3),
            GEOMETRY: wkb(shapely.points(network.from_metres(flaws.points))),
        }

    def _years(self, tally: Tally) -> dict[str, pa.Array]:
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
        return columns | ends

    def _panels(self) -> dict[str, pa.Array]:
        source = self._study.task.source
        panels, to_lines = source.origin.panels, converter(source.crs, self._network.lines.crs)
        outlines = shapely.transform([panel.outline for panel in panels], to_lines)
        parts, owner = shapely.get_parts(outlines, return_index=True)
        return {
            "name": pa.array([panel.name for panel in panels], pa.string()),
            "first_day": pa.array([panel.first_day for panel in panels], pa.date32()),
            "last_day": pa.array([panel.last_day for panel in panels], pa.date32()),
            "azimuth": pa.array([panel.azimuth for panel in panels], pa.float64()),
            GEOMETRY: wkb(shapely.multipolygons(parts, indices=owner)),
        }

    def _forecast(self, forecast: ForecastMap) -> dict[str, pa.Array]:
        sheets, bands = zip(*forecast.bands(), strict=True)
        years, to_lines = self._study.task.years, converter(forecast.crs, self._network.lines.crs)
        first, last = np.array([s.period or (years[0], years[-1]) for s in sheets], np.int32).T
        shapes = shapely.transform([band.shape for band in bands], to_lines)
        parts, owner = shapely.get_parts(shapes, return_index=True)
        high = np.array([band.high for band in bands])
        return {
            "band_id": np.arange(1, len(bands) + 1),
            "kind": pa.array([sheet.kind for sheet in sheets], pa.string()),
            "first_year": first,
            "last_year": last,
            "strain_from": nullable(np.array([band.low for band in bands], float)),
            "strain_to": pa.array(high, mask=~np.isfinite(high)),
            "category": pa.array([band.category for band in bands], pa.int32()),
            "unknown": pa.array([band.cause for band in bands], pa.string()),
            GEOMETRY: wkb(shapely.multipolygons(parts, indices=owner)),
        }


def _nullable(columns: Mapping[str, np.ndarray]) -> dict[str, pa.Array]:
    return {
        name: (wkb if name == GEOMETRY else nullable)(values) for name, values in columns.items()
    }
