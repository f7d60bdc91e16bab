"""`georisk.assess`: the main job."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from georisk._api.command import command
from georisk._assessment.flow import run
from georisk._assessment.summary import AssessResult
from georisk._options.assess import SNAP, STROKE, AssessOptions
from georisk._options.pipes import MID
from georisk._types import FeatureSource, PathLike

__all__ = ["AssessResult", "assess"]


@command(AssessOptions)
def assess(
    pipelines: FeatureSource,
    strain: PathLike | Sequence[PathLike] | None = None,
    *,
    output: PathLike,
    overwrite: bool = False,
    # The pipe
    category: int | None = None,
    category_field: str | None = None,
    resistance: float | None = None,
    resistance_field: str | None = None,
    material: str | None = None,
    material_field: str | None = None,
    materials: str | Mapping[str, str] | None = None,
    compensation: str | None = None,
    compensation_field: str | None = None,
    connections: str | float | None = None,
    connections_field: str | None = None,
    condition: str | None = None,
    condition_field: str | None = None,
    class_points: str = MID,
    steel: str | None = None,
    steel_field: str | None = None,
    laid: int | str | date | None = None,
    laid_field: str | None = None,
    as_written: str | Sequence[str] | None = None,
    # The pipe's own stress
    pipe: PathLike | Mapping[str, Any] | None = None,
    compensators: FeatureSource | None = None,
    compensators_layer: str | None = None,
    remedies: FeatureSource | None = None,
    remedies_layer: str | None = None,
    remedy: str | None = None,
    # The assessment
    years: str | int | Sequence[int] | None = None,
    segment_length: float = 10.0,
    snap: float = SNAP,
    no_join: bool = False,
    threshold: float = 50.0,
    threshold_field: str | None = None,
    stroke: float = STROKE,
    model: PathLike = "mamdani",
    reliability: PathLike | None = None,
    strain_factor: float = 1.0,
    scatter: float | None = None,
    # Reading the inputs
    layer: str | Sequence[str] | None = None,
    where: str | None = None,
    id_field: str | None = None,
    encoding: str | None = None,
    axis_order: str | None = None,
    date_order: str | None = None,
    crs: Any = None,
    strain_crs: Any = None,
    # Strain files
    manifest: PathLike | None = None,
    units: str | None = None,
    bands: str | Sequence[str] | None = None,
    x_axis: str | None = None,
    angle_units: str | None = None,
    incremental: bool = False,
    compression_positive: bool = False,
    overlap: str | None = None,
    outside: str = "null",
    # A mining plan instead
    panels: FeatureSource | None = None,
    panels_layer: str | Sequence[str] | None = None,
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
    # A forecast map instead
    forecast: FeatureSource | Sequence[FeatureSource] | None = None,
    forecast_field: str | None = None,
    forecast_layer: str | Sequence[str] | None = None,
    cumulative: bool = False,
    lang: str = "en",
) -> AssessResult:
    """Score every segment of the pipelines for every year, and write a styled GeoPackage.

    `pipelines` and `panels` are paths, GeoDataFrames or fiona collections. `strain` is one or
    more files, folders or globs; give `panels` instead to compute it from a mining plan, or
    `forecast` for a mine's map, whose results are upper bounds. The pipe's resistance is required:
    a `category`, `resistance` points, a field with either, or the point method's four attributes.

    `pipe` is a pipe file, or a mapping with its keys. It adds the pipe's stress, with any existing
    `compensators` and built `remedies`. A pipe that fails gets remedies that pass a full solve.

    Where there is no strain data, strain and risk are NULL. Bad input raises `InputError`, and
    any earlier output stays whole until the new one is complete.
    """
    return run(AssessOptions.gather(locals()))
