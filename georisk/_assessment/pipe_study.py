"""Reading what the pipe's stress needs, and following the ground along it through time."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from georisk._assessment.scoring import Task
from georisk._feedback import option, progress
from georisk._io.vectors.features import Features
from georisk._options.assess import AssessOptions
from georisk._pipe.existing import Points, read_points
from georisk._pipe.pipe import Pipe
from georisk._pipe.pipe_file import PipeFile
from georisk._pipe.solvers.bar.layout import Cells, Layout
from georisk._pipe.solvers.bar.track import History, Track
from georisk._pipeline.routes import Routes
from georisk._pipeline.segments import Converter, Segments
from georisk._strain import tensor
from georisk._strain.felt import felt_strain
from georisk.errors import InputError

if TYPE_CHECKING:
    from georisk._reliability.strain_curve import StrainCurve

MOST_VALUES = 150_000_000


@dataclass(frozen=True)
class PipeStudy:
    """A pipe ready to be solved. `pipe` has one length for each segment."""

    file: PipeFile
    pipe: Pipe
    layout: Layout
    cells: Cells
    existing: Points | None
    stroke: float
    yield_probability: "StrainCurve | None"

    def facts(self) -> dict[str, object]:
        """Return what ``georisk_run`` stores."""
        friction = self.pipe.friction_kn_m
        return {
            "values": self.file.written,
            "friction_kn_m": [float(f"{value:.6g}") for value in (friction.min(), friction.max())],
            "mesh_m": round(float(np.diff(self.cells.faces).max()), 3),
        }


def prepare_pipe(
    options: AssessOptions,
    file: PipeFile,
    lines: Features,
    segments: Segments,
    routes: Routes,
    task: Task,
    converters: tuple[Converter, Converter],
    yield_probability: "StrainCurve | None",
) -> PipeStudy:
    """Lay out the pipe. The `converters` lead to metres, and from there to the strain."""
    to_metres, to_source = converters
    pipe = file.pipe.take(segments.line)
    existing = None
    if options.stress.compensators is not None:
        existing = read_points(options, lines, segments, routes, to_metres)
    layout = Layout(segments, routes, pipe)
    counts = layout.cell_counts(task.source, to_source)
    values = max(
        int(counts @ layout.laps) * len(task.source.history), len(segments) * len(task.years)
    )
    if values > MOST_VALUES:
        raise InputError(
            f"{option('pipe')} would have to follow {values:,} points and epochs, and the limit is "
            f"{MOST_VALUES:,}. Assess the network in parts, or with a longer "
            f"{option('segment_length')}."
        )
    cells = layout.cells(counts, task.source, to_source)
    return PipeStudy(file, pipe, layout, cells, existing, options.scoring.stroke, yield_probability)


def follow_ground(study: PipeStudy, task: Task) -> tuple[Track, np.ndarray, bool]:
    """Return the track, the year of each of its periods' rows, and whether any strain is missing.

    When pipe is laid, pressure and heating act on it in a step of their own. At the start of a
    year that step is a period too, which has no row: its year is 0.
    """
    source, cells = task.source, study.cells
    laid_day = task.laid_day[cells.segment]
    steps: list[np.ndarray] = []
    periods: list[int] = []
    years: list[int] = []
    rows: list[int] = []

    def add(strain: np.ndarray, year: int, has_row: bool) -> None:
        if not rows or rows[-1] != year:
            years.append(year)
            rows.append(year if has_row else 0)
        steps.append(strain[cells.probe].astype(np.float32))
        periods.append(len(years) - 1)

    laid, last = np.zeros(len(laid_day), dtype=bool), np.full(len(laid_day), np.nan)
    seen, has_gaps = np.zeros_like(laid), False
    history = felt_strain(source, cells.points, laid_day, task.baselines, source.history)
    for done, felt in enumerate(history):
        progress("Following the pipe", done, len(source.history))
        if len(felt.strain) > 1:
            raise InputError(
                f"A pipe's stress comes from one history of the ground, and "
                f"{option('overlap', 'worst')} gives several. Assess each set of grids on its own, "
                f"or remove {option('pipe')}."
            )
        unmined = not steps and felt.day.year < task.years[0] and not felt.strain.any()
        if unmined or not felt.laid.any():
            continue
        values = felt.strain[0]
        axial = tensor.axial(values, cells.weights) if source.is_tensor else values[0]
        axial = np.where(felt.laid, axial, np.nan)
        if (new := felt.laid & ~laid).any():
            add(np.where(new, 0.0, last), felt.day.year, has_row=False)
        add(axial, felt.day.year, has_row=True)
        laid, last = felt.laid, axial
        seen |= ~np.isnan(axial)
        has_gaps |= bool(np.isnan(axial[laid]).any())
    if not steps:  # only slivers of pipe were laid in time
        add(last, task.years[-1], has_row=True)
    joints, lengths = study.layout.lengths()
    strain = np.array(steps)
    strain[:, ~seen[cells.probe]] = np.nan
    has_gaps |= any(source.year_share(year) < 1 for year in years) or bool(
        (np.diff(years) > 1).any()
    )
    ground = History.of(strain, np.array(periods), np.array(years))
    track = Track(cells.faces, cells.route_faces, study.layout.laps, joints, lengths, ground)
    return track, np.array(rows), has_gaps
