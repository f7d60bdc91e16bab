"""The fitted panels as a GeoPackage that needs no option to be read again."""

from pathlib import Path

import numpy as np
import pyarrow as pa
import shapely

from georisk._fit.carried import Carried
from georisk._fit.outcome import Outcome
from georisk._fit.summary import FitResult, record
from georisk._io.geopackage.writing import (
    GEOMETRY,
    nullable,
    source_columns,
    wkb,
    write_layer,
    write_record,
)
from georisk._strain.knothe import fits

_DIP = ("dip", "dip_direction", "dip_k")


def write_fitted(path: Path, outcome: Outcome, result: FitResult, carried: Carried) -> None:
    """Write the layers ``panels`` and ``residuals``, and the record."""
    plan = outcome.panels.plan
    outlines = [shapely.MultiPolygon(list(shapely.get_parts(shape))) for shape in plan.outlines]
    panels = pa.table({**_panel_fields(outcome, carried), GEOMETRY: wkb(np.array(outlines))})
    write_layer(path, "panels", panels, "MultiPolygon", plan.crs)
    points = wkb(shapely.points(outcome.data.series.xy))
    residuals = pa.table({**source_columns(outcome.by_series.round(2), ()), GEOMETRY: points})
    write_layer(path, "residuals", residuals, "Point", plan.crs)
    words = {
        k.removesuffix(fits.INHERITED): cause.stored() for k, (cause, _) in carried.causes.items()
    }
    entries = {"fit": record(result), "blunders": result.blunders, "doubts": words}
    write_record(path, "fit", fits.FORMAT_VERSION, entries)


def _panel_fields(outcome: Outcome, carried: Carried) -> dict[str, pa.Array]:
    """Write every parameter under its English name, in place of the field that supplied it."""
    plan, chosen = outcome.panels.plan, outcome.panels.chosen
    ours = {"name": pa.array(plan.workings.names, pa.string())}
    for name, column in plan.numbers.items():
        if name not in _DIP or plan.numbers["dip"].any():
            values = np.where(chosen, outcome.values.get(name, column), column)
            if name in _DIP:
                values[plan.numbers["dip"] == 0] = np.nan
            if np.isfinite(values).any():
                ours[name] = nullable(np.where(np.isfinite(values), values, np.nan))
    ours |= {name: pa.array(days) for name, days in plan.parameters.days.items()}
    marks = _marks(outcome, carried)
    replaced = {*map(plan.field, ours), *map(plan.table.find, marks)}
    if (seam := plan.field("seam")) and seam.lower() != "seam":
        ours["seam"] = pa.array(plan.table.texts(seam), pa.string())
    ours |= marks
    if (named := plan.table.find("name")) and all(
        text in ("", name)
        for text, name in zip(plan.table.texts(named), plan.workings.names, strict=True)
    ):
        replaced.add(named)
    kept = plan.table.frame.drop(columns=[name for name in replaced if name], errors="ignore")
    return ours | source_columns(kept, ours)


def _marks(outcome: Outcome, carried: Carried) -> dict[str, pa.Array]:
    """Return the fields that `fits.Marks` reads."""
    count = len(carried.leeway)

    def listed(items: dict[str, np.ndarray]) -> pa.Array:
        cells = (", ".join(item for item, own in items.items() if own[row]) for row in range(count))
        return pa.array(cells, pa.string())

    values = {
        f"{name}={value:.5f}": own & (outcome.numbers[name] == value)
        for name, own in carried.standing.items()
        for value in np.unique(outcome.numbers[name][own])
    }
    return {
        "fitted": pa.array(outcome.panels.chosen),
        fits.NOT_GIVEN: listed({name: outcome.assumed(name) for name in fits.PASSED_ON}),
        fits.VALUES: listed(values),
        fits.DOUBTS: listed({key: own for key, (_, own) in carried.causes.items()}),
        fits.LEEWAY: pa.array(carried.leeway.round(5)),
    }
