"""Reading an assessment's inputs, and laying out its work."""

import hashlib
import os
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from georisk._assessment.placement import check_placement, doubts_on
from georisk._assessment.samples import sample
from georisk._assessment.scoring import Task
from georisk._feedback import collect_warnings, option, raised, repeat, warn
from georisk._findings import OPEN, Finding
from georisk._fuzzy.files import BUILT_IN, LoadedModel, load
from georisk._io.crs import converter, crs_name, metric_crs, unit_length
from georisk._io.fingerprints import fingerprint, with_companions
from georisk._io.vectors.features import Features, read_lines
from georisk._language import Message
from georisk._options.assess import AssessOptions
from georisk._options.declaration import INPUTS
from georisk._pipe.built import read_works
from georisk._pipe.existing import read_points
from georisk._pipe.pipe import BY_STRESS
from georisk._pipe.pipe_file import PipeFile, read_pipe
from georisk._pipe.study import PipeStudy, by_kind
from georisk._pipe.works import with_works
from georisk._pipeline.flaws import warn_of_flaws
from georisk._pipeline.junctions import find_junctions
from georisk._pipeline.near_misses import find_near_misses
from georisk._pipeline.network import Network
from georisk._pipeline.properties import Pipes, pipe_properties, weakest_properties
from georisk._pipeline.repeats import find_repeats
from georisk._pipeline.routes import join
from georisk._pipeline.segments import Converter, cut
from georisk._strain.factored import factored
from georisk._strain.maps.source import map_files
from georisk._strain.opening import FindGrids, open_source
from georisk._strain.source import Baseline, StrainSource
from georisk.errors import InputError

if TYPE_CHECKING:
    from georisk._reliability.strain_curve import StrainCurve

MOST_ROWS = 500_000_000
MOST_SEGMENTS = 10_000_000


@dataclass(frozen=True)
class Study:
    """An assessment ready to be evaluated."""

    network: Network
    model: LoadedModel
    task: Task
    #: From the network's metres to the strain's system.
    to_source: Converter
    stroke_mm: float
    #: Whether the user chose the years.
    has_years: bool
    #: Each segment at the weak end of its classes, if the point method scores their middle unasked.
    weakest_pipes: Pipes | None
    pipe: PipeStudy | None
    files: dict[Path, str]  # each input file and its role
    facts: dict[str, Any]  # for georisk_run
    #: What was found of the pipes' place, and of the strain there.
    findings: list[Finding]
    #: The run's warnings until it was read, and those among them that are about strain files.
    warnings: list[Finding]
    strain_warnings: list[Finding]

    def fingerprints(self) -> list[dict[str, str]]:
        """Name and digest every input."""
        listed = [
            {"role": role, "name": str(file), "fingerprint": fingerprint(file)}
            for file, role in self.files.items()
        ]
        if "pipelines" not in self.files.values():
            digest = hashlib.sha256(b"".join(shapely.to_wkb(self.network.lines.shapes))).hexdigest()
            listed.insert(0, {"role": "pipelines", "name": "", "fingerprint": f"sha256:{digest}"})
        return listed


@collect_warnings()  # so that none is lost, whoever calls
def prepare(options: AssessOptions, find_grids: FindGrids | None = None) -> Study:
    """Read and check everything."""
    lines = read_lines(options.pipelines, options.lines, where=options.lines.where)
    pipes = pipe_properties(lines.table, options.properties)
    weakest = weakest_properties(lines.table, options.properties)
    scoring, given_pipe = options.scoring, options.stress.pipe
    pipe_file = None if given_pipe is None else read_pipe(given_pipe, lines.table)
    with collect_warnings() as file_warnings:
        source = open_source(options.ground, scoring.years, find_grids, int(pipes.laid.max()))
    source = _with_factor(source, scoring.strain_factor)
    facts = dict(source.origin.facts)
    if fit := source.origin.fit:
        facts["fit"] = fit
    years = _years(source, pipes, lines)
    to_metres, from_metres, to_source, metric = _converters(lines, source)
    metres = shapely.length(shapely.transform(lines.shapes, to_metres))
    _check_size(metres, scoring.segment_length, len(years))
    found = check_placement(lines, source) + doubts_on(lines, source)
    repeat(item for item in found if item.is_warning)
    model = load(scoring.model)
    with collect_warnings() as laying_warnings:
        baselines = _baselines(source, pipes, years)
    if pipe_file and not source.origin.forecast:
        _require_axial(source, "pipe")
    yield_probability = _reliability(scoring.reliability, source, pipe_file, facts)

    snap = None if options.joining.no_join else options.joining.snap
    values = [*vars(pipes).values(), *vars(weakest or pipes).values()]
    values += [*pipe_file.pipe.table(), pipe_file.type_name] if pipe_file else []
    repeats = find_repeats(lines.shapes, values, to_metres, snap)
    segments = cut(
        repeats.without_repeats(lines.shapes), scoring.segment_length, to_metres, from_metres
    )
    if not len(segments):
        raise InputError(
            Message("{file} has no line with a length. Check its geometry.", file=lines.table.name)
        )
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
        scatter=scoring.scatter,
        strain_factor=scoring.strain_factor,
    )
    routes = join(segments, snap)
    misses, safe_snap = find_near_misses(segments, routes, snap)
    flaws = repeats + misses
    warn_of_flaws(flaws, safe_snap, lines.table, has_pipe=pipe_file is not None)
    network = Network(lines, segments, routes, pipes, to_metres, from_metres, flaws, safe_snap)
    pipe = None
    if pipe_file:
        pipe = _pipe_study(options, network, pipe_file, snap, yield_probability)
    facts |= {"length_crs": metric, "strain_crs": crs_name(source.crs)}
    facts["first_laid"] = int(pipes.laid.min())
    return Study(
        network=network,
        model=model,
        task=task,
        to_source=to_source,
        stroke_mm=scoring.stroke,
        has_years=scoring.years is not None,
        weakest_pipes=weakest.take(segments.line) if weakest else None,
        pipe=pipe,
        files=input_files(options, source.origin.files),
        facts=facts,
        findings=found,
        warnings=raised(),
        strain_warnings=file_warnings + laying_warnings if source.origin.files else [],
    )


