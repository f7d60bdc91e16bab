"""The keys of the summary that come from the ground's strain and its risk."""

from typing import Any

import numpy as np
import pyarrow as pa

from georisk._assessment.margin import StrainLimits
from georisk._assessment.study import Study
from georisk._assessment.tally import Tally
from georisk._io.geopackage.writing import GEOMETRY

_ZONES_LISTED = 10
_PEAK_KEYS = (
    *("utilisation_max", "risk_max", "peak_year", "peak_pipeline_id", "peak_chainage_m"),
    "strain_peak",
)


def totals(study: Study, tally: Tally, limits: StrainLimits, zones: pa.Table) -> dict[str, Any]:
    """Sum up all years. `AssessResult` says what each key means."""
    network, engine, years = study.network, study.model.engine, study.task.years
    length, known, over = network.length_of, tally.has_data, tally.years_over > 0
    thresholds = np.unique(network.pipes.threshold)
    too_strong = np.isinf(limits.threshold) & ~over
    worst = np.argsort(-zones["risk_max"].to_numpy(), kind="stable")[:_ZONES_LISTED]
    return {
        "route_count": len(network.routes),
        "pipeline_count": len(np.unique(network.segments.line)),
        "segment_count": len(network.segments),
        "segment_years": tally.rows,
        "years": years,
        "model": engine.model.name,
        "model_greatest_dip": study.model.dip,
        "threshold": float(thresholds[0]) if len(thresholds) == 1 else None,
        "length_m": length(slice(None)),
        "length_over_m": length(over),
        "length_over_last_year_m": length(tally.last_over == years[-1]),
        "length_beyond_admissible_m": length(tally.utilisation_max > 1),
        "length_cannot_go_over_m": length(too_strong),
        "length_axial_only_m": length(tally.axial_only),
        "length_no_data_m": length(~known),
        "length_partial_data_m": length(known & (tally.coverage < 1)),
        **_peaks(study, tally),
        "strain_margin": limits.margin(tally.strain_max),
        "first_year_over": int(tally.first_over[over].min()) if over.any() else None,
        "last_year_over": int(tally.last_over.max()) if over.any() else None,
        "segment_years_beyond_scale": tally.beyond_scale,
        "zone_count": len(zones),
        "worst_zones": zones.drop_columns(GEOMETRY).take(worst).to_pylist(),
        "at_most": study.task.source.origin.forecast is not None,
        "length_unbounded_m": length(tally.is_unbounded),
        "panel_parameters": study.task.source.origin.panel_parameters,
    }


def _peaks(study: Study, tally: Tally) -> dict[str, Any]:
    if not tally.has_data.any():
        return dict.fromkeys(_PEAK_KEYS)
    peak = int(tally.risk_max.argmax())
    pipeline, chainage = study.network.middle_of(peak)
    return {
        "utilisation_max": float(np.nanmax(tally.utilisation_max)),
        "risk_max": float(tally.risk_max[peak]),
        "peak_year": int(tally.peak_year[peak]),
        "peak_pipeline_id": pipeline,
        "peak_chainage_m": chainage,
        "strain_peak": None if tally.is_unbounded.any() else round(tally.greatest_strain, 4),
    }
