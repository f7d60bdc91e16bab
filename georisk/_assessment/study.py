"""Reading an assessment's inputs, and laying out its work."""

import hashlib
import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from georisk._assessment.placement import check_placement
from georisk._assessment.samples import sample
from georisk._assessment.scoring import Task
from georisk._feedback import collect_warnings, option, warn
from georisk._fuzzy.files import BUILT_IN, LoadedModel, load
from georisk._io.crs import converter, crs_name, metric_crs, unit_length
from georisk._io.fingerprints import fingerprint, with_companions
from georisk._io.vectors.features import Features, read_lines
from georisk._options.assess import AssessOptions
from georisk._options.declaration import INPUTS
from georisk._pipe.pipe_file import PipeFile, read_pipe
from georisk._pipeline.properties import Pipes, pipe_properties
from georisk._pipeline.routes import Routes, join
from georisk._pipeline.segments import Converter, Segments, cut
from georisk._strain.felt import baselines_of, years_assessed
from georisk._strain.opening import FindGrids, open_source
from georisk._strain.source import StrainSource
from georisk.errors import InputError

if TYPE_CHECKING:
    from georisk._assessment.pipe_study import PipeStudy
    from georisk._reliability.strain_curve import StrainCurve

MOST_ROWS = 500_000_000
MOST_SEGMENTS = 10_000_000


@dataclass(frozen=True)
class Study:
    """An assessment ready to be scored. `pipes` has one item for each segment."""

    lines: Features
    segments: Segments
    routes: Routes
    pipes: Pipes
    model: LoadedModel
    task: Task
    from_metres: Converter
    files: dict[Path, str]  # each input file and its role
    facts: dict[str, Any]  # for georisk_run
    strain_warnings: list[str]  # those raised so far while strain was read
    pipe: "PipeStudy | None"

    def length_of(self, chosen: np.ndarray | slice) -> float:
        """Return the metres of some segments, rounded but never to nothing."""
        metres = float(self.segments.length[chosen].sum())
        return max(round(metres, 3), 0.001) if metres else 0.0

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


def _warn_of_fit(fit: dict[str, Any]) -> None:
    if fit.get("poor_fit") or fit.get("misses_trough"):
        fault = "was poor" if fit.get("poor_fit") else "missed the trough"
        warn(
            f"The panels' parameters come from a fit that {fault}, so the strain may be far off. "
            "Follow the warnings of georisk fit, and fit again."
        )


def prepare(options: AssessOptions, find_grids: FindGrids | None = None) -> Study:
    """Read and check everything."""
    lines = read_lines(options.pipelines, options.lines)
    pipes = pipe_properties(lines.table, options.properties)
    scoring, given_pipe = options.scoring, options.stress.pipe
    pipe_file = None if given_pipe is None else read_pipe(given_pipe, lines.table)
    with collect_warnings() as file_warnings:
        source = open_source(options.ground, scoring.years, find_grids)
    facts = dict(source.origin.facts)
    if fit := source.origin.fit:
        facts["fit"] = fit
        _warn_of_fit(fit)
    years = years_assessed(source, pipes, lines)
    to_metres, from_metres, to_source, metric = _converters(lines, source)
    metres = shapely.length(shapely.transform(lines.shapes, to_metres))
    _check_size(metres, scoring.segment_length, len(years))
    check_placement(lines, source)
    model = load(scoring.model)
    with collect_warnings() as laying_warnings:
        baselines = baselines_of(source, pipes, years)
    if pipe_file:
        _require_axial(source, "pipe")
    yield_probability = _reliability(scoring.reliability, source, pipe_file, facts)

    segments = cut(lines.shapes, scoring.segment_length, to_metres, from_metres)
    if not len(segments):
        raise InputError(f"{lines.table.name} has no line with a length. Check its geometry.")
    pipes = pipes.take(segments.line)
    task = Task(
        source=source,
        samples=sample(segments.pieces, to_source, source),
        engine=model.engine,
        points=pipes.points,
        admissible=pipes.admissible,
        laid_day=pipes.laid_day,
        years=years,
        baselines=baselines,
        yield_probability=None if pipe_file else yield_probability,
    )
    routes = join(segments, None if options.joining.no_join else options.joining.snap)
    pipe = None
    if pipe_file:
        from georisk._assessment.pipe_study import prepare_pipe

        converters = to_metres, to_source
        pipe = prepare_pipe(
            options, pipe_file, lines, segments, routes, task, converters, yield_probability
        )
        facts["pipe"] = pipe.facts()
    facts |= {"length_crs": metric, "strain_crs": crs_name(source.crs)}
    facts["first_laid"] = int(pipes.laid.min())
    return Study(
        lines=lines,
        segments=segments,
        routes=routes,
        pipes=pipes,
        model=model,
        task=task,
        from_metres=from_metres,
        files=input_files(options, source.origin.files),
        facts=facts,
        pipe=pipe,
        strain_warnings=[]
        if not source.origin.files
        else [*map(str, file_warnings + laying_warnings)],
    )


def _check_size(metres: np.ndarray, segment_length: float, years: int) -> None:
    """Refuse too much work for lines with these lengths, before any is cut."""
    count = float(np.ceil(metres / segment_length).sum())
    if (rows := count * years) > MOST_ROWS:
        raise InputError(
            f"This would be {rows:,.0f} segment-years, and the limit is {MOST_ROWS:,}. Use a "
            f"longer {option('segment_length')} or fewer {option('years')}, or split the network."
        )
    if count > MOST_SEGMENTS:
        raise InputError(
            f"This would be {count:,.0f} segments, and the limit is {MOST_SEGMENTS:,}. Use a "
            f"longer {option('segment_length')}, or split the network."
        )


def input_files(options: AssessOptions, strain_files: list[Path]) -> dict[Path, str]:
    """Map every file that an assessment reads, sidecars included, to its role."""
    given = options.values()
    roles = [
        (name, given[name])
        for name, declared in options.options().items()
        if declared.kind in (*INPUTS, "model") and name not in ("strain", "manifest")
    ]
    others = {
        file: role
        for role, path in roles
        if isinstance(path, str | os.PathLike) and not (role == "model" and path in BUILT_IN)
        for file in with_companions(Path(path))
    }
    return others | dict.fromkeys(strain_files, "strain")  # a catalogue lists the sidecars too


def _converters(
    lines: Features, source: StrainSource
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


def _require_axial(source: StrainSource, asker: str) -> None:
    if not source.has_axial:
        raise InputError(
            f"{option(asker)} needs axial strain, which these strain files do not give."
        )


def _reliability(
    path: Any, source: StrainSource, pipe: PipeFile | None, facts: dict[str, Any]
) -> "StrainCurve | None":
    if path is None:
        return None
    _require_axial(source, "reliability")
    from georisk._reliability.case import read_case
    from georisk._reliability.same_pipe import check_same_pipe
    from georisk._reliability.strain_curve import strain_curve

    case = read_case(path)
    if pipe:
        check_same_pipe(case, (str(path), pipe.name), vars(pipe.pipe), pipe.written)
    curve = strain_curve(case, of_pipe=pipe is not None)
    facts["reliability"] = curve.facts
    return curve
