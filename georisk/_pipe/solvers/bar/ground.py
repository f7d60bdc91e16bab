"""Following the ground along the pipe through time."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from georisk._feedback import option, progress
from georisk._language import Message
from georisk._pipe.solvers.bar.layout import Cells, Layout
from georisk._pipe.solvers.bar.track import History, Track, bridge
from georisk._pipe.study import Ground, PipeStudy
from georisk._pipe.works import WITH_THE_PIPE
from georisk._strain import tensor
from georisk._strain.felt import felt_strain
from georisk._strain.source import unit_directions
from georisk.errors import InputError

MOST_VALUES = 150_000_000

#: East, north and north-east. Strain along these gives the tensor, also if a system is mirrored.
_ROSETTE = np.array([[1.0, 0], [0, 1], [1, 1]])


@dataclass(frozen=True)
class Tensors:
    """The whole strain along some routes, in the axes of the network's metres."""

    strain: np.ndarray  # (steps, 3, probes) in mm/m; NaN is no data
    column: np.ndarray  # the probe of each of the track's cells on those routes
    day: np.ndarray  # (steps,)


@dataclass(frozen=True)
class Followed:
    """The ground along the pipe, through time."""

    track: Track
    tensors: Tensors
    #: For each period, the year of its rows; 0 if it has none.
    row_year: np.ndarray
    #: The cells that ever lack strain, and whether anything at all is missing from the history.
    lacks_data: np.ndarray
    has_gaps: bool


def _cells(study: PipeStudy, layout: Layout, ground: Ground) -> Cells:
    """Divide the routes into cells, unless their history would not fit in memory."""
    counts = layout.cell_counts(ground.source, ground.to_source)
    if (values := int(counts @ layout.laps) * len(ground.source.history)) > MOST_VALUES:
        raise InputError(
            Message(
                "{pipe} would have to follow {size:,} points and epochs, and the limit is "
                "{most:,}. Assess the network in parts. The points are closer for a pipe that is "
                "soft beside its friction, so check the units in the pipe file too.",
                pipe=option("pipe"),
                size=values,
                most=MOST_VALUES,
            )
        )
    if (values := len(study.network.segments) * len(ground.years)) > MOST_VALUES:
        raise InputError(
            Message(
                "{pipe} would have to keep {size:,} segment-years, and the limit is {most:,}. "
                "Assess the network in parts, or with a longer {segment_length}.",
                pipe=option("pipe"),
                size=values,
                most=MOST_VALUES,
                segment_length=option("segment_length"),
            )
        )
    return layout.cells(counts, ground.source, ground.to_source)


