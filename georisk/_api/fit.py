"""`georisk.fit`: Knothe's parameters from measured ground movement."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from georisk._api.command import command
from georisk._fit.carried import carried
from georisk._fit.outcome import run
from georisk._fit.output import write_fitted
from georisk._fit.panels import read_panels
from georisk._fit.reading.site import Site
from georisk._fit.reading.sources import expand, read_measurements
from georisk._fit.summary import FitResult, summarise
from georisk._io.crs import parse_crs
from georisk._io.outputs.atomic import atomic_file, check_optional, check_output
from georisk._options.fit import FitOptions
from georisk._types import FeatureSource, PathLike

__all__ = ["FitResult", "fit"]


@command(FitOptions)
def fit(
    panels: FeatureSource,
    measurements: FeatureSource | Sequence[FeatureSource],
    *,
    output: PathLike,
    overwrite: bool = False,
    free: str | Sequence[str] | None = None,
    where: str | None = None,
    report: PathLike | None = None,
    measurements_crs: Any = None,
    measurements_layer: str | None = None,
    columns: str | Mapping[str, str | Sequence[str]] | None = None,
    x_axis: str | None = None,
    quantity: str | None = None,
    units: str | None = None,
    panel_fields: str | Mapping[str, str] | None = None,
    depth: float | None = None,
    thickness: float | None = None,
    start: str | int | date | None = None,
    end: str | int | date | None = None,
    a: float | None = None,
    tan_beta: float | None = None,
    b: float | None = None,
    c: float | None = None,
    offset: float | None = None,
    azimuth: float | None = None,
    dip: float | None = None,
    dip_direction: float | None = None,
    dip_k: float | None = None,
    layer: str | None = None,
    encoding: str | None = None,
    axis_order: str | None = None,
    date_order: str | None = None,
    crs: Any = None,
    lang: str = "en",
) -> FitResult:
    """Fit the `free` parameters of mining panels to measurements, and write the fitted panels.

    `measurements` is one or several paths or (Geo)DataFrames. By default a, tan_beta and offset
    are fitted, with one value of each for all panels that meet `where`; they need no starting
    values.
    """
    options = FitOptions.gather(locals())
    sources = expand(options.measurements)
    inputs = [panels, *(source for source, _ in sources)]
    target = check_output(output, overwrite=overwrite, inputs=inputs, suffix=".gpkg")
    page = check_optional(report, ".html", overwrite, inputs)
    found = read_panels(options)
    usual = found.plan.drawn_crs
    if measurements_crs is not None:
        usual = parse_crs(measurements_crs, "measurements_crs")
    data = read_measurements(sources, Site(found.area, found.plan.crs, usual), options.reading)
    outcome = run(found, data)
    result = summarise(outcome, target, page)
    with atomic_file(target) as draft:
        write_fitted(draft, outcome, result, carried(outcome))
    if page:
        from georisk._report.fit import write_report

        write_report(page, outcome, result)
    return result
