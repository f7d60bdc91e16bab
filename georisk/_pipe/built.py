"""Built or planned stretches of remedies, read as lines and laid onto the segments."""

import numpy as np
import pandas as pd
import shapely

from georisk._feedback import listing, option, suggestion, warn
from georisk._findings import NOTE, OPEN
from georisk._io.crs import converter
from georisk._io.tables.cells import years_of
from georisk._io.tables.table import Table
from georisk._io.text import fold
from georisk._io.vectors.features import located, read_attributes
from georisk._io.vectors.files import Wanted
from georisk._language import Message
from georisk._options.assess import AssessOptions
from georisk._pipe.pipe_file import PipeFile
from georisk._pipe.records import in_plan, read_days
from georisk._pipe.works import USUAL_REMEDIES, WITH_THE_PIPE, Remedy, Work, can_take
from georisk._pipeline.network import Network
from georisk._results.remedy_summary import PLAN
from georisk.errors import InputError

_FARTHEST_M, _ROUNDING_M = 5.0, 0.05
_PROBES_APART_M = 2.0
_TURN = np.radians(0.5)
#: A segment with such a turn outside a stretch keeps its radius. A lesser one may be noise.
_SHARP = np.radians(10)


def read_works(options: AssessOptions, network: Network, file: PipeFile) -> list[Work]:
    """Read any stretches, as one work for each remedy and day. `file` is by segment."""
    given, order = options.stress, options.lines.date_order
    if given.remedies is None:
        return []
    wanted = Wanted(1, given.remedies_layer, "remedies_layer", usual="remedies")
    table, geometry = read_attributes(
        given.remedies,
        wanted,
        Message("the remedies"),
        encoding=options.lines.encoding,
        axis_order=options.lines.axis_order,
        allow_empty=True,
    )
    names, chosen = _choose(table, given.remedy)
    if not chosen.any():
        if not table.find("in_plan"):  # a result that proposes none is rightly empty
            empty = Message(
                "{file} has no features, so the pipe is solved without remedies. Check the file, "
                "and any filter or selection.",
                file=table.name,
            )
            warn(OPEN, "no_remedies_given", empty)
        return []
    table, names = table.take(chosen), names[chosen]
    found = located(table, geometry[chosen], None if geometry.crs else options.lines.crs, "crs")
    other = (shapely.get_dimensions(found.shapes) != 1) | (shapely.length(found.shapes) == 0)
    if other.any():
        raise InputError(
            Message(
                "{file}: {rows}: a remedy must be a line. Draw it along its pipe.",
                file=table.name,
                rows=table.rows(other),
            )
        )
    to_lines = converter(found.crs, network.lines.crs)
    shapes = shapely.transform(found.shapes, lambda points: network.to_metres(to_lines(points)))

    cover = _Cover(network)
    if (is_other := cover.is_on_left_out(shapes)).any():
        left_out = Message(
            "{file}: {features}: the stretch is on a line that is left out, so it is too.",
            file=table.name,
            features=table.rows(is_other),
        )
        warn(NOTE, "remedies_counted", left_out)
        table, names, shapes = table.take(~is_other), names[~is_other], shapes[~is_other]

    installed, needed = (read_days(table, name, order) for name in ("installed", "year_needed"))
    days = np.where(np.isnat(installed), needed, installed)
    if (undated := np.isnat(days)).any():
        from_laying = Message(
            "{file}: {features}: the remedy has no date, so it is taken to be in place before the "
            "ground moves. If it is not, give the field installed.",
            file=table.name,
            features=table.rows(undated),
        )
        warn(NOTE, "remedy_undated", from_laying)
    days[undated] = WITH_THE_PIPE
    works = []
    for (name, _), rows in pd.Series(names).groupby([names, days.astype(int)]).indices.items():
        remedy = _remedy(file, name, table, rows)
        segments = cover.segments(
            remedy, shapes[rows], table.take(np.isin(range(len(table)), rows))
        )
        able = segments[can_take(file.pipe, remedy)[segments]]
        if not np.isnat(installed[rows]).all():  # on pipe that was laid later, it is gone
            able = able[network.pipes.laid[able] <= years_of(days[rows[0]])]
        _account(remedy, shapely.length(shapes[rows]).sum(), network.length_of(able), table.name)
        works.append(Work(remedy, able, days[rows[0]]))
    return works


def _choose(table: Table, name: str | None) -> tuple[np.ndarray, np.ndarray]:
    """Return each line's remedy, and which lines count if only the one with a `name` does."""
    everything = np.ones(len(table), dtype=bool)
    if not len(table):
        return np.zeros(0, dtype=object), everything
    if not (column := table.find("remedy")):
        if name is None or name == PLAN:
            raise InputError(
                Message(
                    "{file} has no field 'remedy'. Add it, with a name from the pipe file for each "
                    "line, or name one remedy for all with {remedy}.",
                    file=table.name,
                    remedy=option("remedy"),
                )
            )
        return np.full(len(table), name, dtype=object), everything
    names, known = table.texts(column), listing(dict.fromkeys(table.texts(column)))
    if name == PLAN:
        return names, in_plan(table)
    if name is not None:
        if not (chosen := np.array([fold(one) == fold(name) for one in names])).any():
            raise InputError(
                Message(
                    "{file} has no stretch of {name!r}. It has: {names}.",
                    file=table.name,
                    name=name,
                    names=known,
                )
            )
        return names, chosen
    if (spot := table.find("spot_id")) and pd.Series(names).groupby(
        table.texts(spot)
    ).nunique().max() > 1:
        raise InputError(
            Message(
                "{file} offers several remedies for one place: {names}. Choose one with {remedy}, "
                "or the cheapest for each place with {plan}.",
                file=table.name,
                names=known,
                remedy=option("remedy"),
                plan=option("remedy", PLAN),
            )
        )
    return names, everything


