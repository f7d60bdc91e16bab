"""Reading an assessment's inputs, and laying out its work."""

import hashlib
import os
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from georisk._assessment.options import Options
from georisk._assessment.placement import check_placement
from georisk._assessment.samples import sample
from georisk._assessment.scoring import Task
from georisk._feedback import warn
from georisk._fuzzy.files import BUILT_IN, LoadedModel, load
from georisk._io.crs import converter, crs_name, metric_crs, unit_length
from georisk._io.features import Features, read_lines
from georisk._io.fingerprints import fingerprint, with_companions
from georisk._pipeline.properties import Pipes, pipe_properties
from georisk._pipeline.segments import Converter, Segments, cut
from georisk._strain.grids.catalogue import build_catalogue
from georisk._strain.grids.source import GridSource
from georisk._strain.knothe.plan import PARAMETERS, read_plan
from georisk._strain.knothe.source import PanelSource
from georisk._strain.source import StrainSource
from georisk.errors import InputError

MOST_ROWS = 500_000_000


@dataclass(frozen=True)
class Study:
    """An assessment ready to be scored. `pipes` has one item for each segment."""

    lines: Features
    segments: Segments
    pipes: Pipes
    model: LoadedModel
    task: Task
    from_metres: Converter
    files: dict[Path, str]  # each input file and its role
    facts: dict[str, Any]  # for georisk_run

    def fingerprints(self) -> list[dict[str, str]]:
        """Name and digest every input."""
        listed = [
            {"role": role, "name": str(file), "fingerprint": fingerprint(file)}
            for file, role in self.files.items()
        ]
        if "pipelines" not in self.files.values():
            digest = hashlib.sha256(b"".join(shapely.to_wkb(self.lines.shapes))).hexdigest()
            listed.insert(0, {"role": "pipelines", "name": "", "fingerprint": f"sha256:{digest}"})
        return listed


def prepare(options: Options, expect_rows: Callable[[float, StrainSource], None]) -> Study:
    """Read and check everything. `expect_rows` learns the size as early as it is known."""
    names = ("layer", "encoding", "id_field", "crs")
    lines = read_lines(options["pipelines"], **{name: options[name] for name in names})
    pipes = pipe_properties(lines.table, options.pipe)
    source, strain_files, facts = _strain_source(options)
    years = _years(source, pipes, lines)
    to_metres, from_metres, to_source, metric = _converters(lines, source)
    metres = shapely.length(shapely.transform(lines.shapes, to_metres))
    rows = np.ceil(metres / options["segment_length"]).sum() * len(years)
    if rows > MOST_ROWS:
        raise InputError(
            f"This would be {rows:,.0f} segment-years, and the limit is "
            f"{MOST_ROWS:,}. Use a longer "
            "--segment-length or fewer --years, or split the network."
        )
    expect_rows(rows, source)
    check_placement(lines, source)
    model = load(options["model"])
    baselines = _baselines(source, pipes, years)
    yield_probability = _reliability(options["reliability"], source, facts)

    segments = cut(lines.shapes, options["segment_length"], to_metres, from_metres)
    if not len(segments):
        raise InputError(f"{lines.table.name} has no line with a length. Check its geometry.")
    pipes = pipes.take(segments.line)
    task = Task(
        source=source,
        samples=sample(segments.pieces, to_source, source),
        engine=model.engine,
        points=pipes.points,
        admissible=pipes.admissible,
        laid=pipes.laid,
        years=years,
        baselines=baselines,
        yield_probability=yield_probability,
    )
    facts |= {"length_crs": metric, "strain_crs": crs_name(source.crs)}
    files = input_files(options.given, strain_files)
    return Study(lines, segments, pipes, model, task, from_metres, files, facts)


def input_files(given: Any, strain_files: list[Path]) -> dict[Path, str]:
    """Map every file that an assessment reads, sidecars included, to its role."""
    roles = [(role, given.get(role)) for role in ("pipelines", "panels", "model", "reliability")]
    return {
        file: role
        for role, path in (*roles, *(("strain", file) for file in strain_files))
        if isinstance(path, str | os.PathLike) and not (role == "model" and path in BUILT_IN)
        for file in with_companions(Path(path))
    }


def _strain_source(options: Options) -> tuple[GridSource | PanelSource, list[Path], dict[str, Any]]:
    if options["panels"] is None:
        catalogue = build_catalogue(options.strain, options.grids)
        return GridSource(catalogue.grids, options.grids, options.years), catalogue.files, {}
    plan = read_plan(
        options["panels"],
        {name: options[name] for name in PARAMETERS},
        layer=options["panels_layer"],
        layer_flag="--panels-layer",
        encoding=options["encoding"],
        crs=options["strain_crs"],
        crs_flag="--strain-crs",
        date_order=options["date_order"],
    )
    source = PanelSource(plan.panels, plan.crs, options.years or plan.years())
    return source, [], {"knothe": plan.values_used()}


def _years(source: GridSource | PanelSource, pipes: Pipes, lines: Features) -> list[int]:
    last = source.epochs[-1].year
    if (late := pipes.laid > last).all():
        raise InputError(
            f"The pipe is laid after {last}, the last year of strain, so there is nothing to "
            "assess. Check --laid and --years."
        )
    if late.any():
        warn(f"Laid after {last}, the last year, and so not assessed: {lines.table.rows(late)}.")
    return sorted({day.year for day in source.epochs if day.year >= pipes.laid.min()})


def _baselines(
    source: GridSource | PanelSource, pipes: Pipes, years: list[int]
) -> dict[date, list[int]]:
    baselines = defaultdict(list)
    for laid in np.unique(pipes.laid).tolist():
        if 0 < laid <= years[-1] and (day := source.baseline(laid)):
            baselines[day].append(laid)
    return dict(baselines)


def _converters(
    lines: Features, source: GridSource | PanelSource
) -> tuple[Converter, Converter, Converter, str]:
    """Return the ways to metres, back, and on to the strain; and the name of the metric system."""
    converter(lines.crs, source.crs)  # a local grid beside a real system fails here, in clear words
    points = shapely.get_coordinates(lines.shapes)
    metric = metric_crs(points, lines.crs, lines.table.name, also=source.crs)
    unit = unit_length(metric)
    there, back = converter(lines.crs, metric), converter(metric, lines.crs)
    onward = converter(metric, source.crs)
    return (
        lambda points: there(points) * unit,
        lambda points: back(points / unit),
        lambda points: onward(points / unit),
        crs_name(metric),
    )


def _reliability(
    case: Any, source: GridSource | PanelSource, facts: dict[str, Any]
) -> Callable[[np.ndarray], np.ndarray] | None:
    if case is None:
        return None
    if isinstance(source, GridSource) and not (source.is_tensor or "axial" in source.form):
        raise InputError("--reliability needs axial strain, which these strain files do not give.")
    from georisk._reliability.case import read_case
    from georisk._reliability.strain_curve import strain_curve

    curve = strain_curve(read_case(case))
    facts["reliability"] = curve.facts
    return curve