def follow_ground(
    study: PipeStudy, layout: Layout, ground: Ground, first_pipe: np.ndarray, framed: np.ndarray
) -> Followed:
    """Follow each segment from the day of its `first_pipe`, with tensors on the `framed` routes.

    When pipe is laid, pressure and heating act on it in a step of their own. At the start of a
    year that step is a period too, which has no row.
    """
    source, cells = ground.source, _cells(study, layout, ground)
    laid_day = first_pipe[cells.segment]
    is_framed = framed[study.network.routes.route[cells.segment]]
    rosette = _rosette(ground, cells.metres[is_framed])
    tensors: list[np.ndarray] = []
    days: list[date] = []
    steps: list[np.ndarray] = []
    periods: list[int] = []
    years: list[int] = []
    rows: list[int] = []

    def add(strain: np.ndarray, whole: np.ndarray, day: date, has_row: bool) -> None:
        if not rows or rows[-1] != day.year:
            years.append(day.year)
            rows.append(day.year if has_row else 0)
        tensors.append(whole.astype(np.float32))
        days.append(day)
        steps.append(strain[cells.probe].astype(np.float32))
        periods.append(len(years) - 1)

    laid, last = np.zeros(len(laid_day), dtype=bool), np.full(len(laid_day), np.nan)
    last_whole = np.zeros((3, int(is_framed.sum())))
    seen, lacks_data = np.zeros((2, len(laid)), dtype=bool)
    eves = _eves(study)
    readings = felt_strain(source, cells.points, laid_day, ground.baselines, source.history)
    for done, felt in enumerate(readings):
        progress(Message("Following the pipe"), done, len(source.history))
        if len(felt.strain) > 1:
            raise InputError(
                Message(
                    "A pipe's stress comes from one history of the ground, and {overlap} gives "
                    "several. Assess each set of grids on its own, or remove {pipe}.",
                    overlap=option("overlap", "worst"),
                    pipe=option("pipe"),
                )
            )
        unmined = not steps and felt.day.year < ground.years[0] and not felt.strain.any()
        if unmined or not felt.laid.any():
            continue
        values = felt.strain[0]
        axial = tensor.axial(values, cells.weights) if source.is_tensor else values[0]
        axial = np.where(felt.laid, axial, np.nan)
        whole = _in_metres(values[:, is_framed], rosette, source.is_tensor)
        new = felt.laid & ~laid
        # A work within a step finds the ground part of the way there, after any laying.
        since = max([date(felt.day.year - 1, 12, 31), *days[-1:]])
        earliest = max([since + timedelta(1), *np.unique(laid_day[new]).tolist()])
        pauses = [day for day in eves if earliest <= day < felt.day]
        last = np.where(new, 0.0, last)
        if new.any():
            add(last, last_whole, [*pauses, felt.day][0], has_row=False)
        for day in pauses:
            share = (day - since) / (felt.day - since)
            on_the_way = last + share * (axial - last), last_whole + share * (whole - last_whole)
            add(*on_the_way, day, has_row=True)
        add(axial, whole, felt.day, has_row=True)
        laid, last, last_whole = felt.laid, axial, whole
        seen |= ~np.isnan(axial)
        lacks_data |= laid & np.isnan(axial)
    if not steps:  # only slivers of pipe were laid in time
        add(last, last_whole * np.nan, date(ground.years[-1], 12, 31), has_row=True)
    joints, pipe = layout.lengths(study.pipe)
    strain = np.array(steps)
    strain[:, ~seen[cells.probe]] = np.nan
    lacks_years = any(source.year_share(year) < 1 for year in years) or (np.diff(years) > 1).any()
    history = History.of(strain, np.array(periods), np.array(years))
    whole = np.array(tensors)
    whole[:, :, (lacks_data & ~seen)[is_framed]] = np.nan
    bridge(whole.reshape(len(whole), -1))
    column = (np.cumsum(is_framed) - 1)[cells.probe]
    return Followed(
        track=Track(cells.faces, cells.route_faces, layout.laps, joints, pipe, history),
        tensors=Tensors(whole, column, np.array(days, dtype="datetime64[D]")),
        row_year=np.array(rows),
        lacks_data=lacks_data[cells.probe],
        has_gaps=bool(lacks_data.any() or lacks_years),
    )


def _eves(study: PipeStudy) -> list[date]:
    """Return the days before those on which a work is done or a compensator is cut in."""
    days = [work.day for work in study.works if work.day > WITH_THE_PIPE]
    if study.existing is not None:
        days += [day for day in study.existing.records.installed if not np.isnat(day)]
    return (np.unique(np.array(days, dtype="datetime64[D]")) - 1).tolist()


def _rosette(ground: Ground, metres: np.ndarray) -> list[np.ndarray]:
    """Return the weights for the strain along each direction of `_ROSETTE`, at some points."""
    start = ground.to_source(metres)
    with np.errstate(invalid="ignore"):  # a route that the strain's system cannot hold
        steps = (ground.to_source(metres + step) - start for step in _ROSETTE)
        return [tensor.axial_weights(unit_directions(ground.source.crs, start, s)) for s in steps]


def _in_metres(values: np.ndarray, rosette: list[np.ndarray], is_tensor: bool) -> np.ndarray:
    """Return a source's (3, n) strain as a tensor. Axial strain alone counts in every direction."""
    east, north, between = (tensor.axial(values, w) if is_tensor else values[0] for w in rosette)
    return np.array([east, north, between - (east + north) / 2])