def _remedy(file: PipeFile, name: str, table: Table, rows: np.ndarray) -> Remedy:
    known = {remedy.name: remedy for remedy in (*USUAL_REMEDIES, *file.remedies)}
    alike = [remedy for own, remedy in known.items() if fold(own) == fold(name)]
    if not alike:
        raise InputError(
            Message(
                "{file}: {rows}: {pipe_file} has no remedy {name!r}.",
                file=table.name,
                rows=table.rows(rows),
                pipe_file=file.name,
                name=name,
            ),
            suggestion(name, known),
            Message("Add it under [[remedies]], or use one of: {names}.", names=listing(known)),
        )
    return alike[-1]


class _Cover:
    """Finds the segments under drawn lines."""

    def __init__(self, network: Network) -> None:
        self._network, routes = network, network.routes
        self._pieces = pieces = routes.pieces(network.segments)
        self._tree = shapely.STRtree(pieces.lines())
        route = routes.route[pieces.segment]
        before = np.arange(len(route)) - 1
        first = np.flatnonzero(np.diff(route, prepend=-1))
        before[first] = np.where(routes.closed, np.roll(first, -1) - 1, first)  # none is no turn
        cosine = (pieces.direction * pieces.direction[before]).sum(axis=1)
        turns = cosine < np.cos(_TURN)
        self._is_sharp = cosine[turns] < np.cos(_SHARP)
        #: The corners, and the (2, corners) segments on their two sides.
        self._corners = shapely.points(pieces.start[turns])
        self._sides = np.array([pieces.segment[before], pieces.segment])[:, turns]

    def is_on_left_out(self, shapes: np.ndarray) -> np.ndarray:
        """Mark the lines whose middle is on a pipe that is left out."""
        middles = shapely.line_interpolate_point(shapes, 0.5, normalized=True)
        return self._network.is_on_left_out(
            middles, self._distance(shapely.get_coordinates(middles))
        )

    def _distance(self, xy: np.ndarray) -> np.ndarray:
        points = shapely.points(np.nan_to_num(xy, nan=1e12, posinf=1e12, neginf=1e12))
        return self._tree.query_nearest(points, return_distance=True, all_matches=False)[1]

    def segments(self, remedy: Remedy, shapes: np.ndarray, table: Table) -> np.ndarray:
        """Return those that are wholly covered. A longer bend needs only its corner covered."""
        parts, feature = shapely.get_parts(shapes, return_index=True)
        probes, part = shapely.get_coordinates(
            shapely.segmentize(parts, _PROBES_APART_M), return_index=True
        )
        off = np.maximum.reduceat(
            self._distance(probes), np.searchsorted(part, np.arange(len(parts)))
        )
        if (far := off > _FARTHEST_M).any():
            raise InputError(
                Message(
                    "{file}: {rows}: the stretch strays more than {most:g} m from the pipelines. "
                    "Draw it along its pipe, or check its coordinate system.",
                    file=table.name,
                    rows=table.rows(np.unique(feature[far])),
                    most=_FARTHEST_M,
                )
            )
        strip = shapely.union_all(shapely.buffer(parts, off + _ROUNDING_M, cap_style="flat"))
        is_bare = np.ones(len(self._pieces.segment), dtype=bool)
        is_bare[self._tree.query(strip.buffer(_ROUNDING_M), "covers")] = False
        covered = np.bincount(self._pieces.segment, is_bare) == 0
        if self._network.length_of(covered) > 1.05 * shapely.length(shapes).sum() + 1:
            raise InputError(
                Message(
                    "{file}: {rows}: the stretch lies along more than one pipe. Draw it exactly on "
                    "its own, with snapping.",
                    file=table.name,
                    rows=table.rows(np.arange(len(table))),
                )
            )
        if remedy.is_for_bends:
            is_inside = shapely.intersects(strip.buffer(-_ROUNDING_M / 2), self._corners)
            bent = np.setdiff1d(
                self._sides[:, is_inside], self._sides[:, self._is_sharp & ~is_inside]
            )
            covered[bent] = True
        return np.flatnonzero(covered)


def _account(remedy: Remedy, drawn_m: float, counted_m: float, file: Message | str) -> None:
    """Say how much of a remedy is counted."""
    counted = Message(
        "{file}: {counted:distance} of “{remedy}” is counted.",
        file=file,
        counted=counted_m,
        remedy=remedy.name,
    )
    if counted_m > drawn_m - 1 or (remedy.is_for_bends and counted_m):
        warn(NOTE, "remedies_counted", counted)
        return
    rest = Message(
        "The other {rest:distance} covers no whole segment of pipe that is judged by stress and "
        "was laid by then. A shorter {segment_length} may count more of it.",
        rest=drawn_m - counted_m,
        segment_length=option("segment_length"),
    )
    warn(NOTE, "remedies_counted", counted, rest)