def _pipe_study(
    options: AssessOptions,
    shown: Network,
    by_feature: PipeFile,
    snap: float | None,
    yield_probability: "StrainCurve | None",
) -> PipeStudy:
    """Put the pipe on the segments, and read what has been built on it."""
    file = by_feature.take(shown.segments.line)
    network = by_kind(shown, file.pipe, snap)
    works = read_works(options, network, file)
    return PipeStudy(
        network=network,
        shown_routes=shown.routes,
        snap=snap,
        junctions=find_junctions(network.segments, network.routes, snap, ~file.pipe.is_solved),
        pipe=with_works(file.pipe, works),
        works=works,
        file=file,
        existing=read_points(options, network, file.pipe.is_solved),
        stroke_mm=options.scoring.stroke,
        yield_probability=yield_probability,
    )


def _with_factor(source: StrainSource, factor: float) -> StrainSource:
    if factor < 1:
        lowered = Message(
            "All ground movement is multiplied by {factor:g}, so this result is for less than the "
            "forecast. For an all-clear, assess with a strain factor of at least 1.",
            factor=factor,
        )
        warn(OPEN, "strain_lowered", lowered)
    return factored(source, factor)


def _years(source: StrainSource, pipes: Pipes, lines: Features) -> list[int]:
    """Return the years that have strain and some pipe."""
    last = source.epochs[-1].year
    late = pipes.laid > last
    if late.all():
        raise InputError(
            Message(
                "The pipe is laid after {last}, the last year of strain, so there is nothing to "
                "assess. Check {laid} and {years}.",
                last=last,
                laid=option("laid"),
                years=option("years"),
            )
        )
    if late.any():
        not_assessed = Message(
            "Laid after {year}, the last year, and so not assessed: {features}. Add strain for "
            "later years, widen {years}, or leave that pipe out.",
            year=last,
            years=option("years"),
            features=lines.table.rows(late),
        )
        warn(OPEN, "laid_after_last_year", not_assessed)
    return sorted({day.year for day in source.epochs if day.year >= pipes.laid.min()})


def _baselines(source: StrainSource, pipes: Pipes, years: list[int]) -> dict[date, Baseline]:
    """Map each day of laying to the strain that had arisen before it."""
    days = np.unique(pipes.laid_day[(pipes.laid > 0) & (pipes.laid <= years[-1])])
    return source.baselines(days.tolist())


def _check_size(metres: np.ndarray, segment_length: float, years: int) -> None:
    """Refuse too much work for lines with these lengths, before any is cut."""
    count = float(np.ceil(metres / segment_length).sum())
    if (rows := count * years) > MOST_ROWS:
        raise InputError(
            Message(
                "This would be {rows:,.0f} segment-years, and the limit is {most:,}. Use a longer "
                "{segment_length} or fewer {years}, or split the network.",
                rows=rows,
                most=MOST_ROWS,
                segment_length=option("segment_length"),
                years=option("years"),
            )
        )
    if count > MOST_SEGMENTS:
        raise InputError(
            Message(
                "This would be {count:,.0f} segments, and the limit is {most:,}. Use a longer "
                "{segment_length}, or split the network.",
                count=count,
                most=MOST_SEGMENTS,
                segment_length=option("segment_length"),
            )
        )


def input_files(options: AssessOptions, strain_files: list[Path]) -> dict[Path, str]:
    """Map every file that an assessment reads, sidecars included, to its role."""
    given = options.values()
    roles = [
        (name, given[name])
        for name, declared in options.options().items()
        if declared.kind in (*INPUTS, "model") and name not in ("strain", "manifest", "forecast")
    ]
    others = {
        file: role
        for role, path in roles
        if isinstance(path, str | os.PathLike) and not (role == "model" and path in BUILT_IN)
        for file in with_companions(Path(path))
    }
    if maps := map_files(given["forecast"]):  # a batch asks before the map is read
        strain_files = [file for path in maps for file in with_companions(path)]
    # A catalogue lists the sidecars too.
    return others | dict.fromkeys(strain_files, "forecast" if maps else "strain")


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
            Message(
                "{option} needs axial strain, which these strain files do not give.",
                option=option(asker),
            )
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
        steel = pipe.pipe.take(pipe.pipe.kind == BY_STRESS)
        check_same_pipe(case, (str(path), pipe.name), vars(steel), pipe.keys)
    curve = strain_curve(case, of_pipe=pipe is not None)
    facts["reliability"] = curve.facts
    return curve
