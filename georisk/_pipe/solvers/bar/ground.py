"""Following the ground along the pipe through time."""

import numpy as np

from georisk._feedback import option, progress
from georisk._pipe.solvers.bar.layout import Cells, Layout
from georisk._pipe.solvers.bar.track import History, Track
from georisk._pipe.study import Ground, PipeStudy
from georisk._strain import tensor
from georisk._strain.felt import felt_strain
from georisk.errors import InputError

MOST_VALUES = 150_000_000


def _cells(study: PipeStudy, layout: Layout, ground: Ground) -> Cells:
    """Divide the routes into cells, unless their history would not fit in memory."""
    counts = layout.cell_counts(ground.source, ground.to_source)
    values = max(
        int(counts @ layout.laps) * len(ground.source.history),
        len(study.network.segments) * len(ground.years),
    )
    if values > MOST_VALUES:
        raise InputError(
            f"{option('pipe')} would have to follow {values:,} points and epochs, and the limit is "
            f"{MOST_VALUES:,}. Assess the network in parts, or with a longer "
            f"{option('segment_length')}."
        )
    return layout.cells(counts, ground.source, ground.to_source)


def follow_ground(
    study: PipeStudy, layout: Layout, ground: Ground
) -> tuple[Track, np.ndarray, bool]:
    """Return the track, the year of each of its periods' rows, and whether any strain is missing.

    When pipe is laid, pressure and heating act on it in a step of their own. At the start of a
    year that step is a period too, which has no row: its year is 0.
    """
    source, cells = ground.source, _cells(study, layout, ground)
    laid_day = study.network.pipes.laid_day[cells.segment]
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
    readings = felt_strain(source, cells.points, laid_day, ground.baselines, source.history)
    for done, felt in enumerate(readings):
        progress("Following the pipe", done, len(source.history))
        if len(felt.strain) > 1:
            raise InputError(
                f"A pipe's stress comes from one history of the ground, and "
                f"{option('overlap', 'worst')} gives several. Assess each set of grids on its own, "
                f"or remove {option('pipe')}."
            )
        unmined = not steps and felt.day.year < ground.years[0] and not felt.strain.any()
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
        add(last, ground.years[-1], has_row=True)
    joints, lengths = layout.lengths()
    strain = np.array(steps)
    strain[:, ~seen[cells.probe]] = np.nan
    has_gaps |= any(source.year_share(year) < 1 for year in years) or bool(
        (np.diff(years) > 1).any()
    )
    history = History.of(strain, np.array(periods), np.array(years))
    track = Track(cells.faces, cells.route_faces, layout.laps, joints, lengths, history)
    return track, np.array(rows), has_gaps
